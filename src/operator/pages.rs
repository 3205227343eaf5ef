//! Memory for a dense matrix, in huge pages where the system has them.
//!
//! Taking ordinary pages one fault at a time is a tenth of the whole time of a small extraction.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use crate::diagnostic::{Error, ErrorKind, Result};

const HUGE_PAGE: usize = 2 << 20;

/// Ordinary pages serve a matrix above this many bytes, since those of its unused triangle are then never taken.
const LARGEST: usize = 128 << 20;

pub enum Pages {
    Heap(Vec<f64>),
    /// With the number of values in use.
    Mapped(MmapMut, usize),
}

impl Pages {
    pub fn zeroed(len: usize) -> Result<Self> {
        if !(HUGE_PAGE..LARGEST).contains(&(8 * len)) {
            return Ok(Self::Heap(vec![0.0; len]));
        }
        let refused =
            |cause| Error::new(ErrorKind::Limit, format!("the system refused {} MB of memory: {cause}", len >> 17));
        let map = MmapMut::map_anon((8 * len).next_multiple_of(HUGE_PAGE)).map_err(refused)?;
        // Only advice: without huge pages the matrix is filled a little more slowly.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self::Mapped(map, len))
    }
}

impl Deref for Pages {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        match self {
            Self::Heap(values) => values,
            Self::Mapped(map, len) => bytemuck::cast_slice(&map[..8 * len]),
        }
    }
}

impl DerefMut for Pages {
    fn deref_mut(&mut self) -> &mut [f64] {
        match self {
            Self::Heap(values) => values,
            Self::Mapped(map, len) => bytemuck::cast_slice_mut(&mut map[..8 * *len]),
        }
    }
}
