//! Walker's alias method, which draws from a discrete distribution in constant time.

/// Probabilities are compared with 24 random bits.
pub const CERTAIN: u32 = 1 << 24;

/// One column of an alias table.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot<T> {
    /// Its own outcome, and its alias.
    outcomes: [T; 2],
    own: u32,
}

impl<T: Copy + Default> Slot<T> {
    /// Vose's construction, from outcomes and their weights.
    pub fn table(outcomes: &[(T, f64)], count: usize) -> Vec<Self> {
        let total: f64 = outcomes.iter().map(|outcome| outcome.1).sum();
        let at = |k: usize| outcomes.get(k).copied().unwrap_or_default();
        let mut share: Vec<f64> = (0..count).map(|k| at(k).1 * count as f64 / total).collect();
        let (mut short, mut long): (Vec<usize>, Vec<usize>) = (0..count).partition(|&k| share[k] < 1.0);
        let mut slots: Vec<Self> = (0..count).map(|k| Self { outcomes: [at(k).0; 2], own: CERTAIN }).collect();
        while let (Some(k), Some(&alias)) = (short.pop(), long.last()) {
            slots[k] = Self { outcomes: [at(k).0, at(alias).0], own: (share[k] * f64::from(CERTAIN)).round() as u32 };
            share[alias] -= 1.0 - share[k];
            if share[alias] < 1.0 {
                short.extend(long.pop());
            }
        }
        slots
    }

    /// By the highest 24 bits.
    #[inline(always)]
    pub fn pick(&self, bits: u32) -> T {
        self.outcomes[usize::from(bits >> 8 >= self.own)]
    }
}
