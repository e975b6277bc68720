//! Running the binary in a scratch folder, and finding test data.

use std::{
    io::Write,
    path::{Path, PathBuf},
    process::{Command, Output},
};

use tempfile::TempDir;

/// A scratch folder that commands run in, so tests can name files relative to it.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    /// `farfield` with the words of `line`. A word that starts with `fixtures/` or `data/`
    /// names a file under the project's fixtures or under `FARFIELD_TEST_DATA`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_farfield"));
        command.current_dir(self.0.path());
        for word in line.split_whitespace() {
            match word.split_once('/') {
                Some(("fixtures", name)) => command.arg(fixture(name)),
                Some(("data", name)) => command.arg(test_data(name).unwrap()),
                _ => command.arg(word),
            };
        }
        command
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Printed {
        expect_exit(&mut self.command(line), 0)
    }

    /// Runs a command that must succeed and print JSON.
    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(line).stdout).unwrap()
    }

    /// Runs a command that must exit with `code` and one error that holds all the `phrases`.
    #[track_caller]
    pub fn fails(&self, line: &str, code: i32, phrases: &[&str]) -> Printed {
        let printed = expect_exit(&mut self.command(line), code);
        let errors = printed
            .stderr
            .lines()
            .filter(|line| line.starts_with("error: "));
        assert_eq!(errors.count(), 1, "{}", printed.stderr);
        assert_mentions(&printed.stderr, phrases);
        printed
    }
}

/// What a command wrote.
pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

#[track_caller]
pub fn expect_exit(command: &mut Command, code: i32) -> Printed {
    let Output {
        status,
        stdout,
        stderr,
    } = command.output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(status.code(), Some(code), "{command:?}\n{stdout}{stderr}");
    Printed { stdout, stderr }
}

#[track_caller]
pub fn assert_mentions(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no '{phrase}' in:\n{text}");
    }
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("fixtures")
        .join(name)
}

/// A file under `FARFIELD_TEST_DATA`. Without that variable, says that the test is skipped.
pub fn test_data(name: &str) -> Option<PathBuf> {
    let Some(folder) = std::env::var_os("FARFIELD_TEST_DATA") else {
        skipped("FARFIELD_TEST_DATA is not set");
        return None;
    };
    Some(std::path::absolute(folder).unwrap().join(name))
}

/// Whether `program` is installed. If not, says that the test is skipped.
pub fn installed(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&path).any(|folder| folder.join(program).is_file());
    if !found {
        skipped(&format!("{program} is not installed"));
    }
    found
}

/// Writes past the harness, which hides what a passing test prints.
pub fn skipped(reason: &str) {
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    let line = format!("SKIPPED {test}: {reason}\n");
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// Ends its process when dropped, so that a failed test leaves none behind.
pub struct Process(pub std::process::Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
