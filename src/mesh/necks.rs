//! Narrow gaps that no edge on their far side shows: between an edge and a face, and where a face is curved.
//!
//! Across a curved gap g + g″x²/2 the charge density goes as the inverse of the gap, so it has poles at
//! x = ±i·√(2g/g″). That distance is the width of the neck.

use rayon::prelude::*;

use super::Face;
use super::edges::{Feature, NOTABLE, TOUCHING};
use crate::geometry::bounds::BoundsTree;
use crate::geometry::{Bounds, Vec3};
use crate::kernel::{Closest, Curve, nearest_on_patch};

/// A gap wider than this share of a face's half length is no neck.
const WIDEST: f64 = 0.7;

/// The gap that stands for a contact, as a share of the half length. Only a dielectric can be touched, and the
/// density stays finite there.
const CONTACT: f64 = 0.01;

/// The search cannot tell a gap below this share of the half length from a contact.
const TOUCHES: f64 = 3e-5;

/// The step in a face's parameters over which the gap's curvature is measured.
const STEP: f64 = 0.1;

/// A pole is a stronger singularity than an edge, so a neck counts as a feature this share of its width away.
const STRENGTH: f64 = 0.5;

/// The least cosine between a face's normal and a step that goes across a gap.
const ACROSS: f64 = 0.7;

/// What lies across the gaps from one side of a face.
struct Facing<'a> {
    face: &'a Face,
    /// 1 for the front, −1 for the back.
    side: f64,
    others: &'a [&'a Face],
    planes: &'a [f64],
}

/// The greatest distance from an edge to the nearest face across from it.
pub fn clearance(edge: &Feature, faces: &[Face], tree: &BoundsTree) -> f64 {
    let samples = [0.0, -0.9, 0.9].map(|t| edge.curve.frame(t)[0]);
    let from = |point: Vec3| {
        let near = tree.near(Bounds::of([point]), 0.25 * edge.breadth).map(|k| &faces[k]);
        let across = |face: &Face| {
            let Closest { at: [u, v], distance, tangents: [p, q] } = nearest_on_patch(&face.map, point, [0.0; 2]);
            let is_square = (face.map.point(u, v) - point).dot(p.cross(q).unit()).abs() > ACROSS * distance;
            let is_beside = p.cross(q).unit().dot(edge.curve.frame(0.0)[1].unit()).abs() < ACROSS;
            (distance > TOUCHING && is_square && is_beside).then_some(distance)
        };
        near.filter(|face| face.charged || face.dirichlet.is_some()).filter_map(across).reduce(f64::min)
    };
    samples.into_iter().try_fold(0.0, |most: f64, point| Some(most.max(from(point)?))).unwrap_or(1.0)
}

/// A feature in the narrowest gap on each side of each curved face.
pub fn find(faces: &[Face], tree: &BoundsTree, planes: &[f64]) -> Vec<Feature> {
    let is_curved = |face: &&Face| face.charged && face.map.degree() != [1, 1];
    let neck = |face: &Face| {
        let [u, v] = face.map.half_lengths();
        let near = tree.near(face.map.bounds(), WIDEST * u.max(v)).map(|k| &faces[k]);
        let differs = |other: &&Face| {
            !std::ptr::eq(*other, face) && (face.dirichlet.is_none() || other.dirichlet != face.dirichlet)
        };
        let others: Vec<&Face> = near.filter(|other| other.charged).filter(differs).collect();
        [1.0, -1.0].map(|side| Facing { face, side, others: &others, planes }.neck())
    };
    faces.par_iter().filter(is_curved).flat_map_iter(neck).flatten().collect()
}

impl Facing<'_> {
    /// The shortest step to something that lies across from a point, and not beside it.
    fn gap(&self, [u, v]: [f64; 2]) -> Option<Vec3> {
        let [point, along_u, along_v] = self.face.map.frame(u, v);
        let to_face = |other: &&Face| other.step_from(point);
        let steps = self.others.iter().map(to_face).chain(self.planes.iter().map(|z| Vec3::axis(2) * (z - point[2])));
        let normal = along_u.cross(along_v).unit();
        steps
            .filter(|step| self.side * step.dot(normal) > ACROSS * step.norm())
            .min_by(|a, b| a.norm().total_cmp(&b.norm()))
    }

    fn neck(&self) -> Option<Feature> {
        let (map, half_lengths) = (&self.face.map, self.face.map.half_lengths());
        let half = half_lengths[0].max(half_lengths[1]);
        let least = |centre: [f64; 2], step: f64, count: i32| {
            let offsets = (-count..=count).flat_map(|i| (-count..=count).map(move |j| [i, j].map(f64::from)));
            let places = offsets.map(|offset| [0, 1].map(|k| (centre[k] + step * offset[k]).clamp(-0.999, 0.999)));
            places.filter_map(|at| Some((at, self.gap(at)?))).min_by(|a, b| a.1.norm().total_cmp(&b.1.norm()))
        };
        let start = least([0.0; 2], 0.45, 2).filter(|found| found.1.norm() < WIDEST * half)?;
        let (at, gap) = (1..=4).try_fold(start, |(at, _), round| least(at, 0.45 / 2.5_f64.powi(round), 1))?;
        let size = if gap.norm() < TOUCHES * half { CONTACT * half } else { gap.norm() };
        let widths = [0, 1].map(|k| {
            let moved = |steps: f64| {
                let mut place = at;
                place[k] = at[k].clamp(STEP - 0.999, 0.999 - STEP) + steps * STEP;
                self.gap(place).map(Vec3::norm)
            };
            let bend = (|| Some(moved(-1.0)? + moved(1.0)? - 2.0 * moved(0.0)?))().unwrap_or(0.0);
            half_lengths[k] * STEP * (2.0 * size / bend.max(1e-300)).sqrt()
        });
        let narrow = usize::from(widths[1] < widths[0]);
        let curve = match widths[1 - narrow] > half_lengths[1 - narrow] {
            true => Curve::on(map, 1 - narrow, at[narrow]),
            false => Curve::point(map.point(at[0], at[1])),
        };
        // Current crowds into a neck as the field does.
        let network = self.face.networks[usize::from(self.side < 0.0)];
        let strengths = [NOTABLE, NOTABLE * f64::from(network.is_some())];
        let feature = Feature::new(curve.moved(gap * 0.5), strengths, half, STRENGTH * widths[narrow], network);
        (widths[narrow] < 2.0 * half).then_some(feature)
    }
}
