//! A thread beside the solver that draws its progress on a terminal, until it is done or interrupted.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::interrupt;
use super::quantity::{duration, percent};
use crate::{Options, Progress};

/// Work that is done sooner than this shows no progress.
const QUIET_START: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);
/// The time that an interrupted solver is given to stop by itself, and so to end any simulator that it started;
/// and the time that it is given if it has a result to show.
const GRACE: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(3)];
const BAR_WIDTH: usize = 12;
/// The width of the narrowest common terminal, less the cursor.
const LINE_WIDTH: usize = 79;
const ERASE_LINE: &str = "\r\x1b[K";

#[derive(Default)]
struct State {
    progress: Option<Progress>,
    /// The points of a sweep that are done, and their number.
    points: Option<[usize; 2]>,
    /// When walks were first seen to advance, and the share that was then done.
    walking: Option<(Instant, f64)>,
    /// When the work began, until it has ended.
    start: Option<Instant>,
    hidden: bool,
    drawn: bool,
}

/// Draws progress until it is dropped. Interruptions are watched for until the process ends.
pub struct Watcher(Arc<Mutex<State>>);

impl Watcher {
    pub fn start(tolerance: f64, quiet: bool) -> Self {
        let capable = || io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let state = Arc::new(Mutex::new(State {
            hidden: quiet || !capable(),
            start: Some(Instant::now()),
            ..State::default()
        }));
        let shared = state.clone();
        // Without the thread, signals keep their default action.
        if thread::Builder::new().spawn(move || watch(&shared, tolerance)).is_ok() {
            interrupt::catch();
        }
        Self(state)
    }

    /// The options, reporting to this watcher.
    pub fn attach(&self, options: Options) -> Options {
        let state = self.0.clone();
        options.monitor(move |progress| {
            let mut state = lock(&state);
            state.walking =
                state.walking.or_else(|| Some((Instant::now(), progress.share_done.filter(|&share| share > 0.0)?)));
            state.progress = Some(progress.clone());
            !interrupt::has_come()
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
        if let Some(start) = self.start.take().filter(|_| interrupt::has_come()) {
            interrupt::set_standing(format!(" after {}: {}", duration(start.elapsed().as_secs_f64()), self.standing()));
        }
        if std::mem::take(&mut self.drawn) {
            _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }

    /// The bar counts the points of a sweep, or the walks, or else the digits of accuracy gained.
    fn line(&self, tolerance: f64, elapsed: Duration) -> String {
        let estimate = self.progress.as_ref().and_then(|progress| progress.error_estimate);
        let gained = estimate.map_or(0.0, |estimate| estimate.ln() / tolerance.ln());
        let walked = self.progress.as_ref().and_then(|progress| progress.share_done);
        let done = self.points.map_or(walked.unwrap_or(gained), |[done, all]| done as f64 / all as f64);
        let bar = "#".repeat((done.clamp(0.0, 1.0) * BAR_WIDTH as f64) as usize);
        format!("[{bar:-<BAR_WIDTH$}] {} s, {}", elapsed.as_secs(), self.standing()).chars().take(LINE_WIDTH).collect()
    }

    fn standing(&self) -> String {
        let (estimate, walked) =
            self.progress.as_ref().map_or((None, None), |now| (now.error_estimate, now.share_done));
        let mut parts = Vec::from_iter(self.points.map(|[done, all]| format!("point {} of {all}", all.min(done + 1))));
        parts.push(match &self.progress {
            None => "geometry".into(),
            Some(Progress { pass: 0, stage, .. }) => stage.to_string(),
            Some(Progress { pass, nets: Some([done, all]), .. }) => format!("pass {pass}: {done} of {all} nets"),
            Some(Progress { pass, stage, .. }) => format!("pass {pass}: {stage}"),
        });
        parts.extend(estimate.map(|estimate| format!("error {}", percent(estimate))));
        let unknowns = self.progress.as_ref().map(|now| now.unknowns).filter(|&unknowns| unknowns > 0);
        parts.extend(unknowns.map(|unknowns| format!("{unknowns} unknowns")));
        if let (Some((since, first)), Some(share), None) = (self.walking, walked, self.points)
            && share > first
        {
            parts.push(format!("{} left", duration(since.elapsed().as_secs_f64() * (1.0 - share) / (share - first))));
        }
        parts.join(", ")
    }
}

fn watch(state: &Mutex<State>, tolerance: f64) {
    let start = Instant::now();
    while !interrupt::has_come() {
        thread::sleep(TICK);
        let mut state = lock(state);
        if !state.hidden && start.elapsed() > QUIET_START {
            _ = io::stderr().write_all((ERASE_LINE.to_owned() + &state.line(tolerance, start.elapsed())).as_bytes());
            state.drawn = true;
        }
    }
    // One whose work had ended leaves the wait to the watcher of the present work, if that takes longer.
    let is_idle = lock(state).start.is_none();
    lock(state).hide();
    let has_result = lock(state).progress.as_ref().is_some_and(|now| now.error_estimate.is_some());
    thread::sleep(GRACE[usize::from(has_result || is_idle)]);
    interrupt::end_if_come();
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
