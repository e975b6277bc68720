//! Writing a plain file so that a kill or a full disk leaves no part of it under its name.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::Path,
};

/// For farfield's own crates.
#[doc(hidden)]
pub fn write_whole(
    path: &Path,
    content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> io::Result<()> {
    let fill = |path: &Path| {
        let mut out = BufWriter::new(File::create(path)?);
        content(&mut out).and_then(|()| out.flush())
    };
    // A device, a pipe or a link is written through: renaming would replace it.
    if fs::symlink_metadata(path).is_ok_and(|found| !found.is_file()) {
        fill(path)
    } else {
        let partial = path.with_added_extension(format!("{}.partial", std::process::id()));
        fill(&partial)
            .and_then(|()| fs::rename(&partial, path))
            .inspect_err(|_| {
                // The first failure is the one to report.
                let _ = fs::remove_file(&partial);
            })
    }
}
