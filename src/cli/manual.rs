//! What is made from the definitions of the flags: shell completions and a manual page.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::arguments::Arguments;
use super::{Status, console};
use crate::diagnostic::{Error, ErrorKind, Result};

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
