//! The processes that share one command: the ranks of `mpirun`, or else this process alone.

pub use backend::Cluster;

use super::journal::fingerprint;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::field::{self, Link};
use crate::{Deck, Options};

impl Cluster {
    /// On rank 0, does `work` while the other ranks solve their share of its pins.
    pub fn lead<T>(&self, deck: &Deck, options: &Options, work: fn(&Deck, &Options) -> Result<T>) -> Result<T> {
        let mut options = options.clone();
        options.link = self.crew(deck, &options)?;
        let result = work(deck, &options);
        options.link.into_iter().for_each(field::dismiss);
        result
    }

    /// On the other ranks, does that share.
    pub fn assist(&self, deck: &Deck, options: &Options) -> Result<()> {
        let Some(link) = self.crew(deck, options)? else { return Ok(()) };
        match options.assist(&deck.netlist.scene, link) {
            // Rank 0 finds the same fault, and is left to report it.
            Err(error) if error.kind() == ErrorKind::Input => _ = link.receive(0),
            other => other?,
        }
        Ok(())
    }

    /// The link, if there are pins to share and the ranks agree on them.
    fn crew(&self, deck: &Deck, options: &Options) -> Result<Option<&'static dyn Link>> {
        // A cross-section has a solver of its own, and complex permittivities are solved on altered scenes.
        let plain = deck.netlist.section.is_none() && deck.netlist.losses.is_empty();
        let Some(link) = self.link().filter(|_| plain) else { return Ok(None) };
        let input = fingerprint(&(env!("CARGO_PKG_VERSION"), options, &deck.netlist.scene)).to_le_bytes();
        match self.gather(input.into()).iter().position(|other| *other != input) {
            Some(rank) => Err(Error::new(ErrorKind::Other, format!("rank {rank} and rank 0 have different inputs"))),
            None => Ok(Some(link)),
        }
    }
}

#[cfg(not(feature = "mpi"))]
mod backend {
    use crate::field::Link;

    pub struct Cluster;

    impl Cluster {
        pub fn join() -> Self {
            Self
        }

        pub fn rank(&self) -> usize {
            0
        }

        pub fn size(&self) -> usize {
            1
        }

        pub fn gather(&self, message: Vec<u8>) -> Vec<Vec<u8>> {
            vec![message]
        }

        pub fn link(&self) -> Option<&'static dyn Link> {
            None
        }

        pub fn leave(self, _succeeded: bool) {}
    }
}

#[cfg(feature = "mpi")]
mod backend {
    use mpi::Threading;
    use mpi::environment::Universe;
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, Destination, Source};

    use crate::field::Link;

    /// Launchers set one of these. Without a launcher, starting MPI would only cost time.
    const LAUNCHED: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"];

    pub struct Cluster(Option<Universe>);

    /// All the ranks, once MPI has been started.
    struct World;

    impl Link for World {
        fn ranks(&self) -> usize {
            SimpleCommunicator::world().size() as usize
        }

        fn send(&self, rank: usize, message: &[u8]) {
            SimpleCommunicator::world().process_at_rank(rank as i32).send(message);
        }

        fn receive(&self, rank: usize) -> Vec<u8> {
            SimpleCommunicator::world().process_at_rank(rank as i32).receive_vec().0
        }
    }

    impl Cluster {
        pub fn join() -> Self {
            let launched = LAUNCHED.iter().any(|name| std::env::var_os(name).is_some());
            let started = launched.then(|| mpi::initialize_with_threading(Threading::Serialized)).flatten();
            Self(started.map(|(universe, _)| universe))
        }

        pub fn rank(&self) -> usize {
            self.0.as_ref().map_or(0, |universe| universe.world().rank() as usize)
        }

        pub fn size(&self) -> usize {
            self.0.as_ref().map_or(1, |universe| universe.world().size() as usize)
        }

        /// Gives rank 0 every rank's message, and the others nothing.
        pub fn gather(&self, message: Vec<u8>) -> Vec<Vec<u8>> {
            if self.rank() > 0 {
                World.send(0, &message);
                return Vec::new();
            }
            [message].into_iter().chain((1..self.size()).map(|rank| World.receive(rank))).collect()
        }

        /// The solver's threads take turns to call MPI, so a library that forbids that shares no pins.
        pub fn link(&self) -> Option<&'static dyn Link> {
            (self.size() > 1 && mpi::environment::threading_support() >= Threading::Serialized).then_some(&World)
        }

        /// A rank that has failed leaves without waiting for the others, so that the launcher ends them.
        pub fn leave(self, succeeded: bool) {
            if !succeeded {
                std::mem::forget(self.0);
            }
        }
    }
}
