//! One round of sampling, as tasks that threads, processes and an interrupted run all share alike.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Request;
use super::ramp::Ramps;
use super::random::Stream;
use super::solid::Net;
use super::tally::{Sample, Shares, Tally};
use super::walker::{Walker, World};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::field::Progress;

/// The strata that one thread takes at a time: enough to keep its flock of walks full for nine tenths of their hops.
const BATCH: u64 = 1024;
/// The strata of a task, about a second's work, unless the net is so large that its ramps would take longer to make.
const TASK: u64 = 1 << 19;
/// The most that the threads together keep of the cells that they have built.
const MOST_CELL_BYTES: usize = 1 << 30;

/// Names a task among all those of one request.
pub type TaskKey = [u64; 5];

/// The other processes that share a request, and what an earlier run of it has left.
pub trait Ledger: Sync {
    /// This process's rank, and the number of ranks.
    fn ranks(&self) -> [usize; 2] {
        [0, 1]
    }

    fn recall(&self, _task: TaskKey) -> Option<Tally> {
        None
    }

    fn record(&self, _task: TaskKey, _tally: &Tally) {}

    /// Given this rank's tallies, returns those of all ranks in their order.
    fn exchange(&self, own: Result<Vec<Tally>>) -> Result<Vec<Tally>> {
        own
    }
}

/// One process that keeps nothing.
impl Ledger for () {}

struct Task {
    net: Net,
    /// Out of so many.
    strata: (Range<u64>, u64),
}

pub struct Rounds<'a> {
    world: &'a World<'a>,
    request: &'a Request<'a>,
    walkers: Vec<Mutex<Walker>>,
    /// The number of rounds that are done.
    pub done: usize,
}

impl<'a> Rounds<'a> {
    pub fn new(world: &'a World<'a>, request: &'a Request<'a>) -> Self {
        Self { world, request, walkers: (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect(), done: 0 }
    }

    /// Takes at least so many more samples of some nets. `progress` is told the share that is done, and the nets.
    pub fn sample(
        &mut self,
        wanted: &[(Net, u64)],
        shares: Shares,
        progress: &(dyn Fn(f64, usize) -> Progress + Sync),
    ) -> Result<Vec<(Net, Tally)>> {
        let (structure, ledger) = (self.world.structure, self.request.ledger);
        let divide = |&(net, samples): &(Net, u64)| {
            let (all, length) = (samples.div_ceil(2), TASK.max(8 * structure.solids.parts(net).len() as u64));
            (0..all)
                .step_by(length as usize)
                .map(move |first| Task { net, strata: (first..all.min(first + length), all) })
        };
        let tasks: Vec<Task> = wanted.iter().flat_map(divide).collect();
        let own = &tasks[share_of_rank(&tasks, ledger.ranks())];

        let all: u64 = own.iter().map(Task::cost).sum();
        let (strata_done, tasks_done) = (AtomicU64::new(0), AtomicUsize::new(0));
        let advance = |strata: u64| {
            let done = (strata_done.fetch_add(strata, Relaxed) + strata) as f64 / all as f64;
            match (self.request.monitor)(&progress(done, tasks_done.load(Relaxed) * wanted.len() / own.len())) {
                true => Ok(()),
                false => Err(Error::new(ErrorKind::Cancelled, "the extraction was cancelled")),
            }
        };
        let carry_out = |task: &Task| {
            let key = [
                self.request.tolerance.to_bits(),
                self.done as u64,
                task.net.into(),
                task.strata.0.start,
                task.strata.1,
            ];
            let tally = match ledger.recall(key) {
                Some(tally) => advance(task.cost()).map(|()| tally),
                None => self.tally(task, shares, &advance).inspect(|tally| ledger.record(key, tally)),
            };
            tasks_done.fetch_add(1, Relaxed);
            tally
        };
        let tallies = ledger.exchange(own.par_iter().with_max_len(1).map(carry_out).collect())?;
        self.done += 1;
        Ok(tasks.iter().map(|task| task.net).zip(tallies).collect())
    }

    fn tally(&self, task: &Task, shares: Shares, advance: &(dyn Fn(u64) -> Result<()> + Sync)) -> Result<Tally> {
        let (Task { net, strata: (range, strata) }, world) = (task, self.world);
        let random = Stream::new(self.request.seed).branch(self.done as u64).branch((*net).into());
        let ramps = &Ramps::new(world.structure, *net)?;
        let sites = self.request.sites.filter(|_| self.done > 0);
        let sample = Sample { world, net: *net, ramps, strata: *strata, random, shares, sites };
        let bytes = MOST_CELL_BYTES.min(self.request.max_memory / 3) / self.walkers.len();
        let batch = |first: u64| {
            let (strata, thread) = (first..range.end.min(first + BATCH), rayon::current_thread_index().unwrap_or(0));
            advance(strata.end - strata.start)?;
            let mut walker = self.walkers[thread % self.walkers.len()].lock().unwrap_or_else(PoisonError::into_inner);
            walker.keep_within(bytes);
            sample.tally(strata, &mut walker)
        };
        let batches: Vec<Tally> = range
            .clone()
            .step_by(BATCH as usize)
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(batch)
            .collect::<Result<_>>()?;
        Ok(Tally::sum(batches))
    }
}

impl Task {
    fn cost(&self) -> u64 {
        self.strata.0.end - self.strata.0.start
    }
}

/// A run of tasks, so that a rank's nets are near one another, with an equal part of their cost.
fn share_of_rank(tasks: &[Task], [rank, ranks]: [usize; 2]) -> Range<usize> {
    let (all, mut before) = (tasks.iter().map(Task::cost).sum::<u64>() as f64, 0.0);
    let owner = |task: &Task| {
        before += task.cost() as f64;
        ((before - 0.5 * task.cost() as f64) / all * ranks as f64) as usize
    };
    let owners: Vec<usize> = tasks.iter().map(owner).collect();
    owners.partition_point(|&owner| owner < rank)..owners.partition_point(|&owner| owner <= rank)
}
