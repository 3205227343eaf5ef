//! Decompression that stops at a bomb.

use std::io::{self, BufRead, Read};

use flate2::bufread::MultiGzDecoder;

pub const MAGIC: &[u8] = &[0x1f, 0x8b];

/// Layouts shrink by 4 to 30 times, and a bomb by 1000.
const MOST_RATIO: u64 = 100;

/// What any file may grow by beside that, since it takes under a second to read.
const FREE_BYTES: u64 = 64 << 20;

/// The most bytes that a file of this size may unpack to.
pub fn most_inflated(size: u64) -> u64 {
    size.saturating_mul(MOST_RATIO).saturating_add(FREE_BYTES)
}

pub fn too_inflated(limit: u64) -> String {
    format!("the compressed data unpack to more than the limit of {} MiB", limit >> 20)
}

/// The content of a gzip file.
pub struct Inflated<R> {
    decoder: MultiGzDecoder<R>,
    position: u64,
    limit: u64,
}

impl<R: BufRead> Inflated<R> {
    pub fn new(input: R, size: u64) -> Self {
        Self { decoder: MultiGzDecoder::new(input), position: 0, limit: most_inflated(size) }
    }

    /// The number of bytes given so far.
    pub fn position(&self) -> u64 {
        self.position
    }
}

impl<R: BufRead> Read for Inflated<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let explained = |cause: io::Error| io::Error::new(cause.kind(), format!("the gzip data are damaged: {cause}"));
        let count = self.decoder.read(buffer).map_err(explained)?;
        self.position += count as u64;
        if self.position > self.limit { Err(io::Error::other(too_inflated(self.limit))) } else { Ok(count) }
    }
}
