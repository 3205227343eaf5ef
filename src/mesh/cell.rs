//! Cells of a face, and the bases on them.

use super::edges::{Feature, JUNCTION, NOTABLE, TOUCHING};
use super::{Kind, Mesh};
use crate::geometry::PatchMap;
use crate::kernel::{End, Family, Mode, Panel, Rectangle};

/// A rectangle of a face's parameters, and the degree of the densities on it.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Cell {
    pub face: usize,
    pub range: [[f64; 2]; 2],
    pub degree: [u8; 2],
}

impl Cell {
    /// The face's parameter at the cell's own.
    pub fn parameter(&self, direction: usize, t: f64) -> f64 {
        let [low, high] = self.range[direction];
        0.5 * (low + high + t * (high - low))
    }

    /// Cuts at about these ascending places of the cell's own parameter.
    pub(super) fn cut(&self, direction: usize, places: &[f64], kind: Kind) -> Vec<Self> {
        let [low, high] = self.range[direction];
        let mut cuts: Vec<f64> = places.iter().map(|&t| self.parameter(direction, t)).collect();
        // The potential is continuous, so its cuts should meet those of its neighbours; round numbers do. For the
        // charge a finer rounding is enough to make like faces share their integrals.
        let leeway = if kind == Kind::Potential { 0.3 } else { 0.04 };
        for k in 0..cuts.len() {
            let (before, after) = (if k > 0 { cuts[k - 1] } else { low }, cuts.get(k + 1).copied().unwrap_or(high));
            cuts[k] = roundest(cuts[k], leeway * (cuts[k] - before).min(after - cuts[k]));
        }
        self.cut_exactly(direction, &cuts)
    }

    /// Cuts at these ascending places of the face's parameter.
    pub(super) fn cut_exactly(&self, direction: usize, cuts: &[f64]) -> Vec<Self> {
        let [low, high] = self.range[direction];
        let piece = |(&low, &high): (&f64, &f64)| {
            let mut piece = *self;
            piece.range[direction] = [low, high];
            piece
        };
        [low].iter().chain(cuts).zip(cuts.iter().chain([&high])).map(piece).collect()
    }
}

/// The number with the fewest binary digits within `leeway` of `value`.
fn roundest(value: f64, leeway: f64) -> f64 {
    let rounded = (0..52).map(|bits| (value * f64::from(bits).exp2()).round() / f64::from(bits).exp2());
    rounded.into_iter().find(|rounded| (rounded - value).abs() <= leeway).unwrap_or(value)
}

/// An unknown's place in the hierarchy of degrees, which the error estimate reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unknown {
    /// 0 for the highest degree, 1 for the next, 2 for all the rest.
    pub depth: u8,
    /// The element, in the list that the unknown came with.
    pub element: usize,
    /// The share of it that is variation along u; the rest is along v.
    pub along_u: f32,
}

/// A cell with its panel.
pub struct Element {
    pub cell: Cell,
    pub panel: Panel,
    /// The cell that is refined to improve this one.
    pub owner: (Kind, usize),
    /// For each direction and end, the strength of the singularity there that the basis does not hold.
    pub strengths: [[f64; 2]; 2],
}

/// What is left of an edge's singularity when the basis has its weight, and of one that only a corner touches.
pub const REMNANT: f64 = 0.1;

impl Element {
    pub(super) fn charge(mesh: &Mesh, cell: Cell, owner: (Kind, usize), accuracy: f64) -> Self {
        let face = &mesh.faces[cell.face];
        let map = part(&face.map, &cell, accuracy);
        let mut strengths = strengths(mesh, &cell, |feature| feature.outer);
        let mut families = weights(mesh, &cell, &map, face.is_exposed(), &mut strengths);
        // The charge follows the potential, so it is singular where the current is. Only a part of it is, so it has
        // no weight there, and counts as no worse than at the edge of a box.
        let inherited = |feature: &Feature| feature.inner.min(1.0 / 3.0);
        let inherited = if face.conducting { self::strengths(mesh, &cell, inherited) } else { [[0.0; 2]; 2] };
        for (k, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            if inherited[k][end] >= JUNCTION {
                strengths[k][end] = strengths[k][end].max(inherited[k][end]);
            }
            if is_collapsed(&face.map, &cell, k, end) && !families[1 - k].0.contains(&End::Apex) {
                families[k].0[end] = End::Apex;
            }
        }
        // On a stretch of a box's face, quadratics show the error. The corners of a whole face or of a sheet need more.
        let has_end = |end: End| families.iter().any(|family| family.0.contains(&end));
        let is_stretch = cell.degree == [2; 2] && has_end(End::Plain) && !has_end(End::Rim);
        let beyond = match face.enrichment {
            Some(1..) => cell.degree[0].min(cell.degree[1]),
            None if is_stretch
                && strengths.iter().flatten().all(|&s| s <= REMNANT)
                && Rectangle::of(&map).is_some() =>
            {
                0
            }
            _ => usual_beyond(cell.degree),
        };
        let panel = Panel::new(map, families, modes(cell.degree, beyond), face.slab);
        Self { cell, panel, owner, strengths }
    }

    pub(super) fn flux(mesh: &Mesh, cell: Cell, index: usize, accuracy: f64) -> Self {
        let face = &mesh.faces[cell.face];
        let strength = |feature: &Feature| {
            (feature.inner * f64::from(face.conducting)).max(feature.outer * f64::from(face.insulating))
        };
        let map = part(&face.map, &cell, accuracy);
        let mut strengths = strengths(mesh, &cell, strength);
        let families = weights(mesh, &cell, &map, face.dirichlet.is_some(), &mut strengths);
        let modes = if face.zero_flux { vec![[0, 0]] } else { modes(cell.degree, usual_beyond(cell.degree)) };
        Self { cell, panel: Panel::new(map, families, modes, 0), owner: (Kind::Potential, index), strengths }
    }

