//! The results of a `.step` sweep, as one table or one document.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::csv;
use super::format::Formats;
use super::json::{self, Object};
use super::table::{Column, Datum, Table};
use crate::diagnostic::Diagnostic;
use crate::field::Stop;
use crate::model::Extraction;
use crate::system::{Accuracy, Run, Shortfall};

pub const FORMATS: Formats<Sweep> =
    &[(&["csv"], |sweep, _| Ok(csv::text(&sweep.table()).into())), (&["json"], |sweep, _| Ok(sweep.to_json().into()))];

/// All that is kept of one point.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub accuracy: Accuracy,
    warnings: Vec<String>,
    document: Value,
    table: Table,
}

impl Record {
    fn new(accuracy: Accuracy, warnings: &[Diagnostic], document: impl Serialize, table: Table) -> Self {
        let warnings = warnings.iter().map(Diagnostic::to_warning).collect();
        Self { accuracy, warnings, document: serde_json::to_value(document).expect("all keys are strings"), table }
    }
}

impl From<Extraction> for Record {
    fn from(model: Extraction) -> Self {
        Self::new(model.accuracy(), model.warnings(), json::extraction(&model), Table::entries(&model))
    }
}

impl From<Run> for Record {
    fn from(run: Run) -> Self {
        Self::new(run.accuracy(), run.warnings(), json::run(&run), Table::of_point(&run))
    }
}

pub struct Sweep {
    /// The stepped parameters at each point, and its result.
    pub points: Vec<(Vec<(String, f64)>, Record)>,
    /// The number of distinct geometries, each of which took one field solution.
    pub geometries: usize,
    /// Whether an interrupt has left points out.
    pub is_partial: bool,
}

impl Sweep {
    /// The worst of all points.
    pub fn accuracy(&self) -> Accuracy {
        let worst = self.points.iter().map(|(_, record)| record.accuracy).reduce(Accuracy::worse).unwrap_or_default();
        Accuracy { converged: worst.converged && !self.is_partial, ..worst }
    }

    /// Why the sweep, or else the first point that misses its tolerance, fell short.
    pub fn stopped(&self) -> Option<Shortfall> {
        let of_point = |(_, record): &(_, Record)| Shortfall::deserialize(record.document.get("stopped")?).ok();
        if self.is_partial { Some(Stop::Interrupted.into()) } else { self.points.iter().find_map(of_point) }
    }

    /// The warnings of all points, each once.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = String> {
        self.points.iter().flat_map(|(_, record)| record.warnings.clone()).collect::<BTreeSet<_>>().into_iter()
    }

    pub fn table(&self) -> Table {
        Table::stacked(self.points.iter().map(|(parameters, record)| {
            let cell = |(name, value): &(String, f64)| (Column::new(name, ""), Datum::Number(*value));
            record.table.clone().marked(record.accuracy).prefixed(&parameters.iter().map(cell).collect::<Vec<_>>())
        }))
    }

    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Point<'a> {
            parameters: Object<f64>,
            #[serde(flatten)]
            document: &'a Value,
        }
        #[derive(Serialize)]
        struct Points<'a> {
            geometries: usize,
            points: Vec<Point<'a>>,
        }
        let points =
            self.points.iter().map(|(at, record)| Point { parameters: Object(at.clone()), document: &record.document });
        json::text(&json::document(
            self.accuracy(),
            self.stopped(),
            Points { geometries: self.geometries, points: points.collect() },
        ))
    }
}
