//! Pairs of panels that are apart: the product of a Gauss rule on each.

use fearless_simd::prelude::*;

use super::cloud::{Cloud, load};
use super::nested::carve;
use super::pointwise::Kernel;
use super::simd::{LANES, Lanes, call, splat, splat_point, vectorized};
use super::{Integrals, Panel};
use crate::geometry::Vec3;

/// Adds `scale` times the block of a pair, by the rules of these `classes`. Gives the pairs of points, and the
/// floating-point operations in the sums over them.
pub fn add<K: Kernel>(
    shared: &Integrals,
    scratch: &mut Vec<Lanes>,
    (kernel, scale): (&K, f64),
    [test, source]: [&Panel; 2],
    classes: [usize; 2],
    out: &mut [f64],
) -> [usize; 2] {
    let (a, b) = (test.cloud(classes[0], shared.digits), source.cloud(classes[1], shared.digits));
    let (vectors, normals) = (b.points().len(), if K::ORIENTED { b.normals(source) } else { b.points() });
    let [values, room, moments] = carve(scratch, [a.len, a.rule.room(), a.rule.modes() * vectors]);
    vectorized!(shared.instructions, simd => {
        for (m, (y, normal)) in b.points().iter().zip(normals).enumerate() {
            let (y, normal) = (load(simd, y), load(simd, normal));
            for (values, [xs, ys, zs]) in values.chunks_mut(LANES).zip(a.points()) {
                for (lane, value) in (0..LANES).zip(values) {
                    let x = splat_point(simd, Vec3::new(xs.0[lane], ys.0[lane], zs.0[lane]));
                    *value = Lanes::of(kernel.at(simd, &x, &y, &normal));
                }
            }
            a.rule.moments(simd, values, room, &mut moments[m..], vectors);
        }
        call!(simd, add_columns(simd, test, moments, b, scale, out));
    });
    let tested = a.len * a.rule.functions[1].modes + a.rule.rows.len() * a.rule.modes();
    [a.len * b.len, 2 * b.len * (tested + out.len())]
}

/// Sums each test mode's potentials at the source's points against the source's modes.
#[inline(always)]
fn add_columns<S: Simd>(simd: S, test: &Panel, potentials: &[Lanes], source: &Cloud, scale: f64, out: &mut [f64]) {
    const ROWS: usize = 4;
    let (vectors, width) = (source.points().len(), out.len() / test.modes.len());
    for (modes, rows) in test.modes.chunks(ROWS).zip(out.chunks_mut(ROWS * width)) {
        let potentials: [&[Lanes]; ROWS] = std::array::from_fn(|k| {
            let [i, j] = modes[k.min(modes.len() - 1)].map(usize::from);
            &potentials[(i * (test.degree[1] + 1) + j) * vectors..][..vectors]
        });
        for (first, functions) in (0..width).step_by(LANES).zip(source.functions.chunks_exact(source.len)) {
            let mut sums = [splat(simd, 0.0); ROWS];
            for (m, functions) in (0..vectors).zip(functions.chunks(LANES)) {
                for (lane, functions) in (0..LANES).zip(functions) {
                    let functions = functions.load(simd);
                    for k in 0..ROWS {
                        sums[k] = functions.mul_add(potentials[k][m].0[lane], sums[k]);
                    }
                }
            }
            for (row, sum) in rows.chunks_exact_mut(width).zip(sums) {
                row[first..].iter_mut().zip((sum * scale).to_array()).for_each(|(entry, sum)| *entry += sum);
            }
        }
    }
}
