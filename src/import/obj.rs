//! Wavefront OBJ: its polygons, objects and groups.

use rustc_hash::FxHashMap;

use super::fields::{Digits, Fields, Parsed, each_line};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::facets::{Facet, Facets};
use crate::text::Source;

/// Statements that say nothing of a surface's shape.
const IGNORED: [&str; 19] = [
    "vt",
    "vn",
    "vp",
    "s",
    "l",
    "p",
    "mg",
    "usemtl",
    "mtllib",
    "usemap",
    "maplib",
    "bevel",
    "lod",
    "c_interp",
    "d_interp",
    "shadow_obj",
    "trace_obj",
    "ctech",
    "stech",
];

/// Statements that give a surface which is not made of polygons.
const FREE_FORM: [&str; 4] = ["cstype", "surf", "curv", "curv2"];

/// The most names on one `g` line.
const MOST_GROUPS: usize = 16;

/// A facet's first group is its object, if it has one.
pub fn read(source: &Source) -> Result<Facets> {
    let source = Source { name: source.name.clone(), text: join_continuations(&source.text) };
    let mut reader = Reader::default();
    each_line(source.lines(), |fields| reader.line(fields))?;
    match reader.highest {
        Some((index, place)) if index >= reader.facets.vertices.len() => {
            let message = format!("there is no vertex {}: the file has {}", index + 1, reader.facets.vertices.len());
            Err(Diagnostic::new(message).at(&place).into())
        }
        _ => Ok(Facets { rounding: reader.digits.rounding(), wound: true, ..reader.facets }),
    }
}

/// Joins each line that ends in a backslash to the next, and adds blank lines to keep the numbering.
fn join_continuations(text: &str) -> String {
    let (mut joined, mut owed) = (String::with_capacity(text.len()), 0);
    for line in text.lines() {
        match line.trim_end().strip_suffix('\\').filter(|_| !line.contains('#')) {
            Some(start) => {
                joined.extend([start, " "]);
                owed += 1;
            }
            None => joined.extend([line, &"\n".repeat(1 + std::mem::take(&mut owed))]),
        }
    }
    joined
}

#[derive(Default)]
struct Reader {
    facets: Facets,
    digits: Digits,
    numbers: FxHashMap<String, usize>,
    object: Option<usize>,
    groups: Vec<usize>,
    /// The highest vertex that a face has used before it was defined.
    highest: Option<(usize, Place)>,
}

impl Reader {
    fn line(&mut self, mut fields: Fields) -> Parsed<()> {
        fields.rest = fields.rest.split('#').next().unwrap_or_default();
        let Some(word) = fields.next() else { return Ok(()) };
        match word.to_ascii_lowercase().as_str() {
            "v" => {
                let point = fields.point(3, &mut self.digits);
                // A bad vertex keeps its number, so that the faces after it are not blamed.
                self.facets.vertices.push(point.clone().unwrap_or_default());
                point?;
            }
            "f" | "fo" => {
                let corners: Vec<usize> = fields.map(|field| self.corner(&fields, field)).collect::<Parsed<_>>()?;
                if corners.len() < 3 {
                    return Err(fields.fault(word, format!("a face has {} vertices, and needs 3", corners.len())));
                }
                let groups = self.object.iter().chain(&self.groups).copied().collect();
                self.facets.facets.push(Facet { corners, curved: None, groups });
            }
            "o" => (self.object, self.groups) = (Some(self.group(fields.rest.trim())), Vec::new()),
            "g" => {
                // A name with spaces is meant whole more often than as several groups, so it counts as both.
                let whole = Some(fields.rest.trim()).filter(|_| fields.count() > 1);
                if let Some(extra) = { fields }.nth(MOST_GROUPS) {
                    return Err(fields.fault(extra, format!("a line has more names than the limit of {MOST_GROUPS}")));
                }
                self.groups = whole.into_iter().chain(fields).map(|name| self.group(name)).collect();
            }
            other if IGNORED.contains(&other) => {}
            other if FREE_FORM.contains(&other) => {
                return Err(fields.fault(word, "free-form surfaces are not read").hint("export the model as polygons"));
            }
            _ => return Err(fields.not_a("a statement of a polygonal OBJ file", word)),
        }
        Ok(())
    }

    fn group(&mut self, name: &str) -> usize {
        *self.numbers.entry(name.to_owned()).or_insert_with(|| {
            self.facets.groups.push(name.to_owned());
            self.facets.groups.len() - 1
        })
    }

    /// The vertex of `v`, `v/vt`, `v//vn` or `v/vt/vn`. Negative numbers count back from the latest.
    fn corner(&mut self, fields: &Fields, field: &str) -> Parsed<usize> {
        let count = self.facets.vertices.len();
        let index = match field.split('/').next().and_then(|number| number.parse::<isize>().ok()) {
            Some(number @ 1..) => Some(number.unsigned_abs() - 1),
            Some(number @ ..=-1) => count.checked_sub(number.unsigned_abs()),
            _ => None,
        };
        let index = index.ok_or_else(|| fields.not_a("the number of a vertex", field))?;
        if index >= count && self.highest.as_ref().is_none_or(|(highest, _)| index > *highest) {
            let same_line =
                self.highest.take().map(|(_, place)| place).filter(|place| place.line == fields.line.number);
            self.highest = Some((index, same_line.unwrap_or_else(|| fields.line.place())));
        }
        Ok(index)
    }
}
