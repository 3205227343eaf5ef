//! The offsets at which a shape or a placement is repeated.

use std::ops::Range;

use super::Window;
use super::index::Index;
use super::plane::along;

/// An index into a library's repetitions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RepetitionId(pub(super) u32);

impl RepetitionId {
    /// That of [`Repetition::Once`].
    pub const ONCE: Self = Self(0);
}

#[derive(Debug)]
pub enum Repetition {
    Once,
    /// i·steps\[0\] + j·steps\[1\], for i and j below their counts.
    Lattice {
        counts: [u64; 2],
        steps: [[f64; 2]; 2],
    },
    List {
        offsets: Vec<[f64; 2]>,
        bounds: Window,
        index: Index,
    },
}

impl Repetition {
    pub fn list(offsets: Vec<[f64; 2]>) -> Self {
        let bounds = Window::round(offsets.iter().copied()).unwrap_or(Window::at([0.0; 2]));
        Self::List { offsets, bounds, index: Index::default() }
    }

    pub(super) fn count(&self) -> u64 {
        match self {
            Self::Once => 1,
            Self::Lattice { counts, .. } => counts[0].saturating_mul(counts[1]),
            Self::List { offsets, .. } => offsets.len() as u64,
        }
    }

    /// The least window that holds the offsets.
    pub(super) fn bounds(&self) -> Window {
        match self {
            Self::Once => Window::at([0.0; 2]),
            Self::Lattice { counts, steps } => row(counts[0], steps[0]).swept(row(counts[1], steps[1])),
            Self::List { bounds, .. } => *bounds,
        }
    }

    /// Calls `found` for each offset in the window, and perhaps for others. With no window it does so for all.
    #[inline]
    pub(super) fn search(&self, window: Option<Window>, mut found: impl FnMut([f64; 2])) {
        match self {
            Self::Once => found([0.0; 2]),
            Self::Lattice { counts, steps } => {
                let starts = window.map(|window| window.approaches(row(counts[0], steps[0])));
                for j in multiples(counts[1], steps[1], starts) {
                    let start = along([0.0; 2], j as f64, steps[1]);
                    let rest = window.map(|window| window.approaches(Window::at(start)));
                    multiples(counts[0], steps[0], rest).for_each(|i| found(along(start, i as f64, steps[0])));
                }
            }
            Self::List { offsets, index, .. } => {
                index.search(offsets.len(), |k| Window::at(offsets[k]), window, |k| found(offsets[k]));
            }
        }
    }
}

/// The bounds of the first `count` multiples of a step.
fn row(count: u64, step: [f64; 2]) -> Window {
    Window::at([0.0; 2]).union(Window::at(along([0.0; 2], (count - 1) as f64, step)))
}

/// Those of the first `count` multiples of a step that lie in the window.
fn multiples(count: u64, step: [f64; 2], window: Option<Window>) -> Range<u64> {
    let Some(Window { low, high }) = window else { return 0..count };
    let (mut first, mut last) = (0.0_f64, f64::INFINITY);
    for k in 0..2 {
        if step[k] != 0.0 {
            let (a, b) = (low[k] / step[k], high[k] / step[k]);
            (first, last) = (first.max(a.min(b)), last.min(a.max(b)));
        } else if low[k] > 0.0 || high[k] < 0.0 {
            return 0..0;
        }
    }
    first.ceil() as u64..((last + 1.0) as u64).min(count)
}
