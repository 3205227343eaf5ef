//! What the walks have found.

use rustc_hash::{FxHashMap, FxHashSet};

use super::random::Stream;
use super::solid::{GROUND, Net};
use super::tally::merge_sums;

#[derive(Clone, Debug, Default)]
pub struct Solution {
    /// The nets that have been walked, ascending, each with its greatest relative error. A net with nothing above the
    /// ground plane is not among them.
    pub nets: Vec<(Net, f64)>,
    /// In farads: positive, ascending, and each pair once with the lesser net first. The ground is the greatest.
    pub capacitances: Vec<([Net; 2], f64)>,
    /// The same between the nets' sites, if the request has any.
    pub capacitors: Vec<([(Net, u32); 2], f64)>,
    /// The standard deviation of each capacitance, in the same order. Some may be of capacitances that came out as zero.
    pub deviations: Vec<([Net; 2], f64)>,
    pub walks: u64,
    pub hops: u64,
}

impl Solution {
    pub fn error(&self) -> f64 {
        self.nets.iter().map(|net| net.1).fold(0.0, f64::max)
    }

    /// Terms that add up to the capacitances, each moved by its standard deviation in a random direction.
    pub fn perturbed(&self, seed: u64) -> Vec<([Net; 2], f64)> {
        let mut random = Stream::new(seed);
        let error = |&(nets, deviation): &([Net; 2], f64)| (nets, deviation.copysign(random.uniform() - 0.5));
        self.capacitances.iter().copied().chain(self.deviations.iter().map(error)).collect()
    }

    /// Ties to ground each coupling below a share of the totals of both its nets. Each walked net keeps its total.
    pub fn ground_weak_couplings(&mut self, share: f64) {
        if share <= 0.0 {
            return;
        }
        let mut totals: FxHashMap<Net, f64> = self.nets.iter().map(|&(net, _)| (net, 0.0)).collect();
        for (nets, farads) in &self.capacitances {
            nets.iter().for_each(|net| totals.get_mut(net).into_iter().for_each(|total| *total += farads));
        }
        let is_weak = |&&(nets, farads): &&([Net; 2], f64)| {
            nets[1] != GROUND && nets.iter().filter_map(|net| totals.get(net)).all(|total| farads < share * total)
        };
        let weak: FxHashSet<[Net; 2]> = self.capacitances.iter().filter(is_weak).map(|entry| entry.0).collect();
        let cut: Vec<_> = self.capacitances.extract_if(.., |(nets, _)| weak.contains(nets)).collect();
        for (nets, farads) in cut {
            self.capacitances
                .extend(nets.iter().filter(|net| totals.contains_key(net)).map(|&net| ([net, GROUND], farads)));
        }
        let cut: Vec<_> = self.capacitors.extract_if(.., |(ends, _)| weak.contains(&ends.map(|end| end.0))).collect();
        for (ends, farads) in cut {
            self.capacitors
                .extend(ends.iter().filter(|end| totals.contains_key(&end.0)).map(|&end| ([end, (GROUND, 0)], farads)));
        }
        merge_sums(&mut self.capacitances);
        merge_sums(&mut self.capacitors);
    }
}
