//! Where fields are singular: edges and corners, found from how faces meet.
//!
//! In a wedge of opening ω between two walls of one kind the field grows as d^(−s), with strength s = 1 − π/ω. Between
//! a Dirichlet wall and a Neumann one it is s = 1 − π/2ω.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::rims::{Leaf, Rims};
use super::{Face, Settings, necks};
use crate::geometry::bounds::BoundsTree;
use crate::geometry::{Bounds, Vec3};
use crate::kernel::Curve;

/// Points this close are one, in a model whose diagonal is 1.
pub const TOUCHING: f64 = 2e-9;

/// The strength given to a line where materials meet, whose true one depends on their contrast.
pub const JUNCTION: f64 = 0.25;

/// Edges weaker than this, such as those between the facets of a smooth body, do not shape the mesh.
pub const NOTABLE: f64 = 0.12;

/// The sine of the sharpest bend in an edge that is no corner.
pub const GENTLE: f64 = 0.35;

/// A stretch of a face's side along which nothing changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    pub range: [f64; 2],
    /// The strength outside the conductors, and inside the regions.
    pub outer: f64,
    pub inner: f64,
    /// The least and the greatest extent, away from the line, of the faces that meet on it.
    pub thickness: f64,
    pub breadth: f64,
    /// Whether a dielectric's surface is among them.
    mixed: bool,
    /// Whether current may spread from it into a far wider face, although it is not singular: as round a post on a
    /// film.
    spreads: bool,
    network: Option<usize>,
    /// Whether this is the first of the faces that meet here.
    first: bool,
}

/// An edge, or a point if the curve has no length.
#[derive(Clone, Debug)]
pub struct Feature {
    pub curve: Curve,
    pub bounds: Bounds,
    /// The strength outside the conductors, and inside the regions.
    pub outer: f64,
    pub inner: f64,
    pub thickness: f64,
    pub breadth: f64,
    /// Detail finer than this is not the feature's doing.
    pub size: f64,
    pub length: f64,
    /// The distance to a face that runs beside the whole of an edge without touching it.
    pub clearance: f64,
    /// Whether dielectrics meet on the edge, so that its strength outside is only a guess.
    pub mixed: bool,
    /// For an image, the height of its plane.
    pub mirror: Option<f64>,
    /// The one conducting body whose current it shapes, or `None` for any.
    pub network: Option<usize>,
    /// Whether it leaves detail only on faces that are far larger in both directions, since a wire's current is even.
    pub spreads: bool,
}

pub struct Edges {
    /// For each face and side.
    pub stretches: Vec<[Vec<Stretch>; 4]>,
    pub features: Vec<Feature>,
    pub tree: BoundsTree,
}

/// The strengths outside and inside at a line where these faces meet.
fn strengths(leaves: &[Leaf]) -> (f64, f64) {
    let real: Vec<&Leaf> = leaves.iter().filter(|leaf| leaf.face.charged || leaf.face.dirichlet.is_some()).collect();
    let (mut outer, mut inner) = (0.0_f64, 0.0_f64);
    for leaf in &real {
        for through in 0..2 {
            let others = || real.iter().copied();
            if leaf.face.exposed[through] {
                outer = outer.max(1.0 - PI / leaf.wedge(through, others().filter(|o| o.face.is_exposed())).0);
            }
            if leaf.face.regions[through].is_some() {
                let (opening, wall) = leaf.wedge(through, others());
                let mixed = leaf.face.dirichlet.is_some() != wall.face.dirichlet.is_some();
                inner = inner.max(1.0 - PI / (opening * if mixed { 2.0 } else { 1.0 }));
                if leaf.face.is_coupled() {
                    outer = outer.max((2.0 * JUNCTION * (opening / PI - 1.0).abs()).min(JUNCTION));
                }
            }
        }
    }
    let junction = if real.len() > 2 { JUNCTION } else { 0.0 };
    if real.iter().any(|leaf| leaf.face.is_coupled()) {
        outer = outer.max(junction);
    }
    let conducts = real.iter().filter(|leaf| leaf.face.conducting).count();
    let inner = if conducts > 2 { inner.max(junction) } else { inner * f64::from(conducts > 0) };
    // Rounded, so that stretches that differ only by rounding are alike.
    ((outer * 1200.0).round() / 1200.0, (inner * 1200.0).round() / 1200.0)
}

