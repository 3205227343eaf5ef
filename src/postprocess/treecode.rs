//! The potential and the field of known densities, at many points: a tree code.
//!
//! A cluster of cells acts from afar as charges on a Chebyshev grid, and a cell as charges at its Gauss points. Nearer
//! than its own length, either is halved. Targets go down the tree together, so each half is made once for them all.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::density::{Density, WHOLE, halves};
use crate::geometry::bounds::BoundsTree;
use crate::geometry::{Bounds, Vec3};
use crate::kernel::simd::{InstructionSet, Lanes, splat, vectorized};

/// Nothing is halved below this length, in a model whose diagonal is 1.
const SHORTEST: f64 = 1e-13;

/// A density, and the conductor that it is on.
pub type Owned<'a> = (Density<'a>, Option<usize>);

pub struct Treecode<'a> {
    root: Option<Node<'a>>,
    /// The natural logarithm of one over the relative error allowed.
    digits: f64,
    instructions: InstructionSet,
}

/// A point, and what has been summed there so far.
#[derive(Clone, Copy)]
pub struct Target {
    pub point: Vec3,
    /// The caller's name for it, since targets are reordered.
    pub label: usize,
    pub potential: f64,
    pub field: Vec3,
}

struct Node<'a> {
    bounds: Bounds,
    /// The distance from the bounds beyond which the cloud serves.
    reach: f64,
    cloud: Cloud,
    /// Ascending, each once.
    owners: Vec<Option<usize>>,
    parts: Parts<'a>,
}

