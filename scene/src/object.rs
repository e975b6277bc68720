//! What the things in a model are called, and patterns that choose among them.

use serde::{Deserialize, Serialize};

/// Names an object. A scene's objects are numbered from 0 without gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub u32);

/// One thing of a model, as its file names it. The text comes from that file, so do not trust it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Object {
    /// It may be empty in IFC.
    pub name: String,
    /// Its IFC class, such as `IfcDoor`.
    pub class: Option<String>,
    /// Its IFC GlobalId.
    pub global_id: Option<String>,
    /// The name of the IFC storey that holds it.
    pub storey: Option<String>,
}

impl Object {
    pub(crate) fn named(name: &str) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    /// Whether `pattern` fits its name, class, GlobalId or storey, in any letter case.
    ///
    /// With `*` or `?` in it, it must fit one of them whole. Without, it may be any run of whole
    /// words. A class covers its standard cases, as `IfcWall` does `IfcWallStandardCase`.
    pub fn matches(&self, pattern: &str) -> bool {
        // Letter case tells GlobalIds apart.
        if self.global_id.as_deref() == Some(pattern) {
            return true;
        }
        let class = self.class.as_deref();
        let base = class.and_then(|it| {
            it.strip_suffix("StandardCase")
                .or(it.strip_suffix("ElementedCase"))
        });
        let fields = [
            Some(self.name.as_str()),
            class,
            base,
            self.storey.as_deref(),
        ];
        let (mut fields, lower) = (
            fields.into_iter().flatten().map(str::to_lowercase),
            pattern.to_lowercase(),
        );
        if pattern.contains(['*', '?']) {
            fields.any(|field| fits(&field, &lower))
                || self.global_id.as_ref().is_some_and(|id| fits(id, pattern))
        } else {
            !pattern.is_empty() && fields.any(|field| has_words(&field, &lower))
        }
    }
}

fn has_words(text: &str, words: &str) -> bool {
    text.match_indices(words).any(|(at, _)| {
        let (before, after) = (&text[..at], &text[at + words.len()..]);
        !before.ends_with(char::is_alphanumeric) && !after.starts_with(char::is_alphanumeric)
    })
}

/// Whether all of `text` fits a pattern with wildcards.
fn fits(text: &str, pattern: &str) -> bool {
    let (text, pattern) = (
        Vec::from_iter(text.chars()),
        Vec::from_iter(pattern.chars()),
    );
    let (mut t, mut p, mut retry) = (0, 0, None);
    while t < text.len() {
        match pattern.get(p) {
            Some('*') => (retry, p) = (Some((t + 1, p)), p + 1),
            Some(&c) if c == '?' || c == text[t] => (t, p) = (t + 1, p + 1),
            _ => match retry {
                Some(later) => (t, p) = later,
                None => return false,
            },
        }
    }
    pattern[p..].iter().all(|c| *c == '*')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_is_whole_words_or_has_wildcards() {
        let wall = Object {
            name: "Basic Wall:Party wall 17".into(),
            class: Some("IfcWallStandardCase".into()),
            global_id: Some("2O2Fr$t4X7Zf8NOew3FLOH".into()),
            storey: Some("Level 10".into()),
        };
        for pattern in [
            "party WALL",
            "ifcwall",
            "Level 1?",
            "*17",
            "b*l*7",
            "2O2Fr$t4X7Zf8NOew3FLOH",
            "2O2*",
        ] {
            assert!(wall.matches(pattern), "{pattern}");
        }
        for pattern in [
            "",
            "Level 1",
            "wall 1",
            "art",
            "Party*",
            "2o2fr$t4x7zf8noew3floh",
            "*18",
        ] {
            assert!(!wall.matches(pattern), "{pattern}");
        }
    }
}
