//! What there is to see of each kind of result, for `--report` and `--fields`.

use std::io::{self, Write};

use super::{Deck, Summary};
use crate::diagnostic::{Diagnostic, Result};
use crate::export::cases::Cases;
use crate::export::report::Report;
use crate::export::sweep::Sweep;
use crate::export::table::Table;
use crate::export::vtu;
use crate::geometry::Surface;
use crate::model::{Extraction, Pins};
use crate::system::{Accuracy, Run, Shortfall, Solved};

/// A result that has a field.
pub trait Viewed {
    fn field(&self) -> &Solved;

    fn accuracy(&self) -> Accuracy {
        self.field().accuracy
    }

    fn stopped(&self) -> Option<Shortfall> {
        self.field().stopped()
    }

    fn warnings(&self) -> &[Diagnostic];

    fn cases<'a>(&'a self, deck: &'a Deck) -> Option<Cases<'a>>;

    fn report<'a>(&'a self, deck: &Deck) -> Report<'a>;

    fn write_report(&self, deck: &Deck, out: &mut dyn Write) -> io::Result<()> {
        self.report(deck)
            .with_history(self.field())
            .with("accuracy", self.accuracy())
            .with("stopped", self.stopped())
            .with_fields(self.cases(deck))
            .write(out)
    }

    fn write_fields(&self, deck: &Deck, out: &mut dyn Write) -> io::Result<()> {
        let cases = self.cases(deck).ok_or_else(|| io::Error::other("no field was solved"))?;
        vtu::write(&cases, self.field().accuracy, out)
    }
}

impl Viewed for Extraction {
    fn field(&self) -> &Solved {
        &self.field
    }

    fn warnings(&self) -> &[Diagnostic] {
        Extraction::warnings(self)
    }

    fn cases<'a>(&'a self, deck: &'a Deck) -> Option<Cases<'a>> {
        Cases::new(&self.field, None, &self.pins, &deck.netlist.circuit.nodes)
    }

    fn report<'a>(&'a self, deck: &Deck) -> Report<'a> {
        geometry(deck, &self.field.surface, self.warnings()).with_matrices(self)
    }
}

impl Viewed for Run {
    fn field(&self) -> &Solved {
        &self.field
    }

    fn accuracy(&self) -> Accuracy {
        Run::accuracy(self)
    }

    fn stopped(&self) -> Option<Shortfall> {
        self.stopped.clone()
    }

    fn warnings(&self) -> &[Diagnostic] {
        Run::warnings(self)
    }

    fn cases<'a>(&'a self, deck: &'a Deck) -> Option<Cases<'a>> {
        let pins = Pins::new(&deck.netlist.scene, &self.field.surface, &[]).ok()?;
        Cases::new(&self.field, self.operating_point(), &pins, &deck.netlist.circuit.nodes)
    }

    fn report<'a>(&'a self, deck: &Deck) -> Report<'a> {
        let report = geometry(deck, &self.field.surface, self.warnings());
        report.with_operating_point(self.operating_point()).with_curves(Table::all_waveforms(self), 0)
    }
}

/// Refuses `--fields` for an input that has no surface fields.
pub fn check_fields(deck: &Deck) -> Result<()> {
    let empty = deck.netlist.scene.conductors.is_empty().then_some("there is no conductor");
    let Some(cause) = deck.why_indirect().or(empty) else { return Ok(()) };
    Err(deck.fault(format!("there are no surface fields to write: {cause}")).into())
}

pub fn of_summary<'a>(deck: &Deck, surface: &'a Surface, summary: &Summary) -> Report<'a> {
    geometry(deck, surface, &summary.warnings).with("summary", summary)
}

/// `surface` is that of the sweep's first point.
pub fn of_sweep<'a>(deck: &Deck, surface: &'a Surface, sweep: &Sweep) -> Report<'a> {
    let report = Report::new(&deck.source, &deck.netlist, surface, sweep.warnings());
    let mut table = sweep.table();
    for (k, step) in deck.netlist.steps.iter().enumerate() {
        table.give_unit(k, step.unit, if step.unit == "m" { deck.netlist.unit.metres } else { 1.0 });
    }
    report
        .with("accuracy", sweep.accuracy())
        .with("stopped", sweep.stopped())
        .with_curves(table, deck.netlist.steps.len())
}

fn geometry<'a>(deck: &Deck, surface: &'a Surface, warnings: &[Diagnostic]) -> Report<'a> {
    Report::new(&deck.source, &deck.netlist, surface, warnings.iter().map(Diagnostic::to_warning))
}
