//! A child process, with its wall time and peak memory.

use std::io::{self, Read, Seek};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Instant;

use serde::de::DeserializeOwned;

use crate::Outcome;

/// A measurement is made this many times, unless it has already taken this many seconds in all.
const REPEATS: (usize, f64) = (5, 10.0);

const ROUNDS: usize = 9;

#[derive(Clone)]
pub struct Measured<T> {
    pub seconds: f64,
    pub megabytes: f64,
    /// The JSON document that the process printed.
    pub output: T,
}

/// The quickest of several runs.
pub fn quickest<T>(mut run: impl FnMut() -> Outcome<Measured<T>>) -> Outcome<Measured<T>> {
    let (start, mut best) = (Instant::now(), run()?);
    for _ in (1..REPEATS.0).take_while(|_| start.elapsed().as_secs_f64() < REPEATS.1) {
        let next = run()?;
        if next.seconds < best.seconds {
            best = next;
        }
    }
    Ok(best)
}

/// The quickest of [`ROUNDS`] runs of each of several jobs. They take turns, so that a ratio of their times does not
/// depend on when the machine was busy, nor on the shorter job having had more tries.
pub fn in_turns<T>(jobs: usize, mut run: impl FnMut(usize) -> Outcome<Measured<T>>) -> Outcome<Vec<Measured<T>>> {
    let mut best: Vec<_> = (0..jobs).map(&mut run).collect::<Outcome<_>>()?;
    for job in (1..ROUNDS).flat_map(|_| 0..jobs) {
        let next = run(job)?;
        if next.seconds < best[job].seconds {
            best[job] = next;
        }
    }
    Ok(best)
}

/// Runs a command once. It fails unless it exits with 0 within `limit` seconds.
pub fn measure<T: DeserializeOwned>(command: &mut Command, limit: u32) -> Outcome<Measured<T>> {
    let (mut stdout, mut stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let set_alarm = move || {
        // SAFETY: `alarm` takes a plain number and cannot fail.
        unsafe { libc::alarm(limit) };
        Ok(())
    };
    // SAFETY: the closure calls only `alarm`, which is allowed between `fork` and `exec`, and outlasts the `exec`.
    unsafe { command.pre_exec(set_alarm) };
    let start = Instant::now();
    let (status, usage) = wait(command.spawn()?.id())?;
    let seconds = start.elapsed().as_secs_f64();
    if status.signal() == Some(libc::SIGALRM) {
        return Err(format!("not done in {limit} s").into());
    } else if !status.success() {
        let mut text = String::new();
        stderr.rewind().and_then(|()| stderr.read_to_string(&mut text))?;
        let cause = text.lines().find(|line| line.starts_with("error")).or(text.lines().last());
        return Err(format!("{status}; {}", cause.unwrap_or("no message")).into());
    }
    stdout.rewind()?;
    let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let megabytes = usage.ru_maxrss as f64 * unit / 1e6;
    Ok(Measured { seconds, megabytes, output: serde_json::from_reader(io::BufReader::new(stdout))? })
}

fn wait(child: u32) -> io::Result<(ExitStatus, libc::rusage)> {
    // SAFETY: `rusage` holds only integers, so zeros are a valid value.
    let (mut status, mut usage) = (0, unsafe { std::mem::zeroed() });
    // SAFETY: both pointers are to live locals, and nothing else waits for this child.
    match unsafe { libc::wait4(child as libc::pid_t, &mut status, 0, &mut usage) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok((ExitStatus::from_raw(status), usage)),
    }
}
