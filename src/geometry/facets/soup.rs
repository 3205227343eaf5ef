//! Polygons over shared vertices, while they are being repaired.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::polygon::{Measure, sides, triangles};
use super::repairs::{Repair, Repairs};
use super::{Facet, Facets, PatchMap, Vec3, shells, stitch};
use crate::diagnostic::Diagnostic;
use crate::geometry::Bounds;

/// What arithmetic in double precision does to a coordinate, relative to the largest one.
const ARITHMETIC: f64 = 1e-14;

/// A quadrilateral is taken to be listed out of order when its halves face apart to within this cosine.
const FOLDED: f64 = -0.9;

#[derive(Clone, Debug)]
pub struct Soup<'a> {
    pub source: &'a Facets,
    pub vertices: Vec<Vec3>,
    pub polygons: Vec<Polygon>,
    /// The diagonal of the bounding box.
    pub size: f64,
    /// The largest coordinate.
    pub magnitude: f64,
    /// The file's rounding, raised to what welding has shown it to be.
    pub rounding: f64,
    /// Whether the vertices of different groups must stay apart, however near they are.
    pub groups_apart: bool,
    pub(super) repairs: Repairs,
}

#[derive(Clone, Debug, Default)]
pub struct Polygon {
    pub corners: Vec<usize>,
    /// The facets of the source that it stands for: several if they repeat one another.
    pub facets: Vec<usize>,
    pub groups: Vec<usize>,
    /// Whether it is wound against its first facet.
    pub turned: bool,
    pub sheet: bool,
    /// The shell that it belongs to, if that was closed as the file gave it.
    pub shell: Option<usize>,
    pub body: usize,
}

/// One polygon's use of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct EdgeUse {
    /// The lower vertex first.
    pub ends: [usize; 2],
    pub polygon: usize,
    /// Whether the polygon runs from the first end to the second.
    pub forward: bool,
}

pub struct Edges(Vec<EdgeUse>);

impl Edges {
    /// The uses of each edge.
    pub fn each(&self) -> impl Iterator<Item = &[EdgeUse]> {
        self.0.chunk_by(|a, b| a.ends == b.ends)
    }

    /// The edges that only one polygon has.
    pub fn open(&self) -> impl Iterator<Item = EdgeUse> {
        self.each().filter(|uses| uses.len() == 1).map(|uses| uses[0])
    }

    /// The edges that exactly two polygons share.
    pub fn pairs(&self) -> impl Iterator<Item = [EdgeUse; 2]> {
        self.each().filter_map(|uses| uses.try_into().ok())
    }
}

impl Polygon {
    /// Reverses the winding in the way that reverses u on a curved element.
    pub fn turn(&mut self) {
        self.corners.reverse();
        self.corners.rotate_right(2);
        self.turned = !self.turned;
    }
}

impl<'a> Soup<'a> {
    /// Welds the facets, drops those that are repeated or have no area, and joins T-junctions.
    pub fn new(source: &'a Facets, groups_apart: bool) -> Self {
        let mut soup = Self::unstitched(source, groups_apart);
        stitch::stitch(&mut soup);
        soup
    }

