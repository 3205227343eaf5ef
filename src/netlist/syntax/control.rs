//! A `.control` block. Its commands can run programs and write files, so none reaches ngspice. Those that only ask for
//! results become the cards that mean the same.

use std::sync::Arc;

use super::card::{Card, Origin, without_comment};
use super::keyword::Keyword;
use crate::netlist::cards::options::is_option;
use crate::netlist::report::Report;
use crate::text::Line;

const ANALYSES: [&str; 6] = ["op", "dc", "ac", "tran", "noise", "tf"];
/// Commands whose absence changes nothing that a user would look for.
const NEEDLESS: [&str; 9] = ["run", "reset", "set", "setcs", "unset", "destroy", "remzerovec", "rusage", "display"];
/// Commands that change the circuit, the flow or the data, so that those after them would not mean what they say.
const BARRIERS: [&str; 22] = [
    "alter",
    "altermod",
    "alterparam",
    "circbyline",
    "source",
    "mc_source",
    "load",
    "foreach",
    "while",
    "repeat",
    "dowhile",
    "if",
    "goto",
    "stop",
    "setplot",
    "setscale",
    "linearize",
    "fft",
    "spec",
    "psd",
    "option",
    "options",
];

/// Reads as far as `.endc`.
pub fn read<'s>(
    control: &Card,
    lines: &mut impl Iterator<Item = Line<'s>>,
    origin: &Arc<Origin>,
    report: &mut Report,
) -> Vec<Card> {
    let mut commands = Vec::<Card>::new();
    for line in lines {
        let part = without_comment(line.text, false);
        match (part.strip_prefix('+'), commands.last_mut()) {
            _ if part.is_empty() || part.starts_with('#') => {}
            (Some(more), Some(command)) => command.extend(line, more.trim_start()),
            _ => commands.push(Card::new(line, part, origin)),
        }
        if commands.pop_if(|command| command.keyword.name == ".endc").is_some() {
            return translate(commands, report);
        }
    }
    report.fault(control.fault("`.control` has no `.endc`"));
    Vec::new()
}

fn translate(commands: Vec<Card>, report: &mut Report) -> Vec<Card> {
    let (mut cards, mut skipped, mut has_run) = (Vec::new(), Vec::<Card>::new(), false);
    for command in commands {
        let (name, tail) = (command.head().lower(), command.tail().lower());
        let variable = tail.split(['=', ' ']).next().unwrap_or_default();
        let name = if name == "set" && is_option(variable) { "option" } else { name.trim_start_matches('.') };
        let is_analysis = ANALYSES.contains(&name);
        has_run |= is_analysis || name == "run";
        let keyword = match name {
            "quit" | "exit" => break,
            _ if is_analysis && !tail.contains('$') => Keyword::of(&format!(".{name}")),
            "option" | "options" if !has_run && !tail.contains('$') => Keyword::of(".options"),
            "meas" | "save" => Keyword::of(&format!(".{name}")),
            "let" => Keyword::command("let"),
            "set" if variable == "units" => Keyword::command("units"),
            _ if is_analysis || BARRIERS.contains(&name) => {
                let message = format!("{} is not carried out, and so nor is any command after it", command.head());
                report.warn(command.head().fault(message).hint("`.step param` runs a deck for several values"));
                break;
            }
            "print" if tail.contains('@') => Keyword::command("print"),
            _ => {
                skipped.extend((!NEEDLESS.contains(&name)).then_some(command));
                continue;
            }
        };
        cards.push(command.into_command(keyword));
    }
    if let Some(first) = skipped.first() {
        let mut names: Vec<String> = skipped.iter().map(|command| command.head().lower()).collect();
        names.sort();
        names.dedup();
        let message = format!("these commands are not carried out: {}", crate::circuit::listed(&names));
        let hint = "of a `.control` block, the analyses, `meas`, `let`, `save` and `option` are; `-o` writes results";
        report.warn(first.head().fault(message).hint(hint));
    }
    cards
}
