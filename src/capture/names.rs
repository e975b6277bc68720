//! File names for exported frames. A name from a database is never trusted as a path.

use std::collections::HashSet;

use farfield_db::CellId;

const LONGEST_BYTES: usize = 120;

/// "2_0_1_+x", with the level of a sub-cell in front: "L1_4_0_3_+x".
pub(super) fn cell_stem(cell: CellId, image: impl std::fmt::Display) -> String {
    let [i, j, k] = cell.index;
    match cell.level {
        0 => format!("{i}_{j}_{k}_{image}"),
        level => format!("L{level}_{i}_{j}_{k}_{image}"),
    }
}

/// The last part of `name` without its extension, in characters that are safe on any system.
pub(super) fn safe_stem(name: &str) -> Option<String> {
    let file = name.rsplit(['/', '\\']).next()?;
    let is_extension =
        |ending: &str| ending.starts_with(|c: char| c.is_ascii_alphabetic()) && ending.len() <= 4;
    let stem = file
        .rsplit_once('.')
        .filter(|(_, ending)| is_extension(ending))
        .map_or(file, |(stem, _)| stem);
    let stem = stem.replace(|c: char| !c.is_alphanumeric() && !"+-_.".contains(c), "_");
    let stem = stem[..stem.floor_char_boundary(LONGEST_BYTES)].trim_matches('.');
    let device = stem.split('.').next()?.to_ascii_lowercase();
    let on_windows_a_device = matches!(
        device.trim_end_matches(char::is_numeric),
        "con" | "prn" | "aux" | "nul" | "com" | "lpt"
    );
    match stem {
        "" => None,
        _ if on_windows_a_device => Some(format!("_{stem}")),
        _ => Some(stem.to_owned()),
    }
}

/// The stems given out so far, in lower case since many file systems ignore it.
#[derive(Default)]
pub(super) struct Taken(HashSet<String>);

impl Taken {
    /// `stem`, with a number added if it is taken.
    pub fn unique(&mut self, mut stem: String) -> String {
        while !self.0.insert(stem.to_lowercase()) {
            stem = format!("{stem}_{}", self.0.len());
        }
        stem
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leads_out_of_the_folder() {
        let cases = [
            ("images/0_0_0_+x.png", Some("0_0_0_+x")),
            ("../../up.png", Some("up")),
            ("C:\\pictures\\Küche 2.JPG", Some("Küche_2")),
            ("C:stream:x\0", Some("C_stream_x_")),
            ("rgb/1305031102.175304", Some("1305031102.175304")),
            ("NUL.x.png", Some("_NUL.x")),
            ("a/..", None),
            ("", None),
        ];
        for (name, stem) in cases {
            assert_eq!(safe_stem(name).as_deref(), stem);
        }
        assert_eq!(safe_stem(&"é".repeat(500)).unwrap().len(), LONGEST_BYTES);
    }

    #[test]
    fn stems_that_differ_only_in_case_are_told_apart() {
        let mut taken = Taken::default();
        assert_eq!(
            ["a", "A", "a_1"].map(|stem| taken.unique(stem.into())),
            ["a", "A_1", "a_1_2"]
        );
    }
}
