//! Finds the files that a model names, though the names were written on another system.

use std::path::{Path, PathBuf};

use encoding_rs::{
    BIG5, EUC_KR, GBK, MACINTOSH, SHIFT_JIS, UTF_8, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252,
    WINDOWS_1253, WINDOWS_1254,
};

use crate::decode_text;

const SEPARATORS: [char; 2] = ['/', '\\'];
/// How many of a name's last folders are tried.
const MOST_FOLDERS: usize = 8;

/// The folder that names are relative to; none for a model in memory.
#[derive(Clone)]
pub(super) struct Folder(Option<PathBuf>);

impl Folder {
    pub const NONE: Self = Self(None);

    pub fn of(file: &Path) -> Self {
        Self(file.parent().map(Path::to_owned))
    }

    /// As [`find_file`], but also without the name's leading folders, which are often those of
    /// its author's disk, and in a folder of textures.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        let folder = self.0.as_ref()?;
        let name = name.trim().trim_matches('"');
        let tails = name
            .rmatch_indices(SEPARATORS)
            .take(MOST_FOLDERS)
            .map(|(at, _)| &name[at + 1..]);
        let beside = format!("textures/{}", name.rsplit(SEPARATORS).next()?);
        let mut names: Vec<&str> = tails.chain([name]).collect();
        names.reverse();
        names
            .into_iter()
            .chain([&*beside])
            .find_map(|name| find_file(folder, name))
    }
}

/// The regular file that `name` means, relative to `folder`: as it is written, or else with
/// backslashes as separators, in any letter case and in any common code page.
pub fn find_file(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.is_file() {
        return Some(exact);
    }
    let is_here = folder.as_os_str().is_empty();
    let folder = if is_here { Path::new(".") } else { folder };
    let mut parts = name.split(SEPARATORS).filter(|part| !part.is_empty());
    parts
        .try_fold(folder.to_owned(), |path, part| entry(&path, part))
        .filter(|path| path.is_file())
}

fn entry(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    let readings = readings(name);
    let is_match = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default();
        readings.contains(&decode_text(name.as_encoded_bytes()).to_lowercase())
    };
    // The least, so that the choice does not depend on the order of the listing.
    folder
        .read_dir()
        .ok()?
        .flatten()
        .map(|entry| entry.path())
        .filter(is_match)
        .min()
}

/// The name in lower case, and what it would be had its file been decoded in other code pages.
fn readings(name: &str) -> Vec<String> {
    let mut readings = vec![name.to_lowercase()];
    if !name.is_ascii() {
        let (bytes, ..) = WINDOWS_1252.encode(name);
        let pages = [
            UTF_8,
            WINDOWS_1250,
            WINDOWS_1251,
            WINDOWS_1253,
            WINDOWS_1254,
            MACINTOSH,
            SHIFT_JIS,
            GBK,
            BIG5,
            EUC_KR,
        ];
        readings
            .extend(pages.map(|page| page.decode_without_bom_handling(&bytes).0.to_lowercase()));
    }
    readings
}
