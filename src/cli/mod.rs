//! The command line. Only this module prints or exits.

mod arguments;
mod commands;
mod console;
mod display;
mod outputs;
mod quantity;
mod watcher;

use std::process::ExitCode;

use clap::Parser;

use self::arguments::{Arguments, Command};
use crate::diagnostic::{ErrorKind, Result};

/// How the process ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    NotConverged = 3,
}

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let status = match std::panic::catch_unwind(|| dispatch(&command)) {
        Ok(Ok(status)) => status,
        Ok(Err(error)) => {
            watcher::end_if_interrupted();
            console::note(&error.to_string());
            if error.kind() == ErrorKind::Input { Status::BadInput } else { Status::Failed }
        }
        Err(_) => {
            console::note("error: that is a fault in ohmcap, not in the input; please report it, with the input");
            Status::Failed
        }
    };
    ExitCode::from(status as u8)
}

fn dispatch(command: &Command) -> Result<Status> {
    match command {
        Command::Extract(arguments) => commands::extract(arguments),
        Command::Run(arguments) => commands::run(arguments),
        Command::Check(arguments) => commands::check(arguments),
    }
}
