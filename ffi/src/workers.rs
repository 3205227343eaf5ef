//! Threads that last for one call, so that the library leaves none running and never leans on the host's stack.

use std::panic;
use std::sync::Once;
use std::thread;

use crate::status::{contained, Failure, Outcome, OHMCAP_FAILED};

const NAME: &str = "ohmcap-worker";
/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Does `work` on a pool of `threads`, or of one for each core, while this thread does `meanwhile`.
pub(crate) fn on_workers<T: Send>(
    threads: usize,
    work: impl FnOnce() -> Outcome<T> + Send,
    meanwhile: impl FnOnce(),
) -> Outcome<T> {
    keep_workers_quiet();
    let mut workers = Vec::new();
    let start = |worker: rayon::ThreadBuilder| {
        workers.push(thread::Builder::new().name(NAME.into()).stack_size(STACK_BYTES).spawn(|| worker.run())?);
        Ok(())
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).spawn_handler(start).build();
    let mut outcome = Err(Failure::new(OHMCAP_FAILED, "cannot start threads"));
    if let Ok(pool) = pool {
        pool.in_place_scope(|scope| {
            scope.spawn(|_| outcome = contained(work));
            meanwhile();
        });
    }
    workers.into_iter().for_each(|worker| _ = worker.join());
    // Rayon's queues leave a record of each thread in a list that only a later thread clears, and a leak checker
    // would lay those at the host's door.
    _ = thread::Builder::new().spawn(|| crossbeam_epoch::pin().flush()).map(thread::JoinHandle::join);
    outcome
}

/// Rust prints a panic before it can be caught. The host gets it as a message instead.
fn keep_workers_quiet() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if thread::current().name() != Some(NAME) {
                usual(panic);
            }
        }));
    });
}
