//! The command line. Each subcommand is a module with an `Arguments` and a `run`.

mod compare;
mod failure;
mod files;
mod flags;
mod info;
mod output;
mod progress;
mod reconstruct;

use std::process::ExitCode;

use clap::Parser;

/// Turns point clouds into triangle meshes.
#[derive(Parser)]
#[command(version)]
enum Command {
    Reconstruct(reconstruct::Arguments),
    Info(info::Arguments),
    Compare(compare::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Reconstruct(arguments) => reconstruct::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        Command::Compare(arguments) => compare::run(&arguments),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
