//! What a point is in.

use std::cell::Cell;

use super::Snapshot;
use super::Support;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::probe::{RAYS, first_hit, nearest_point};
use crate::geometry::{Bounds, Vec3};
use crate::kernel::nearest_on_patch;

/// A point on a surface is moved off it by this share of the width of the cell there.
const CLEARANCE: f64 = 1e-4;

/// A point this near a plane of the stack, or a point charge, is on it.
pub const ROUNDING: f64 = 1e-12;

/// Of two sides that are alike, a point on the surface counts as on that of greater z, or else y, or else x.
const UPWARD: Vec3 = Vec3::new(1e-6, 1e-3, 1.0);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fill {
    Background,
    Body(usize),
    /// An equipotential at this contact's level.
    Metal(usize),
}

/// Where a point is read.
pub struct Place {
    pub point: Vec3,
    pub fill: Fill,
    /// The contact that holds the surface which the point was moved off.
    pub contact: Option<usize>,
    /// Whether it was on an edge at which the field is infinite.
    pub is_singular: bool,
}

pub struct Locator<'a> {
    solution: &'a Snapshot,
    /// Cells that cover every face once.
    cells: Vec<&'a Support>,
    boxes: Vec<Bounds>,
    tree: BoundsTree,
}

impl<'a> Locator<'a> {
    pub fn new(solution: &'a Snapshot) -> Self {
        let uncharged = solution.cells.iter().map(|cell| &cell.flux).filter(|s| !solution.faces[s.cell.face].charged);
        let cells: Vec<&Support> = solution.charged.iter().map(|cell| &cell.0).chain(uncharged).collect();
        let boxes: Vec<Bounds> = cells.iter().map(|cell| cell.map.bounds().grown(clearance(cell))).collect();
        Self { solution, tree: BoundsTree::new(&boxes), boxes, cells }
    }

    /// The point, moved off any surface that it is on, and what is there.
    pub fn locate(&self, mut point: Vec3) -> Place {
        let (problem, mut contact, mut is_singular) = (&self.solution.problem, None, false);
        if problem.stack.ground.is_some_and(|height| point[2] < height - ROUNDING) {
            return Place { point, fill: Fill::Metal(problem.contacts), contact, is_singular };
        }
        // In a corner, up to three faces are in the way.
        for _ in 0..3 {
            let near = self.tree.near(Bounds::of([point]), 0.0);
            let moved = near.filter_map(|k| Some((k, self.moved_off(self.cells[k], point)?))).next();
            let Some((k, clear)) = moved else { break };
            is_singular |= is_on_singular_edge(self.cells[k], point);
            point = clear;
            contact = contact.or(self.solution.faces[self.cells[k].cell.face].dirichlet);
        }
        let reach = point.norm() + 2.0;
        let cast = |direction: Vec3| {
            let pierced = self.tree.search(|bounds| bounds.is_pierced(point, direction * reach, 0.0));
            let hits = pierced.filter_map(|k| Some((k, first_hit(&self.cells[k].map, point, direction)?)));
            hits.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
        };
        let clean = RAYS.into_iter().map(cast).find(|hit| hit.is_none_or(|hit| hit.1.clean));
        let hit = clean.unwrap_or_else(|| cast(RAYS[0]));
        let fill = hit.map_or(Fill::Background, |(k, hit)| self.beside(self.cells[k], hit.from_behind.into()));
        Place { point, fill, contact, is_singular }
    }

    /// The distance to the nearest cell, or that cell's lesser half-length if that is more.
    pub fn detail(&self, point: Vec3) -> f64 {
        let (here, best) = (Bounds::of([point]), Cell::new((f64::INFINITY, 0.0)));
        for k in self.tree.search(|bounds| bounds.distance(&here) <= best.get().0) {
            let (distance, [along_u, along_v]) = (self.boxes[k].distance(&here), self.cells[k].map.half_lengths());
            if distance < best.get().0 {
                best.set((distance, along_u.min(along_v)));
            }
        }
        best.get().0.max(best.get().1)
    }

    fn beside(&self, cell: &Support, side: usize) -> Fill {
        let face = &self.solution.faces[cell.cell.face];
        match (face.regions[side], face.dirichlet) {
            (Some(body), _) => Fill::Body(body),
            (None, Some(contact)) if face.charged && !face.exposed[side] => Fill::Metal(contact),
            _ => Fill::Background,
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
            Fill::Background => 3,
            Fill::Body(body) => 2 - u8::from(self.solution.problem.bodies[body].conductor.is_some()),
            Fill::Metal(_) => 0,
        };
        let upward = self.solution.direction(normal).dot(UPWARD) > 0.0;
        let front = if rank(0) == rank(1) { upward } else { rank(0) > rank(1) };
        Some(foot + normal * if front { clearance(cell) } else { -clearance(cell) })
    }
}

fn is_on_singular_edge(cell: &Support, point: Vec3) -> bool {
    let at = nearest_on_patch(&cell.map, point, [0.0; 2]).at;
    let lengths = cell.map.half_lengths();
    let is_singular = |k: usize| cell.families[k].0[usize::from(at[k] > 0.0)].exponent() < 0.0;
    (0..2).any(|k| (1.0 - at[k].abs()) * lengths[k] < clearance(cell) && is_singular(k))
}

fn clearance(cell: &Support) -> f64 {
    let [along_u, along_v] = cell.map.half_lengths();
    2.0 * CLEARANCE * along_u.min(along_v)
}
