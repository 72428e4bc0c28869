//! The consumer's commands, with none of the producer linked in.

use std::process::ExitCode;

use clap::Parser;
use jarproof_consumer::command::{Command, EXIT_STATUS};

/// Verifies, installs and audits proof-carrying JARs
#[derive(Parser)]
#[command(name = "jarproof-check", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    Arguments::parse().command.run()
}
