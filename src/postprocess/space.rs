//! The potential and the field in space: the impressed ones, plus the single layer of ρ with all its images.

use std::f64::consts::PI;

use super::Fields;
use super::treecode::{Target, Treecode};
use crate::geometry::Vec3;
use crate::kernel::{Green, Image};

pub struct Space<'a> {
    fields: &'a Fields<'a>,
    green: Green,
    /// The charges in each slab.
    slabs: Vec<Treecode<'a>>,
}

/// The charge that a sum leaves out.
#[derive(Clone, Copy)]
pub enum Without {
    Nothing,
    /// That on one conductor, but not its images.
    Direct(usize),
    /// That on one conductor, with its images.
    Whole(usize),
}

impl<'a> Space<'a> {
    /// `observed` are the slabs in which it will be asked, beside those that hold a face.
    pub fn new(fields: &'a Fields<'a>, observed: impl Iterator<Item = usize>, accuracy: f64) -> Self {
        let solution = fields.solution;
        let mut slabs: Vec<Vec<_>> = solution.problem.stack.materials.iter().map(|_| Vec::new()).collect();
        for density in fields.charges() {
            let face = density.support.cell.face;
            slabs[solution.faces[face].slab].push((density, solution.owner(face)));
        }
        let slabs = slabs.into_iter().map(|own| Treecode::new(own.into_iter(), accuracy)).collect();
        Self { fields, green: solution.green(observed, accuracy), slabs }
    }

    /// The potential and the field at points of one slab, in the solver's coordinates.
    pub fn at(&self, points: &[Vec3], slab: usize, without: Without) -> Vec<(f64, Vec3)> {
        let left_out = match without {
            Without::Nothing => [None, None],
            Without::Direct(conductor) => [Some(conductor), None],
            Without::Whole(conductor) => [Some(conductor); 2],
        };
        let mut sums: Vec<(f64, Vec3)> = points.iter().map(|&point| self.impressed(point, slab)).collect();
        for (source, sources) in self.slabs.iter().enumerate().filter(|(_, sources)| !sources.is_empty()) {
            let all = self.green.images(slab, source);
            // Within one slab the first image is the source itself.
            let (direct, others) = all.split_at(usize::from(source == slab));
            for (images, left_out) in [direct, others].into_iter().zip(left_out) {
                let seen = images.iter().flat_map(|image| points.iter().map(|&point| image.inverse().of(point)));
                let mut targets: Vec<Target> = seen.enumerate().map(|(k, point)| Target::new(point, k)).collect();
                sources.add_to(&mut targets, left_out);
                for target in targets {
                    let (image, sum) = (&images[target.label / points.len()], &mut sums[target.label % points.len()]);
                    sum.0 += image.weight * target.potential;
                    sum.1 += Image { shift: 0.0, ..*image }.of(target.field) * image.weight;
                }
            }
        }
        sums
    }

    fn impressed(&self, point: Vec3, slab: usize) -> (f64, Vec3) {
        let Some(impressed) = self.fields.impressed() else { return (0.0, Vec3::ZERO) };
        let (level, mut field) = impressed.uniform.get(slab).copied().unwrap_or_default();
        let mut potential = level - field.dot(point);
        for (&(place, source), strength) in impressed.points.iter().zip(&impressed.strengths) {
            for image in self.green.images(slab, source) {
                let gap = point - image.of(place);
                let own = strength * image.weight / (4.0 * PI * gap.norm());
                potential += own;
                field += gap * (own / gap.dot(gap));
            }
        }
        (potential, field)
    }
}
