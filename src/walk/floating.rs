//! How a walk leaves a floating conductor.
//!
//! The conductor has no charge, so ∮ ε ∂u/∂n dS = 0. With the derivative as a difference over a small offset d, its
//! potential is the ε-weighted mean of u at that offset, and a walk that lands on it goes on from a point drawn there.
//!
//! Near an edge u ∼ Im z^p, with p = 2/3 for a solid and 1/2 for a sheet, and the difference misses a flux of order d^p.
//! Carrying each offset face beyond the edge, to where Im z^(1+p) = 0, restores it. The error is then of second order.

use super::ramp;
use super::random::Stream;
use super::slopes::Patch;
use super::solid::{Matter, Net, Solid};
use super::strata::Strata;
use super::structure::{Structure, sort_by_precedence};
use crate::diagnostic::Result;
use crate::geometry::{Bounds, Vec3};

/// tan 18° and tan 30°: how far a face is carried beyond the edge of a solid and of a sheet, in offsets.
const OVERHANG: [f64; 2] = [0.324_919_696_232_906_3, 0.577_350_269_189_625_8];
/// The offset, as a share of the least thickness or gap, is this many times the square root of the tolerance.
const OFFSET: f64 = 1.0;
const LARGEST_OFFSET: f64 = 0.2;

pub struct Outlet {
    pub offset: f64,
    overhang: f64,
    /// The conductor's solids, and the dielectrics round them in order of precedence.
    parts: Vec<Solid>,
    dielectrics: Vec<(u32, Solid)>,
    greatest_epsr: f64,
    /// The running sum of the faces' areas, with each one's part and number.
    faces: Vec<(f64, usize, usize, Patch)>,
}

impl Outlet {
    pub fn new(structure: &Structure, net: Net, tolerance: f64) -> Result<Self> {
        let parts: Vec<Solid> = structure.parts(net).map(|(_, solid)| solid).collect();
        let whole = parts.iter().fold(Bounds::EMPTY, |all, part| all.union(&part.bounds));
        let widest = parts.iter().map(Solid::width).fold(0.0, f64::max);
        let mut least =
            whole.size().0.into_iter().chain([widest]).filter(|&side| side > 0.0).fold(f64::INFINITY, f64::min);
        for part in &parts {
            least = ramp::depths(structure, net, part, least, &mut Vec::new())?.into_iter().fold(least, f64::min);
        }
        let offset = least * (OFFSET * tolerance.sqrt()).min(LARGEST_OFFSET);
        let is_sheet = |part: &Solid| part.bounds.size().0.contains(&0.0);
        let overhang = offset * OVERHANG[usize::from(parts.iter().all(is_sheet))];

        let (mut faces, mut sum) = (Vec::new(), 0.0);
        for (number, part) in parts.iter().enumerate() {
            for (face, plane) in
                part.faces().filter(|(face, plane)| Patch::new(*face, plane, &part.bounds).area() > 0.0)
            {
                let patch = Patch::new(face, &plane, &part.bounds.grown(overhang));
                sum += patch.area();
                faces.push((sum, number, face, patch));
            }
        }
        let (window, mut dielectrics) = (whole.grown(2.0 * offset), Vec::new());
        structure.visit(&window, |index, solid| {
            dielectrics.extend(solid.metal().is_none().then_some((index, solid)));
            true
        });
        sort_by_precedence(&mut dielectrics);
        let strata = &structure.strata;
        let layers = &strata.epsr[strata.layer_at(window.min[2])..=strata.layer_at(window.max[2])];
        let greatest_epsr =
            dielectrics.iter().filter_map(|(_, solid)| epsr(solid)).chain(layers.iter().copied()).fold(0.0, f64::max);
        Ok(Self { offset, overhang, parts, dielectrics, greatest_epsr, faces })
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.parts) + size_of_val(&*self.dielectrics) + size_of_val(&*self.faces)
    }

    /// By rejection: a point of some face stands if it is on the outside, and then in proportion to its permittivity.
    pub fn draw(&self, strata: &Strata, random: &mut Stream) -> Vec3 {
        let total = self.faces.last().map_or(0.0, |face| face.0);
        loop {
            let at = random.uniform() * total;
            let (_, number, face, patch) = &self.faces[self.faces.partition_point(|face| face.0 < at)];
            let (part, foot) = (&self.parts[*number], patch.at([random.uniform(), random.uniform()]));
            let Some(normal) = part.face(*face).map(|plane| plane.normal) else { continue };
            let hair = normal * (1e-6 * self.offset);
            let others = || self.parts.iter().enumerate().filter(|(other, _)| other != number);
            // How far the point is beyond the face's edges.
            let beyond = |part: &Solid| {
                let walls = part.faces().filter(|(_, plane)| plane.normal.dot(normal).abs() < 0.999_999);
                walls.map(|(_, plane)| plane.height(foot)).fold(f64::NEG_INFINITY, f64::max)
            };
            let own = beyond(part);
            let is_flush = |other: &Solid| {
                other
                    .faces()
                    .any(|(_, plane)| plane.normal.dot(normal) > 0.999_999 && plane.height(foot).abs() < hair.norm())
            };
            // Of the faces in one plane, the point belongs to the first that holds it, or else to the nearest.
            let is_claimed = |(k, other): (usize, &Solid)| {
                other.height(foot + hair).0 < 0.0
                    || (is_flush(other) && (beyond(other).max(0.0), k) < (own.max(0.0), *number))
            };
            // An overhang is for an edge, which a face has only where it is bare.
            let is_bare = || {
                let inside = Vec3::from_fn(|a| foot[a].clamp(part.bounds.min[a], part.bounds.max[a]));
                let inside = inside + (part.bounds.centre() - inside) * 1e-9;
                own <= 0.0 || others().all(|(_, other)| other.height(inside + normal * (0.5 * self.offset)).0 >= 0.0)
            };
            let step = normal * self.offset;
            if own <= self.overhang
                && !others().any(is_claimed)
                && is_bare()
                && random.uniform() * self.greatest_epsr < self.series_epsr(strata, foot, step)
            {
                return foot + step;
            }
        }
    }

    /// The harmonic mean of the permittivity along a step.
    fn series_epsr(&self, strata: &Strata, foot: Vec3, step: Vec3) -> f64 {
        let spans = || self.dielectrics.iter().map(|(_, solid)| (solid.span(foot, step), solid));
        let levels = strata.interfaces().iter().map(|level| (level - foot[2]) / step[2]);
        let mut ends: Vec<f64> =
            spans().flat_map(|(span, _)| span).chain(levels).filter(|t| 0.0 < *t && *t < 1.0).collect();
        ends.push(1.0);
        ends.sort_by(f64::total_cmp);
        let (mut from, mut resistance) = (0.0, 0.0);
        for to in ends {
            let middle = foot + step * (0.5 * (from + to));
            let home = self.dielectrics.iter().find(|(_, solid)| solid.height(middle).0 <= 0.0);
            resistance +=
                (to - from) / home.and_then(|(_, solid)| epsr(solid)).unwrap_or_else(|| strata.epsr_at(middle[2]));
            from = to;
        }
        1.0 / resistance
    }
}

fn epsr(solid: &Solid) -> Option<f64> {
    if let Matter::Dielectric(epsr) = solid.matter { Some(epsr) } else { None }
}
