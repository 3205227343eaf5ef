//! Results as labelled tables for people.

use super::columns::{Row, grid, labels, printable, section};
use super::quantity::{count, percent, plain, with_error, with_prefix};
use crate::export::sweep::Sweep;
use crate::export::table::{Column, Datum, Table};
use crate::{Accuracy, ElementKind, Export, Extraction, Measurement, OperatingPoint, Readings, Run, Summary};

/// Past this many pins, each is given one line instead of a row of each matrix.
const MOST_PINS: usize = 32;
/// Longer waveforms are thinned to about this many points.
const MOST_POINTS: usize = 200;
/// A coordinate below this share of the greatest is what rounding leaves of zero.
const ROUNDING: f64 = 1e-14;

pub fn extraction(model: &Extraction) -> String {
    let pins = model.pins().len();
    let body = if pins > MOST_PINS { by_pin(model) } else { matrices(model) };
    let scope = if model.per_length { ", per metre of line, with the last conductor as ground" } else { "" };
    headline(&model.source, &(count(pins, "pin") + scope), model.accuracy()) + &body + &resistances(model)
}

fn matrices(model: &Extraction) -> String {
    let (pins, conductance, capacitance) = (model.pins(), model.conductance(), model.capacitance());
    let per = if model.per_length { "/m" } else { "" };
    let show = |value, unit| with_prefix(value, &format!("{unit}{per}"), digits(model.accuracy()));
    let matrix = |title, extra: &[&str], cells: &dyn Fn(usize) -> Row| {
        let header = [labels(&[""]), labels(extra), pins.to_vec()].concat();
        section(title, &grid(header, pins.iter().enumerate().map(|(i, pin)| [vec![pin.clone()], cells(i)].concat()), 1))
    };
    let mut text =
        matrix("Capacitance, Maxwell matrix", &[], &|i| capacitance[i].iter().map(|&c| show(c, "F")).collect());
    text += &matrix("Capacitance, to ground and mutual", &["ground"], &|i| {
        let others = (0..pins.len()).map(|j| if i == j { "-".into() } else { show(-capacitance[i][j], "F") });
        [show(capacitance[i].iter().sum(), "F")].into_iter().chain(others).collect()
    });
    if conductance.iter().flatten().any(|&entry| entry != 0.0) {
        text += &matrix("Conductance, nodal matrix", &[], &|i| conductance[i].iter().map(|&g| show(g, "S")).collect());
    }
    text
}

fn by_pin(model: &Extraction) -> String {
    let farads = |value| with_prefix(value, "F", digits(model.accuracy()));
    let row = |(i, row): (usize, &Vec<f64>)| {
        let nearest = (0..row.len()).filter(|&j| j != i).min_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(i);
        let pins = model.pins();
        vec![pins[i].clone(), farads(row[i]), farads(row.iter().sum()), farads(-row[nearest]), pins[nearest].clone()]
    };
    let header = labels(&["pin", "Maxwell diagonal", "to ground", "largest mutual", "with"]);
    let rows = model.capacitance().iter().enumerate().map(row);
    section("Capacitance of each pin (--json and -o give the whole matrices)", &grid(header, rows, 1))
}

fn resistances(model: &Extraction) -> String {
    let mut resistors = model.elements(&Export::new());
    resistors.retain(|element| element.kind == ElementKind::Resistor);
    let shown = resistors.len().min(MOST_PINS * MOST_PINS);
    let title = match resistors.len() {
        0 => return String::new(),
        all if all > shown => format!("Resistance, as branches (the first {shown} of {all})"),
        _ => "Resistance, as branches".into(),
    };
    let end = |pin: Option<usize>| pin.map_or("ground".into(), |pin| model.pins()[pin].clone());
    let ohms = |value| with_prefix(value, "Ω", digits(model.accuracy()));
    let rows = resistors[..shown]
        .iter()
        .map(|resistor| vec![end(Some(resistor.from)), end(resistor.to), ohms(resistor.value)]);
    section(&title, &grid(labels(&["from", "to", "resistance"]), rows, 2))
}

pub fn run(source: &str, run: &Run) -> String {
    let digits = digits(run.accuracy());
    let mut text = headline(source, "", run.accuracy());
    text.extend(run.operating_point().map(|point| operating_point(point, digits)));
    for (name, waveforms) in run.named_waveforms() {
        let title = format!("Analysis {name}");
        let mut waveforms = waveforms.clone();
        if waveforms.traces.iter().any(|trace| run.shown.contains(&trace.name)) {
            waveforms.traces.retain(|trace| run.shown.contains(&trace.name));
        }
        let mut table = Table::waveforms(&waveforms);
        table.columns.iter_mut().zip(&waveforms.swept).for_each(|(column, element)| column.name.clone_from(element));
        text += &match table.rows.len() {
            0 => String::new(),
            points if run.measures().is_empty() || points == 1 => {
                titled_table(&title, &table, waveforms.axes.len(), digits)
            }
            points => format!("\n{title}: {} (--json and -o give them)\n", count(points, "point")),
        };
        text += &numbers(&format!("{title}, as a whole"), &waveforms.totals, digits);
    }
    text + &numbers("Measurements", run.measures(), digits)
}