/// Divides a side wherever another face's corner lies on it.
fn stretches(rims: &Rims, index: usize, ground: Option<(f64, usize)>) -> Vec<Stretch> {
    let rim = &rims.all[index];
    if rim.is_collapsed() {
        return Vec::new();
    }
    let inside = |end: &Vec3| rim.ends.iter().all(|&own| (own - *end).norm() > 2.0 * TOUCHING);
    let corners = rims.near(index, rim.bounds).flat_map(|k| rims.all[k].ends).filter(inside);
    let mut breaks: Vec<f64> = corners.filter_map(|corner| rim.curve.locate(corner, TOUCHING)).collect();
    breaks.extend([-1.0, 1.0]);
    breaks.sort_by(f64::total_cmp);
    breaks.dedup_by(|later, earlier| (*later - *earlier) * rim.bounds.diagonal() < 2.0 * TOUCHING && *later < 1.0);
    let stretch = |range: &[f64]| {
        let leaves = rims.leaves(index, 0.5 * (range[0] + range[1]));
        let is_far = leaves.iter().any(|leaf| leaf.face.is_far);
        // What is one with the ground plane makes a re-entrant corner with it. Any other contact is singular there.
        let stands = ground.is_some_and(|(height, contact)| {
            let is_ground = |leaf: &Leaf| leaf.face.dirichlet == Some(contact) && !leaf.face.has_potential();
            rim.bounds.max[2] <= height + TOUCHING && leaves.iter().all(is_ground)
        });
        let (outer, inner) = if is_far || stands { (0.0, 0.0) } else { strengths(&leaves) };
        let extents = || leaves.iter().map(|leaf| leaf.extent);
        let (thickness, breadth) = (extents().fold(1.0, f64::min), extents().fold(0.0, f64::max));
        let mixed = leaves.iter().any(|leaf| leaf.face.is_coupled());
        let first = leaves.iter().all(|leaf| leaf.index >= index / 4);
        let conducting = || leaves.iter().map(|leaf| leaf.face).filter(|face| face.conducting);
        let is_fed =
            conducting().any(|face| face.dirichlet.is_some()) && conducting().any(|face| face.dirichlet.is_none());
        let spreads = !is_far && inner < NOTABLE && (is_fed || conducting().count() > 0 && !rim.curve.is_straight());
        let network = network(conducting());
        Stretch { range: [range[0], range[1]], outer, inner, thickness, breadth, mixed, spreads, network, first }
    };
    breaks.windows(2).map(stretch).collect()
}

/// The conducting body that these faces bound, if there is just one.
pub fn network<'a>(faces: impl IntoIterator<Item = &'a Face>) -> Option<usize> {
    let mut networks = faces.into_iter().flat_map(|face| face.networks).flatten();
    networks.next().filter(|&first| networks.all(|other| other == first))
}

impl Feature {
    pub fn new(curve: Curve, [outer, inner]: [f64; 2], breadth: f64, size: f64, network: Option<usize>) -> Self {
        let (bounds, length) = (curve.bounds(), 2.0 * curve.frame(0.0)[1].norm());
        let (thickness, clearance, mixed, mirror, spreads) = (size, 1.0, false, None, false);
        Self {
            curve,
            bounds,
            outer,
            inner,
            thickness,
            breadth,
            size,
            length,
            clearance,
            mixed,
            mirror,
            network,
            spreads,
        }
    }

    /// Whether it shapes the current under a face.
    pub fn conducts_to(&self, face: &Face) -> bool {
        self.inner >= NOTABLE && face.conducting && (self.network.is_none() || face.networks.contains(&self.network))
    }

    /// The image in a horizontal plane, which shapes the outside field as the feature itself does.
    fn mirrored(&self, height: f64) -> Self {
        let curve = self.curve.mirrored(height);
        Self { bounds: curve.bounds(), curve, inner: 0.0, mirror: Some(height), ..*self }
    }

    /// An image acts only on the other side of its plane. On its own side there is nothing where it lies.
    pub fn acts_at(&self, point: Vec3) -> bool {
        self.mirror.is_none_or(|height| (point[2] - height) * (self.bounds.min[2] - height).signum() <= TOUCHING)
    }
}

