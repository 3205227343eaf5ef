//! Results as one rectangular table, for CSV and for sweeps.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::model::Extraction;
use crate::system::{Accuracy, Measurement, OperatingPoint, Readings, Run, Waveforms};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub columns: Vec<Column>,
    /// A row may be shorter than the header. The cells that it lacks are empty.
    pub rows: Vec<Vec<Datum>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub unit: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Datum {
    Empty,
    Number(f64),
    Text(String),
}

impl From<f64> for Datum {
    fn from(value: f64) -> Self {
        if value.is_nan() { Self::Empty } else { Self::Number(value) }
    }
}

/// What a probe reads at one point.
const READING: [(&str, &str); 6] =
    [("phi", "V"), ("ex", "V/m"), ("ey", "V/m"), ("ez", "V/m"), ("phi_error", "V"), ("e_error", "V/m")];

fn reading(probe: &Readings, k: usize) -> [f64; 6] {
    let [x, y, z] = probe.field[k];
    [probe.potential[k], x, y, z, probe.potential_error[k], probe.field_error[k]]
}

impl Column {
    pub fn new(name: impl Into<String>, unit: &str) -> Self {
        Self { name: name.into(), unit: unit.into() }
    }

    /// Whether it holds the estimated error of another column.
    pub fn is_error(&self) -> bool {
        self.name.split('(').next().is_some_and(|kind| kind.ends_with("_error"))
    }
}

impl Table {
    /// A table of one row.
    fn record(cells: Vec<(Column, f64)>) -> Self {
        let (columns, row) = cells.into_iter().map(|(column, value)| (column, Datum::from(value))).unzip();
        Self { columns, rows: vec![row] }
    }

    /// Gives a column of plain numbers a unit, in which they are so many times as large.
    pub fn give_unit(&mut self, column: usize, unit: &str, factor: f64) {
        self.columns[column].unit = unit.into();
        for row in &mut self.rows {
            if let Datum::Number(value) = &mut row[column] {
                *value *= factor;
            }
        }
    }

    /// The rows of each table in turn, with columns of one name lined up.
    pub fn stacked(tables: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        let mut places = FxHashMap::<String, usize>::default();
        for table in tables {
            let place = |column: Column| {
                // A measurement that failed has no unit, and shares the column of those that did not.
                let keys = [format!("{} {}", column.name, column.unit), format!("{} ", column.name)];
                let fits = |&place: &usize| column.unit.is_empty() || all.columns[place].unit.is_empty();
                let known = places.get(&keys[0]).copied().or(places.get(&keys[1]).copied().filter(fits));
                let place = known.unwrap_or(all.columns.len());
                match all.columns.get_mut(place) {
                    Some(known) if known.unit.is_empty() => *known = column,
                    Some(_) => {}
                    None => all.columns.push(column),
                }
                keys.into_iter().for_each(|key| _ = places.entry(key).or_insert(place));
                place
            };
            let places: Vec<usize> = table.columns.into_iter().map(place).collect();
            for row in table.rows {
                let mut cells = vec![Datum::Empty; all.columns.len()];
                places.iter().zip(row).for_each(|(&place, cell)| cells[place] = cell);
                all.rows.push(cells);
            }
        }
        all
    }

    /// Puts the same cells before every row.
    pub fn prefixed(mut self, cells: &[(Column, Datum)]) -> Self {
        self.columns.splice(..0, cells.iter().map(|(column, _)| column.clone()));
        self.rows.iter_mut().for_each(|row| _ = row.splice(..0, cells.iter().map(|(_, cell)| cell.clone())));
        self
    }

    /// Adds columns that say how far each row can be trusted.
    pub fn marked(mut self, accuracy: Accuracy) -> Self {
        for row in &mut self.rows {
            row.resize(self.columns.len(), Datum::Empty);
            row.extend([Datum::Number(accuracy.error_estimate), Datum::Text(accuracy.converged.to_string())]);
        }
        self.columns.extend([Column::new("error_estimate", ""), Column::new("converged", "")]);
        self
    }

    /// G above C, with a column for each pin.
    pub fn matrices(model: &Extraction) -> Self {
        let names = ["matrix", "node"].into_iter().chain(model.pins().iter().map(String::as_str));
        let mut table = Self { columns: names.map(|name| Column::new(name, "")).collect(), rows: Vec::new() };
        for (name, matrix) in [("conductance", model.conductance()), ("capacitance", model.capacitance())] {
            for (pin, row) in model.pins().iter().zip(matrix) {
                let labels = [Datum::Text(name.into()), Datum::Text(pin.clone())];
                table.rows.push(labels.into_iter().chain(row.iter().map(|&entry| Datum::Number(entry))).collect());
            }
        }
        table
    }