enum Parts<'a> {
    Cell(Density<'a>),
    Halves(Box<[Node<'a>; 2]>),
}

/// Point charges: x, y, z and the charge.
struct Cloud([Vec<Lanes>; 4]);

impl Target {
    pub fn new(point: Vec3, label: usize) -> Self {
        Self { point, label, potential: 0.0, field: Vec3::ZERO }
    }
}

impl<'a> Treecode<'a> {
    pub fn new(densities: impl Iterator<Item = Owned<'a>>, accuracy: f64) -> Self {
        let mut sources = Self { root: None, digits: 1.0 - accuracy.ln(), instructions: InstructionSet::best() };
        let mut leaves: Vec<Node> = densities
            .filter(|(density, _)| density.coefficients.iter().any(|&coefficient| coefficient != 0.0))
            .map(|owned| sources.leaf(owned))
            .collect();
        // Each conductor makes a tree of its own, so that leaving one out opens few clusters.
        leaves.sort_by_key(|leaf| leaf.owners[0]);
        let mut trees = Vec::new();
        while let Some(last) = leaves.last() {
            let own = leaves.split_off(leaves.partition_point(|leaf| leaf.owners[0] < last.owners[0]));
            trees.push(own);
        }
        let trees = trees.into_par_iter().filter_map(|own| sources.cluster(own)).collect();
        sources.root = sources.cluster(trees);
        sources
    }

    pub fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    /// Adds ∫ρ/4πr and its field at each target, leaving out the densities on one conductor.
    pub fn add_to(&self, targets: &mut [Target], left_out: Option<usize>) {
        self.root.iter().for_each(|root| self.visit(root, targets, left_out));
    }

    fn visit(&self, node: &Node, targets: &mut [Target], left_out: Option<usize>) {
        let near = match left_out.is_some() && node.owners.binary_search(&left_out).is_ok() {
            true if node.owners.len() == 1 => return,
            true => targets,
            false => {
                let (near, far) = split(targets, &node.bounds, node.reach);
                node.cloud.add_to(far, self.instructions);
                near
            }
        };
        match &node.parts {
            _ if near.is_empty() => {}
            Parts::Halves(halves) => halves.iter().for_each(|half| self.visit(half, near, left_out)),
            Parts::Cell(density) => self.halve(density, WHOLE, extent(density, WHOLE).1, near),
        }
    }

    fn halve(&self, density: &Density, range: [[f64; 2]; 2], lengths: [f64; 2], targets: &mut [Target]) {
        for half in halves(range, usize::from(lengths[1] > lengths[0])) {
            let (bounds, lengths) = extent(density, half);
            let reach = lengths[0].max(lengths[1]);
            let (near, far) = split(targets, &bounds, reach);
            if !far.is_empty() {
                self.gauss_points(density, half, lengths).add_to(far, self.instructions);
            }
            if !near.is_empty() && reach > SHORTEST {
                self.halve(density, half, lengths, near);
            }
        }
    }

    fn leaf(&self, (density, owner): Owned<'a>) -> Node<'a> {
        let (bounds, lengths) = extent(&density, WHOLE);
        let (reach, cloud) = (lengths[0].max(lengths[1]), self.gauss_points(&density, WHOLE, lengths));
        Node { bounds, reach, cloud, owners: vec![owner], parts: Parts::Cell(density) }
    }

    fn gauss_points(&self, density: &Density, range: [[f64; 2]; 2], lengths: [f64; 2]) -> Cloud {
        let count = |k: usize| {
            let degree = density.support.degree[k] + density.support.map.degree()[k].min(3) - 1;
            (self.order(lengths[k], lengths[0].max(lengths[1])) + degree).div_ceil(2)
        };
        Cloud::new(&density.points(range, [0, 1].map(count)))
    }

    /// The terms of a polynomial that follows 1/r along a length, for a source `reach` from its middle.
    fn order(&self, length: f64, reach: f64) -> usize {
        ((self.digits / (2.0 * reach / length).asinh()).ceil() as usize).max(1)
    }

    fn cluster(&self, nodes: Vec<Node<'a>>) -> Option<Node<'a>> {
        let tree = BoundsTree::over(&nodes, |node| node.bounds);
        tree.fold(nodes, |halves| self.join(Box::new(halves)))
    }

    fn join(&self, halves: Box<[Node<'a>; 2]>) -> Node<'a> {
        let bounds = halves[0].bounds.union(&halves[1].bounds);
        let reach = bounds.size()[bounds.longest_axis()].max(halves[0].reach).max(halves[1].reach);
        let mut owners = [&halves[0].owners[..], &halves[1].owners].concat();
        owners.sort_unstable();
        owners.dedup();
        let points: Vec<(Vec3, f64)> = halves.iter().flat_map(|half| half.cloud.points()).collect();
        let counts = bounds.size().0.map(|length| self.order(length, reach));
        let fewer = counts.iter().product::<usize>() < points.len();
        let cloud = Cloud::new(&if fewer { on_grid(&points, &bounds, counts) } else { points });
        Node { bounds, reach, cloud, owners, parts: Parts::Halves(halves) }
    }
}

/// Puts the targets within `reach` of a box before the others, and returns both.
fn split<'t>(targets: &'t mut [Target], bounds: &Bounds, reach: f64) -> (&'t mut [Target], &'t mut [Target]) {
    let mut near = 0;
    for k in 0..targets.len() {
        if bounds.distance(&Bounds { min: targets[k].point, max: targets[k].point }) < reach {
            targets.swap(near, k);
            near += 1;
        }
    }
    targets.split_at_mut(near)
}

/// About the box round part of a cell, and its length along u and along v.
fn extent(density: &Density, range: [[f64; 2]; 2]) -> (Bounds, [f64; 2]) {
    let [along_u, along_v] = range.map(|[low, high]| [low, 0.5 * (low + high), high]);
    let grid = along_u.map(|u| along_v.map(|v| density.support.map.point(u, v)));
    let length = |[a, b, c]: [Vec3; 3]| (b - a).norm() + (c - b).norm();
    let longest = |line: &dyn Fn(usize) -> [Vec3; 3]| (0..3).map(|k| length(line(k))).fold(0.0, f64::max);
    (Bounds::of(grid.into_iter().flatten()), [longest(&|j| grid.map(|row| row[j])), longest(&|i| grid[i])])
}

/// Charges on a Chebyshev grid over a box, with the same moments as `points` up to the grid's degree.
fn on_grid(points: &[(Vec3, f64)], bounds: &Bounds, counts: [usize; 3]) -> Vec<(Vec3, f64)> {
    let (centre, half) = (bounds.centre(), bounds.size() * 0.5);
    let nodes = counts.map(|n| (0..n).map(|k| (PI * (k as f64 + 0.5) / n as f64).cos()).collect::<Vec<f64>>());
    let others = |nodes: &[f64], k: usize, t: f64| -> f64 {
        nodes.iter().enumerate().filter(|node| node.0 != k).map(|node| t - node.1).product()
    };
    let scales = nodes.each_ref().map(|n| (0..n.len()).map(|k| others(n, k, n[k]).recip()).collect::<Vec<f64>>());
    let (mut charges, mut lagrange) = (vec![0.0; counts.iter().product()], nodes.clone());
    for &(point, charge) in points {
        for axis in 0..3 {
            let t = (point[axis] - centre[axis]) / half[axis].max(f64::MIN_POSITIVE);
            (0..counts[axis]).for_each(|k| lagrange[axis][k] = scales[axis][k] * others(&nodes[axis], k, t));
        }
        let lines = lagrange[0].iter().flat_map(|x| lagrange[1].iter().map(move |y| charge * x * y));
        for (line, share) in charges.chunks_exact_mut(counts[2]).zip(lines) {
            line.iter_mut().zip(&lagrange[2]).for_each(|(sum, z)| *sum += share * z);
        }
    }
    let place = |k: usize| {
        let index = [k / (counts[1] * counts[2]), k / counts[2] % counts[1], k % counts[2]];
        Vec3::from_fn(|axis| centre[axis] + half[axis] * nodes[axis][index[axis]])
    };
    charges.into_iter().enumerate().map(|(k, charge)| (place(k), charge)).collect()
}

impl Cloud {
    fn new(points: &[(Vec3, f64)]) -> Self {
        let first = points.first().map_or(Vec3::ZERO, |point| point.0);
        let [x, y, z] = [0, 1, 2].map(|axis| Lanes::pack(points.iter().map(|point| point.0[axis]), first[axis]));
        Self([x, y, z, Lanes::pack(points.iter().map(|point| point.1), 0.0)])
    }

    fn points(&self) -> impl Iterator<Item = (Vec3, f64)> {
        let [x, y, z, charges] = self.0.each_ref().map(|all| all.iter().flat_map(|lanes| lanes.0));
        x.zip(y).zip(z).map(|((x, y), z)| Vec3::new(x, y, z)).zip(charges).filter(|point| point.1 != 0.0)
    }

    fn add_to(&self, targets: &mut [Target], instructions: InstructionSet) {
        let [x, y, z, charges] = &self.0;
        vectorized!(instructions, simd => {
            for target in targets {
                let mut sums = [splat(simd, 0.0); 4];
                for (((x, y), z), charge) in x.iter().zip(y).zip(z).zip(charges) {
                    let point = target.point;
                    let gap = [-x.load(simd) + point[0], -y.load(simd) + point[1], -z.load(simd) + point[2]];
                    let inverse = splat(simd, 1.0) / (gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2]).sqrt();
                    let potential = charge.load(simd) * inverse;
                    let strength = potential * inverse * inverse;
                    sums = [
                        strength.mul_add(gap[0], sums[0]),
                        strength.mul_add(gap[1], sums[1]),
                        strength.mul_add(gap[2], sums[2]),
                        potential + sums[3],
                    ];
                }
                target.field += Vec3::new(sums[0].reduce_sum(), sums[1].reduce_sum(), sums[2].reduce_sum()) / (4.0 * PI);
                target.potential += sums[3].reduce_sum() / (4.0 * PI);
            }
        });
    }
}
