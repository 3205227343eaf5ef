//! `extract`, `run` and `check`.

use super::arguments::Common;
use super::ledger::SharedLedger;
use super::outputs::{Dump, HTML, Outputs};
use super::session::{load, show, show_unfinished, summary_document, surface, verdict, warn, watched};
use super::{Cluster, Status, display, interrupt, nets, sweep};
use crate::api::driver::{Analyses, Driver, Matrices};
use crate::api::dump;
use crate::api::engine::Engine;
use crate::api::views::{self, Viewed};
use crate::diagnostic::{Diagnostic, Result};
use crate::export::format::{self, Formats};
use crate::export::sweep::Record;
use crate::{Deck, Export, Extraction, Options, Run, Summary};

const SUMMARY: Formats<Summary> = &[(&["json"], |summary, _| Ok(summary_document(summary).into()))];

/// What sets `extract` and `run` apart.
pub trait Solving: Driver<Output: Viewed + Into<Record> + 'static> {
    const FORMATS: Formats<Self::Output>;
    const WORK: fn(&Deck, &Options) -> Result<Self::Output>;
    /// Whether the circuit plays a part, and so the parasitics of its layouts.
    const SIMULATES: bool = false;

    /// What writes the block system, if the deck has one.
    fn dump(deck: &Deck) -> Result<Dump<Self::Output>>;

    fn document(result: &Self::Output) -> String;

    fn tables(deck: &Deck, result: &Self::Output) -> String;
}

impl Solving for Matrices {
    const FORMATS: Formats<Extraction> = format::EXTRACTION;
    const WORK: fn(&Deck, &Options) -> Result<Extraction> = Deck::extract;

    fn dump(deck: &Deck) -> Result<Dump<Extraction>> {
        dump::check_extraction(deck).and(Ok(dump::of_extraction))
    }

    fn document(model: &Extraction) -> String {
        model.to_json()
    }

    fn tables(_: &Deck, model: &Extraction) -> String {
        display::extraction(model)
    }
}

impl Solving for Analyses {
    const FORMATS: Formats<Run> = format::RUN;
    const WORK: fn(&Deck, &Options) -> Result<Run> = Deck::run;
    const SIMULATES: bool = true;

    fn dump(deck: &Deck) -> Result<Dump<Run>> {
        dump::check_linear(deck).and(Ok(dump::of_run))
    }

    fn document(run: &Run) -> String {
        run.to_json()
    }

    fn tables(deck: &Deck, run: &Run) -> String {
        display::run(&deck.source, run)
    }
}

pub fn solve<S: Solving>(common: &Common, export: &Export, cluster: &Cluster) -> Result<Status> {
    let mut deck = load(common, cluster.rank() > 0)?;
    if S::SIMULATES && !deck.netlist.layouts.is_empty() && (cluster.rank() == 0 || !deck.netlist.steps.is_empty()) {
        let options = common.options().or_tolerance(crate::api::layout::TOLERANCE);
        deck = watched(common, cluster, options, |options| deck.with_parasitics(options))?.into_owned();
    }
    if !deck.netlist.steps.is_empty() {
        return sweep::carry_out::<S>(common, &deck, cluster);
    }
    let mut options = common.options();
    options.fields = common.report.is_some() || common.fields.is_some();
    options.keeps_interrupted = cluster.rank() == 0 && deck.why_indirect().is_none();
    let mut ledger = None;
    if S::engine(&deck, &options) == Engine::RandomWalks {
        nets::refuse_mesh_flags(common, "`--solver walk`")?;
        let own = SharedLedger::open(common, cluster, &(&deck.netlist.scene, &options));
        options.ledger = Some(own.clone());
        ledger = Some(own);
    }
    if cluster.rank() > 0 {
        let helped =
            if ledger.is_some() { S::WORK(&deck, &options).map(drop) } else { cluster.assist(&deck, &options) };
        return helped.map(|()| Status::Done);
    }
    let mut outputs = outputs(S::FORMATS, common, &deck)?;
    if let Some(folder) = &common.dump_system {
        outputs.add_folder(folder, &deck, S::dump(&deck)?)?;
    }
    let result = watched(common, cluster, options, |options| match ledger {
        Some(_) => S::WORK(&deck, options),
        None => cluster.lead(&deck, options, S::WORK),
    })?;
    warn(common, result.warnings());
    if interrupt::has_come() {
        return show_unfinished(common, || S::document(&result), || S::tables(&deck, &result));
    }
    outputs.write(&result, export)?;
    show(common, || S::document(&result), || S::tables(&deck, &result))?;
    ledger.inspect(|ledger| ledger.close());
    Ok(verdict(result.accuracy(), result.stopped()))
}

pub fn check(common: &Common, cluster: &Cluster) -> Result<Status> {
    if common.dump_system.is_some() || common.fields.is_some() {
        return Err(Diagnostic::new("`check` solves nothing, so it has no system and no fields to write")
            .hint("use `extract` or `run`")
            .into());
    }
    let deck = load(common, false)?;
    let mut outputs = Outputs::new(SUMMARY, &common.output, &deck)?;
    outputs.add_view(common.report.as_deref(), HTML, |summary, out| {
        views::of_summary(&deck, &*surface(common, &deck)?, summary).write(out)
    })?;
    let summary = watched(common, cluster, common.options(), |options| {
        let first = deck.check(options)?;
        let later =
            |index| sweep::at(&deck, index, deck.at_point(index).and_then(|point| point.check(options)).map(drop));
        (1..deck.netlist.points()).try_for_each(later).map(|()| first)
    })?;
    warn(common, &summary.warnings);
    outputs.write(&summary, &Export::new())?;
    show(common, || summary_document(&summary), || display::summary(&deck.source, &summary))?;
    Ok(Status::Done)
}

fn outputs<'a, T: Viewed>(formats: Formats<T>, common: &Common, deck: &'a Deck) -> Result<Outputs<'a, T>> {
    if common.fields.is_some() {
        views::check_fields(deck)?;
    }
    let mut outputs = Outputs::new(formats, &common.output, deck)?;
    outputs.add_view(common.report.as_deref(), HTML, |result, out| result.write_report(deck, out))?;
    outputs.add_view(common.fields.as_deref(), &["vtu"], |result, out| result.write_fields(deck, out))?;
    Ok(outputs)
}
