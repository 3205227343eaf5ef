//! The potential and the field at the points of a probe, with their errors.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::locate::{Fill, Locator, Place, ROUNDING};
use super::space::{Space, Without};
use super::within::Within;
use super::{Fields, TAIL_ACCURACY};
use crate::diagnostic::Result;
use crate::geometry::Vec3;
use crate::operator::{Watch, proceed};

/// The error allowed in summing the fields of the charges, as a share of the tolerance.
const SUMMATION_SHARE: f64 = 0.01;

/// The errors of the potential and of the field, as multiples of what the tail of the solution shows. Round boxes,
/// sheets and spheres, they cover 99 points in 100.
const REMAINDERS: [f64; 2] = [1.0, 2.0];

/// The tail ripples over about this share of a cell's half-length. Where its potential passes through zero its field
/// does not, so each adds to the other's error.
const RIPPLE: f64 = 0.3;

/// The points that go down the tree together.
const BATCH: usize = 256;

/// In volts and volts per metre.
#[derive(Clone, Copy)]
pub struct Reading {
    pub potential: f64,
    pub field: Vec3,
    pub potential_error: f64,
    /// The length of the error in the field.
    pub field_error: f64,
    pub is_on_surface: bool,
}

impl Fields<'_> {
    /// The readings at points in metres. On a point charge they are NaN.
    /// `estimate` is the relative error of the field's solution.
    pub fn probe(&self, points: &[Vec3], estimate: f64, watch: Watch) -> Result<Vec<Reading>> {
        let (problem, locator) = (&self.solution.problem, Locator::new(self.solution));
        let locate = |&point: &Vec3| proceed(watch).map(|()| locator.locate(problem.point(point)));
        let places = points.par_iter().map(locate).collect::<Result<Vec<_>>>()?;
        let values = self.read(&places, self.accuracy(SUMMATION_SHARE), watch)?;
        let tails = self.tail().read(&places, TAIL_ACCURACY, watch)?;
        let charges = self.impressed().map_or(&[][..], |impressed| &impressed.points);
        let highest = (0..problem.contacts).map(|contact| self.level(contact).abs()).fold(0.0, f64::max);
        let reading = |k: usize| {
            let (point, place, (potential, field)) = (problem.point(points[k]), &places[k], values[k]);
            if charges.iter().any(|charge| (point - charge.0).norm() < ROUNDING) {
                let none = f64::NAN;
                return Reading {
                    potential: none,
                    field: Vec3([none; 3]),
                    potential_error: none,
                    field_error: none,
                    is_on_surface: false,
                };
            }
            let (moved_back, detail) = (potential + field.dot(place.point - point), locator.detail(point));
            let (tail, slope) = (tails[k].0.abs(), tails[k].1.norm());
            let is_held = place.contact.is_some() || matches!(place.fill, Fill::Metal(_));
            let local = [if is_held { 0.0 } else { tail + RIPPLE * detail * slope }, slope + tail / detail];
            // The totals on the cells are only as good as the matrices, even where their fields cancel.
            let (reach, outside) = (detail.max(1.0), f64::from(place.fill == Fill::Background));
            let sizes =
                [potential.abs().max(outside * highest / reach), field.norm().max(outside * highest / reach.powi(2))];
            let errors = [0, 1].map(|k| REMAINDERS[k] * local[k] + estimate * sizes[k]);
            Reading {
                potential: place.contact.map_or(moved_back, |contact| self.level(contact)),
                field: self.solution.direction(field) / problem.scale,
                potential_error: errors[0],
                field_error: errors[1].max(f64::from(place.is_singular) * field.norm()) / problem.scale,
                is_on_surface: place.point != point,
            }
        };
        Ok((0..points.len()).into_par_iter().map(reading).collect())
    }

    /// The potential and the field at each place, in the solver's coordinates.
    fn read(&self, places: &[Place], accuracy: f64, watch: Watch) -> Result<Vec<(f64, Vec3)>> {
        let mut groups = BTreeMap::<(Fill, usize), Vec<usize>>::new();
        for (index, place) in places.iter().enumerate() {
            groups
                .entry((place.fill, self.solution.problem.slab_at(place.point[2] + ROUNDING)))
                .or_default()
                .push(index);
        }
        let space = Space::new(self, groups.keys().map(|group| group.1), accuracy);
        let (bodies, mut values) = (&self.solution.problem.bodies, vec![(0.0, Vec3::ZERO); places.len()]);
        for (&(fill, slab), members) in &groups {
            let within = match fill {
                Fill::Body(body) if !bodies[body].is_scattered => Some(Within::new(self, &space, body, accuracy)),
                _ => None,
            };
            let batch = |members: &[usize]| {
                let points: Vec<Vec3> = members.iter().map(|&k| places[k].point).collect();
                proceed(watch).map(|()| match (fill, &within) {
                    (Fill::Metal(contact), _) => vec![(self.level(contact), Vec3::ZERO); points.len()],
                    (_, Some(within)) => within.at(&points, slab),
                    (_, None) => space.at(&points, slab, Without::Nothing),
                })
            };
            let batches = members.par_chunks(BATCH).map(batch).collect::<Result<Vec<_>>>()?;
            members.iter().zip(batches.into_iter().flatten()).for_each(|(&k, value)| values[k] = value);
        }
        Ok(values)
    }
}
