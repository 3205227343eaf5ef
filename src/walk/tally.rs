//! Samples of one net's capacitances, and their sums.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::cells::Cells;
use super::launch::Launcher;
use super::ramp::Ramps;
use super::random::Stream;
use super::shares::Shares;
use super::solid::{GROUND, Metal, Net};
use super::structure::NO_SOLID;
use super::walker;
use super::world::World;
use crate::diagnostic::Result;
use crate::geometry::Vec3;

/// Says which node of its net takes the charge at a point of a solid.
pub type Sites<'a> = &'a (dyn Fn(usize, Vec3) -> u32 + Sync);

/// Where a walk has ended: on a net, or on its buried part, which no walk leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Target(u32);

impl Target {
    pub fn new(net: Net, buried: bool) -> Self {
        Self(net << 1 | u32::from(buried))
    }

    pub fn net(self) -> Net {
        self.0 >> 1
    }

    pub fn is_buried(self) -> bool {
        self.0 & 1 == 1
    }
}

/// Sums over samples, in metres: times ε₀ and over `samples` they are farads.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub samples: u64,
    pub walks: u64,
    pub hops: u64,
    /// Of the sum of all couplings, each weighted by its share.
    pub variance: f64,
    /// The sum for each target and its variance, ascending.
    pub targets: Vec<(Target, f64, f64)>,
    /// The sums by target, own site and the target's site, ascending. Empty without [`Sites`].
    pub sites: Vec<((Target, u32, u32), f64)>,
}

impl Tally {
    /// Adds in the order given, so the rounding is always the same.
    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        for part in parts {
            all.samples += part.samples;
            all.walks += part.walks;
            all.hops += part.hops;
            all.variance += part.variance;
            all.targets.extend(part.targets);
            all.sites.extend(part.sites);
        }
        all.targets.sort_by_key(|entry| entry.0);
        all.targets.dedup_by(|later, kept| {
            (later.0 == kept.0).then(|| (kept.1, kept.2) = (kept.1 + later.1, kept.2 + later.2)).is_some()
        });
        all.targets.shrink_to_fit();
        merge_sums(&mut all.sites);
        all
    }

    /// The mean for a target, and its variance.
    pub fn estimate(&self, target: Target) -> [f64; 2] {
        let Ok(k) = self.targets.binary_search_by_key(&target, |entry| entry.0) else { return [0.0; 2] };
        let samples = self.samples as f64;
        [self.targets[k].1 / samples, self.targets[k].2 / (samples * samples)]
    }

    pub fn total(&self) -> f64 {
        self.targets.iter().map(|entry| entry.1).sum::<f64>() / (self.samples as f64).max(1.0)
    }
}

/// Sorts by key, and adds up the values of equal keys.
pub fn merge_sums<K: Ord + Copy>(sums: &mut Vec<(K, f64)>) {
    sums.sort_by_key(|entry| entry.0);
    sums.dedup_by(|later, kept| (later.0 == kept.0).then(|| kept.1 += later.1).is_some());
    sums.shrink_to_fit();
}

/// A stratified sample of a net's ramps. Each stratum has two lines, whose difference estimates its variance.
pub struct Sample<'a> {
    pub world: &'a World<'a>,
    pub net: Net,
    pub ramps: &'a Ramps,
    pub strata: u64,
    pub random: Stream,
    pub shares: &'a Shares,
    pub sites: Option<Sites<'a>>,
}

impl Sample<'_> {
    /// The result's lists are in no order until it is [summed](Tally::sum).
    pub fn tally(&self, strata: Range<u64>, cells: &Cells) -> Result<Tally> {
        let structure = self.world.structure;
        let mut launcher = Launcher::new(structure, self.ramps, self.strata);
        for (sample, line) in (2 * strata.start..2 * strata.end).enumerate() {
            launcher.launch(line / 2, sample as u32, self.random.branch(line));
        }
        let Launcher { mut walks, stakes, .. } = launcher;
        let hops = walker::run(self.world, cells, &mut walks)?;

        let mut targets: FxHashMap<Target, [f64; 2]> = FxHashMap::default();
        let mut sites: FxHashMap<(Target, u32, u32), f64> = FxHashMap::default();
        let (mut variance, mut differences) = (0.0, Vec::<(Target, f64, f64)>::new());
        for (k, (walk, stake)) in walks.iter().zip(&stakes).enumerate() {
            let Metal { net, class, buried } = structure.metal(walk.solid);
            if net != self.net && structure.solids.counts([structure.metal(stake.solid).class, class]) {
                let (target, signed) =
                    (Target::new(net, buried), if stake.sample % 2 == 0 { stake.weight } else { -stake.weight });
                match differences.iter_mut().find(|entry| entry.0 == target) {
                    Some(entry) => *entry = (target, entry.1 + stake.weight, entry.2 + signed),
                    None => differences.push((target, stake.weight, signed)),
                }
                if let Some(site) = self.sites {
                    let other =
                        if walk.solid == NO_SOLID || net == GROUND { 0 } else { site(walk.solid as usize, walk.point) };
                    *sites.entry((target, site(stake.solid as usize, stake.foot), other)).or_default() += stake.weight;
                }
            }
            if stakes.get(k + 1).is_none_or(|next| next.sample / 2 != stake.sample / 2) {
                let mut shared = 0.0;
                for (target, sum, difference) in differences.drain(..) {
                    let entry = targets.entry(target).or_default();
                    *entry = [entry[0] + sum, entry[1] + difference * difference];
                    shared += self.shares.of(self.net, target) * difference;
                }
                variance += shared * shared;
            }
        }
        let targets = targets.into_iter().map(|(target, [sum, variance])| (target, sum, variance)).collect();
        let (samples, walks) = (2 * (strata.end - strata.start), walks.len() as u64);
        Ok(Tally { samples, walks, hops, variance, targets, sites: sites.into_iter().collect() })
    }
}
