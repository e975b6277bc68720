//! Finding Blender, and talking to session.py inside it.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Error, files};

const MARK: &[u8] = b"farfield-reply ";
/// The lines of Blender's own errors that a message quotes.
const QUOTED_LINES: usize = 4;

/// It ends when it is dropped, or when this process does and so closes its input.
#[derive(Debug)]
pub(super) struct Blender {
    child: Child,
    replies: BufReader<ChildStdout>,
    program: PathBuf,
    scratch: TempDir,
}

fn is_python(program: &Path) -> bool {
    let name = program.file_name().unwrap_or_default().to_string_lossy();
    name.to_lowercase().starts_with("python")
}

/// Blender on the PATH or where macOS keeps it, or else a Python that has `bpy`.
fn find() -> Result<PathBuf, Error> {
    let runs = |program: &&str, arguments: &[&str]| {
        let output = Command::new(program)
            .args(arguments)
            .stdin(Stdio::null())
            .output();
        output.is_ok_and(|output| output.status.success())
    };
    // The current folder is kept off Python's path, since it may hold anything.
    let has_bpy =
        "import sys; del sys.path[0]; import importlib.util as u; sys.exit(not u.find_spec('bpy'))";
    let blenders = [
        "blender",
        "/Applications/Blender.app/Contents/MacOS/Blender",
    ];
    let found = (blenders.into_iter().find(|it| runs(it, &["--version"]))).or_else(|| {
        ["python3", "python"]
            .into_iter()
            .find(|it| runs(it, &["-c", has_bpy]))
    });
    found.map(Into::into).ok_or_else(|| {
        Error::Blender(
            "a .blend file is rendered by Blender, and none was found. Install Blender 3.4 or later \
             (apt-get install blender), or its Python module (pip install bpy); \
             if it is not on the PATH, name it or that Python with --blender"
                .into(),
        )
    })
}

impl Blender {
    /// `program` is Blender or a Python.
    pub fn start(program: Option<&Path>) -> Result<Self, Error> {
        let program = program.map_or_else(find, |given| Ok(given.into()))?;
        let unwritable = |source| Error::Write {
            path: std::env::temp_dir(),
            source,
        };
        let scratch = tempfile::tempdir().map_err(unwritable)?;
        let script = scratch.path().join("session.py");
        files::write(&script, include_bytes!("session.py"))?;
        let log = std::fs::File::create(scratch.path().join("errors")).map_err(unwritable)?;

        let mut command = Command::new(&program);
        if !is_python(&program) {
            command.args(["--background", "--disable-autoexec", "-noaudio", "--python"]);
        }
        command
            .arg(script)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(log);
        let mut child = command.spawn().map_err(|cause| {
            Error::Blender(format!(
                "cannot run {}: {cause}; it must be Blender, or a Python that has bpy",
                program.display()
            ))
        })?;
        let replies = BufReader::new(child.stdout.take().expect("its output is piped"));
        Ok(Self {
            child,
            replies,
            program,
            scratch,
        })
    }

    /// A place for a file that is needed only while it runs.
    pub fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// The inner error is what Blender has to say about a command that failed.
    pub fn ask<T: DeserializeOwned>(
        &mut self,
        command: &str,
        arguments: Value,
    ) -> Result<Result<T, String>, Error> {
        let input = self.child.stdin.as_mut().expect("its input is piped");
        // If it has ended, that shows as its output does.
        let _ = input.write_all(format!("{}\n", json!([command, arguments])).as_bytes());
        let lines = (&mut self.replies).split(b'\n').map_while(Result::ok);
        let reply = lines
            .filter_map(|line| serde_json::from_slice(line.strip_prefix(MARK)?).ok())
            .next();
        reply.ok_or_else(|| self.why_it_ended())
    }

    fn why_it_ended(&mut self) -> Error {
        let status = self
            .child
            .wait()
            .map_or_else(|cause| cause.to_string(), |status| status.to_string());
        let log = std::fs::read(self.scratch("errors")).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let lines = Vec::from_iter(log.lines().filter(|line| !line.trim().is_empty()));
        let last = String::from_iter(
            lines[lines.len().saturating_sub(QUOTED_LINES)..]
                .iter()
                .map(|line| format!("\n  {line}")),
        );
        let advice = if log.contains("No module named 'bpy'") {
            "; install Blender's module with pip install bpy"
        } else {
            ""
        };
        Error::Blender(format!(
            "{} ended before it had answered ({status}){advice}{last}",
            self.program.display()
        ))
    }
}

impl Drop for Blender {
    fn drop(&mut self) {
        // At the end of its input it leaves by itself, and clears its own files away.
        drop(self.child.stdin.take());
        let _ = std::io::copy(&mut self.replies, &mut std::io::sink());
        let _ = self.child.wait();
    }
}
