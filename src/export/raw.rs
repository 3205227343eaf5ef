//! The analyses as a SPICE raw file, in its text form: one plot for each.

use std::fmt::Write;

use super::names;
use crate::system::{OperatingPoint, Run, Trace, Waveforms};

pub fn text(run: &Run) -> String {
    let mark = if run.accuracy().converged { "" } else { " (NOT CONVERGED: the tolerance was not reached)" };
    let title = names::comment(&run.title) + mark;
    let point =
        run.operating_point().map(|point| plot(&title, "Operating Point", &single(point).iter().collect::<Vec<_>>()));
    point.into_iter().chain(run.waveforms().iter().map(|waveforms| sweep(&title, waveforms))).collect()
}

fn single(point: &OperatingPoint) -> Vec<Trace> {
    let trace = |kind, unit, (name, value): &(String, f64)| Trace {
        values: vec![*value],
        ..Trace::new(format!("{kind}({name})"), unit)
    };
    let currents = point.currents.iter().map(|current| trace("i", "A", current));
    point.voltages.iter().map(|voltage| trace("v", "V", voltage)).chain(currents).collect()
}

fn sweep(title: &str, waveforms: &Waveforms) -> String {
    let name = match waveforms.analysis {
        "ac" => "AC Analysis",
        "tran" => "Transient Analysis",
        _ => "DC transfer characteristic",
    };
    plot(title, name, &waveforms.axes.iter().chain(&waveforms.traces).collect::<Vec<_>>())
}

/// The date is left out, so that the same deck gives the same file. Readers want its line all the same.
fn plot(title: &str, name: &str, traces: &[&Trace]) -> String {
    let is_complex = traces.iter().any(|trace| trace.imaginary.is_some());
    let (flags, points) = (if is_complex { "complex" } else { "real" }, traces.first().map_or(0, |t| t.values.len()));
    let mut text = format!("Title: {title}\nDate: not recorded\nPlotname: {name}\nFlags: {flags}\n");
    _ = write!(text, "No. Variables: {}\nNo. Points: {points}\nVariables:\n", traces.len());
    for (k, trace) in traces.iter().enumerate() {
        let name = trace.name.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
        _ = writeln!(text, "\t{k}\t{name}\t{}", quantity(trace.unit));
    }
    text += "Values:\n";
    for point in 0..points {
        _ = write!(text, "{point}");
        for trace in traces {
            _ = write!(text, "\t{:e}", trace.values[point]);
            if is_complex {
                _ = write!(text, ",{:e}", trace.imaginary.as_ref().map_or(0.0, |parts| parts[point]));
            }
            text.push('\n');
        }
    }
    text
}

fn quantity(unit: &str) -> &'static str {
    match unit {
        "V" => "voltage",
        "A" => "current",
        "s" => "time",
        "Hz" => "frequency",
        "Ω" => "impedance",
        _ => "notype",
    }
}
