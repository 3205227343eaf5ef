//! A list that threads read without a lock while it grows.

use std::sync::OnceLock;

/// The first row has 2⁴ places, and each later one twice as many as the last.
const FIRST_BITS: u32 = 4;

/// Numbered places, each of which is filled once and never moves.
pub struct Shelf<T>([OnceLock<Box<[OnceLock<T>]>>; (u32::BITS - FIRST_BITS) as usize]);

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self([const { OnceLock::new() }; _])
    }
}

impl<T> Shelf<T> {
    #[inline(always)]
    pub fn get(&self, number: u32) -> Option<&T> {
        let (row, column) = place(number);
        self.0[row].get()?.get(column)?.get()
    }

    /// Fills a place, unless it is full, and gives what it holds.
    pub fn put(&self, number: u32, item: T) -> &T {
        let (row, column) = place(number);
        let places = self.0[row].get_or_init(|| (0..1_usize << FIRST_BITS << row).map(|_| OnceLock::new()).collect());
        places[column].get_or_init(|| item)
    }
}

#[inline(always)]
fn place(number: u32) -> (usize, usize) {
    let shifted = number.wrapping_add(1 << FIRST_BITS);
    let bits = (shifted | 1 << FIRST_BITS).ilog2();
    ((bits - FIRST_BITS) as usize, (shifted ^ 1 << bits) as usize)
}
