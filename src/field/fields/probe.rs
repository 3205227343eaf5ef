//! The potential and the field at the points of a probe.
//!
//! Inside a body the field may be a millionth of that outside, and would be lost in the error of ρ. There it comes from
//! the body's own walls instead: ∇φ = ∇S[∂φ/∂n] − ∇×S[n×∇φ], where S is the single layer in free space.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::density::{Density, Support};
use super::sources::{Sources, Target};
use super::space::Space;
use super::{Fields, State};
use crate::diagnostic::Result;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::probe::{RAYS, first_hit, nearest_point};
use crate::geometry::{Bounds, Vec3};
use crate::kernel::nearest_on_patch;
use crate::operator::{Watch, proceed};

/// A point on a surface is moved off it by this share of the width of the cell there.
const CLEARANCE: f64 = 1e-4;

/// A point this near a plane of the stack, or a point charge, is on it.
const ROUNDING: f64 = 1e-12;

/// Of two sides that are alike, a point on the surface counts as on that of greater z, or else y, or else x.
const UPWARD: Vec3 = Vec3::new(1e-6, 1e-3, 1.0);

/// The points that go down the tree together.
const BATCH: usize = 256;

/// In volts and volts per metre.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub potential: f64,
    pub field: Vec3,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Medium {
    Background,
    Body(usize),
    /// An equipotential at this contact's level.
    Metal(usize),
}

/// Where a probe's point is read.
struct Place {
    point: Vec3,
    medium: Medium,
    /// The contact that holds the surface which the point was moved off.
    contact: Option<usize>,
}

impl State<'_> {
    /// The readings at points in metres. On a point charge they are NaN.
    pub fn probe(&self, points: &[Vec3], watch: Watch) -> Result<Vec<Reading>> {
        let (problem, locator) = (&self.fields.problem, Locator::new(self.fields));
        let locate = |&point: &Vec3| proceed(watch).map(|()| locator.locate(problem.point(point)));
        let places = points.par_iter().map(locate).collect::<Result<Vec<_>>>()?;
        let mut groups = BTreeMap::<(Medium, usize), Vec<usize>>::new();
        for (index, place) in places.iter().enumerate() {
            groups.entry((place.medium, problem.slab_at(place.point[2] + ROUNDING))).or_default().push(index);
        }
        let space = Space::new(self, groups.keys().map(|group| group.1));
        let mut readings = vec![Reading::default(); points.len()];
        for (&(medium, slab), members) in &groups {
            let walls = match medium {
                Medium::Body(body) if !self.has_point_charge(medium, &locator) => Some(self.wall_sources(body)),
                _ => None,
            };
            let batch = |members: &[usize]| {
                let own: Vec<Vec3> = members.iter().map(|&k| places[k].point).collect();
                let mut values = match medium {
                    Medium::Metal(contact) => vec![(self.level(contact), Vec3::ZERO); own.len()],
                    _ => space.at(&own, slab, None),
                };
                if let Some(walls) = &walls {
                    values.iter_mut().zip(field_within(walls, &own)).for_each(|(value, field)| value.1 = field);
                }
                proceed(watch).map(|()| values)
            };
            let values = members.par_chunks(BATCH).map(batch).collect::<Result<Vec<_>>>()?;
            for (&k, (potential, field)) in members.iter().zip(values.into_iter().flatten()) {
                let moved_back = potential + field.dot(places[k].point - problem.point(points[k]));
                let potential = places[k].contact.map_or(moved_back, |contact| self.level(contact));
                readings[k] = Reading { potential, field: self.fields.direction(field) / problem.scale };
            }
        }
        for &(charge, _) in self.impressed().iter().flat_map(|impressed| &impressed.points) {
            let on = readings.iter_mut().zip(points).filter(|(_, at)| (problem.point(**at) - charge).norm() < ROUNDING);
            on.for_each(|(reading, _)| *reading = Reading { potential: f64::NAN, field: Vec3([f64::NAN; 3]) });
        }
        Ok(readings)
    }

    /// A charge inside a body is not among the sources on its walls.
    fn has_point_charge(&self, medium: Medium, locator: &Locator) -> bool {
        self.impressed()
            .iter()
            .flat_map(|impressed| &impressed.points)
            .any(|point| locator.locate(point.0).medium == medium)
    }

    /// The outward flux, then the three components of n × ∇φ with the outward normal.
    fn wall_sources(&self, body: usize) -> [Sources<'_>; 4] {
        let mut all: [Vec<Density>; 4] = Default::default();
        for wall in self.walls(body) {
            all[0].push(wall.flux);
            for (list, mut curl) in all[1..].iter_mut().zip(wall.curls) {
                curl.coefficients.iter_mut().for_each(|coefficient| *coefficient *= wall.sign);
                list.push(curl);
            }
        }
        all.map(|list| Sources::new(list.into_iter().map(|density| (density, None)), self.fields.accuracy))
    }
}

