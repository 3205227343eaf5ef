//! The walks of one command, shared among ranks and kept on disk so that an interrupted run can resume.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::arguments::Common;
use super::cluster::{Peers, garbled};
use super::journal::{Journal, fingerprint};
use super::{Cluster, console};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::walk::{Ledger, Tally, TaskKey};

/// A run that ends sooner than this leaves nothing on the disk.
const WORTH_KEEPING: Duration = Duration::from_secs(2);

pub struct SharedLedger {
    /// The fingerprint of all that the walks depend on.
    input: u64,
    peers: Option<Peers>,
    quiet: bool,
    start: Instant,
    state: Mutex<State>,
}

struct State {
    /// `None` once it has failed.
    journal: Option<Journal>,
    earlier: FxHashMap<u64, Tally>,
    unwritten: Vec<(u64, Tally)>,
    has_resumed: bool,
}

impl SharedLedger {
    pub fn open(common: &Common, cluster: &Cluster, input: &impl std::fmt::Debug) -> Arc<Self> {
        let input = fingerprint(&(env!("CARGO_PKG_VERSION"), input));
        let journal = Journal::of(common, input, cluster.rank());
        let state =
            State { earlier: journal.read(), journal: Some(journal), unwritten: Vec::new(), has_resumed: false };
        Arc::new(Self {
            input,
            peers: cluster.peers(),
            quiet: common.quiet || cluster.rank() > 0,
            start: Instant::now(),
            state: Mutex::new(state),
        })
    }

    /// Removes the journal, once the results are safe.
    pub fn close(&self) {
        let note = self.state().journal.take().and_then(|journal| journal.discard(|_| false));
        note.filter(|_| !self.quiet).inspect(|note| console::note(note));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Ledger for SharedLedger {
    fn ranks(&self) -> [usize; 2] {
        self.peers.map_or([0, 1], |peers| [peers.rank, peers.size()])
    }

    fn recall(&self, task: TaskKey) -> Option<Tally> {
        let mut state = self.state();
        let tally = state.earlier.remove(&fingerprint(&(self.input, task)))?;
        if let (false, false, Some(journal)) =
            (std::mem::replace(&mut state.has_resumed, true), self.quiet, &state.journal)
        {
            console::note(&format!("resuming from {}", journal.folder.display()));
        }
        Some(tally)
    }

    fn record(&self, task: TaskKey, tally: &Tally) {
        let State { journal: slot, unwritten, .. } = &mut *self.state();
        let Some(journal) = slot else { return };
        unwritten.push((fingerprint(&(self.input, task)), tally.clone()));
        if self.start.elapsed() > WORTH_KEEPING
            && let Err(error) = unwritten.drain(..).try_for_each(|(key, tally)| journal.append(key, &tally))
        {
            if !self.quiet {
                console::note(&format!("warning: this run cannot be resumed: {}: {error}", journal.folder.display()));
            }
            *slot = None;
        }
    }

    /// A rank that fails leaves at once, and the launcher then ends the others.
    fn exchange(&self, own: Result<Vec<Tally>>) -> Result<Vec<Tally>> {
        let Some(peers) = self.peers else { return own };
        let mut all = Vec::new();
        for (rank, message) in
            peers.all_gather(serde_json::to_vec(&(self.input, own?)).map_err(garbled)?).iter().enumerate()
        {
            match serde_json::from_slice::<(u64, Vec<Tally>)>(message).map_err(garbled)? {
                (input, tallies) if input == self.input => all.extend(tallies),
                _ => {
                    return Err(Error::new(
                        ErrorKind::Other,
                        format!("rank {rank} and rank {} have different inputs", peers.rank),
                    ));
                }
            }
        }
        Ok(all)
    }
}
