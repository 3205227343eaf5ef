//! Subtractions and intersections, by point membership classification: a point is in a trimmed body if it is in the body
//! itself, in every tool that it is intersected with, and in none that is subtracted from it.

use std::sync::Arc;

use super::{Body, Model, Role, Volume};
use crate::diagnostic::Diagnostic;
use crate::geometry::probe::RAYS;
use crate::geometry::shape::{Cut, Operation};
use crate::geometry::{Bounds, Vec3};

/// The cuts that apply to a body, as indices into [`Model::cuts`].
#[derive(Clone, Debug, Default)]
pub struct Trims {
    /// Ascending.
    subtracted: Vec<usize>,
    intersected: Vec<usize>,
}

/// A body, and whether the space just in front of and just behind a point is inside it, before any cut.
/// A sheet counts as filling one of the two.
pub type Presence = (usize, [bool; 2]);

impl Trims {
    pub fn is_empty(&self) -> bool {
        self.subtracted.is_empty() && self.intersected.is_empty()
    }

    pub fn cuts(&self) -> impl Iterator<Item = usize> {
        self.subtracted.iter().chain(&self.intersected).copied()
    }
}

impl<'a> Model<'a> {
    /// Adds `cuts` to the trims of a body with this role, and the tools of those that are new to the model.
    pub(super) fn add_cuts(&mut self, role: Role, trims: &Trims, cuts: &'a [Arc<Cut>]) -> Result<Trims, Diagnostic> {
        let mut trims = trims.clone();
        for cut in cuts {
            let number = *self.cut_numbers.entry(Arc::as_ptr(cut).addr()).or_insert(self.cuts.len());
            if number == self.cuts.len() {
                self.cuts.push(cut);
                self.add_shape(Role::Tool { cut: number, conductor: role.owner() }, &cut.tool, &Arc::default())?;
            }
            match cut.operation {
                Operation::Subtract => trims.subtracted.push(number),
                Operation::Intersect => trims.intersected.push(number),
            }
        }
        trims.subtracted.sort_unstable();
        Ok(trims)
    }

    /// What is left of one body's presence at a point, among `all` that are there. `bites` is told of each subtraction
    /// that takes something away. A sheet is covered by a tool that touches either side of it, and covers no solid.
    pub fn trimmed(&self, (body, inside): Presence, all: &[Presence], bites: &impl Fn(usize)) -> [bool; 2] {
        let Body { trims, volume, .. } = &self.bodies[body];
        let covered = |cut: usize| {
            let tools = all.iter().filter(|tool| self.bodies[tool.0].role.cut() == Some(cut));
            let sides = tools.map(|&tool| match (volume, self.bodies[tool.0].volume) {
                (Volume::None, _) => [self.trimmed(tool, all, bites) != [false; 2]; 2],
                (_, Volume::None) => [false; 2],
                _ => self.trimmed(tool, all, bites),
            });
            sides.fold([false; 2], |any, sides| [any[0] || sides[0], any[1] || sides[1]])
        };
        let mut left = inside;
        for cut in all.iter().filter_map(|tool| self.bodies[tool.0].role.cut()) {
            let covered = if trims.subtracted.binary_search(&cut).is_ok() { covered(cut) } else { continue };
            for side in (0..2).filter(|&side| inside[side] && covered[side]) {
                left[side] = false;
                bites(cut);
            }
        }
        trims
            .intersected
            .iter()
            .map(|&cut| covered(cut))
            .fold(left, |left, kept| [left[0] && kept[0], left[1] && kept[1]])
    }

    /// Whether a point is in or on what the cuts leave of a body.
    pub(super) fn is_left_at(&self, body: usize, point: Vec3) -> bool {
        let reach = 4.0 * self.tolerance;
        RAYS.iter().any(|&ray| {
            let presence = |k: usize| match &self.bodies[k] {
                sheet if sheet.volume == Volume::None => (k, [sheet.touches(point, self.tolerance), false]),
                solid => (k, [reach, -reach].map(|step| solid.contains(point + ray * step))),
            };
            let all: Vec<Presence> = self.bodies_near(Bounds::of([point]), reach).map(presence).collect();
            self.trimmed(presence(body), &all, &|_| {}) != [false; 2]
        })
    }
}