fn numbers(title: &str, numbers: &[Measurement], digits: usize) -> String {
    let row = |own: &Measurement| match own.unit {
        _ if own.value.is_nan() => vec![own.name.clone(), "failed".into()],
        "" => vec![own.name.clone(), plain(own.value, digits)],
        unit => vec![own.name.clone(), with_prefix(own.value, unit, digits)],
    };
    if numbers.is_empty() {
        String::new()
    } else {
        section(title, &grid(labels(&["name", "value"]), numbers.iter().map(row), 1))
    }
}

fn operating_point(point: &OperatingPoint, digits: usize) -> String {
    let show = |value, unit| with_prefix(value, unit, digits);
    let mut text = String::new();
    for (title, header, unit, values) in [
        ("Node voltages", ["node", "voltage"], "V", &point.voltages),
        ("Source currents, from the first node to the second", ["source", "current"], "A", &point.currents),
        ("Terminal currents, into the conductors", ["node", "current"], "A", &point.terminals),
    ] {
        if !values.is_empty() {
            let rows = values.iter().map(|(name, value)| vec![name.clone(), show(*value, unit)]);
            text += &section(title, &grid(labels(&header), rows, 1));
        }
    }
    let saved = |(name, value): &(String, f64)| Measurement { name: name.clone(), unit: "", value: *value };
    text += &numbers("Within devices", &point.saved.iter().map(saved).collect::<Vec<_>>(), digits);
    let rows = point.conductors.iter().map(|state| {
        let potentials = [state.potential, state.potential_min, state.potential_max].map(|volts| show(volts, "V"));
        [state.name.clone(), show(state.charge, "C")].into_iter().chain(potentials).collect()
    });
    if !point.conductors.is_empty() {
        text +=
            &section("Conductors", &grid(labels(&["name", "charge", "mean potential", "lowest", "highest"]), rows, 1));
        text += &loads(point, digits);
    }
    text.extend(point.probes.iter().map(|probe| readings(probe, digits - 1)));
    text
}

/// Of a plane, only the extremes are shown. What is too small to show beside its like, or its error, is shown as zero.
fn readings(probe: &Readings, digits: usize) -> String {
    let (mut probe, least) = (probe.clone(), 0.1_f64.powi(digits as i32 + 1));
    let length = |vector: [f64; 3]| vector[0].hypot(vector[1]).hypot(vector[2]);
    let shown = |value: f64, least: f64| if value.abs() < least { 0.0 } else { value };
    let reach = probe.points.iter().copied().map(length).fold(0.0, f64::max);
    for k in 0..probe.points.len() {
        probe.points[k] = probe.points[k].map(|metres| shown(metres, ROUNDING * reach));
        probe.potential[k] = shown(probe.potential[k], least * probe.potential_error[k]);
        probe.field[k] = probe.field[k].map(|part| shown(part, least * length(probe.field[k])));
    }
    let (mut title, mut table) = (format!("Probe {}", printable(&probe.name)), Table::probe(&probe));
    if let [across, along @ (2..)] = probe.shape {
        let greatest = |value: &dyn Fn(usize) -> f64| {
            (0..probe.points.len()).filter(|&k| !value(k).is_nan()).max_by(|&a, &b| value(a).total_cmp(&value(b)))
        };
        let rows = [
            greatest(&|k| -probe.potential[k]),
            greatest(&|k| probe.potential[k]),
            greatest(&|k| length(probe.field[k])),
        ];
        table.rows = rows.into_iter().flatten().map(|k| table.rows[k].clone()).collect();
        title +=
            &format!(": lowest potential, highest, and strongest field of {across} × {along} (--json and -o give all)");
    }
    titled_table(&title, &table, 3, digits)
}

fn loads(point: &OperatingPoint, digits: usize) -> String {
    let rows = point.conductors.iter().map(|state| {
        let force = [0, 1, 2].map(|k| with_error(state.force[k], state.force_error[k], "N"));
        [state.name.clone(), with_prefix(state.power, "W", digits)].into_iter().chain(force).collect()
    });
    let mut table = grid(labels(&["name", "power", "force x", "force y", "force z"]), rows, 1);
    if point.conductors.iter().any(|state| state.force.iter().any(|part| part.is_nan())) {
        table +=
            "  -: infinite at a sharp edge where unlike materials meet; give a sheet its thickness, or bury the edge\n";
    }
    section("Dissipated power and electrostatic force", &table)
}

