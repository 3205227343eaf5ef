//! The ranks as MPI gives them.

use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

use super::Ranks;
use crate::field::Link;

/// Launchers set one of these. Without a launcher, starting MPI would only cost time.
const LAUNCHED: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"];

/// Starts MPI, which lasts until the result is dropped.
pub fn join() -> Option<Universe> {
    LAUNCHED.iter().find_map(std::env::var_os)?;
    mpi::initialize_with_threading(Threading::Serialized).map(|(universe, _)| universe)
}

impl Ranks for Universe {
    fn rank(&self) -> usize {
        self.world().rank() as usize
    }

    fn link(&self) -> &'static dyn Link {
        &World
    }

    fn serves_threads(&self) -> bool {
        mpi::environment::threading_support() >= Threading::Serialized
    }
}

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
