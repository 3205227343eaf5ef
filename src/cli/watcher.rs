//! A thread beside the solver that draws its progress on a terminal, and ends the process cleanly on Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::console;
use super::quantity::percent;
use crate::{Options, Progress};

/// Work that is done sooner than this shows no progress.
const QUIET_START: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);
/// The time that an interrupted solver is given to stop by itself, and so to end any simulator that it started.
const GRACE: Duration = Duration::from_millis(500);
const BAR_WIDTH: usize = 12;
/// The width of the narrowest common terminal, less the cursor.
const LINE_WIDTH: usize = 79;
const ERASE_LINE: &str = "\r\x1b[K";

/// The signal that has arrived, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// Held while files are written, which an interruption must not cut short.
static WRITING: Mutex<()> = Mutex::new(());

#[derive(Default)]
struct State {
    progress: Option<Progress>,
    /// The points of a sweep that are done, and their number.
    points: Option<[usize; 2]>,
    hidden: bool,
    drawn: bool,
}

/// Draws progress until it is dropped. Interruptions are watched for until the process ends.
pub struct Watcher(Arc<Mutex<State>>);

impl Watcher {
    pub fn start(tolerance: f64, quiet: bool) -> Self {
        let capable = || io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let state = Arc::new(Mutex::new(State { hidden: quiet || !capable(), ..State::default() }));
        let shared = state.clone();
        // Without the thread, signals keep their default action.
        if thread::Builder::new().spawn(move || watch(&shared, tolerance)).is_ok() {
            for signal in [SIGINT, SIGTERM] {
                _ = signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize);
            }
        }
        Self(state)
    }

    /// The options, reporting to this watcher.
    pub fn attach(&self, options: Options) -> Options {
        let state = self.0.clone();
        options.monitor(move |progress| {
            lock(&state).progress = Some(progress.clone());
            SIGNAL.load(Ordering::Relaxed) == 0
        })
    }

    pub fn count_points(&self, done: usize, all: usize) {
        lock(&self.0).points = Some([done, all]);
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        lock(&self.0).hide();
    }
}

impl State {
    fn hide(&mut self) {
        self.hidden = true;
        if std::mem::take(&mut self.drawn) {
            _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }

    /// The bar counts the points of a sweep, or else the digits of accuracy gained.
    fn line(&self, tolerance: f64, elapsed: Duration) -> String {
        let estimate = self.progress.as_ref().and_then(|progress| progress.error_estimate);
        let gained = estimate.map_or(0.0, |estimate| estimate.ln() / tolerance.ln());
        let done = self.points.map_or(gained, |[done, all]| done as f64 / all as f64);
        let bar = "#".repeat((done.clamp(0.0, 1.0) * BAR_WIDTH as f64) as usize);
        let mut parts = vec![format!("[{bar:-<BAR_WIDTH$}] {} s", elapsed.as_secs())];
        parts.extend(self.points.map(|[done, all]| format!("point {} of {all}", all.min(done + 1))));
        parts.push(self.progress.as_ref().map_or("geometry".into(), |now| format!("pass {}: {}", now.pass, now.stage)));
        parts.extend(estimate.map(|estimate| format!("error {}", percent(estimate))));
        parts.extend(self.progress.as_ref().map(|now| format!("{} unknowns", now.unknowns)));
        parts.join(", ").chars().take(LINE_WIDTH).collect()
    }
}

fn watch(state: &Mutex<State>, tolerance: f64) {
    let start = Instant::now();
    while SIGNAL.load(Ordering::Relaxed) == 0 {
        thread::sleep(TICK);
        let mut state = lock(state);
        if !state.hidden && start.elapsed() > QUIET_START {
            _ = io::stderr().write_all((ERASE_LINE.to_owned() + &state.line(tolerance, start.elapsed())).as_bytes());
            state.drawn = true;
        }
    }
    lock(state).hide();
    thread::sleep(GRACE);
    end_if_interrupted();
}

/// After a signal, ends the process with the status that shells give to one that the signal killed.
pub fn end_if_interrupted() {
    let signal = SIGNAL.load(Ordering::Relaxed);
    if signal != 0 {
        let _writing = lock(&WRITING);
        console::note("interrupted");
        std::process::exit(128 + signal as i32);
    }
}

/// Does work that an interruption waits for.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _writing = lock(&WRITING);
    work()
}

/// Output that fails after a signal, so that a long file is given up and removed.
pub struct Interruptible<'a>(pub &'a mut dyn Write);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if SIGNAL.load(Ordering::Relaxed) == 0 { self.0.write(bytes) } else { Err(io::Error::other("interrupted")) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
