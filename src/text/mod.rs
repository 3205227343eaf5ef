//! Users' files as bytes, as text and as lines, however they were saved.

mod decode;
mod file;
mod number;
mod pattern;
mod source;
mod typography;

pub use decode::decode;
pub use file::{LARGEST_GEOMETRY_FILE, locate, open, read};
pub use number::{decimal, number, parse_number, with_prefix};
pub use pattern::matches;
pub use source::{Line, Source};