    /// A constant on a part of this element, given in its own parameters.
    pub fn patch(&self, range: [[f64; 2]; 2]) -> Self {
        let cell =
            Cell { range: [0, 1].map(|k| range[k].map(|t| self.cell.parameter(k, t))), degree: [0; 2], ..self.cell };
        let map = self.panel.map.part(range, 1e-14);
        let panel = Panel::new(map, [Family::LEGENDRE; 2], vec![[0, 0]], self.panel.slab);
        Self { cell, panel, ..*self }
    }

    /// The unknowns of this element, which is at `index` in its list.
    pub fn unknowns(&self, index: usize) -> impl Iterator<Item = Unknown> {
        let [p, q] = self.cell.degree;
        let total = self.panel.modes.iter().map(|[i, j]| i + j).fold(0, u8::max);
        self.panel.modes.iter().map(move |&[i, j]| {
            let depth = if i + j == 0 { 2 } else { (p - i).min(q - j).min(total - i - j) };
            let along_u = match (p - i == depth, q - j == depth) {
                (true, false) => 1.0,
                (false, true) => 0.0,
                _ => f32::from(i) / f32::from((i + j).max(1)),
            };
            Unknown { depth: depth.min(2), element: index, along_u }
        })
    }
}

/// If the density is that on an `equipotential`, takes its singularities out of `strengths` and into the basis.
fn weights(
    mesh: &Mesh,
    cell: &Cell,
    map: &PatchMap,
    equipotential: bool,
    strengths: &mut [[f64; 2]; 2],
) -> [Family; 2] {
    let mut families = [Family::LEGENDRE; 2];
    if !equipotential {
        return families;
    }
    for (k, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let strength = strengths[k][end];
        if strength >= 0.3 && !is_collapsed(&mesh.faces[cell.face].map, cell, k, end) {
            let middle = on_side(&mesh.faces[cell.face].map, cell, k, end, 0.0);
            if mesh.is_foot(cell, middle) || mesh.faces_narrow_gap(cell, 2.0 * map.half_lengths()[k]) {
                continue;
            }
            // From afar, the edge of a thin plate looks like the rim of a sheet.
            let edges = || mesh.edges.through(middle);
            let thin = edges().all(|edge| edge.thickness < 0.1 * map.half_lengths()[k]);
            let weight = if thin || strength > 0.42 { End::Rim } else { End::Edge };
            // A weight that is nearly right leaves a smaller error, but one that falls no faster than before.
            let is_right = (strength + weight.exponent()).abs() < 0.01;
            if (thin && strength < 0.51) || (is_right && (weight == End::Rim || edges().all(|edge| !edge.mixed))) {
                strengths[k][end] = REMNANT;
            }
            families[k].0[end] = weight;
        }
    }
    families
}

fn part(map: &PatchMap, cell: &Cell, accuracy: f64) -> PatchMap {
    let half_lengths = map.half_lengths();
    let width = (0..2).map(|k| half_lengths[k] * (cell.range[k][1] - cell.range[k][0])).fold(1.0, f64::min);
    map.part(cell.range, (0.1 * accuracy * width).max(1e-14))
}

/// Products of two high degrees add little for their cost, so the total degree is held to `beyond` over the higher one.
fn modes([p, q]: [u8; 2], beyond: u8) -> Vec<Mode> {
    let all = (0..=p).flat_map(|i| (0..=q).map(move |j| [i, j]));
    all.filter(|[i, j]| i + j <= p.max(q) + beyond).collect()
}

/// One degree more shows the corners to the error estimate, once both directions are past linear.
fn usual_beyond(degree: [u8; 2]) -> u8 {
    u8::from(degree[0].min(degree[1]) > 1)
}

/// A point on the side at one end of a direction.
fn on_side(map: &PatchMap, cell: &Cell, direction: usize, end: usize, along: f64) -> crate::geometry::Vec3 {
    let (fixed, free) = (cell.range[direction][end], cell.parameter(1 - direction, along));
    if direction == 0 { map.point(fixed, free) } else { map.point(free, fixed) }
}

/// Whether that side is the apex of a triangle.
fn is_collapsed(map: &PatchMap, cell: &Cell, direction: usize, end: usize) -> bool {
    (on_side(map, cell, direction, end, 0.0) - on_side(map, cell, direction, end, 1.0)).norm() <= TOUCHING
}

fn strengths(mesh: &Mesh, cell: &Cell, strength: impl Fn(&Feature) -> f64) -> [[f64; 2]; 2] {
    let map = &mesh.faces[cell.face].map;
    let at = |k: usize, end: usize, along: f64| match cell.range[k][end].abs() == 1.0 || along != 0.0 {
        true => mesh.edges.through(on_side(map, cell, k, end, along)).map(&strength).fold(0.0, f64::max),
        false => 0.0,
    };
    let sides = [0, 1].map(|k| [0, 1].map(|end| at(k, end, 0.0)));
    let mut strengths = sides;
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let on_rim = cell.range[0][i].abs() == 1.0 || cell.range[1][j].abs() == 1.0;
        if on_rim && sides[0][i].max(sides[1][j]) < NOTABLE && at(0, i, 2.0 * j as f64 - 1.0) >= NOTABLE {
            (strengths[0][i], strengths[1][j]) = (2.0 * REMNANT, 2.0 * REMNANT);
        }
    }
    strengths
}