pub fn sweep(source: &str, sweep: &Sweep) -> String {
    let parameters = sweep.points.first().map_or(0, |(parameters, _)| parameters.len());
    let content = format!("{}, {}", count(sweep.points.len(), "point"), count(sweep.geometries, "field solution"));
    let table = sweep.table();
    let title =
        if table.columns.iter().any(|column| column.unit == "F") { "Sweep, with C in Maxwell form" } else { "Sweep" };
    headline(source, &content, sweep.accuracy()) + &titled_table(title, &table, parameters, digits(sweep.accuracy()))
}

/// A table whose first `keys` columns say which row is which.
fn titled_table(title: &str, table: &Table, keys: usize, digits: usize) -> String {
    let stride = table.rows.len().div_ceil(MOST_POINTS + 1).max(1);
    let shown = table.rows.iter().enumerate().filter(|(k, _)| k % stride == 0 || k + 1 == table.rows.len());
    let rows = shown.map(|(_, row)| {
        let cell = |(k, column): (usize, &Column)| match row.get(k) {
            Some(Datum::Number(value)) if column.name == "error_estimate" => plain(*value, 2),
            Some(Datum::Number(value)) if column.unit.is_empty() => plain(*value, if k < keys { 12 } else { digits }),
            Some(Datum::Number(value)) if column.is_error() => with_prefix(*value, &column.unit, 2),
            Some(Datum::Number(value)) => with_prefix(*value, &column.unit, digits),
            Some(Datum::Text(text)) => text.clone(),
            Some(Datum::Empty) | None => String::new(),
        };
        table.columns.iter().enumerate().map(cell).collect()
    });
    let thinned = format!(" (one in {stride} of {} rows; --json and -o give all)", table.rows.len());
    let header = table.columns.iter().map(|column| column.name.clone()).collect();
    section(&format!("{title}{}", if stride > 1 { &thinned } else { "" }), &grid(header, rows, keys))
}

pub fn summary(source: &str, summary: &Summary) -> String {
    let extent = |size: [f64; 3]| size.map(|metres| with_prefix(metres, "m", 4)).join(" × ");
    let listed = |names: &[String], gap| if names.is_empty() { "none".into() } else { names.join(gap) };
    let facts = [
        ("title", summary.title.clone()),
        ("units", summary.units.clone()),
        ("size", extent(summary.size)),
        ("panels", format!("{} before refinement", summary.panels)),
        ("pins", listed(&summary.pins, " ")),
        ("dielectrics", listed(&summary.dielectrics, ", ")),
        ("circuit", count(summary.elements, "element")),
        ("analyses", listed(&summary.analyses, "; ")),
    ];
    let mut text = format!("{}: valid, {}\n\n", printable(source), count(summary.conductors.len(), "conductor"));
    text.extend(facts.map(|(label, fact)| format!("  {label:13}{}\n", printable(&fact))));
    let rows = summary.conductors.iter().map(|conductor| {
        let sigmas: Vec<String> = conductor.conductivities.iter().map(|&sigma| with_prefix(sigma, "S/m", 3)).collect();
        let material = match &sigmas[..] {
            [] => "perfect".into(),
            [only] => only.clone(),
            [least, .., most] => format!("{least} to {most}"),
        };
        let size = extent([0, 1, 2].map(|k| conductor.max[k] - conductor.min[k]));
        vec![conductor.name.clone(), conductor.parts.to_string(), material, size, conductor.terminals.join(" ")]
    });
    if !summary.conductors.is_empty() {
        text += &section("Conductors", &grid(labels(&["name", "parts", "conductivity", "size", "terminals"]), rows, 5));
    }
    text
}

fn headline(source: &str, content: &str, accuracy: Accuracy) -> String {
    let content = if content.is_empty() { String::new() } else { format!("{content}, ") };
    let is_walked = accuracy.panels == 0 && accuracy.error_estimate > 0.0;
    let method = if is_walked { "random walks".into() } else { count(accuracy.panels, "panel") };
    headline_of(source, &(content + &method), accuracy)
}

pub fn headline_of(source: &str, content: &str, accuracy: Accuracy) -> String {
    let (estimate, tolerance) = (percent(accuracy.error_estimate), percent(accuracy.tolerance));
    let verdict = if accuracy.converged { "" } else { ", NOT CONVERGED" };
    format!("{}: {content}, estimated error {estimate} (tolerance {tolerance}){verdict}\n", printable(source))
}

/// Two digits more than the tolerance makes sure of.
pub fn digits(accuracy: Accuracy) -> usize {
    (2.0 - accuracy.tolerance.log10()).round().clamp(4.0, 12.0) as usize
}
