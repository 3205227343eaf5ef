//! Time to a given accuracy on crossing buses, beside FastCap.

use std::fs;

use crate::bench::Bench;
use crate::fastcap::{self, Settings, Solved};
use crate::measure::matrix_error;
use crate::panels::{self, Quadrilateral};
use crate::table::{figure, head};
use crate::{Outcome, decks};

/// The reference's tolerance is this many times tighter than the race's.
const TIGHTER: f64 = 20.0;

pub struct Race {
    pub name: &'static str,
    wires: usize,
    tolerance: f64,
    /// FastCap's panels across a wire, its further panels along one, and the power that grades them toward the edges.
    mesh: (usize, usize, i32),
    settings: Settings,
}

/// FastCap has the quickest meshes and settings that were found to come near each tolerance.
pub const RACES: [Race; 3] = [
    Race { name: "bus4-1%", wires: 4, tolerance: 1e-2, mesh: (4, 12, 4), settings: Settings(3, 1e-3) },
    Race { name: "bus4-0.1%", wires: 4, tolerance: 1e-3, mesh: (10, 32, 4), settings: Settings(4, 1e-4) },
    Race { name: "bus8-1%", wires: 8, tolerance: 1e-2, mesh: (4, 28, 3), settings: Settings(5, 1e-4) },
];
pub const BUS4_TIGHT: usize = 1;
pub const BUS8: usize = 2;

impl Race {
    /// Half a wire's width at each end is graded, and whatever lies between is even.
    fn cuts(&self, from: usize, to: usize) -> Vec<f64> {
        let ((across, along, power), between) = (self.mesh, (to - from - 1) as f64);
        let insets = (0..=across / 2).map(|k| 0.5 * (2.0 * k as f64 / across as f64).powi(power));
        let mut cuts: Vec<f64> = insets.clone().map(|inset| from as f64 + inset).collect();
        cuts.extend((1..along).map(|k| from as f64 + 0.5 + between * k as f64 / along as f64));
        cuts.extend(insets.rev().map(|inset| to as f64 - inset));
        cuts.dedup();
        cuts
    }

    fn conductors(&self) -> Vec<Vec<Quadrilateral>> {
        let wire = |corners: &[usize; 6]| panels::of_box(&[0, 1, 2].map(|k| self.cuts(corners[k], corners[k + 3])));
        decks::bus_wires(self.wires).iter().map(wire).collect()
    }
}

/// FastCap's result in one of the races. It is run only the first time.
pub fn fastcap_in(bench: &Bench, race: usize) -> Outcome<&Solved> {
    if let Some(solved) = bench.fastcap[race].get() {
        return Ok(solved);
    }
    let path = bench.scratch.path().join("conductors.json");
    fs::write(&path, serde_json::to_vec(&RACES[race].conductors())?)?;
    let solved = fastcap::solve(bench, "conductors", &path, RACES[race].settings)?;
    Ok(bench.fastcap[race].get_or_init(|| solved))
}

pub fn races(bench: &Bench) -> Outcome<()> {
    head(
        "Race | FastCap's panels | FastCap's error | FastCap's time, s | Unknowns | Error | Time, s | Memory, MB \
         | Times faster",
    );
    for (index, race) in RACES.iter().enumerate() {
        bench.row(race.name, || {
            let bus = decks::bus(race.wires);
            let reference = bench.extract(&bus, race.tolerance / TIGHTER, &[])?.output.capacitance;
            let (theirs, ours) = (fastcap_in(bench, index)?, bench.extract(&bus, race.tolerance, &[])?);
            let error = matrix_error(&ours.output.capacitance, &reference);
            Ok(format!(
                "{} | {:.1e} | {} | {} | {error:.1e} | {} | {:.0} | {}",
                race.conductors().concat().len(),
                matrix_error(&theirs.output.capacitance, &reference),
                figure(theirs.seconds),
                ours.output.unknowns,
                figure(ours.seconds),
                ours.megabytes,
                match error <= race.tolerance {
                    true => figure(theirs.seconds / ours.seconds),
                    false => bench.failure("over the tolerance"),
                },
            ))
        });
    }
    Ok(())
}
