//! Removal of resistors that a far better path bypasses.
//!
//! A resistor R beside a path of resistance r holds at most r/R of that path's power. Each resistor of the path is
//! charged that share, and none may be charged more than a bound in all. No resistance between two nodes then rises by
//! more than that bound.

use rustc_hash::FxHashMap;

use super::MOST_NEIGHBOURS;
use crate::parasitics::network::Resistor;

/// Removes what it can, the weakest first, using paths of two resistors.
pub fn prune(resistors: &mut Vec<Resistor>, nodes: usize, bound: f64) {
    if resistors.len() < 3 {
        return;
    }
    let mut order: Vec<usize> = (0..resistors.len()).collect();
    order.sort_by(|&a, &b| resistors[a].siemens.total_cmp(&resistors[b].siemens));
    let key = |a: u32, b: u32| [a.min(b), a.max(b)];
    let numbers: FxHashMap<_, _> = resistors.iter().enumerate().map(|(k, r)| (key(r.ends[0], r.ends[1]), k)).collect();
    let mut strongest = vec![Vec::new(); nodes];
    for &k in order.iter().rev() {
        let [a, b] = resistors[k].ends;
        for (from, to) in [(a, b), (b, a)] {
            let own = &mut strongest[from as usize];
            own.extend((own.len() < MOST_NEIGHBOURS).then_some((to, k)));
        }
    }
    let mut charges = vec![0.0; resistors.len()];
    for k in order {
        // What this resistor has been charged passes on with it.
        let ([a, b], siemens) = (resistors[k].ends, resistors[k].siemens * (1.0 + charges[k]));
        let firsts = strongest[a as usize].iter().filter(|&&(_, first)| resistors[first].siemens * bound > siemens);
        let paths = firsts.filter_map(|&(middle, first)| {
            let path = [first, *numbers.get(&key(middle, b))?];
            let share: f64 = path.iter().map(|&k| siemens / resistors[k].siemens).sum();
            path.iter().all(|&k| charges[k] + share <= bound).then_some((share, path))
        });
        if let Some((share, path)) = paths.min_by(|a, b| a.0.total_cmp(&b.0)) {
            path.iter().for_each(|&k| charges[k] += share);
            resistors[k].siemens = 0.0;
        }
    }
    resistors.retain(|resistor| resistor.siemens > 0.0);
}
