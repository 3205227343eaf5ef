//! The sum over the two rules of a [`Paired`] plan.

use std::f64::consts::PI;

use fearless_simd::prelude::*;

use super::{PairRule, Paired};
use crate::geometry::PatchMap;
use crate::geometry::patch_map::MAX_DEGREE;
use crate::kernel::Integrals;
use crate::kernel::nested::carve;
use crate::kernel::panel::Shape;
use crate::kernel::pointwise::Kernel;
use crate::kernel::simd::{LANES, Lanes, Point, Vector, along, call, cross, horner, splat, splat_point, vectorized};
use crate::polynomials::MAX_MODES;

impl Paired {
    /// The block of the pair that was last planned.
    pub fn integrate<K: Kernel>(
        &self,
        shared: &Integrals,
        scratch: &mut Vec<Lanes>,
        kernel: &K,
        panels: &[Shape; 2],
    ) -> Vec<f64> {
        let counts = |rule: usize| [0, 1].map(|side| panels[side].degree[self.directions[side] ^ rule] + 1);
        let (vectors, [first, second]) = (self.nodes.len().div_ceil(LANES), [0, 1].map(counts));
        let rules = || self.nodes.iter().step_by(LANES).map(|node| &self.second[node.scale]);
        let most = |size: fn(&PairRule) -> usize| rules().map(size).max().unwrap_or(0);
        let [values, room, functions, moments] = carve(
            scratch,
            [
                most(|rule| rule.rules[1].len),
                most(|rule| rule.nested.room()),
                first[0] * first[1] * vectors,
                second[0] * second[1] * vectors,
            ],
        );
        let mut block = Vec::with_capacity(first.iter().chain(&second).product());
        vectorized!(shared.instructions, simd => {
            let mut lines = Lines::new(simd, [&panels[0].map, &panels[1].map], self.directions);
            let mut modes = [[splat(simd, 0.0); MAX_MODES]; 2];
            for (index, (nodes, rule)) in self.nodes.chunks(LANES).zip(rules()).enumerate() {
                let (mut at, mut weights) = (nodes[0].at.map(|t| Lanes([t; LANES])), Lanes::default());
                for (lane, node) in nodes.iter().enumerate() {
                    (at[0].0[lane], at[1].0[lane], weights.0[lane]) = (node.at[0], node.at[1], node.weight);
                }
                let at = [at[0].load(simd), at[1].load(simd)];
                call!(simd, lines.lay(simd, at, K::ORIENTED));
                call!(simd, lines.sample(simd, kernel, rule, values));
                call!(simd, rule.nested.moments(simd, values, room, &mut moments[index..], vectors));
                for (side, factor) in [weights.load(simd), splat(simd, 0.25 / PI)].into_iter().enumerate() {
                    let family = panels[side].families[self.directions[side]];
                    family.recurrence().fill(simd, at[side], factor, &mut modes[side][..first[side]]);
                }
                for i in 0..first[0] {
                    for k in 0..first[1] {
                        functions[(i * first[1] + k) * vectors + index] = Lanes::of(modes[0][i] * modes[1][k]);
                    }
                }
            }
            call!(simd, for a in panels[0].modes() {
                let [own, other] = self.directions;
                for b in panels[1].modes() {
                    let functions = &functions[(a[own] * first[1] + b[other]) * vectors..];
                    let moments = &moments[(a[1 - own] * second[1] + b[1 - other]) * vectors..];
                    let mut sums = [splat(simd, 0.0); 2];
                    for (function, moment) in functions[..vectors].iter().zip(moments) {
                        sums = [sums[1], function.load(simd).mul_add(moment.load(simd), sums[0])];
                    }
                    block.push((sums[0] + sums[1]).reduce_sum());
                }
            });
        });
        block
    }
}

/// For eight nodes of the first rule, X as a polynomial in v, and Y and its normal as polynomials in t.
struct Lines<'a, S: Simd> {
    maps: [&'a PatchMap; 2],
    directions: [usize; 2],
    degrees: [usize; 2],
    points: [[Point<S>; MAX_DEGREE + 1]; 2],
    normals: [Point<S>; 2 * MAX_DEGREE],
}

impl<'a, S: Simd> Lines<'a, S> {
    #[inline(always)]
    fn new(simd: S, maps: [&'a PatchMap; 2], directions: [usize; 2]) -> Self {
        let (zero, degrees) = ([splat(simd, 0.0); 3], [0, 1].map(|side| maps[side].degree()[1 - directions[side]]));
        Self { maps, directions, degrees, points: [[zero; MAX_DEGREE + 1]; 2], normals: [zero; 2 * MAX_DEGREE] }
    }

    #[inline(always)]
    fn lay(&mut self, simd: S, at: [Vector<S>; 2], oriented: bool) {
        let zero = [splat(simd, 0.0); 3];
        if oriented {
            self.normals[..2 * self.degrees[1]].fill(zero);
        }
        for (side, &at) in at.iter().enumerate() {
            let (map, direction) = (self.maps[side], self.directions[side]);
            for j in 0..=self.degrees[side] {
                let mut value = zero;
                for i in (0..=map.degree()[direction]).rev() {
                    let c = if direction == 0 { map.coefficient(i, j) } else { map.coefficient(j, i) };
                    value = along(&value, at, &splat_point(simd, c));
                }
                self.points[side][j] = value;
            }
        }
        let (map, direction) = (self.maps[1], self.directions[1]);
        for j in 0..if oriented { self.degrees[1] + 1 } else { 0 } {
            // Y_s times 4, with the sign that makes Y_s × Y_t the panel's normal.
            let mut slope = zero;
            for i in (1..=map.degree()[direction]).rev() {
                let c = if direction == 0 { map.coefficient(i, j) } else { -map.coefficient(j, i) };
                slope = along(&slope, at[1], &splat_point(simd, c * (4 * i) as f64));
            }
            for k in 1..=self.degrees[1] {
                let term = cross(&slope, &self.points[1][k]);
                self.normals[j + k - 1] = along(&term, splat(simd, k as f64), &self.normals[j + k - 1]);
            }
        }
    }

    /// Writes the kernel at each node of the second rule.
    #[inline(always)]
    fn sample<K: Kernel>(&self, simd: S, kernel: &K, rule: &PairRule, values: &mut [Lanes]) {
        let [test, source] = [&self.points[0][..=self.degrees[0]], &self.points[1][..=self.degrees[1]]];
        let normals = &self.normals[..2 * self.degrees[1]];
        for (&v, row) in rule.rules[0].nodes.iter().zip(&rule.nested.rows) {
            let (x, nodes) = (horner(test, splat(simd, v)), &rule.rules[1].nodes[row.clone()]);
            if let ([start, slope], [normal, turn]) = (source, normals) {
                for (value, &t) in values[row.clone()].iter_mut().zip(nodes) {
                    let t = splat(simd, t);
                    *value = Lanes::of(kernel.at(simd, &x, &along(slope, t, start), &along(turn, t, normal)));
                }
            } else {
                for (value, &t) in values[row.clone()].iter_mut().zip(nodes) {
                    let y = horner(source, splat(simd, t));
                    let normal = if K::ORIENTED { horner(normals, splat(simd, t)) } else { y };
                    *value = Lanes::of(kernel.at(simd, &x, &y, &normal));
                }
            }
        }
    }
}