impl Edges {
    pub fn find(faces: &[Face], face_tree: &BoundsTree, settings: &Settings) -> Self {
        let rims = Rims::new(faces);
        let of_face = |face: usize| std::array::from_fn(|side| stretches(&rims, 4 * face + side, settings.ground));
        let stretches: Vec<[Vec<Stretch>; 4]> = (0..faces.len()).into_par_iter().map(of_face).collect();
        let (mut features, mut sources) = (Vec::new(), Vec::new());
        for (rim, stretches) in rims.all.iter().zip(stretches.iter().flatten()) {
            for &Stretch { range, outer, inner, thickness, breadth, mixed, spreads, network, first } in stretches {
                if !(first && (spreads || outer.max(inner) >= NOTABLE)) {
                    continue;
                }
                let edge = Feature::new(rim.curve.part(range), [outer, inner], breadth, 0.0, network);
                if spreads {
                    let middle = Curve::point(edge.curve.frame(0.0)[0]);
                    let source = Feature::new(middle, [0.0, NOTABLE], edge.length, 0.5 * edge.length, network);
                    sources.push(Feature { spreads, ..source });
                }
                if outer.max(inner) >= NOTABLE {
                    // Round a small body on a wide one, the field has the small one's scale.
                    let (breadth, Bounds { min, max }) = (breadth.min(edge.length.max(thickness)), edge.bounds);
                    let is_level = |z: &f64| (min[2] - z).abs().max((max[2] - z).abs()) <= TOUCHING;
                    let mixed = mixed || settings.mirrors.iter().any(is_level);
                    features.push(Feature { thickness, breadth, mixed, ..edge });
                }
            }
        }
        features.par_iter_mut().for_each(|feature| feature.clearance = necks::clearance(feature, faces, face_tree));
        features.extend(corners(&features));
        // A rounded body has no edges, but it still leaves its mark on a much larger neighbour.
        for (face, sides) in faces.iter().zip(&stretches) {
            if face.charged && sides.iter().flatten().all(|stretch| stretch.outer < NOTABLE) {
                let (middle, size) = (Curve::point(face.map.point(0.0, 0.0)), face.map.bounds().diagonal());
                let strengths = [NOTABLE, NOTABLE * f64::from(face.conducting)];
                features.push(Feature::new(middle, strengths, size, 0.5 * size, network([face])));
            }
        }
        features.extend(sources);
        let charge = |&at: &Vec3| Feature::new(Curve::point(at), [NOTABLE, 0.0], 0.0, 0.0, None);
        features.extend(settings.point_charges.iter().map(charge));
        let images: Vec<Feature> = features.iter().flat_map(|feature| images(feature, &settings.mirrors)).collect();
        features.extend(images);
        features.extend(necks::find(faces, face_tree, &settings.mirrors));
        let tree = BoundsTree::new(&features.iter().map(|feature| feature.bounds).collect::<Vec<_>>());
        Self { stretches, features, tree }
    }

    /// The edges that pass through a point.
    pub fn through(&self, point: Vec3) -> impl Iterator<Item = &Feature> {
        let near = self.tree.near(Bounds::of([point]), TOUCHING).map(|k| &self.features[k]);
        let edges = near.filter(|feature| feature.length > 0.0 && feature.mirror.is_none());
        edges.filter(move |feature| feature.curve.locate(point, TOUCHING).is_some())
    }
}

/// A feature's images in the nearest planes above and below it.
fn images(feature: &Feature, mirrors: &[f64]) -> impl Iterator<Item = Feature> {
    let below = mirrors.iter().rfind(|&&z| z < feature.bounds.min[2] - TOUCHING);
    let above = mirrors.iter().find(|&&z| z > feature.bounds.max[2] + TOUCHING);
    below.into_iter().chain(above).filter(|_| feature.outer >= NOTABLE).map(|&z| feature.mirrored(z))
}

/// The ends of edges that no other edge carries on from.
fn corners(edges: &[Feature]) -> Vec<Feature> {
    let end = |k: usize| (&edges[k / 2], edges[k / 2].curve.frame(if k.is_multiple_of(2) { -1.0 } else { 1.0 }));
    let places: Vec<Bounds> = (0..2 * edges.len()).map(|k| Bounds::of([end(k).1[0]])).collect();
    let tree = BoundsTree::new(&places);
    let corner = |k: usize| {
        let meeting: Vec<usize> = tree.near(places[k], 2.0 * TOUCHING).collect();
        let carries_on = |a: usize, b: usize| {
            let alike = (end(a).0.outer - end(b).0.outer).abs() + (end(a).0.inner - end(b).0.inner).abs() < 0.05;
            a != b && alike && end(a).1[1].unit().cross(end(b).1[1].unit()).norm() < GENTLE
        };
        if meeting.iter().any(|&other| other < k) || meeting.iter().all(|&a| meeting.iter().any(|&b| carries_on(a, b)))
        {
            return None;
        }
        let most = |value: fn(&Feature) -> f64| meeting.iter().map(|&k| value(end(k).0)).fold(0.0, f64::max);
        let shortest = meeting.iter().map(|&k| end(k).0.length).fold(1.0, f64::min);
        let network = end(k).0.network.filter(|_| meeting.iter().all(|&j| end(j).0.network == end(k).0.network));
        let strengths = [most(|e| e.outer), most(|e| e.inner)];
        let point = Feature::new(Curve::point(places[k].min), strengths, most(|e| e.breadth), 0.0, network);
        Some(Feature { thickness: shortest, ..point })
    };
    (0..places.len()).into_par_iter().filter_map(corner).collect()
}
