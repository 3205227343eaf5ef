//! Building and solving a scene as the options say.

use std::sync::Arc;

use super::{Options, memory};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::field::{self, Goal, Link, Progress, Request};
use crate::geometry::{self, BuildOptions, Scene, Surface};

/// More threads than any one machine has cores.
const MOST_THREADS: usize = 4096;

/// Keeping the blocks, with their indices and for two passes, takes this many times the solver's own memory.
const BLOCKS_MEMORY: usize = 12;

impl Options {
    /// Checks the options, then does `work` on their threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let refuse = |message: String| Err(Diagnostic::new(message).into());
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            return refuse(format!("the tolerance must lie between 0 and 1, not at {}", self.tolerance));
        } else if let Some(hertz) = self.bandwidth.filter(|hertz| !(*hertz > 0.0 && hertz.is_finite())) {
            return refuse(format!("the bandwidth must be a positive frequency, not {hertz}"));
        } else if self.threads > MOST_THREADS {
            return refuse(format!("{} threads are more than the limit of {MOST_THREADS}", self.threads));
        } else if self.threads == 0 {
            return work();
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        pool.map_err(|error| Error::new(ErrorKind::Other, format!("cannot start threads: {error}")))?.install(work)
    }

    pub(crate) fn surface(&self, scene: &Scene) -> Result<Arc<Surface>> {
        if scene.conductors.is_empty() {
            return Ok(Arc::default());
        }
        geometry::build(scene, &self.for_building()).map(Arc::new)
    }

    fn for_building(&self) -> BuildOptions {
        BuildOptions { keep_panels: !self.refine, tolerance: self.tolerance }
    }

    /// The surface that is solved, in which lossy layers are bodies.
    pub(super) fn bounded(&self, scene: &Scene, surface: Arc<Surface>, bandwidth: Option<f64>) -> Result<Arc<Surface>> {
        let bounded = geometry::lossy::bounded(scene, &surface, &self.for_building(), bandwidth.is_some())?;
        Ok(bounded.map_or(surface, Arc::new))
    }

    /// Solves for the pins of a scene that another process sends, until it has no more.
    pub(crate) fn assist(&self, scene: &Scene, link: &dyn Link) -> Result<()> {
        self.install(|| {
            let surface = self.surface(scene)?;
            let bounded = |bandwidth| self.bounded(scene, surface.clone(), bandwidth);
            self.with_request(&|_, _| 0.0, None, |request| field::assist(link, scene, &bounded, request))
        })
    }

    pub(crate) fn with_request<T>(&self, goal: Goal, bandwidth: Option<f64>, work: impl FnOnce(&Request) -> T) -> T {
        work(&Request {
            tolerance: self.tolerance,
            goal,
            bandwidth,
            keep_panels: !self.refine,
            blocks: self.blocks,
            fields: self.fields,
            solver: self.solver,
            max_memory: self.memory() / if self.blocks { BLOCKS_MEMORY } else { 1 },
            may_coarsen: true,
            monitor: &|progress| self.proceed(progress),
            link: self.link,
        })
    }

    /// The bytes that may be used.
    pub(crate) fn memory(&self) -> usize {
        memory::allowance(self.max_memory)
    }

    /// Reports progress, and fails if the caller has asked to stop.
    pub(crate) fn check_in(&self, progress: &Progress) -> Result<()> {
        crate::operator::proceed(&|| self.proceed(progress))
    }

    /// Reports progress, and says whether to go on.
    pub(crate) fn proceed(&self, progress: &Progress) -> bool {
        self.monitor.as_ref().is_none_or(|monitor| monitor(progress))
    }
}
