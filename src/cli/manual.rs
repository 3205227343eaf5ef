//! What the binary carries for its users: example decks, shell completions and a manual page.

use std::io::{self, Write};
use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::arguments::Arguments;
use super::{Status, console};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::export::file;

/// The name and the text of each deck in `netlists/`.
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

pub fn example(name: Option<&str>, output: Option<&Path>) -> Result<Status> {
    let Some(name) = name else { return print(catalogue().as_bytes()) };
    let stem = name.strip_suffix(".sp").unwrap_or(name);
    let Some(deck) = bundled(stem).map(whole) else {
        let fault = Diagnostic::new(format!("there is no example `{name}`")).hint("`ohmcap example` lists them");
        return Err(fault.suggest(stem, EXAMPLES.iter().map(|(known, _)| known)).into());
    };
    match output {
        None => print(deck.as_bytes()),
        Some(path) if path.exists() => {
            Err(Diagnostic::new(format!("`{}` exists already", path.display())).hint("give another name").into())
        }
        Some(path) => file::write(path, deck.as_bytes()).map(|()| Status::Done),
    }
}

fn bundled(name: &str) -> Option<&'static str> {
    EXAMPLES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, deck)| deck)
}

/// A deck with the cards of any other example that it includes, so that it stands alone.
fn whole(deck: &str) -> String {
    let line = |line: &str| {
        let included = line.strip_prefix(".include ").and_then(|file| bundled(file.trim().strip_suffix(".sp")?));
        let Some(included) = included.map(whole) else { return format!("{line}\n") };
        let cards = included.lines().skip(1).skip_while(|line| line.starts_with('*'));
        cards.take_while(|line| *line != ".end").flat_map(|line| [line, "\n"]).collect()
    };
    deck.lines().map(line).collect()
}

/// Each example's name beside its title.
fn catalogue() -> String {
    let width = EXAMPLES.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let title = |deck: &'static str| deck.lines().next().unwrap_or_default().trim_start_matches(['*', ' ']);
    EXAMPLES.iter().map(|(name, deck)| format!("{name:width$}  {}\n", title(deck))).collect()
}

pub fn completions(shell: Shell) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "ohmcap", &mut script);
    print(&script)
}

pub fn man_page() -> Result<Status> {
    print(&roff().map_err(|error| Error::new(ErrorKind::Other, error.to_string()))?)
}

/// One page, with a section for each command.
fn roff() -> io::Result<Vec<u8>> {
    let mut program = Arguments::command().disable_help_subcommand(true);
    program.build();
    let (top, mut page) = (Man::new(program.clone()), Vec::new());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    for command in program.get_subcommands() {
        let (man, mut section) = (Man::new(command.clone()), Vec::new());
        man.render_synopsis_section(&mut section)?;
        man.render_description_section(&mut section)?;
        man.render_options_section(&mut section)?;
        writeln!(page, ".SH \"OHMCAP {}\"", command.get_name().to_uppercase())?;
        page.extend(String::from_utf8_lossy(&section).replace("\n.SH ", "\n.SS ").bytes());
    }
    let examples = program.get_after_help().map(ToString::to_string).unwrap_or_default();
    let examples = examples.replace('-', "\\-").replace("Examples:", ".SH EXAMPLES\n.nf");
    writeln!(page, "{}", examples.replace("Exit status:\n  ", ".fi\n.SH \"EXIT STATUS\"\n"))?;
    Ok(page)
}

fn print(text: &[u8]) -> Result<Status> {
    console::print(&String::from_utf8_lossy(text)).map(|()| Status::Done)
}
