//! libngspice itself. All of this runs in the child process.

use std::ffi::{CStr, CString, OsString, c_char, c_int, c_void};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};

use libloading::Library;

use super::child::leave;
use super::wire::Message;

/// One vector's value at the present point.
#[repr(C)]
struct Sample {
    name: *const c_char,
    value: [f64; 2],
}

/// Every vector's value at the present point.
#[repr(C)]
struct Samples {
    count: c_int,
    index: c_int,
    samples: *const *const Sample,
}

type OnText = unsafe extern "C" fn(*const c_char, c_int, *const UnixStream) -> c_int;
type OnExit = unsafe extern "C" fn(c_int, bool, bool, c_int, *const UnixStream) -> c_int;
type OnPoint = unsafe extern "C" fn(*const Samples, c_int, c_int, *const UnixStream) -> c_int;
type OnPlot = unsafe extern "C" fn(*const c_void, c_int, *const UnixStream) -> c_int;
type Init = unsafe extern "C" fn(OnText, OnText, OnExit, OnPoint, OnPlot, *const c_void, *const UnixStream) -> c_int;
type Load = unsafe extern "C" fn(*mut *mut c_char) -> c_int;
type Command = unsafe extern "C" fn(*mut c_char) -> c_int;
type LookUp = unsafe extern "C" fn(*mut c_char) -> *const c_void;

/// Marks the end of start-up among the lines sent. What comes before it is not about the user's deck.
pub const STARTED: &str = "-- started --";
/// Marks the end of what ngspice says of the compiled models.
pub const LOADED: &str = "-- loaded --";

/// The index of the last point sent. With the `interp` option ngspice sends each over and over. Only the child writes it.
static LAST: AtomicI32 = AtomicI32::new(-1);
/// Whether ngspice is at work that is not the user's, of which the parent hears only signs of life.
static MUTED: AtomicBool = AtomicBool::new(false);

/// Loads the first of `candidates` that exists, and runs the netlist's analyses.
pub fn simulate(
    candidates: &[OsString],
    compiled: &[PathBuf],
    netlist: &[CString],
    saved: &[CString],
    channel: &UnixStream,
) {
    let mut reason = None;
    for candidate in candidates {
        // SAFETY: whatever the library's initialisers do, they do it to the child.
        match unsafe { Library::new(candidate) }.and_then(|library| drive(library, compiled, netlist, saved, channel)) {
            Ok(()) => return tell(channel, &Message::Finished),
            Err(error) => reason = reason.or(Some(error.to_string())),
        }
    }
    tell(channel, &Message::NoLibrary(reason.unwrap_or_default()));
}

fn drive(
    library: Library,
    compiled: &[PathBuf],
    netlist: &[CString],
    saved: &[CString],
    channel: &UnixStream,
) -> Result<(), libloading::Error> {
    // ngspice is not safe to unload, and writes into the strings that it is given. The child is short-lived.
    let library = Box::leak(Box::new(library));
    let owned = |text: &CStr| text.to_owned().into_raw();
    let mut lines: Vec<_> = netlist.iter().map(|line| owned(line)).chain([null_mut()]).collect();
    // SAFETY: the types are those of libngspice's interface, and the channel outlives every callback. ngspice's
    // `longjmp` would follow the exit callback, which never returns.
    unsafe {
        let (init, load) = (library.get::<Init>(b"ngSpice_Init")?, library.get::<Load>(b"ngSpice_Circ")?);
        let command = library.get::<Command>(b"ngSpice_Command")?;
        init(on_line, on_status, on_exit, on_point, on_plot, null(), channel);
        // Its OpenMP threads spin, which on a busy machine costs far more than they gain.
        command(owned(c"set num_threads=1"));
        tell(channel, &Message::Line(STARTED.into()));
        for (k, file) in compiled.iter().enumerate() {
            // A link in the child's own folder keeps the file's name away from ngspice's command shell.
            let link = format!("./model{k}.osdi");
            match std::os::unix::fs::symlink(file, &link) {
                Ok(()) => _ = command(owned(&CString::new(format!("osdi {link}")).unwrap_or_default())),
                Err(error) => tell(channel, &Message::Line(error.to_string())),
            }
        }
        tell(channel, &Message::Line(LOADED.into()));
        load(lines.as_mut_ptr());
        if !saved.is_empty() {
            // A device can only be asked what it has once an analysis has set it up.
            let look_up = library.get::<LookUp>(b"ngGet_Vec_Info")?;
            MUTED.store(true, Ordering::Relaxed);
            command(owned(c"op"));
            let present: Vec<_> = saved.iter().filter(|name| !look_up(owned(name)).is_null()).collect();
            command(owned(c"save all"));
            for name in present {
                command(owned(&CString::new([b"save ", name.as_bytes()].concat()).unwrap_or_default()));
            }
            MUTED.store(false, Ordering::Relaxed);
        }
        command(owned(c"run"));
    }
    Ok(())
}

/// With nobody listening there is no reason to go on.
fn tell(channel: &UnixStream, message: &Message) {
    let message = if MUTED.load(Ordering::Relaxed) { &Message::Alive } else { message };
    if message.send(channel).is_err() {
        leave();
    }
}

unsafe extern "C" fn on_line(text: *const c_char, _: c_int, channel: *const UnixStream) -> c_int {
    // SAFETY: ngspice passes a C string and the pointer that we gave it.
    let (text, channel) = unsafe { (CStr::from_ptr(text).to_string_lossy(), &*channel) };
    if let Some(line) = text.strip_prefix("stderr ") {
        tell(channel, &Message::Line(line.trim().into()));
    }
    0
}

unsafe extern "C" fn on_status(_: *const c_char, _: c_int, channel: *const UnixStream) -> c_int {
    // SAFETY: ngspice passes the pointer that we gave it.
    tell(unsafe { &*channel }, &Message::Alive);
    0
}

unsafe extern "C" fn on_exit(_: c_int, _: bool, _: bool, _: c_int, _: *const UnixStream) -> c_int {
    leave()
}

/// ngspice sends no points unless this callback is given too.
unsafe extern "C" fn on_plot(_: *const c_void, _: c_int, _: *const UnixStream) -> c_int {
    LAST.store(-1, Ordering::Relaxed);
    0
}

/// Points are taken as they come. Asking for vectors afterwards fails on names such as `all`.
unsafe extern "C" fn on_point(point: *const Samples, _: c_int, _: c_int, channel: *const UnixStream) -> c_int {
    // SAFETY: ngspice passes `count` samples, each with a name, and the pointer that we gave it.
    unsafe {
        let (point, channel) = (&*point, &*channel);
        let samples = (0..point.count as usize).map(|k| &**point.samples.add(k));
        if LAST.swap(point.index, Ordering::Relaxed) == point.index {
            return 0;
        } else if point.index == 0 {
            let names = samples.clone().map(|sample| CStr::from_ptr(sample.name).to_string_lossy().into_owned());
            tell(channel, &Message::Plot(names.collect()));
        }
        tell(channel, &Message::Point(samples.map(|sample| sample.value).collect()));
    }
    0
}
