//! The frame around every command: help, exit codes and pipes.

use crate::support::{Sandbox, assert_mentions, expect_exit};

#[test]
fn a_bad_flag_is_a_usage_error() {
    let sandbox = Sandbox::new();
    sandbox.fails("completions bash --frobnicate", 2, &["--frobnicate"]);
    sandbox.fails("completions bash --threads 0", 2, &["--threads"]);
}

#[test]
fn every_command_has_examples_and_every_flag_is_in_the_manual() {
    let sandbox = Sandbox::new();
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/commands.md")).unwrap();
    let help = sandbox.ok("--help").stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = listed.filter(|command| *command != "help").collect();
    assert!(commands.len() > 10, "{help}");
    for command in commands {
        let help = sandbox.ok(&format!("{command} -h")).stdout;
        assert_mentions(&help, &["Example"]);
        assert!(
            manual.contains(&format!("## {command}\n")),
            "{command} is not in the manual"
        );
        let flag_lines = help
            .lines()
            .filter(|line| line.trim_start().starts_with('-'));
        for flag in flag_lines
            .filter_map(|line| line.split_whitespace().find(|word| word.starts_with("--")))
        {
            assert!(
                manual.contains(&format!("`{flag}")),
                "{command} {flag} is not in the manual"
            );
        }
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Sandbox::new().ok(&format!("completions {shell}")).stdout;
        assert_mentions(&script, &["farfield", "threads"]);
    }
}

#[test]
fn a_closed_stdout_is_not_an_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let printed = expect_exit(Sandbox::new().command("completions bash").stdout(writer), 0);
    assert_eq!(printed.stderr, "");
}
