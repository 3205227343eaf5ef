//! The innermost work, run alone so that `cargo bench --bench speed` can set its rate beside the processor's peak.
//!
//! Each rate is in floating-point operations per second, over all the threads of the current pool.

use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};

use faer::Mat;
use fearless_simd::prelude::*;

use crate::geometry::{PatchMap, Vec3};
use crate::kernel::simd::{InstructionSet, LANES, splat, vectorized};
use crate::kernel::{Family, Green, Integrals, Layer, Panel};
use crate::operator::algebra::factor;

/// Long enough to swamp the clock's resolution.
const SAMPLE: Duration = Duration::from_millis(100);

/// The name of the vector instructions in use.
pub fn instruction_set() -> String {
    format!("{:?}", InstructionSet::best()).chars().take_while(char::is_ascii_alphanumeric).collect()
}

/// The rate of `work`, which gives the operations that it did. Its first run fills caches, and is not counted.
fn rate(mut work: impl FnMut() -> usize) -> f64 {
    work();
    let (start, mut operations) = (Instant::now(), 0);
    while start.elapsed() < SAMPLE {
        operations += work();
    }
    operations as f64 / start.elapsed().as_secs_f64()
}

/// Fused multiply-adds in independent chains, which never leave the registers.
pub fn multiply_adds() -> f64 {
    fn chains<const COUNT: usize>() -> usize {
        const STEPS: usize = 100_000;
        vectorized!(InstructionSet::best(), simd => {
            let (gain, offset) = (splat(simd, black_box(0.5)), splat(simd, black_box(1.0)));
            let mut values = black_box([offset; COUNT]);
            for _ in 0..STEPS {
                for value in &mut values {
                    *value = value.mul_add(gain, offset);
                }
            }
            black_box(values);
        });
        2 * LANES * COUNT * STEPS
    }
    // Too few chains wait for each other, and too many spill. Which is best depends on the instruction set.
    let on_all_threads = |work: fn() -> usize| rayon::broadcast(|_| rate(work)).iter().sum::<f64>();
    on_all_threads(chains::<6>).max(on_all_threads(chains::<12>))
}

/// The single layer between two facing plates of 12 by 12 panels of degree 2, at the accuracy of a solve to 1 %.
/// Turning them by `tilt` radians takes them from the separable method to Gauss points.
pub fn panel_pairs(tilt: f64) -> f64 {
    const SIDE: usize = 12;
    let (sin, cos) = tilt.sin_cos();
    let panel = |index: usize| {
        let [x, y, z] = [index % SIDE, index / SIDE % SIDE, 3 * (index / SIDE / SIDE)].map(|place| place as f64);
        let corner = |[u, v]: [f64; 2]| Vec3::new(cos * u - sin * v, sin * u + cos * v, z) / (1.5 * SIDE as f64);
        let map = PatchMap::bilinear([[x, y], [x + 1.0, y], [x + 1.0, y + 1.0], [x, y + 1.0]].map(corner));
        Panel::new(map, [Family::LEGENDRE; 2], (0..9).map(|k| [k / 3, k % 3]).collect(), 0)
    };
    let panels: Vec<Panel> = (0..2 * SIDE * SIDE).map(panel).collect();
    let (lower, upper) = panels.split_at(SIDE * SIDE);
    let mut integrals = Integrals::new(Arc::new(Green::free_space()), 3e-5, 3e-5);
    integrals.prepare(panels.iter(), 0.1);
    let on_one_thread = || {
        let mut worker = integrals.worker();
        rate(|| {
            for (test, source) in lower.iter().flat_map(|a| upper.iter().map(move |b| (a, b))) {
                black_box(worker.block(Layer::Single, test, source));
            }
            std::mem::take(&mut worker.operations)
        })
    };
    rayon::broadcast(|_| on_one_thread()).iter().sum()
}

/// The dense solver's Cholesky factorisation, which takes rows³/3 operations.
pub fn factorisation(rows: usize) -> f64 {
    let mut matrix = Mat::from_fn(rows, rows, |i, j| 1.0 / (1 + i.abs_diff(j)) as f64);
    let start = Instant::now();
    factor(matrix.as_mut()).map_or(f64::NAN, |()| (rows as f64).powi(3) / 3.0 / start.elapsed().as_secs_f64())
}
