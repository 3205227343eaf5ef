//! Ctrl-C and SIGTERM, which end the process without leaving a file half written.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::console;

/// The signal that has arrived, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// Held while files are written, which an interruption must not cut short. A poisoned lock holds as well as any.
static WRITING: Mutex<()> = Mutex::new(());
/// How far the work had come.
static STANDING: OnceLock<String> = OnceLock::new();

/// From here on the signals are only noted, so some thread must look for them.
/// One that our parent has us ignore, as a shell does for a job in the background, stays ignored.
pub fn catch() {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    for signal in [SIGINT, SIGTERM].into_iter().filter(|signal| mask.unwrap_or(0) >> (signal - 1) & 1 == 0) {
        _ = signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize);
    }
}

pub fn has_come() -> bool {
    SIGNAL.load(Ordering::Relaxed) != 0
}

/// Gives the words that follow "interrupted".
pub fn set_standing(standing: String) {
    _ = STANDING.set(standing);
}

/// After a signal, ends the process by that signal. A shell leaves its loop only if it sees its command killed.
pub fn end_if_come() {
    let signal = SIGNAL.load(Ordering::Relaxed);
    if signal != 0 {
        let _writing = WRITING.lock();
        console::note(&format!("interrupted{}", STANDING.get().map_or("", String::as_str)));
        _ = signal_hook::low_level::emulate_default_handler(signal as i32);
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
