//! The steps that the commands share: loading, watching the work, showing its result and judging it.

use std::io;
use std::sync::Arc;

use serde::Serialize;

use super::arguments::Common;
use super::columns::printable;
use super::quantity::percent;
use super::watcher::Watcher;
use super::{Cluster, Status, console, interrupt};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::export::json;
use crate::geometry::Surface;
use crate::layout::stream::is_layout;
use crate::system::{Reason, Shortfall};
use crate::{Accuracy, Deck, Options};

/// The surface of a deck that has been found valid, for a report.
pub fn surface(common: &Common, deck: &Deck) -> io::Result<Arc<Surface>> {
    let options = common.options();
    let built = if deck.netlist.section.is_some() {
        Ok(Arc::default())
    } else {
        options.install(|| options.surface(&deck.netlist.scene))
    };
    built.map_err(io::Error::other)
}

pub fn load(common: &Common, silent: bool) -> Result<Deck> {
    if is_layout(&common.file) {
        let fault = Diagnostic::new("a layout has no circuit to run").at(&Place::file(common.file.to_string_lossy()));
        return Err(fault.hint("use `ohmcap extract`, or name it on a `.layout` card in a testbench").into());
    }
    let deck = common.loader().load(&common.file)?;
    if !silent {
        warn(common, deck.warnings());
    }
    Ok(deck)
}

pub fn warn(common: &Common, warnings: &[Diagnostic]) {
    if !common.quiet {
        console::warn(warnings);
    }
}

pub fn watched<T>(common: &Common, cluster: &Cluster, options: Options, work: impl FnOnce(&Options) -> T) -> T {
    let watcher = Watcher::start(options.tolerance, common.quiet || cluster.rank() > 0);
    work(&watcher.attach(options))
}

pub fn show(common: &Common, document: impl FnOnce() -> String, tables: impl FnOnce() -> String) -> Result<()> {
    match common {
        Common { json: true, .. } => console::print(&document()),
        Common { quiet: true, .. } if common.writes() => Ok(()),
        _ => console::print(&tables()),
    }
}

/// Shows the best result that there is after an interrupt, and ends the process. No file is written.
pub fn show_unfinished(
    common: &Common,
    document: impl FnOnce() -> String,
    tables: impl FnOnce() -> String,
) -> Result<Status> {
    _ = show(common, document, tables);
    if common.writes() {
        console::note("note: no file is written");
    }
    interrupt::end_if_come();
    Ok(Status::Failed)
}

/// The exit status. A result that misses its tolerance is explained, with what would help.
pub fn verdict(accuracy: Accuracy, stopped: Option<Shortfall>) -> Status {
    if accuracy.converged {
        return Status::Done;
    }
    let (tolerance, estimate) = (percent(accuracy.tolerance), percent(accuracy.error_estimate));
    console::note(&format!("warning: the tolerance of {tolerance} was not reached; the estimated error is {estimate}"));
    if let Some(stopped) = &stopped {
        console::note(&format!("  = note: {}", printable(&stopped.message)));
    }
    let help = match stopped.map(|stopped| stopped.reason) {
        Some(Reason::Memory) => "raise --max-memory, or loosen --tol",
        Some(Reason::FailedSolve) => "try another --solver, or loosen --tol",
        Some(Reason::NoProgress) => "loosen --tol, or leave out --no-refine; look for slivers and near-contacts",
        Some(Reason::Geometry) => "loosen --tol, or give lossy layers their true width as `.dielectric` boxes",
        Some(Reason::Rounding) => "loosen --tol, or make the proportions and contrasts less extreme",
        Some(Reason::Singularity) => {
            "move a probe off the edge, round or bury an edge on an interface, or loosen --tol"
        }
        None if accuracy.panels == 0 => "loosen --tol; halving it takes four times the walks",
        Some(Reason::Interrupted) | None => "loosen --tol, or raise --max-memory",
    };
    console::note(&format!("  = help: {help}"));
    Status::NotConverged
}

/// Since nothing is solved, the keys that tell of accuracy are null.
pub fn summary_document<T: Serialize>(summary: &T) -> String {
    #[derive(Serialize)]
    struct Document<'a, T> {
        schema: u32,
        error_estimate: (),
        converged: (),
        #[serde(flatten)]
        summary: &'a T,
    }
    json::text(&Document { schema: json::SCHEMA, error_estimate: (), converged: (), summary })
}