    /// The upper triangles of C and of G in one row, without the entries of G that no path fills.
    pub fn entries(model: &Extraction) -> Self {
        let pins = model.pins();
        let mut cells = Vec::new();
        for (symbol, unit, matrix) in [("C", "F", model.capacitance()), ("G", "S", model.conductance())] {
            for (i, row) in matrix.iter().enumerate() {
                let entry = |j: usize| (Column::new(format!("{symbol}({},{})", pins[i], pins[j]), unit), row[j]);
                cells.extend((i..row.len()).filter(|&j| symbol == "C" || row[j] != 0.0).map(entry));
            }
        }
        Self::record(cells)
    }

    /// Every analysis of a run, then its lines and planes of probes. Each row opens with the name of its analysis.
    pub fn analyses(run: &Run) -> Self {
        let point = run.operating_point().map(|point| Self::operating_point(point).labelled("analysis", "op"));
        let probes = run.operating_point().into_iter().flat_map(|point| &point.probes);
        let grid = |probe: &Readings| Self::probe(probe).labelled("probe", &probe.name).labelled("analysis", "probe");
        let grids = probes.filter(|probe| probe.points.len() > 1).map(grid);
        let totals = run
            .named_waveforms()
            .map(|(name, own)| (name, &own.totals[..]))
            .chain([("measures".into(), run.measures())]);
        let totals =
            totals.filter(|(_, own)| !own.is_empty()).map(|(name, own)| Self::numbers(own).labelled("analysis", &name));
        Self::stacked(point.into_iter().chain([Self::all_waveforms(run)]).chain(totals).chain(grids))
    }

    /// What a sweep shows of a run: one row of measurements if it has any, and otherwise every analysis.
    pub fn of_point(run: &Run) -> Self {
        if run.measures().is_empty() { Self::analyses(run) } else { Self::numbers(run.measures()) }
    }

    fn numbers(numbers: &[Measurement]) -> Self {
        Self::record(numbers.iter().map(|own| (Column::new(&own.name, own.unit), own.value)).collect())
    }

    pub fn all_waveforms(run: &Run) -> Self {
        let named = |(name, own): (String, &Waveforms)| Self::waveforms(own).labelled("analysis", &name);
        Self::stacked(run.named_waveforms().filter(|(_, own)| !own.axes.is_empty()).map(named))
    }

    fn labelled(self, column: &str, text: &str) -> Self {
        self.prefixed(&[(Column::new(column, ""), Datum::Text(text.into()))])
    }

    fn operating_point(point: &OperatingPoint) -> Self {
        let mut cells = Vec::new();
        let mut add = |kind, name: &str, unit, value| cells.push((Column::new(format!("{kind}({name})"), unit), value));
        point.voltages.iter().for_each(|(node, volts)| add("v", node, "V", *volts));
        point.currents.iter().for_each(|(source, amperes)| add("i", source, "A", *amperes));
        point.terminals.iter().for_each(|(node, amperes)| add("terminal", node, "A", *amperes));
        for state in &point.conductors {
            add("charge", &state.name, "C", state.charge);
            add("potential", &state.name, "V", state.potential);
            add("potential_min", &state.name, "V", state.potential_min);
            add("potential_max", &state.name, "V", state.potential_max);
            add("power", &state.name, "W", state.power);
            let kinds = ["fx", "fy", "fz", "fx_error", "fy_error", "fz_error"];
            for (kind, newtons) in kinds.into_iter().zip([state.force, state.force_error].concat()) {
                add(kind, &state.name, "N", newtons);
            }
        }
        for probe in point.probes.iter().filter(|probe| probe.points.len() == 1) {
            READING.into_iter().zip(reading(probe, 0)).for_each(|((kind, unit), x)| add(kind, &probe.name, unit, x));
        }
        cells.extend(point.saved.iter().map(|(name, value)| (Column::new(name, ""), *value)));
        Self::record(cells)
    }

    /// A row for each point.
    pub fn probe(probe: &Readings) -> Self {
        let columns = [("x", "m"), ("y", "m"), ("z", "m")].into_iter().chain(READING);
        let row =
            |(k, point): (usize, &[f64; 3])| (*point).into_iter().chain(reading(probe, k)).map(Datum::from).collect();
        let rows = probe.points.iter().enumerate().map(row).collect();
        Self { columns: columns.map(|(name, unit)| Column::new(name, unit)).collect(), rows }
    }

    pub fn waveforms(waveforms: &Waveforms) -> Self {
        let mut series = Vec::new();
        for trace in waveforms.axes.iter().chain(&waveforms.traces) {
            match &trace.imaginary {
                None => series.push((Column::new(&trace.name, trace.unit), &trace.values)),
                Some(imaginary) => series.extend([
                    (Column::new(format!("re {}", trace.name), trace.unit), &trace.values),
                    (Column::new(format!("im {}", trace.name), trace.unit), imaginary),
                ]),
            }
        }
        let points = series.iter().map(|(_, values)| values.len()).min().unwrap_or(0);
        let rows = (0..points).map(|k| series.iter().map(|(_, values)| Datum::Number(values[k])).collect()).collect();
        Self { columns: series.into_iter().map(|(column, _)| column).collect(), rows }
    }
}
