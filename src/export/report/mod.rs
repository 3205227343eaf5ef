//! The report: one page that holds its data and its scripts, and asks for nothing else.

mod geometry;
mod layout;

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::cases::Cases;
use super::json;
use super::table::Table;
use crate::geometry::Surface;
use crate::model::Extraction;
use crate::netlist::Deck;
use crate::postprocess::SurfaceValues;
use crate::system::{OperatingPoint, Solved};
use geometry::Mesh;
pub use layout::LayoutReport;

const PAGE: &str = include_str!("page.html");
const COMMON_SCRIPTS: &[&str] = &[
    include_str!("common.js"),
    include_str!("header.js"),
    include_str!("scales.js"),
    include_str!("camera.js"),
    include_str!("marks.js"),
    include_str!("stack.js"),
];
const SCRIPTS: &[&str] = &[
    include_str!("raster.js"),
    include_str!("view.js"),
    include_str!("charts.js"),
    include_str!("matrix.js"),
    include_str!("page.js"),
];

/// The points of all excitations together, and the cells of all curves. Each makes about 30 MB, which browsers open.
const MOST_POINTS: usize = 2_000_000;
const MOST_CELLS: usize = 1_500_000;

const MOST_WARNINGS: usize = 20;

pub struct Report<'a> {
    surface: &'a Surface,
    data: Map<String, Value>,
    warnings: Vec<String>,
}

impl<'a> Report<'a> {
    /// A report of the geometry.
    pub fn new(source: &str, deck: &Deck, surface: &'a Surface, warnings: impl Iterator<Item = String>) -> Self {
        let warnings = deck.warnings.iter().map(|warning| warning.to_warning()).chain(warnings);
        let report = Self { surface, data: Map::new(), warnings: warnings.take(MOST_WARNINGS).collect() };
        let report = report.with("stack", geometry::stack(surface));
        report.with("title", &deck.title).with("source", source).with("geometry", geometry::of(deck, surface))
    }

    pub fn with(mut self, key: &str, value: impl Serialize) -> Self {
        self.data.insert(key.into(), json!(value));
        self
    }

    /// Adds the accuracy and how it was reached.
    pub fn with_history(self, field: &Solved) -> Self {
        let history: Vec<_> = field.history().iter().map(|pass| (pass.unknowns, pass.error_estimate)).collect();
        self.with("accuracy", field.accuracy).with("history", history)
    }

    /// Adds the fields on the conductors.
    pub fn with_fields(mut self, cases: Option<Cases>) -> Self {
        let Some(cases) = cases else { return self };
        let (mut mesh, mut kept) = (Mesh::default(), Vec::new());
        for grid in cases.grids() {
            kept.extend(grid.points.iter().map(|_| grid.conductor.is_some()));
            if grid.conductor.is_some() {
                let points = grid.points.iter().map(|&point| (point - self.surface.origin) / self.surface.scale);
                mesh.add(grid.conductor, false, grid.shape, points);
            }
        }
        let room = (MOST_POINTS / kept.len()).max(1);
        if cases.len() > room {
            self.warnings.push(format!("The view holds {room} of {} excitations. --fields writes all.", cases.len()));
        }
        let case = |(pin, values): (Option<&str>, Vec<SurfaceValues>)| {
            let own = || values.iter().zip(&kept).filter(|(_, kept)| **kept).map(|(at, _)| at);
            let readers: [fn(&SurfaceValues) -> f64; 3] = [|at| at.potential, |at| at.charge, |at| at.current.norm()];
            json!({"pin": pin, "values": readers.map(|read| floats(own().map(read)))})
        };
        self.with(
            "fields",
            json!({"mesh": mesh.data(), "cases": cases.values().take(room).map(case).collect::<Value>()}),
        )
    }

    pub fn with_matrices(self, model: &Extraction) -> Self {
        let per = if model.per_length { "/m" } else { "" };
        let both =
            [("Capacitance, Maxwell matrix", "F", model.capacitance()), ("Conductance", "S", model.conductance())];
        let matrices = both.into_iter().filter(|(.., rows)| rows.iter().flatten().any(|&entry| entry != 0.0));
        let matrices = matrices.map(|(title, unit, rows)| {
            json!({"title": title, "unit": format!("{unit}{per}"), "values": floats(rows.iter().flatten().copied())})
        });
        self.with("pins", model.pins()).with("matrices", matrices.collect::<Value>())
    }

    pub fn with_operating_point(self, point: Option<&OperatingPoint>) -> Self {
        self.with("op", point.map(json::operating_point))
    }

    /// Adds charts of a table that opens with so many stepped parameters.
    pub fn with_curves(mut self, mut table: Table, parameters: usize) -> Self {
        let stride = (table.rows.len() * table.columns.len()).div_ceil(MOST_CELLS);
        if stride > 1 {
            self.warnings.push(format!("The charts show one in {stride} of {} rows. -o writes all.", table.rows.len()));
            table.rows = table.rows.into_iter().step_by(stride).collect();
        }
        self.with("curves", json!({"table": table, "parameters": parameters}))
    }

    pub fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        self.data.insert("warnings".into(), self.warnings.into());
        write_page(&self.data.into(), SCRIPTS, out)
    }
}

fn write_page(data: &Value, scripts: &[&str], out: &mut dyn Write) -> io::Result<()> {
    // With no `<` in it, no name can end the element that holds it.
    let (data, scripts) = (data.to_string().replace('<', "\\u003c"), [COMMON_SCRIPTS, scripts].concat().join("\n"));
    writeln!(out, "{PAGE}<script type=\"application/json\" id=\"data\">{data}</script>")?;
    writeln!(out, "<script>\n\"use strict\";\n{scripts}</script>\n</body>\n</html>")
}

/// Single precision, in base64.
fn floats(values: impl Iterator<Item = f64>) -> String {
    BASE64_STANDARD.encode(values.flat_map(|value| (value as f32).to_le_bytes()).collect::<Vec<u8>>())
}