    /// For facets that are known to meet corner to corner, so that every gap between them is meant.
    pub fn unstitched(source: &'a Facets, groups_apart: bool) -> Self {
        let (mut vertices, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut number = |&corner: &usize| {
            let point = source.vertices[corner] + Vec3::ZERO;
            // Round numbers end in zero bits, which the hash needs moved.
            *numbers.entry(point.0.map(|x| x.to_bits() ^ (x.to_bits() >> 32))).or_insert_with(|| {
                vertices.push(point);
                vertices.len() - 1
            })
        };
        let polygons = (source.facets.iter().enumerate())
            .map(|(index, facet)| Polygon {
                corners: facet.corners.iter().map(&mut number).collect(),
                facets: vec![index],
                groups: facet.groups.clone(),
                ..Polygon::default()
            })
            .collect();
        let size = if vertices.is_empty() { 0.0 } else { Bounds::of(vertices.iter().copied()).diagonal() };
        let magnitude = vertices.iter().flat_map(|point| point.0).fold(0.0, |most, x| x.abs().max(most));
        let (rounding, repairs) = (source.rounding, Repairs::default());
        let mut soup = Self { source, vertices, polygons, size, magnitude, rounding, groups_apart, repairs };
        soup.uncross();
        if !groups_apart {
            soup.drop_thin(soup.exact(), Repair::ZeroArea);
            soup.set_closed_shells_apart();
        }
        soup.tidy(soup.exact(), Repair::ZeroArea);
        soup
    }

    /// The distance below which points differ by arithmetic alone.
    pub fn exact(&self) -> f64 {
        ARITHMETIC * self.magnitude + 100.0 * ARITHMETIC * self.size
    }

    pub fn measure(&self, polygon: &Polygon) -> Measure {
        Measure::of(&self.vertices, &polygon.corners)
    }

    pub(super) fn bounds(&self, polygon: &Polygon) -> Bounds {
        Bounds::of(polygon.corners.iter().map(|&corner| self.vertices[corner]))
    }

    pub fn measures(&self) -> Vec<Measure> {
        self.polygons.iter().map(|polygon| self.measure(polygon)).collect()
    }

    /// The map of a curved element, as the source has it.
    pub fn curved(&self, polygon: &Polygon) -> Option<&'a PatchMap> {
        self.source.facets[polygon.facets[0]].curved.as_ref()
    }

    /// The map of a curved element, wound as the polygon now is.
    pub fn wound_map(&self, polygon: &Polygon) -> Option<PatchMap> {
        let map = self.curved(polygon)?;
        Some(if polygon.turned { map.part([[1.0, -1.0], [-1.0, 1.0]], self.exact()) } else { map.clone() })
    }

    /// A polygon as a facet over these vertices, in no group.
    pub fn facet(&self, polygon: usize, turned: bool) -> Facet {
        let mut polygon = self.polygons[polygon].clone();
        if turned {
            polygon.turn();
        }
        Facet { curved: self.wound_map(&polygon), corners: polygon.corners, groups: Vec::new() }
    }

    pub fn edges(&self) -> Edges {
        let mut uses = Vec::new();
        for (polygon, Polygon { corners, .. }) in self.polygons.iter().enumerate() {
            uses.extend(sides(corners).map(|[a, b]| EdgeUse { ends: [a.min(b), a.max(b)], polygon, forward: a < b }));
        }
        uses.sort_unstable();
        Edges(uses)
    }

    pub fn length(&self, [a, b]: [usize; 2]) -> f64 {
        (self.vertices[a] - self.vertices[b]).norm()
    }

    pub fn middle(&self, [a, b]: [usize; 2]) -> Vec3 {
        (self.vertices[a] + self.vertices[b]) * 0.5
    }

    /// A warning that tells of the repairs so far, or none.
    pub fn notes(&self) -> Vec<Diagnostic> {
        self.repairs.notes()
    }

    /// A point on the rim of a sheet.
    pub(super) fn hole(&self) -> Option<Vec3> {
        let sheet = self.polygons.iter().find(|polygon| polygon.sheet)?;
        Some(self.edges().open().next().map_or(self.measure(sheet).centre, |edge| self.middle(edge.ends)))
    }

    /// Keeps the polygons whose index passes, and counts the others as `repair`.
    pub(super) fn retain(&mut self, repair: Repair, mut keep: impl FnMut(usize) -> bool) {
        let mut index = 0..;
        self.polygons.retain(|polygon| {
            let kept = index.next().is_some_and(&mut keep);
            if !kept {
                self.repairs.add(repair, self.vertices[polygon.corners[0]]);
            }
            kept
        });
    }

