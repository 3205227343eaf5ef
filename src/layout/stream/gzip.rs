//! Decompression that stops at a bomb.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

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
    /// That of the present member, of which a file may have several.
    decoder: Option<GzDecoder<R>>,
    position: u64,
    limit: u64,
}

impl<R: BufRead> Inflated<R> {
    pub fn new(input: R, size: u64) -> Self {
        Self { decoder: Some(GzDecoder::new(input)), position: 0, limit: most_inflated(size) }
    }

    fn inflate(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = self.decoder.as_mut().filter(|_| !buffer.is_empty()) {
            let count = decoder.read(buffer)?;
            if count > 0 {
                return Ok(count);
            }
            // Zeros may pad the file after its last member.
            let is_last = matches!(decoder.get_mut().fill_buf()?, [] | [0, ..]);
            self.decoder = self.decoder.take().filter(|_| !is_last).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

impl<R: BufRead> Read for Inflated<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let explained = |cause: io::Error| io::Error::new(cause.kind(), format!("the gzip data are damaged: {cause}"));
        let count = self.inflate(buffer).map_err(explained)?;
        self.position += count as u64;
        if self.position > self.limit { Err(io::Error::other(too_inflated(self.limit))) } else { Ok(count) }
    }
}
