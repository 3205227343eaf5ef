//! The `ohmcap-fastercap` command, which stands in for FasterCap.

fn main() -> std::process::ExitCode {
    ohmcap::cli::fastercap::main()
}
