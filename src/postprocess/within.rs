//! The potential and the field inside a body, from the body's own walls.
//!
//! There the field may be a millionth of that outside, and would be lost in the error of ρ. With the single and the
//! double layer S and D of free space, the harmonic function h that has the walls' potential φ is
//!
//! ```text
//! h = S[∂h/∂n] − D[φ],    ∇h = ∇S[∂h/∂n] − ∇×S[n×∇φ]
//! ```
//!
//! A point charge in the body adds a part that is zero on the walls. The potential in [`Space`] has that part as it
//! would be in the background, so the truth is h + (ε_background/ε)·(that potential − h).

use petgraph::unionfind::UnionFind;

use super::density::Density;
use super::locate::{Fill, Locator};
use super::space::{Space, Without};
use super::treecode::{Target, Treecode};
use super::{Fields, Snapshot};
use crate::geometry::Vec3;

pub struct Within<'a> {
    space: &'a Space<'a>,
    /// About the mean of φ. It is taken out of the double layer, whose error is then relative to the drop.
    level: f64,
    flux: Treecode<'a>,
    /// For each axis, the components of n × ∇φ and of (φ − level)·n, with the outward normal.
    curls: [Treecode<'a>; 3],
    dipoles: [Treecode<'a>; 3],
    /// ε_background/ε if a point charge counts, and otherwise 0.
    share: f64,
}

impl<'a> Within<'a> {
    pub fn new(fields: &Fields<'a>, space: &'a Space<'a>, body: usize, accuracy: f64) -> Self {
        let (solution, walls) = (fields.solution, fields.walls(body));
        let mut potentials: Vec<Density> = walls.iter().map(|wall| fields.potential(wall.cell)).collect();
        let level = potentials.iter().map(|own| own.coefficients[0]).sum::<f64>() / walls.len() as f64;
        potentials.iter_mut().for_each(|own| own.coefficients[0] -= level);
        let layer = |density: &dyn Fn(usize) -> Density<'a>| {
            Treecode::new((0..walls.len()).map(|k| (density(k), None)), accuracy)
        };
        let own = &solution.problem.bodies[body];
        Self {
            space,
            level,
            flux: layer(&|k| walls[k].flux.clone()),
            curls: [0, 1, 2].map(|axis| layer(&|k| walls[k].curls[axis].times(walls[k].sign))),
            dipoles: [0, 1, 2].map(|axis| layer(&|k| potentials[k].times(walls[k].sign).times_normal(axis))),
            share: if fields.has_point_charge(body) { own.background / own.epsr } else { 0.0 },
        }
    }

    /// The potential and the field at points of one slab, in the solver's coordinates.
    pub fn at(&self, points: &[Vec3], slab: usize) -> Vec<(f64, Vec3)> {
        let mut sums = vec![(self.level, Vec3::ZERO); points.len()];
        let mut add = |sources: &Treecode, part: &dyn Fn(&Target) -> (f64, Vec3)| {
            let mut targets: Vec<Target> = points.iter().enumerate().map(|(k, &point)| Target::new(point, k)).collect();
            sources.add_to(&mut targets, None);
            for target in &targets {
                let (sum, (potential, field)) = (&mut sums[target.label], part(target));
                *sum = (sum.0 + potential, sum.1 + field);
            }
        };
        add(&self.flux, &|target| (target.potential, target.field));
        for axis in 0..3 {
            add(&self.curls[axis], &|target| (0.0, Vec3::axis(axis).cross(target.field)));
            add(&self.dipoles[axis], &|target| (-target.field[axis], Vec3::ZERO));
        }
        if self.share > 0.0 {
            for (sum, (potential, field)) in sums.iter_mut().zip(self.space.at(points, slab, Without::Nothing)) {
                *sum = (sum.0 + self.share * (potential - sum.0), sum.1 + (field - sum.1) * self.share);
            }
        }
        sums
    }
}

impl Fields<'_> {
    /// Whether a point charge makes the field in a body other than harmonic. In one that conducts, it is screened.
    pub(super) fn has_point_charge(&self, body: usize) -> bool {
        let holders = || self.holders.get_or_init(|| find_holders(self.solution));
        self.driven() && self.solution.problem.bodies[body].sigma == 0.0 && holders()[body]
    }
}

/// For each body, whether a point charge is in it, or in another that no charged face parts from it.
fn find_holders(solution: &Snapshot) -> Vec<bool> {
    let (count, locator) = (solution.problem.bodies.len(), Locator::new(solution));
    let mut wholes = UnionFind::new(count);
    for face in solution.faces.iter().filter(|face| !face.charged) {
        if let [Some(front), Some(back)] = face.regions {
            wholes.union(front, back);
        }
    }
    let mut holds = vec![false; count];
    for &(point, _) in solution.impressed.iter().flat_map(|impressed| &impressed.points) {
        if let Fill::Body(body) = locator.locate(point).fill {
            holds[wholes.find(body)] = true;
        }
    }
    (0..count).map(|body| holds[wholes.find(body)]).collect()
}
