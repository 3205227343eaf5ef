//! The analyses as a SPICE raw file, in its text form: one plot for each.

use std::fmt::Write;

use super::names;
use crate::system::{Measurement, Run, Trace, Waveforms};

const COMMAND: &str = "Command: set dialect=ngspice";

pub fn text(run: &Run) -> String {
    let mark = if run.accuracy().converged { "" } else { " (NOT CONVERGED: the tolerance was not reached)" };
    let title = names::comment(&run.title) + mark;
    let point =
        run.operating_point().map(|point| plot(&title, "Operating Point", &point.traces().iter().collect::<Vec<_>>()));
    point.into_iter().chain(run.waveforms().iter().map(|waveforms| sweep(&title, waveforms))).collect()
}

/// The plot along an analysis's axis, then that of its totals. The names are ngspice's, by which readers know them.
fn sweep(title: &str, waveforms: &Waveforms) -> String {
    let names = match waveforms.analysis {
        "ac" => ["AC Analysis", ""],
        "tran" => ["Transient Analysis", ""],
        "noise" => ["Noise Spectral Density Curves", "Integrated Noise"],
        "tf" => ["", "Transfer Function"],
        _ => ["DC transfer characteristic", ""],
    };
    let single = |total: &Measurement| Trace { values: vec![total.value], ..Trace::new(&total.name, total.unit) };
    let totals: Vec<Trace> = waveforms.totals.iter().map(single).collect();
    let plots: [Vec<&Trace>; 2] = [waveforms.axes.iter().chain(&waveforms.traces).collect(), totals.iter().collect()];
    names
        .iter()
        .zip(plots)
        .filter(|(_, traces)| !traces.is_empty())
        .map(|(name, traces)| plot(title, name, &traces))
        .collect()
}

/// The date is left out, so that the same deck gives the same file. Readers want its line all the same.
/// They tell the dialect from the `Command:` line, which ngspice runs when it loads the file.
fn plot(title: &str, name: &str, traces: &[&Trace]) -> String {
    let is_complex = traces.iter().any(|trace| trace.imaginary.is_some());
    let (flags, points) = (if is_complex { "complex" } else { "real" }, traces.first().map_or(0, |t| t.values.len()));
    let mut text = format!("Title: {title}\nDate: not recorded\nPlotname: {name}\nFlags: {flags}\n{COMMAND}\n");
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
    // Without a blank line here, spicelib never finds the next plot.
    text + "\n"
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
