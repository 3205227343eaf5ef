//! Standard output and standard error, either of which may be closed.

use std::io::{self, Write};

use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};

/// The most warnings shown at once.
const MOST_WARNINGS: usize = 20;

/// Writes to standard output. A reader that has seen enough, like `head`, is no failure.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Other, format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn note(text: &str) {
    _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

pub fn warn(warnings: &[Diagnostic]) {
    warn_of(warnings.iter().map(Diagnostic::to_warning));
}

/// Shows warnings that are text already.
pub fn warn_of(warnings: impl ExactSizeIterator<Item = String>) {
    let count = warnings.len();
    warnings.take(MOST_WARNINGS).for_each(|warning| note(&warning));
    if count > MOST_WARNINGS {
        note(&format!("and {} more warnings", count - MOST_WARNINGS));
    }
}
