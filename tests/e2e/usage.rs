//! The frame around every command: help, exit codes and pipes.

use crate::support::{Sandbox, assert_mentions, expect_exit};

#[test]
fn a_bad_flag_is_a_usage_error() {
    let sandbox = Sandbox::new();
    sandbox.fails("completions bash --frobnicate", 2, &["--frobnicate"]);
    sandbox.fails("completions bash --threads 0", 2, &["--threads"]);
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
