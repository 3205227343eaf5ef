//! The steps that the commands share: loading, watching the work, showing its result and judging it.

use std::io;
use std::sync::Arc;

use serde::Serialize;

use super::arguments::Common;
use super::quantity::percent;
use super::watcher::Watcher;
use super::{Cluster, Status, console};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::export::json;
use crate::geometry::Surface;
use crate::layout::stream::is_layout;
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

pub fn verdict(accuracy: Accuracy) -> Status {
    if accuracy.converged {
        return Status::Done;
    }
    let (tolerance, estimate) = (percent(accuracy.tolerance), percent(accuracy.error_estimate));
    console::note(&format!("warning: the tolerance of {tolerance} was not reached; the estimated error is {estimate}"));
    console::note(match accuracy.panels {
        0 => "  = help: loosen --tol; halving it takes four times the walks",
        _ => "  = help: loosen --tol, raise --max-memory, or leave out --no-refine",
    });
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
