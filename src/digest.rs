//! Hashes by which a result on disk is known to belong to its inputs.

use std::fmt::{self, Debug, Write};
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::Read;
use std::path::Path;

/// Two SipHashes that start differently.
struct Digest([DefaultHasher; 2]);

impl Digest {
    fn new() -> Self {
        let mut halves = [DefaultHasher::new(), DefaultHasher::new()];
        halves[1].write_u8(1);
        Self(halves)
    }

    fn add(&mut self, bytes: &[u8]) {
        self.0.iter_mut().for_each(|half| half.write(bytes));
    }

    fn finish(self) -> u128 {
        u128::from(self.0[1].finish()) << 64 | u128::from(self.0[0].finish())
    }
}

impl Write for Digest {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.add(text.as_bytes());
        Ok(())
    }
}

/// Of everything that `value` shows of itself, which for numbers is every bit.
pub fn of_value(value: &impl Debug) -> u128 {
    let mut digest = Digest::new();
    _ = write!(digest, "{value:?}");
    digest.finish()
}

/// `None` for what would not give the same bytes twice, such as a pipe.
pub fn of_file(path: &Path) -> Option<u128> {
    let mut file = path.is_file().then(|| File::open(path).ok())??;
    let (mut digest, mut buffer) = (Digest::new(), vec![0; 1 << 16]);
    while let count @ 1.. = file.read(&mut buffer).ok()? {
        digest.add(&buffer[..count]);
    }
    Some(digest.finish())
}
