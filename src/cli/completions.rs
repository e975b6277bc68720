//! `farfield completions`: tab completion for a shell.

use clap::CommandFactory;

use super::{Cli, Outcome};

/// Print a script that makes a shell complete farfield's commands and flags
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  farfield completions bash > ~/.local/share/bash-completion/completions/farfield
  farfield completions fish > ~/.config/fish/completions/farfield.fish")]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "farfield", &mut script);
    out!("{}", String::from_utf8_lossy(&script).trim_end());
    Ok(())
}
