//! Reads ngspice's complaints, and points each at the user's own line.

use super::netlist::Netlist;
use super::session::Transcript;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Place, Result};
use crate::netlist::{Deck, spelling};

/// How a line that starts a new complaint begins. Any other line goes on with the last.
const OPENINGS: [(&str, Severity); 10] = [
    ("error", Severity::Fault),
    ("fatal", Severity::Fault),
    ("netlist line", Severity::Fault),
    ("doanalyses", Severity::Failure),
    ("run simulation", Severity::Failure),
    ("note: transient op finished", Severity::Warning),
    ("warning", Severity::Warning),
    ("note", Severity::Chatter),
    ("trying gmin", Severity::Chatter),
    ("supplies reduced", Severity::Chatter),
];

/// Lines that only repeat that something went wrong, or that tell of the search for an operating point.
const CHATTER: [&str; 8] = [
    "cannot recover",
    "circuit not parsed",
    "check your input netlist",
    "cannot compute substitute",
    "gmin step",
    "gmin increment",
    "source step",
    "transient op failed",
];

/// The most complaints of one kind that are passed on.
const MOST: usize = 10;

#[derive(Clone, Copy, PartialEq)]
enum Severity {
    /// In the netlist.
    Fault,
    /// Of the analysis.
    Failure,
    Warning,
    Chatter,
}

/// The warnings of a run that succeeded, or why it did not. What no card can be found for goes to `analysis`.
pub fn verdict(transcript: &Transcript, netlist: &Netlist, deck: &Deck, analysis: &Place) -> Result<Vec<Diagnostic>> {
    let complaints = complaints(&transcript.lines);
    let of = |wanted: Severity| -> Vec<Diagnostic> {
        let texts = complaints.iter().filter(|(severity, _)| *severity == wanted).take(MOST);
        let place = |text| numbered(text, netlist).or_else(|| named(text, deck)).unwrap_or(analysis);
        texts.map(|(_, text)| Diagnostic::new(format!("ngspice: {}", tidy(text))).at(place(text))).collect()
    };
    let (faults, mut failures, warnings) = (of(Severity::Fault), of(Severity::Failure), of(Severity::Warning));
    let ended = |how: &str| Diagnostic::new(format!("ngspice {how}")).at(analysis);
    if let Some(how) = &transcript.breakdown {
        return Err(Error { kind: ErrorKind::Other, faults: [vec![ended(how)], faults].concat() });
    }
    if failures.is_empty() && !faults.is_empty() {
        return Err([faults, warnings].concat().into());
    }
    if failures.is_empty() && transcript.finished && !transcript.plots.is_empty() {
        return Ok(warnings);
    }
    failures.truncate(1);
    if failures.is_empty() {
        failures.push(ended(&format!("gave no result: {}", transcript.lines.last().map_or("", String::as_str))));
    }
    let unsolvable = !faults.is_empty() || warnings.iter().any(|warning| warning.message.contains("singular matrix"));
    let kind = if unsolvable { ErrorKind::Input } else { ErrorKind::Other };
    Err(Error { kind, faults: [failures, faults, warnings].concat() })
}

fn complaints(lines: &[String]) -> Vec<(Severity, String)> {
    let mut complaints: Vec<(Severity, String)> = Vec::new();
    for line in lines.iter().filter(|line| !line.is_empty()) {
        let lower = line.to_lowercase();
        let opening = OPENINGS.iter().find(|(start, _)| lower.starts_with(start)).map(|&(_, severity)| severity);
        match (opening, complaints.last_mut()) {
            (None, _) if CHATTER.iter().any(|words| lower.contains(words)) => {}
            (None, Some((severity, text))) if *severity != Severity::Chatter => *text += &format!("\n{line}"),
            _ if CHATTER.iter().any(|words| lower.contains(words)) => complaints.push((Severity::Chatter, lower)),
            _ => complaints.push((opening.unwrap_or(Severity::Warning), line.clone())),
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    complaints.retain(|(_, text)| !text.trim_end_matches(':').ends_with(char::is_numeric) || !is_heading(text));
    complaints.retain(|(_, text)| seen.insert(text.clone()));
    complaints
}

/// Whether a complaint is only the line that says where it is.
fn is_heading(text: &str) -> bool {
    !text.contains('\n') && text.to_lowercase().contains("netlist line")
}

/// The complaint on one line, without the numbers of lines that the user never saw.
fn tidy(text: &str) -> String {
    if text.starts_with("Note: Transient op") {
        return "found no operating point, and took the end of a short transient for it".into();
    }
    let text = text.split(" at line ").next().unwrap_or(text);
    let is_place = |line: &&str| text.contains('\n') && line.ends_with(':') && line.contains("line");
    let text = text.lines().filter(|line| !is_place(line)).collect::<Vec<_>>().join(": ");
    let labelled = text
        .split_once([':', ','])
        .filter(|(label, _)| ["error", "warning", "doanalyses"].contains(&label.trim().to_lowercase().as_str()));
    labelled.map_or(&*text, |(_, rest)| rest).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The card that a complaint gives by number, or repeats.
fn numbered<'a>(text: &str, netlist: &'a Netlist) -> Option<&'a Place> {
    let heading = text.lines().next()?;
    let (_, after) = heading.rsplit_once("line ").unwrap_or_default();
    let digits: String = after.trim_start_matches("no. ").chars().take_while(char::is_ascii_digit).collect();
    let repeated = || {
        let quoted = text.lines().next_back()?.trim_start_matches("Please check line ");
        netlist.lines.iter().position(|line| line == quoted)
    };
    netlist.places.get(digits.parse::<usize>().ok().and_then(|n| n.checked_sub(1)).or_else(repeated)?)?.as_ref()
}

/// The first element that a complaint names, or else one on the node that it names.
fn named<'a>(text: &str, deck: &'a Deck) -> Option<&'a Place> {
    let words: Vec<&str> =
        text.split([' ', '\n', '"', '\'', ',', '#']).map(|word| word.trim_end_matches(':')).collect();
    let elements = || {
        let linear = deck.circuit.elements.iter().map(|element| (&element.name, &element.nodes[..], &element.place));
        deck.devices.iter().map(|device| (&device.name, &device.nodes[..], &device.place)).chain(linear)
    };
    let by_name = elements().find(|(name, ..)| words.contains(&spelling::element(name).as_str()));
    let by_node = || {
        let spelt = words.iter().skip_while(|word| !word.starts_with("node")).skip(1).find(|word| !word.is_empty())?;
        let node = deck.circuit.nodes.iter().position(|name| spelling::node(name) == *spelt)?;
        elements().find(|(_, nodes, _)| nodes.contains(&node))
    };
    by_name.or_else(by_node).map(|(.., place)| place)
}