fn field_within(walls: &[Sources; 4], points: &[Vec3]) -> Vec<Vec3> {
    let mut fields = vec![Vec3::ZERO; points.len()];
    for (k, sources) in walls.iter().enumerate() {
        let mut targets: Vec<Target> = points.iter().enumerate().map(|(k, &point)| Target::new(point, k)).collect();
        sources.add_to(&mut targets, None);
        for target in targets {
            fields[target.label] += if k == 0 { target.field } else { Vec3::axis(k - 1).cross(target.field) };
        }
    }
    fields
}

/// Tells what a point is in.
struct Locator<'a> {
    fields: &'a Fields,
    /// Cells that cover every face once.
    cells: Vec<&'a Support>,
    tree: BoundsTree,
}

impl<'a> Locator<'a> {
    fn new(fields: &'a Fields) -> Self {
        let uncharged = fields.cells.iter().map(|cell| &cell.flux).filter(|s| !fields.faces[s.cell.face].charged);
        let cells: Vec<&Support> = fields.charged.iter().map(|cell| &cell.0).chain(uncharged).collect();
        let boxes: Vec<Bounds> = cells.iter().map(|cell| cell.map.bounds().grown(clearance(cell))).collect();
        Self { fields, tree: BoundsTree::new(&boxes), cells }
    }

    /// The point, moved off any surface that it is on, and what is there.
    fn locate(&self, mut point: Vec3) -> Place {
        let (problem, mut contact) = (&self.fields.problem, None);
        if problem.stack.ground.is_some_and(|height| point[2] < height - ROUNDING) {
            return Place { point, medium: Medium::Metal(problem.contacts), contact };
        }
        // In a corner, up to three faces are in the way.
        for _ in 0..3 {
            let near = self.tree.near(Bounds::of([point]), 0.0);
            let moved = near.filter_map(|k| Some((k, self.moved_off(self.cells[k], point)?))).next();
            let Some((k, clear)) = moved else { break };
            point = clear;
            contact = contact.or(self.fields.faces[self.cells[k].cell.face].held);
        }
        let reach = point.norm() + 2.0;
        let cast = |direction: Vec3| {
            let pierced = self.tree.search(|bounds| bounds.is_pierced(point, direction * reach, 0.0));
            let hits = pierced.filter_map(|k| Some((k, first_hit(&self.cells[k].map, point, direction)?)));
            hits.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
        };
        let clean = RAYS.into_iter().map(cast).find(|hit| hit.is_none_or(|hit| hit.1.clean));
        let hit = clean.unwrap_or_else(|| cast(RAYS[0]));
        let medium = hit.map_or(Medium::Background, |(k, hit)| self.beside(self.cells[k], hit.from_behind.into()));
        Place { point, medium, contact }
    }

    fn beside(&self, cell: &Support, side: usize) -> Medium {
        let face = &self.fields.faces[cell.cell.face];
        match (face.regions[side], face.held) {
            (Some(body), _) => Medium::Body(body),
            (None, Some(contact)) if !face.exposed[side] => Medium::Metal(contact),
            _ => Medium::Background,
        }
    }

    /// Where a point that is on a cell goes: out of a conductor, or else out of a body.
    fn moved_off(&self, cell: &Support, point: Vec3) -> Option<Vec3> {
        let foot = nearest_point(&cell.map, point);
        if (foot - point).norm() > 0.5 * clearance(cell) {
            return None;
        }
        let [u, v] = nearest_on_patch(&cell.map, foot, [0.0; 2]).at.map(|t| 0.999 * t);
        let [_, along_u, along_v] = cell.map.frame(u, v);
        let normal = along_u.cross(along_v).unit();
        let rank = |side: usize| match self.beside(cell, side) {
            Medium::Background => 3,
            Medium::Body(body) => 2 - u8::from(self.fields.problem.bodies[body].conductor.is_some()),
            Medium::Metal(_) => 0,
        };
        let upward = self.fields.direction(normal).dot(UPWARD) > 0.0;
        let front = if rank(0) == rank(1) { upward } else { rank(0) > rank(1) };
        Some(foot + normal * if front { clearance(cell) } else { -clearance(cell) })
    }
}

fn clearance(cell: &Support) -> f64 {
    let [along_u, along_v] = cell.map.half_lengths();
    2.0 * CLEARANCE * along_u.min(along_v)
}
