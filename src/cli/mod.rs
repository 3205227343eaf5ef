//! The command line. Only this module prints or exits.

mod arguments;
mod cluster;
mod columns;
mod commands;
mod console;
mod display;
mod examples;
pub mod fastercap;
mod interrupt;
mod journal;
mod ledger;
mod manual;
mod net_tables;
mod nets;
mod outputs;
mod quantity;
mod session;
mod sweep;
mod watcher;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;

use clap::Parser;

use self::arguments::{Arguments, Command};
use self::cluster::Cluster;
use crate::Export;
use crate::api::driver::{Analyses, Matrices};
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
    let cluster = Cluster::join();
    let status = guarded(|| dispatch(&command, &cluster));
    cluster.leave(matches!(status, Status::Done | Status::NotConverged));
    ExitCode::from(status as u8)
}

/// Does a command's work, and reports any failure.
fn guarded(work: impl FnOnce() -> Result<Status>) -> Status {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(status)) => status,
        Ok(Err(error)) => {
            interrupt::end_if_come();
            console::note(&error.to_string());
            if error.kind() == ErrorKind::Input { Status::BadInput } else { Status::Failed }
        }
        Err(_) => {
            console::note("error: that is a fault in ohmcap, not in the input; please report it, with the input");
            Status::Failed
        }
    }
}

fn dispatch(command: &Command, cluster: &Cluster) -> Result<Status> {
    match command {
        Command::Extract(arguments) if nets::takes_layout(&arguments.common, &arguments.layout)? => {
            nets::extract_layout(arguments, cluster)
        }
        Command::Extract(arguments) if arguments.layout.nets.is_some() => nets::extract_deck(arguments, cluster),
        Command::Extract(arguments) => commands::solve::<Matrices>(&arguments.common, &arguments.export(), cluster),
        Command::Run(arguments) => commands::solve::<Analyses>(arguments, &Export::new(), cluster),
        _ if cluster.rank() > 0 => Ok(Status::Done),
        Command::Check { common, layout } if nets::takes_layout(common, layout)? => {
            nets::check(common, layout, cluster)
        }
        Command::Check { common, .. } => commands::check(common, cluster),
        Command::Process { name } => nets::process(name.as_deref()),
        Command::Example { name, output } => examples::example(name.as_deref(), output.as_deref()),
        Command::Completions { shell } => manual::completions(*shell),
        Command::Man => manual::man_page(),
    }
}
