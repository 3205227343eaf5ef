//! Sum factorisation: the moments of values at the points of a nested rule, one variable at a time.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::simd::{LANES, Lanes, Vector, splat};
use crate::polynomials::{Family, MAX_MODES};

/// The modes that are summed at once, which is as many as the registers of AVX2 hold.
const GROUP: usize = 4;

/// The modes of one variable at a rule's nodes, times its weights.
#[derive(Default)]
pub struct Functions {
    pub modes: usize,
    nodes: usize,
    /// For each group of modes in turn, their values at each node.
    values: Vec<[f64; GROUP]>,
}

impl Functions {
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, simd: S, family: Family, degree: usize, nodes: &[f64], weights: &[f64]) {
        (self.modes, self.nodes) = (degree + 1, nodes.len());
        self.values.resize(self.modes.div_ceil(GROUP) * self.nodes, [0.0; GROUP]);
        let mut modes = [splat(simd, 0.0); MAX_MODES.next_multiple_of(GROUP)];
        for first in (0..nodes.len()).step_by(LANES) {
            let [t, weight] = [&nodes[first..first + LANES], &weights[first..first + LANES]];
            let (t, weight) = (Vector::from_slice(simd, t), Vector::from_slice(simd, weight));
            family.recurrence().fill(simd, t, weight, &mut modes[..self.modes]);
            for (group, values) in modes.chunks_exact(GROUP).zip(self.values.chunks_exact_mut(self.nodes)) {
                for (lane, value) in values[first..first + LANES].iter_mut().enumerate() {
                    *value = [group[0][lane], group[1][lane], group[2][lane], group[3][lane]];
                }
            }
        }
    }

    pub fn value(&self, mode: usize, node: usize) -> f64 {
        self.values[mode / GROUP * self.nodes + node][mode % GROUP]
    }

    /// Writes each mode's sum against values at the nodes from `first` on, at every `stride`th place of `out`.
    #[inline(always)]
    fn sum<S: Simd>(&self, simd: S, first: usize, values: &[Lanes], out: &mut [Lanes], stride: usize) {
        for group in 0..self.modes.div_ceil(GROUP) {
            let (functions, out) = (&self.values[group * self.nodes + first..], &mut out[group * GROUP * stride..]);
            match self.modes - group * GROUP {
                1 => sum_group::<S, 1>(simd, functions, values, out, stride),
                2 => sum_group::<S, 2>(simd, functions, values, out, stride),
                3 => sum_group::<S, 3>(simd, functions, values, out, stride),
                _ => sum_group::<S, GROUP>(simd, functions, values, out, stride),
            }
        }
    }
}

#[inline(always)]
fn sum_group<S: Simd, const N: usize>(
    simd: S,
    functions: &[[f64; GROUP]],
    values: &[Lanes],
    out: &mut [Lanes],
    stride: usize,
) {
    let mut sums = [splat(simd, 0.0); N];
    for (value, functions) in values.iter().zip(functions) {
        let value = value.load(simd);
        for k in 0..N {
            sums[k] = value.mul_add(functions[k], sums[k]);
        }
    }
    for k in 0..N {
        out[k * stride] = Lanes::of(sums[k]);
    }
}

/// A rule in two variables. Each node of the outer one has a row of nodes of the inner one.
#[derive(Default)]
pub struct Nested {
    /// Of the outer variable, and of the inner.
    pub functions: [Functions; 2],
    pub rows: Vec<Range<usize>>,
}

impl Nested {
    /// The number of products of an outer and an inner mode.
    pub fn modes(&self) -> usize {
        self.functions[0].modes * self.functions[1].modes
    }

    /// The room that [`Self::moments`] needs.
    pub fn room(&self) -> usize {
        self.functions[1].modes * self.rows.len()
    }

    /// From `values` row by row, writes the moment of outer mode i and inner mode j at (i·inner modes + j)·`stride`.
    #[inline(always)]
    pub fn moments<S: Simd>(
        &self,
        simd: S,
        mut values: &[Lanes],
        room: &mut [Lanes],
        out: &mut [Lanes],
        stride: usize,
    ) {
        let ([outer, inner], rows) = (&self.functions, self.rows.len());
        for (index, row) in self.rows.iter().enumerate() {
            let (own, rest) = values.split_at(row.end - row.start);
            inner.sum(simd, row.start, own, &mut room[index..], rows);
            values = rest;
        }
        for j in 0..inner.modes {
            outer.sum(simd, 0, &room[j * rows..][..rows], &mut out[j * stride..], inner.modes * stride);
        }
    }
}

/// Cuts parts of these lengths from a buffer, which grows to hold them.
pub fn carve<const N: usize>(buffer: &mut Vec<Lanes>, lengths: [usize; N]) -> [&mut [Lanes]; N] {
    buffer.resize(buffer.len().max(lengths.iter().sum()), Lanes::default());
    let mut rest = &mut buffer[..];
    lengths.map(|length| {
        let part;
        (part, rest) = std::mem::take(&mut rest).split_at_mut(length);
        part
    })
}
