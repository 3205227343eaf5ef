//! STL, text and binary. Stated normals are ignored, since the surface itself shows which side is out.

use std::sync::Arc;

use super::fields::{Digits, Fields, LARGEST_COORDINATE, Parsed, each_line};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::Vec3;
use crate::geometry::facets::{Facet, Facets};
use crate::text::{Source, decode};

/// A title of 80 bytes, then the number of triangles.
const HEADER: usize = 84;

/// A normal, three corners and two spare bytes.
const RECORD: usize = 50;

type Record = [u8; RECORD];

fn stated_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(bytes.get(HEADER - 4..HEADER)?.try_into().ok()?) as usize)
}

/// The title and the records of each solid, if their counts account for the whole file. Gmsh writes one solid after
/// another, each with its own header. Text cannot pass: its count would be of gigabytes.
fn solids(mut bytes: &[u8]) -> Option<Vec<(&[u8], &[Record])>> {
    let mut solids = Vec::new();
    while solids.is_empty() || !bytes.is_empty() {
        let (solid, rest) = bytes.split_at_checked(stated_count(bytes)?.checked_mul(RECORD)?.checked_add(HEADER)?)?;
        solids.push((&solid[..HEADER - 4], solid[HEADER..].as_chunks().0));
        bytes = rest;
    }
    Some(solids)
}

pub fn has_binary_length(bytes: &[u8]) -> bool {
    solids(bytes).is_some()
}

/// Where there are several solids, each is a group.
pub fn binary(name: &Arc<str>, bytes: &[u8]) -> Result<Facets> {
    let fault = |message: String| Diagnostic::new(message).at(&Place::file(name.clone()));
    let stated = stated_count(bytes).ok_or_else(|| fault("the binary STL file ends inside its header".into()))?;
    let solids = match (solids(bytes), bytes[HEADER..].as_chunks::<RECORD>()) {
        (Some(solids), _) => solids,
        // Programs that write to a stream cannot go back to fill in the count.
        (None, (records, [])) if stated == 0 => vec![(&bytes[..0], records)],
        (None, (records, _)) => {
            let message = format!("the header states {stated} triangles, but the file holds {}", records.len());
            return Err(fault(message).hint("the file may have been cut short, or copied as text").into());
        }
    };
    let records: Vec<_> = solids.iter().flat_map(|(_, records)| *records).collect();
    let mut vertices = Vec::with_capacity(3 * records.len());
    for (number, record) in (1..).zip(&records) {
        for corner in record[12..48].as_chunks::<4>().0.as_chunks::<3>().0 {
            let point = Vec3(corner.map(|bytes| f32::from_le_bytes(bytes).into()));
            if !point.0.iter().all(|x| x.abs() <= LARGEST_COORDINATE) {
                return Err(fault(format!("triangle {number} has a coordinate that is not a finite number")).into());
            }
            vertices.push(point);
        }
    }
    let largest = vertices.iter().flat_map(|point| point.0).fold(0.0, |most, x| x.abs().max(most));
    let triangles = (0..records.len()).map(|k| vec![3 * k, 3 * k + 1, 3 * k + 2]);
    let mut facets = Facets::of_polygons(vertices, triangles);
    if solids.len() > 1 {
        let owners = solids.iter().enumerate().flat_map(|(group, (_, records))| records.iter().map(move |_| group));
        facets.facets.iter_mut().zip(owners).for_each(|(facet, group)| facet.groups.push(group));
        let title = |title: &[u8]| decode(title.split(|&byte| byte == 0).next().unwrap_or_default()).trim().to_owned();
        facets.groups = solids.iter().map(|(own, _)| title(own)).collect();
    }
    Ok(Facets { rounding: 0.5 * f64::from(f32::EPSILON) * largest, wound: true, ..facets })
}

/// Each `solid` is a group.
pub fn text(source: &Source) -> Result<Facets> {
    let mut reader = Reader::default();
    each_line(source.lines(), |fields| reader.line(fields))?;
    if let (Some(line), false) = (source.lines().last(), reader.corners.is_empty()) {
        return Err(Diagnostic::new("the file ends inside a facet").at(&line.place()).into());
    }
    Ok(Facets { rounding: reader.digits.rounding(), wound: true, ..reader.facets })
}

#[derive(Default)]
struct Reader {
    facets: Facets,
    corners: Vec<usize>,
    digits: Digits,
}

impl Reader {
    fn line(&mut self, mut fields: Fields) -> Parsed<()> {
        while let Some(word) = fields.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("vertex") {
                self.corners.push(self.facets.vertices.len());
                self.facets.vertices.push(fields.point(3, &mut self.digits)?);
            } else if is("normal") {
                fields.nth(2);
            } else if is("endloop") || (is("endfacet") && !self.corners.is_empty()) {
                let corners = std::mem::take(&mut self.corners);
                if corners.len() < 3 {
                    return Err(fields.fault(word, format!("a facet has {} vertices, and needs 3", corners.len())));
                }
                let groups = self.facets.groups.len().checked_sub(1).into_iter().collect();
                self.facets.facets.push(Facet { corners, curved: None, groups });
            } else if is("solid") {
                self.facets.groups.push(fields.rest.trim().to_owned());
                break;
            } else if is("endsolid") || is("end") || is("color") {
                break;
            } else if is("facet") && !std::mem::take(&mut self.corners).is_empty() {
                return Err(fields.fault(word, "a facet starts before the last one has ended"));
            } else if !(is("facet") || is("outer") || is("loop") || is("endfacet")) {
                let known = ["solid", "facet", "outer", "vertex", "endloop", "endfacet", "endsolid"];
                return Err(fields.not_a("a keyword of STL", word).suggest(word, known));
            }
        }
        Ok(())
    }
}
