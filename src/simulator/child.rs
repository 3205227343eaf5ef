//! Runs a job in a child process, so that its crash, hang, locale and global state stay out of ours.
//!
//! The child is forked and never execs, because a host that links the library has no ohmcap program to start.

use std::io::{ErrorKind as IoKind, Read};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};
use std::{ffi::CString, io, thread};

/// How a child ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Exited,
    Signalled(i32),
    /// It wrote nothing for as long as our patience lasts, and was stopped.
    Silent,
    /// The listener asked to stop it, or the user pressed Ctrl-C.
    Stopped,
}

/// The child lives on the stack of the thread that forks it, and ngspice's parsers recurse deeply.
const STACK_BYTES: usize = 64 << 20;
/// The longest that the listener goes without a chance to stop the child.
const TICK: Duration = Duration::from_millis(100);
/// The descriptor on which the child writes.
const CHANNEL: i32 = 3;

/// Runs `job` in an empty folder, and hands all that it writes to `listener`, which returns whether to go on.
/// The listener is also called with no bytes while the child is quiet.
///
/// The child has only the forking thread, so `job` must take no lock that another thread could hold, such as those
/// of Rust's standard streams and environment. The C library makes its own allocator and loader safe to use.
pub fn supervise(
    job: impl FnOnce(UnixStream) + Send,
    patience: Duration,
    listener: impl FnMut(&[u8]) -> bool + Send,
) -> io::Result<Ending> {
    let folder = tempfile::tempdir()?;
    let folder_name = CString::new(folder.path().as_os_str().as_bytes())?;
    let work = || {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(TICK))?;
        // SAFETY: the child keeps to the rule above, and leaves by `_exit` without unwinding into our callers.
        match unsafe { libc::fork() } {
            -1 => Err(io::Error::last_os_error()),
            0 => {
                let _ = catch_unwind(AssertUnwindSafe(|| job(isolate(&theirs, &folder_name))));
                leave()
            }
            id => {
                drop(theirs);
                let mut child = Child(Some(id));
                Ok(listen(ours, patience, listener)?.unwrap_or_else(|| child.wait()))
            }
        }
    };
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work)?;
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Ends the child at once, without the host's exit handlers and without flushing its buffers a second time.
pub fn leave() -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(0) }
}

/// Cuts the child off from the host's files, signal handlers, locale and folder.
fn isolate(channel: &UnixStream, folder: &CString) -> UnixStream {
    use libc::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGINT, SIGPIPE, SIGSEGV, SIGTERM};
    // SAFETY: every pointer is to a live C string. The descriptors that we close belong to objects of the parent,
    // which the child never touches again, and `CHANNEL` is left with no other owner.
    unsafe {
        #[cfg(target_os = "linux")]
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        for signal in [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGINT, SIGPIPE, SIGSEGV, SIGTERM] {
            if libc::signal(signal, libc::SIG_DFL) == libc::SIG_IGN && matches!(signal, SIGINT | SIGTERM) {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
        libc::dup2(channel.as_raw_fd(), CHANNEL);
        let nowhere = libc::open(c"/dev/null".as_ptr(), libc::O_RDWR);
        for standard in 0..CHANNEL {
            libc::dup2(nowhere, standard);
        }
        close_from(CHANNEL + 1);
        libc::setlocale(libc::LC_ALL, c"C".as_ptr());
        if libc::chdir(folder.as_ptr()) != 0 {
            leave();
        }
        UnixStream::from_raw_fd(CHANNEL)
    }
}

/// A descriptor left open here would keep another thread's pipe, or another child's channel, from ever ending.
///
/// # Safety
/// Nothing may use a descriptor from `first` on afterwards.
unsafe fn close_from(first: i32) {
    /// Where there is no call to close a range, descriptors above this are taken to be unused.
    const LAST: i32 = 4096;
    // SAFETY: the caller gives these descriptors up.
    unsafe {
        #[cfg(target_os = "linux")]
        if libc::syscall(libc::SYS_close_range, first, u32::MAX, 0) == 0 {
            return;
        }
        for descriptor in first..LAST {
            libc::close(descriptor);
        }
    }
}

/// Reads until the child closes its end, or gives the reason for giving up on it.
fn listen(
    mut channel: UnixStream,
    patience: Duration,
    mut listener: impl FnMut(&[u8]) -> bool,
) -> io::Result<Option<Ending>> {
    let mut buffer = vec![0; 1 << 16];
    // Silence is counted a tick at a time, so that time spent suspended along with the child is not held against it.
    let mut silence = Duration::ZERO;
    loop {
        let asked = Instant::now();
        let count = match channel.read(&mut buffer) {
            Ok(0) => return Ok(None),
            Ok(count) => count,
            Err(error) if matches!(error.kind(), IoKind::WouldBlock | IoKind::TimedOut | IoKind::Interrupted) => 0,
            Err(error) => return Err(error),
        };
        silence = if count == 0 { silence + asked.elapsed().min(2 * TICK) } else { Duration::ZERO };
        if !listener(&buffer[..count]) {
            return Ok(Some(Ending::Stopped));
        } else if silence > patience {
            return Ok(Some(Ending::Silent));
        }
    }
}

/// A process that is killed unless it is waited for.
struct Child(Option<libc::pid_t>);

impl Child {
    fn wait(&mut self) -> Ending {
        let Some(id) = self.0.take() else { return Ending::Exited };
        let mut status = 0;
        // SAFETY: `status` outlives the call.
        while unsafe { libc::waitpid(id, &mut status, 0) } < 0 {
            if io::Error::last_os_error().kind() != IoKind::Interrupted {
                // A host that reaps all its children got there first.
                return Ending::Exited;
            }
        }
        match libc::WIFSIGNALED(status).then(|| libc::WTERMSIG(status)) {
            Some(libc::SIGINT) => Ending::Stopped,
            Some(signal) => Ending::Signalled(signal),
            None => Ending::Exited,
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        if let Some(id) = self.0 {
            // SAFETY: the process is our own child, not yet waited for.
            unsafe { libc::kill(id, libc::SIGKILL) };
            self.wait();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const LONG: Duration = Duration::from_secs(600);

    fn hang(_channel: UnixStream) {
        loop {
            thread::sleep(LONG);
        }
    }

    #[test]
    fn what_a_child_wrote_before_it_crashed_arrives() {
        let mut heard = Vec::new();
        let job = |mut channel: UnixStream| {
            channel.write_all(b"last words").unwrap();
            // SAFETY: it ends only the child.
            unsafe { libc::raise(libc::SIGTERM) };
        };
        let listener = |bytes: &[u8]| {
            heard.extend_from_slice(bytes);
            true
        };
        assert_eq!(supervise(job, LONG, listener).unwrap(), Ending::Signalled(libc::SIGTERM));
        assert_eq!(heard, b"last words");
    }

    #[test]
    fn a_hung_child_is_stopped_by_our_patience_or_by_the_listener() {
        assert_eq!(supervise(hang, TICK, |_| true).unwrap(), Ending::Silent);
        assert_eq!(supervise(hang, LONG, |_| false).unwrap(), Ending::Stopped);
    }
}
