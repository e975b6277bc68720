//! The command line: one file a subcommand, each with its `Args` and a `run`.
//!
//! Only this module talks to the terminal. Results go to stdout; progress and warnings to stderr.
#![allow(dead_code, unused_imports, unused_macros)]

#[macro_use]
mod terminal;

mod failure;
mod flags;
mod guard;
mod parse;
mod progress;
mod sources;
mod threads;

mod bake;
mod completions;
mod encode;
mod export;
mod info;
mod merge;
mod plan;
mod query;
mod verify;
mod walk;

use std::{num::NonZeroUsize, process::ExitCode};

use clap::{Parser, Subcommand};

use failure::{Failure, Outcome};

/// Walk through a 3D model far too large for the machine.
#[derive(Parser)]
#[command(name = "farfield", version, after_help = EXAMPLES)]
struct Cli {
    /// Worker threads [default: one a core]
    #[arg(long, global = true, value_name = "N", display_order = 900, value_parser = parse::threads)]
    threads: Option<NonZeroUsize>,
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  farfield demo
  farfield bake building.glb -o building.ffdb
  farfield walk building.ffdb";

#[derive(Subcommand)]
enum Command {
    Bake(Box<bake::Args>),
    Plan(plan::Args),
    Encode(encode::Args),
    Merge(merge::Args),
    Info(info::Args),
    Query(query::Args),
    Export(export::Args),
    Verify(verify::Args),
    Walk(walk::Args),
    Completions(completions::Args),
}

impl Cli {
    fn run(self) -> Outcome {
        threads::configure(self.threads)?;
        match self.command {
            Command::Bake(args) => bake::run(*args),
            Command::Plan(args) => plan::run(args),
            Command::Encode(args) => encode::run(args),
            Command::Merge(args) => merge::run(args),
            Command::Info(args) => info::run(args),
            Command::Query(args) => query::run(args),
            Command::Export(args) => export::run(args),
            Command::Verify(args) => verify::run(args),
            Command::Walk(args) => walk::run(args),
            Command::Completions(args) => completions::run(args),
        }
    }
}

/// Exits with 0 on success, 2 for a usage error and 1 for any other failure.
pub fn main() -> ExitCode {
    let outcome = Cli::parse().run().and_then(|()| terminal::finish());
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

#[test]
fn the_flags_are_consistent() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}
