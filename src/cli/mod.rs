//! The command line: one file a subcommand, each with its `Args` and a `run`.
//!
//! Only this module talks to the terminal. Results go to stdout; progress and warnings to stderr.

#[macro_use]
mod terminal;

mod failure;
mod flags;
mod guard;
mod objects;
mod parse;
mod progress;
mod sources;
mod threads;

mod adapter;
mod bake;
mod compare;
mod completions;
mod demo;
mod encode;
mod export;
mod generate;
mod info;
mod merge;
mod plan;
mod publish;
mod query;
mod serve;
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
  farfield walk building.ffdb
  farfield serve building.ffdb";

#[derive(Subcommand)]
enum Command {
    Demo(demo::Args),
    Bake(Box<bake::Args>),
    Walk(Box<walk::Args>),
    Serve(serve::Args),
    Publish(publish::Args),
    Info(info::Args),
    Query(query::Args),
    Compare(compare::Args),
    Verify(verify::Args),
    Export(export::Args),
    Encode(encode::Args),
    Plan(plan::Args),
    Merge(merge::Args),
    Generate(generate::Args),
    /// Name the graphics adapter that rendering would use
    #[command(after_help = "Example:\n  WGPU_ADAPTER_NAME=llvmpipe farfield adapter")]
    Adapter,
    Completions(completions::Args),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Demo(args) => demo::run(args),
            Self::Bake(args) => bake::run(*args),
            Self::Walk(args) => walk::run(*args),
            Self::Serve(args) => serve::run(args),
            Self::Publish(args) => publish::run(args),
            Self::Info(args) => info::run(args),
            Self::Query(args) => query::run(args),
            Self::Compare(args) => compare::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Export(args) => export::run(args),
            Self::Encode(args) => encode::run(args),
            Self::Plan(args) => plan::run(args),
            Self::Merge(args) => merge::run(args),
            Self::Generate(args) => generate::run(args),
            Self::Adapter => adapter::run(),
            Self::Completions(args) => completions::run(args),
        }
    }
}

/// Exits with 0 on success, 2 for a usage error and 1 for any other failure.
pub fn main() -> ExitCode {
    let Cli { threads, command } = Cli::parse();
    let outcome = threads::configure(threads)
        .and_then(|()| command.run())
        .and_then(|()| terminal::finish());
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

#[test]
fn the_flags_are_consistent() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}