    /// Gives each closed shell vertices of its own. Shells that overlap may share some, but are not one surface.
    fn set_closed_shells_apart(&mut self) {
        let shells = shells::closed(self);
        let (mut vertices, mut numbers) = (Vec::new(), FxHashMap::default());
        for (polygon, shell) in self.polygons.iter_mut().zip(shells) {
            polygon.shell = shell;
            for corner in &mut polygon.corners {
                *corner = *numbers.entry((polygon.shell, *corner)).or_insert_with(|| {
                    vertices.push(self.vertices[*corner]);
                    vertices.len() - 1
                });
            }
        }
        self.vertices = vertices;
    }

    fn drop_thin(&mut self, width: f64, thin: Repair) {
        self.polygons.retain(|polygon| !polygon.corners.is_empty());
        self.polygons.iter_mut().for_each(|polygon| drop_spikes(&mut polygon.corners));
        let measures = self.measures();
        self.retain(thin, |index| measures[index].width() > width);
    }

    /// Drops repeated corners, polygons no wider than `width` (counted as `thin`), and repeated polygons.
    pub(super) fn tidy(&mut self, width: f64, thin: Repair) {
        self.drop_thin(width, thin);
        let mut first_with = FxHashMap::default();
        let mut is_first = vec![true; self.polygons.len()];
        for (index, is_first) in is_first.iter_mut().enumerate() {
            let mut key = self.polygons[index].corners.clone();
            key.sort_unstable();
            match first_with.entry(key) {
                Entry::Vacant(slot) => _ = slot.insert(index),
                Entry::Occupied(first) => {
                    let Polygon { facets, groups, .. } = self.polygons[index].clone();
                    let first = &mut self.polygons[*first.get()];
                    first.facets.extend(facets);
                    first.groups.extend(groups);
                    first.groups.sort_unstable();
                    first.groups.dedup();
                    *is_first = false;
                }
            }
        }
        self.retain(Repair::Repeated, |index| is_first[index]);
    }

    /// Reorders quadrilaterals whose corners were listed row by row, so that two of their sides cross.
    fn uncross(&mut self) {
        for polygon in &mut self.polygons {
            let &[a, b, c, d] = &polygon.corners[..] else { continue };
            let normal = |corners: [usize; 3]| Measure::of(&self.vertices, &corners).normal();
            let folds = |[a, b, c, d]: [usize; 4]| normal([a, b, c]).dot(normal([a, c, d])) < FOLDED;
            if folds([a, b, c, d]) && folds([b, c, d, a]) {
                polygon.corners = if folds([a, b, d, c]) { vec![a, c, b, d] } else { vec![a, b, d, c] };
                self.repairs.add(Repair::Crossed, self.vertices[a]);
            }
        }
    }

    /// Cuts the flat polygons that `chosen` picks into triangles.
    pub(super) fn triangulate(&mut self, chosen: impl Fn(&Self, &Polygon) -> bool) -> Vec<Vec3> {
        let mut places = Vec::new();
        for polygon in std::mem::take(&mut self.polygons) {
            if polygon.corners.len() > 3 && self.curved(&polygon).is_none() && chosen(self, &polygon) {
                places.push(self.measure(&polygon).centre);
                let cut = triangles(&self.vertices, &polygon.corners);
                let blank = Polygon { corners: Vec::new(), ..polygon };
                self.polygons.extend(cut.into_iter().map(|cut| Polygon { corners: cut.to_vec(), ..blank.clone() }));
            } else {
                self.polygons.push(polygon);
            }
        }
        places
    }
}

/// Removes corners that repeat the one before, and excursions that come straight back. At least one corner stays.
fn drop_spikes(corners: &mut Vec<usize>) {
    let mut kept: Vec<usize> = Vec::with_capacity(corners.len());
    for &corner in corners.iter() {
        match kept[..] {
            [.., last] if last == corner => {}
            [.., before, _] if before == corner => _ = kept.pop(),
            _ => kept.push(corner),
        }
    }
    let mut ring = &kept[..];
    loop {
        ring = match ring {
            [first, .., last] if first == last => &ring[1..],
            [_, second, .., last] if second == last => &ring[1..],
            [first, .., before, _] if first == before => &ring[..ring.len() - 1],
            _ => break,
        };
    }
    *corners = ring.to_vec();
}
