//! One round of sampling, as tasks that threads, processes and an interrupted run all share alike.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Request;
use super::ramp::Ramps;
use super::random::Stream;
use super::shares::Shares;
use super::solid::Net;
use super::tally::{Sample, Tally};
use super::world::World;
use crate::diagnostic::Result;
use crate::field::Progress;
use crate::operator::proceed;

/// The strata that one thread takes at a time: enough to keep its flock of walks full for nine tenths of their hops.
const BATCH: u64 = 1024;
/// The strata of a task, about a second's work, unless the net is so large that its ramps would take longer to make.
const TASK: u64 = 1 << 19;
/// The most that the threads together keep of the cells that they have built.
const MOST_CELL_BYTES: usize = 1 << 30;

/// The most that the cells may take.
pub fn cell_bytes(max_memory: usize) -> usize {
    MOST_CELL_BYTES.min(max_memory / 3)
}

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
    /// Those of the nets of the present group.
    ramps: Option<Mutex<FxHashMap<Net, Arc<Ramps>>>>,
    /// The number of rounds that are done.
    done: usize,
}

impl<'a> Rounds<'a> {
    pub fn new(world: &'a World<'a>, request: &'a Request<'a>) -> Self {
        Self { world, request, ramps: None, done: 0 }
    }

    /// Turns to other nets, and makes room for their cells. The ramps of a group are kept for all its rounds.
    pub fn turn(&mut self, is_group: bool) {
        self.ramps = is_group.then(Mutex::default);
        self.world.cells_within(cell_bytes(self.request.max_memory) / if is_group { 3 } else { 1 });
    }

    fn ramps(&self, net: Net) -> Result<Arc<Ramps>> {
        let kept = || self.ramps.as_ref().map(|kept| kept.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(ramps) = kept().and_then(|kept| kept.get(&net).cloned()) {
            return Ok(ramps);
        }
        let ramps = Arc::new(Ramps::new(self.world.structure, net)?);
        kept().map(|mut kept| kept.insert(net, ramps.clone()));
        Ok(ramps)
    }

    /// Takes at least so many more samples of some nets. A pilot has no `shares`, and needs no sites.
    /// `progress` is told the share that is done, and the nets.
    pub fn sample(
        &mut self,
        wanted: &[(Net, u64)],
        shares: Option<&Shares>,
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
            let nets = tasks_done.load(Relaxed) * wanted.len() / own.len();
            proceed(&|| (self.request.monitor)(&progress(done, nets)))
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

    fn tally(
        &self,
        task: &Task,
        shares: Option<&Shares>,
        advance: &(dyn Fn(u64) -> Result<()> + Sync),
    ) -> Result<Tally> {
        let (Task { net, strata: (range, strata) }, world) = (task, self.world);
        let random = Stream::new(self.request.seed).branch(self.done as u64).branch((*net).into());
        let (ramps, sites) = (&*self.ramps(*net)?, self.request.sites.filter(|_| shares.is_some()));
        let (alone, bytes) = (Shares::default(), cell_bytes(self.request.max_memory));
        let sample =
            Sample { world, net: *net, ramps, strata: *strata, random, shares: shares.unwrap_or(&alone), sites };
        let batch = |first: u64| {
            let strata = first..range.end.min(first + BATCH);
            advance(strata.end - strata.start)?;
            sample.tally(strata, &world.cells_within(bytes))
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
