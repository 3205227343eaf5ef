//! `.step` sweeps: one field solution for each distinct geometry, shared out among ranks, and resumable.

use std::any::type_name;
use std::collections::BTreeSet;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::arguments::Common;
use super::cluster::garbled;
use super::journal::{Journal, fingerprint};
use super::outputs::{HTML, Outputs};
use super::quantity::{count, plain};
use super::session::{show, show_unfinished, surface, verdict};
use super::watcher::Watcher;
use super::{Cluster, Status, console, display, interrupt};
use crate::api::driver::{Batch, Driver};
use crate::api::views;
use crate::diagnostic::{Diagnostic, ErrorKind, Result};
use crate::export::format;
use crate::export::sweep::{FORMATS, Record, Sweep};
use crate::operator::proceed;
use crate::{Deck, Export, Options};

#[derive(Clone, Copy)]
struct Point {
    index: usize,
    /// The fingerprint of all that its result depends on.
    key: u64,
    /// The rank that solves it.
    owner: usize,
}

pub fn carry_out<D: Driver<Output: Into<Record>>>(common: &Common, deck: &Deck, cluster: &Cluster) -> Result<Status> {
    if common.dump_system.is_some() || common.fields.is_some() {
        let fault = Diagnostic::new("a sweep has no one system to dump, and no one field to write")
            .at(&deck.netlist.steps[0].place);
        return Err(fault.hint("--param picks one point").into());
    }
    let rank = cluster.rank();
    let mut outputs = outputs(if rank == 0 { &common.output } else { &[] }, deck)?;
    outputs.add_view(common.report.as_deref().filter(|_| rank == 0), HTML, |sweep, out| {
        views::of_sweep(deck, &*surface(common, deck)?, sweep).write(out)
    })?;
    let groups = group::<D>(deck, &common.options(), cluster.size())?;
    let keys: BTreeSet<u64> = groups.iter().flatten().map(|point| point.key).collect();
    let mut journal = Journal::of(common, fingerprint(&keys), rank);
    let mine = Share { common, deck, rank, is_alone: cluster.size() == 1, groups: &groups }.solve::<D>(&mut journal)?;
    let Some(records) = gather(cluster, mine)? else { return Ok(Status::Done) };

    let is_partial = records.len() < deck.netlist.points();
    let points = records.into_iter().map(|(index, record)| (deck.parameters_at(index), record)).collect();
    let sweep = Sweep { points, geometries: groups.len(), is_partial };
    if is_partial {
        console::note(&format!("note: the same command resumes from {}", journal.folder.display()));
        return show_unfinished(common, || sweep.to_json(), || display::sweep(&deck.source, &sweep));
    }
    if !common.quiet {
        console::warn_of(sweep.warnings());
    }
    outputs.write(&sweep, &Export::new())?;
    show(common, || sweep.to_json(), || display::sweep(&deck.source, &sweep))?;
    journal.discard(|key| keys.contains(&key)).filter(|_| !common.quiet).inspect(|note| console::note(note));
    Ok(verdict(sweep.accuracy(), sweep.stopped()))
}

fn outputs<'a>(paths: &[PathBuf], deck: &'a Deck) -> Result<Outputs<'a, Sweep>> {
    if let Some(path) = paths.iter().find(|path| format::writer(FORMATS, path).is_err()) {
        let fault = Diagnostic::new(format!("a sweep is written as .csv or .json, not as `{}`", path.display()));
        return Err(fault.at(&deck.netlist.steps[0].place).hint("--param picks one point, for any format").into());
    }
    Outputs::new(FORMATS, paths, deck)
}

/// The points, grouped by geometry. Each rank is given whole groups if there are enough to go round.
fn group<D>(deck: &Deck, options: &Options, ranks: usize) -> Result<Vec<Vec<Point>>> {
    let mut groups: Vec<Vec<Point>> = Vec::new();
    let mut places = FxHashMap::default();
    for index in 0..deck.netlist.points() {
        let point = at(deck, index, deck.at_point(index))?.netlist;
        let scene = fingerprint(&point.scene);
        let cards: Vec<&str> = point.simulator_cards.iter().map(|card| &*card.text).collect();
        let circuit = (
            &point.circuit,
            cards,
            &point.analyses,
            &point.probes,
            &point.measures,
            &point.extras,
            &point.derived,
            &point.forces,
        );
        let key = fingerprint(&(env!("CARGO_PKG_VERSION"), type_name::<D>(), options, scene, circuit));
        let place = *places.entry(scene).or_insert(groups.len());
        groups.resize(places.len(), Vec::new());
        groups[place].push(Point { index, key, owner: place % ranks });
    }
    if groups.len() < ranks {
        let points = deck.netlist.points();
        groups.iter_mut().flatten().enumerate().for_each(|(k, point)| point.owner = k * ranks / points);
    }
    Ok(groups)
}

