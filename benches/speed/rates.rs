//! Use of the processor: the gain from a second thread, and rates of arithmetic beside the peak.

use std::hint::black_box;
use std::time::Instant;

use faer::{Accum, Mat, Par};
use ohmcap::workloads;

use crate::bench::Bench;
use crate::table::{figure, head};
use crate::{Outcome, decks};

/// The rows of the matrices that are multiplied and factored.
const PRODUCT_ROWS: usize = 2000;
const FACTOR_ROWS: [usize; 2] = [1000, 5000];

/// The best of five rates, on this many threads.
fn best(threads: usize, rate: impl Fn() -> f64 + Sync) -> Outcome<f64> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    Ok(pool.install(|| (0..5).map(|_| rate()).fold(0.0, f64::max)))
}

/// The operations per second of faer's product of two square matrices.
fn product() -> f64 {
    let matrix = Mat::from_fn(PRODUCT_ROWS, PRODUCT_ROWS, |i, j| 1.0 / (1 + i + j) as f64);
    let (mut out, start) = (matrix.clone(), Instant::now());
    let threads = if rayon::current_num_threads() == 1 { Par::Seq } else { Par::rayon(0) };
    faer::linalg::matmul::matmul(&mut out, Accum::Replace, &matrix, &matrix, 1.0, threads);
    black_box(&out);
    2.0 * (PRODUCT_ROWS as f64).powi(3) / start.elapsed().as_secs_f64()
}

pub fn threads(bench: &Bench) -> Outcome<()> {
    let seconds = |threads| best(threads, product).map(|rate| 2.0 * (PRODUCT_ROWS as f64).powi(3) / rate);
    let plain = [seconds(1)?, seconds(2)?];
    let cells = |[one, two]: [f64; 2]| {
        let (speedup, ideal) = (one / two, plain[0] / plain[1]);
        let shares = [speedup / ideal, (speedup - 1.0) / (ideal - 1.0)].map(|share| format!("{:.0} %", 100.0 * share));
        format!("{} | {} | {speedup:.2} | {}", figure(one), figure(two), shares.join(" | "))
    };
    head(
        "Work | One thread, s | Two threads, s | Speedup | Share of the product's speedup | Share of its excess over 1",
    );
    println!("| Matrix product | {} |", cells(plain));
    for tolerance in [1e-2, 1e-3] {
        let seconds =
            |threads| bench.extract(&decks::bus(8), tolerance, &["--threads", threads]).map(|run| run.seconds);
        bench.row(format!("bus8 at `--tol {tolerance}`"), || Ok(cells([seconds("1")?, seconds("2")?])));
    }
    Ok(())
}

pub fn rates(_: &Bench) -> Outcome<()> {
    let cores = std::thread::available_parallelism()?.get();
    let both = |rate: &(dyn Fn() -> f64 + Sync)| -> Outcome<_> { Ok([best(1, rate)?, best(cores, rate)?]) };
    let peaks = both(&workloads::multiply_adds)?;
    let print = |name: &str, rates: [f64; 2]| {
        let cells = [0, 1].map(|k| format!("{} | {:.0} %", figure(rates[k] / 1e9), 100.0 * rates[k] / peaks[k]));
        println!("| {name} | {} |", cells.join(" | "));
    };
    head(&format!("Work | One thread, GFLOP/s | Share of peak | {cores} threads, GFLOP/s | Share of peak"));
    print("Peak: fused multiply-adds in registers", peaks);
    print(&format!("faer's product, {PRODUCT_ROWS} rows"), both(&product)?);
    for rows in FACTOR_ROWS {
        print(&format!("Cholesky factorisation, {rows} rows"), both(&|| workloads::factorisation(rows))?);
    }
    for (name, tilt) in [("rectangles along the axes", 0.0), ("other panels, apart", 0.5)] {
        print(&format!("Kernel: {name}"), both(&|| workloads::panel_pairs(tilt))?);
    }
    Ok(())
}
