//! Ctrl-C and SIGTERM, which end the process without leaving a file half written.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::console;

/// The signal that has arrived, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// Held while files are written, which an interruption must not cut short. A poisoned lock holds as well as any.
static WRITING: Mutex<()> = Mutex::new(());

/// From here on the signals are only noted, so some thread must look for them.
pub fn catch() {
    for signal in [SIGINT, SIGTERM] {
        _ = signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize);
    }
}

pub fn has_come() -> bool {
    SIGNAL.load(Ordering::Relaxed) != 0
}

/// After a signal, ends the process with the status that shells give to one that the signal killed.
pub fn end_if_come() {
    let signal = SIGNAL.load(Ordering::Relaxed);
    if signal != 0 {
        let _writing = WRITING.lock();
        console::note("interrupted");
        std::process::exit(128 + signal as i32);
    }
}

/// Does work that an interruption waits for.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _writing = WRITING.lock();
    work()
}

/// Output that fails after a signal, so that a long file is given up and removed.
pub struct Interruptible<'a>(pub &'a mut dyn Write);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if has_come() { Err(io::Error::other("interrupted")) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
