//! The processes that share one command: the ranks of `mpirun`, or else this process alone.

pub use backend::Cluster;

#[cfg(not(feature = "mpi"))]
mod backend {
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

        pub fn leave(self, _succeeded: bool) {}
    }
}

#[cfg(feature = "mpi")]
mod backend {
    use mpi::Threading;
    use mpi::environment::Universe;
    use mpi::traits::{Communicator, Destination, Source};

    /// Launchers set one of these. Without a launcher, starting MPI would only cost time.
    const LAUNCHED: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"];

    pub struct Cluster(Option<Universe>);

    impl Cluster {
        pub fn join() -> Self {
            let launched = LAUNCHED.iter().any(|name| std::env::var_os(name).is_some());
            let started = launched.then(|| mpi::initialize_with_threading(Threading::Funneled)).flatten();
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
            let Some(world) = self.0.as_ref().map(Universe::world) else { return vec![message] };
            if world.rank() > 0 {
                world.process_at_rank(0).send(&message[..]);
                return Vec::new();
            }
            let others = (1..world.size()).map(|rank| world.process_at_rank(rank).receive_vec().0);
            [message].into_iter().chain(others).collect()
        }

        /// A rank that has failed leaves without waiting for the others, so that the launcher ends them.
        pub fn leave(self, succeeded: bool) {
            if !succeeded {
                std::mem::forget(self.0);
            }
        }
    }
}
