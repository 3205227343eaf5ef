//! Use of the processor: the gain from a second thread, and rates of arithmetic beside the peak.

use std::hint::black_box;
use std::time::Instant;

use faer::{Accum, Mat, Par};
use ohmcap::workloads;

use crate::bench::Bench;
use crate::process::{Measured, in_turns};
use crate::table::{figure, head};
use crate::{Outcome, decks};

/// The rows of the matrices that are multiplied and factored.
const PRODUCT_ROWS: usize = 2000;
const FACTOR_ROWS: [usize; 2] = [1000, 5000];

const TOLERANCES: [f64; 2] = [1e-3, 1e-2];

fn pool(threads: usize) -> Outcome<rayon::ThreadPool> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads).build()?)
}

/// The best of five rates, on this many threads.
fn best(threads: usize, rate: impl Fn() -> f64 + Sync) -> Outcome<f64> {
    Ok(pool(threads)?.install(|| (0..5).map(|_| rate()).fold(0.0, f64::max)))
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
    // Jobs come in pairs, on one thread and on two: the product, then the bus at each tolerance.
    let run = |job: usize| -> Outcome<_> {
        let threads = 1 + job % 2;
        let seconds = match (job / 2).checked_sub(1) {
            None => 2.0 * (PRODUCT_ROWS as f64).powi(3) / pool(threads)?.install(product),
            Some(k) => bench.extract_once(&decks::bus(8), TOLERANCES[k], &["--threads", &threads.to_string()])?.seconds,
        };
        Ok(Measured { seconds, megabytes: 0.0, output: () })
    };
    let runs = in_turns(2 + 2 * TOLERANCES.len(), run)?;
    let names = TOLERANCES.map(|tolerance| format!("bus8 at `--tol {tolerance}`"));
    head(
        "Work | One thread, s | Two threads, s | Speedup | Share of the product's speedup | Share of its excess over 1",
    );
    for (name, pair) in ["Matrix product".to_owned()].iter().chain(&names).zip(runs.chunks(2)) {
        let (one, two) = (pair[0].seconds, pair[1].seconds);
        let (speedup, ideal) = (one / two, runs[0].seconds / runs[1].seconds);
        let shares = [speedup / ideal, (speedup - 1.0) / (ideal - 1.0)].map(|share| format!("{:.0} %", 100.0 * share));
        println!("| {name} | {} | {} | {speedup:.2} | {} |", figure(one), figure(two), shares.join(" | "));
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
