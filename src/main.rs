//! The `ohmcap` command.

fn main() -> std::process::ExitCode {
    ohmcap::cli::main()
}
