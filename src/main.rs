//! The `ohmcap` command.

fn main() {}
