//! The processes that share one command: the ranks of `mpirun`, or else this process alone.

#[cfg(feature = "mpi")]
mod world;

use super::journal::fingerprint;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::field::{self, Link};
use crate::{Deck, Options};

/// The ranks that a launcher has started.
trait Ranks {
    fn rank(&self) -> usize;

    fn link(&self) -> &'static dyn Link;

    /// Whether threads other than the first may use the link, in turn.
    fn serves_threads(&self) -> bool;
}

/// Ranks that all do the same work, each on its own share.
#[derive(Clone, Copy)]
pub struct Peers {
    pub rank: usize,
    link: &'static dyn Link,
}

impl Peers {
    pub fn size(self) -> usize {
        self.link.ranks()
    }

    /// Gives every rank every rank's message, through rank 0.
    pub fn all_gather(self, message: Vec<u8>) -> Vec<Vec<u8>> {
        if self.rank > 0 {
            self.link.send(0, &message);
            return (0..self.size()).map(|_| self.link.receive(0)).collect();
        }
        let all: Vec<Vec<u8>> =
            [message].into_iter().chain((1..self.size()).map(|rank| self.link.receive(rank))).collect();
        (1..self.size()).for_each(|rank| all.iter().for_each(|message| self.link.send(rank, message)));
        all
    }
}

pub struct Cluster(Option<Box<dyn Ranks>>);

impl Cluster {
    pub fn join() -> Self {
        #[cfg(feature = "mpi")]
        if let Some(world) = world::join() {
            return Self(Some(Box::new(world)));
        }
        Self(None)
    }

    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |ranks| ranks.rank())
    }

    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, |ranks| ranks.link().ranks())
    }

    /// `None` if this process is alone, or if only its first thread may talk to the others.
    pub fn peers(&self) -> Option<Peers> {
        let ranks = self.0.as_ref().filter(|ranks| self.size() > 1 && ranks.serves_threads())?;
        Some(Peers { rank: ranks.rank(), link: ranks.link() })
    }

    /// Gives rank 0 every rank's message, and the others nothing.
    pub fn gather(&self, message: Vec<u8>) -> Vec<Vec<u8>> {
        let Some(link) = self.0.as_ref().map(|ranks| ranks.link()) else { return vec![message] };
        if self.rank() > 0 {
            link.send(0, &message);
            return Vec::new();
        }
        [message].into_iter().chain((1..link.ranks()).map(|rank| link.receive(rank))).collect()
    }

    /// A rank that has failed leaves without waiting for the others, so that the launcher ends them.
    pub fn leave(self, succeeded: bool) {
        if !succeeded {
            std::mem::forget(self.0);
        }
    }

    /// On rank 0, does `work` while the other ranks solve their share of its pins.
    pub fn lead<T>(&self, deck: &Deck, options: &Options, work: fn(&Deck, &Options) -> Result<T>) -> Result<T> {
        let mut options = options.clone();
        options.link = self.link(deck, &options)?;
        let result = work(deck, &options);
        options.link.into_iter().for_each(field::dismiss);
        result
    }

    /// On the other ranks, does that share.
    pub fn assist(&self, deck: &Deck, options: &Options) -> Result<()> {
        let Some(link) = self.link(deck, options)? else { return Ok(()) };
        match options.assist(&deck.netlist.scene, link) {
            // Rank 0 finds the same fault, and is left to report it.
            Err(error) if error.kind() == ErrorKind::Input => _ = link.receive(0),
            other => other?,
        }
        Ok(())
    }

    /// The link, if there are pins to share and the ranks agree on them.
    fn link(&self, deck: &Deck, options: &Options) -> Result<Option<&'static dyn Link>> {
        let Some(Peers { link, .. }) = self.peers().filter(|_| deck.why_indirect().is_none()) else { return Ok(None) };
        let input = fingerprint(&(env!("CARGO_PKG_VERSION"), options, &deck.netlist.scene)).to_le_bytes();
        match self.gather(input.into()).iter().position(|other| *other != input) {
            Some(rank) => Err(Error::new(ErrorKind::Other, format!("rank {rank} and rank 0 have different inputs"))),
            None => Ok(Some(link)),
        }
    }
}

/// For results that cannot be written for other ranks, or read from them.
pub fn garbled(error: serde_json::Error) -> Error {
    Error::new(ErrorKind::Other, format!("a rank's results are garbled: {error}"))
}