/// One rank's part of a sweep.
struct Share<'a> {
    common: &'a Common,
    deck: &'a Deck,
    rank: usize,
    is_alone: bool,
    groups: &'a [Vec<Point>],
}

impl Share<'_> {
    fn solve<D: Driver<Output: Into<Record>>>(&self, journal: &mut Journal) -> Result<Vec<(usize, Record)>> {
        let mut done: FxHashMap<u64, Record> = journal.read();
        let all = || self.groups.iter().flatten();
        let mine = || all().filter(|point| point.owner == self.rank);
        let quiet = self.common.quiet || self.rank > 0;
        let found = all().filter(|point| done.contains_key(&point.key)).count();
        if found > 0 && !quiet {
            console::note(&format!("resuming from {}: {} done", journal.folder.display(), count(found, "point")));
        }

        let watcher = Watcher::start(self.common.options().tolerance, quiet);
        let options = watcher.attach(self.common.options());
        let (total, mut warned) = (mine().count(), quiet);
        let mut finished = mine().filter(|point| done.contains_key(&point.key)).count();
        watcher.count_points(finished, total);
        for group in self.groups {
            let wanted: Vec<bool> = group.iter().map(|p| p.owner == self.rank && !done.contains_key(&p.key)).collect();
            let keep = |point: Point, record: Record| {
                // A point that missed the tolerance is worth trying again, perhaps with more memory.
                let saved = if record.accuracy.converged { journal.append(point.key, &record) } else { Ok(()) };
                if let (Err(error), false) = (saved, warned) {
                    console::note(&format!(
                        "warning: this sweep cannot be resumed: {}: {error}",
                        journal.folder.display()
                    ));
                    warned = true;
                }
                done.insert(point.key, record);
                finished += 1;
                watcher.count_points(finished, total);
            };
            if wanted.contains(&true) {
                match options.install(|| self.solve_group::<D>(group, &wanted, &options, keep)) {
                    // Ranks cannot count on each other after a signal, so only a lone one shows what it has.
                    Err(error) if error.kind() == ErrorKind::Cancelled && finished > 0 && self.is_alone => break,
                    outcome => outcome?,
                }
            }
        }
        Ok(mine().filter_map(|point| Some((point.index, done.get(&point.key)?.clone()))).collect())
    }

    /// The field is refined for the whole group, so a result does not depend on which others are wanted.
    fn solve_group<D: Driver<Output: Into<Record>>>(
        &self,
        group: &[Point],
        wanted: &[bool],
        options: &Options,
        mut keep: impl FnMut(Point, Record),
    ) -> Result<()> {
        let decks = group.iter().map(|point| self.deck.at_point(point.index)).collect::<Result<Vec<_>>>()?;
        let mut batch = Batch::<D>::solve(&decks, options).or_else(|error| {
            let refused = |surface| decks.iter().position(|deck| D::new(deck, surface).is_err());
            let culprit = options.surface(&decks[0].netlist.scene).ok().as_deref().and_then(refused);
            at(self.deck, group[culprit.unwrap_or(0)].index, Err(error))
        })?;
        for k in (0..group.len()).filter(|&k| wanted[k]) {
            proceed(&|| !interrupt::has_come())?;
            keep(group[k], at(self.deck, group[k].index, batch.result(k))?.into());
        }
        Ok(())
    }
}

/// All ranks' records in the sweep's order, on rank 0.
fn gather(cluster: &Cluster, mut records: Vec<(usize, Record)>) -> Result<Option<Vec<(usize, Record)>>> {
    if cluster.size() > 1 {
        let messages = cluster.gather(serde_json::to_vec(&records).map_err(garbled)?);
        for message in messages.iter().skip(1) {
            records.append(&mut serde_json::from_slice(message).map_err(garbled)?);
        }
    }
    records.sort_by_key(|&(index, _)| index);
    Ok((cluster.rank() == 0).then_some(records))
}

/// Makes an error say at which point of the sweep it arose.
pub fn at<T>(deck: &Deck, index: usize, result: Result<T>) -> Result<T> {
    result.map_err(|mut error| {
        let values: Vec<String> =
            deck.parameters_at(index).iter().map(|(name, value)| format!("{name}={}", plain(*value, 12))).collect();
        error.faults.iter_mut().for_each(|fault| fault.message += &format!(" (at {})", values.join(", ")));
        error
    })
}
