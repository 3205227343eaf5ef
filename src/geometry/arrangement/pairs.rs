//! Finds the faces of different bodies that share a carrier, and the edges in which the others cut each other.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::Vec3;
use crate::geometry::curves::Edge;
use crate::geometry::solids::{Body, Model, Role, faces_touch, overlap, share_carrier};

/// How many collisions are reported at once.
const MOST_FAULTS: usize = 10;

/// Faces are numbered through all the bodies.
pub struct Pairs {
    /// The number of each body's first face.
    pub first_face: Vec<usize>,
    /// For each face, one face that stands for all those with which it shares a carrier.
    pub group: Vec<usize>,
    /// For each face, the edges in which others meet it.
    pub cuts: Vec<Vec<Edge>>,
    /// Points at which parts of one resistive conductor are tangent or meet corner to face.
    pub point_contacts: Vec<Vec3>,
    /// For each face, whether it meets one of another conductor or the ground plane, at a place that may be cut away.
    pub is_suspect: Vec<bool>,
    /// Single points at which such faces meet.
    pub suspect_points: Vec<Vec3>,
}

fn interact(a: Role, b: Role) -> bool {
    match (a, b) {
        (Role::Rim { conductor }, other) | (other, Role::Rim { conductor }) => other.owner() == Some(conductor),
        _ => a.is_solid() || b.is_solid() || a == Role::Wall || b == Role::Wall,
    }
}

/// The faces of two bodies whose bounds meet.
fn face_pairs<'a>(a: &'a Body, b: &'a Body, reach: f64) -> impl Iterator<Item = [usize; 2]> + 'a {
    a.faces_near(b.bounds, reach).flat_map(move |i| b.faces_near(a.faces[i].bounds, reach).map(move |j| [i, j]))
}

impl Pairs {
    pub fn new(model: &Model) -> Result<Self> {
        let (bodies, tolerance) = (&model.bodies, model.tolerance);
        let mut count = 0;
        let first_face: Vec<usize> = bodies.iter().map(|body| (count, count += body.faces.len()).0).collect();
        let mut pairs = Self {
            first_face,
            group: Vec::new(),
            cuts: vec![Vec::new(); count],
            point_contacts: Vec::new(),
            is_suspect: vec![false; count],
            suspect_points: Vec::new(),
        };
        let mut groups = UnionFind::new(count);
        let mut faults: Vec<([usize; 2], Diagnostic)> = Vec::new();
        for (first, a) in bodies.iter().enumerate() {
            for second in
                model.bodies_near(a.bounds, tolerance).filter(|&k| k > first && interact(a.role, bodies[k].role))
            {
                let b = &bodies[second];
                match (a.conductor(), b.conductor()) {
                    (Some(one), Some(other)) if one != other && !a.is_cut() && !b.is_cut() => {
                        if faults.len() < MOST_FAULTS && faults.iter().all(|fault| fault.0 != [one, other]) {
                            let touch = face_pairs(a, b, tolerance)
                                .find_map(|[i, j]| faces_touch(&a.faces[i], &b.faces[j], tolerance));
                            faults.extend(touch.map(|point| ([one, other], model.collision([first, second], point))));
                        }
                    }
                    _ => pairs.intersect(model, [first, second], &mut groups),
                }
            }
        }
        pairs.group = groups.into_labeling();
        if faults.is_empty() { Ok(pairs) } else { Err(Vec::from_iter(faults.into_iter().map(|fault| fault.1)).into()) }
    }

    fn intersect(&mut self, model: &Model, bodies: [usize; 2], groups: &mut UnionFind<usize>) {
        let [a, b] = bodies.map(|k| &model.bodies[k]);
        let resistive = a.role.owner().is_some_and(|c| b.role.owner() == Some(c) && !model.perfect[c]);
        // Levels come after solids.
        let is_ground = b.role == Role::Level && Some(b.bounds.min[2]) == model.background.stack.ground;
        let is_suspect = a.role.owner().is_some_and(|c| is_ground || b.role.owner().is_some_and(|other| other != c));
        let numbered = |[i, j]: [usize; 2]| [self.first_face[bodies[0]] + i, self.first_face[bodies[1]] + j];
        let (sharing, crossing): (Vec<_>, Vec<_>) = face_pairs(a, b, model.tolerance)
            .partition(|&[i, j]| share_carrier(&a.faces[i], &b.faces[j], model.tolerance));
        let mut twins = FxHashSet::default();
        for pair in sharing {
            let [first, second] = numbered(pair);
            groups.union(first, second);
            self.is_suspect[first] |= is_suspect;
            twins.extend(a.faces[pair[0]].carrier.is_element().then_some([first, second]).into_iter().flatten());
        }
        // Two elements that both bodies have are of one surface, which does not cut itself.
        for [i, j] in crossing.into_iter().filter(|&pair| !numbered(pair).iter().all(|face| twins.contains(face))) {
            let common = overlap(&a.faces[i], &b.faces[j], model.tolerance);
            if resistive && common.edges.is_empty() {
                self.point_contacts.extend(common.any_point());
            }
            if is_suspect && common.any_point().is_some() {
                numbered([i, j]).iter().for_each(|&face| self.is_suspect[face] = true);
                self.suspect_points.extend(&common.points);
            }
            numbered([i, j]).iter().for_each(|&face| self.cuts[face].extend_from_slice(&common.edges));
        }
    }
}
