//! The command line. Each subcommand is a module with an `Arguments` and a `run`.

mod align;
mod compare;
mod experiments;
mod failure;
mod files;
mod flags;
mod info;
mod interrupt;
mod measure;
mod names;
mod output;
mod progress;
mod reconstruct;
mod tiled;
mod verify;

use std::process::ExitCode;

use clap::Parser;

/// Turns point clouds into triangle meshes.
#[derive(Parser)]
#[command(version)]
enum Command {
    Reconstruct(Box<reconstruct::Arguments>),
    Align(align::Arguments),
    Info(info::Arguments),
    Measure(measure::Arguments),
    Compare(compare::Arguments),
    Verify(verify::Arguments),
    Experiments(experiments::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Command::try_parse().unwrap_or_else(|error| failure::complain::<Command>(error)) {
        Command::Reconstruct(arguments) => reconstruct::run(&arguments),
        Command::Align(arguments) => align::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        Command::Measure(arguments) => measure::run(&arguments),
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Verify(arguments) => verify::run(&arguments),
        Command::Experiments(arguments) => experiments::run(&arguments),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
