//! Path files: `{"fov": 60, "views": [{"eye": [x,y,z], "target": [x,y,z]}, ...]}`.

use std::io::Write;
use std::path::Path;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The vertical field of view, in degrees, where none is given.
pub const DEFAULT_FOV: f64 = 60.0;

/// Where the eye is and what it looks at, in the model's coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Viewpoint {
    /// The centre of projection.
    pub eye: DVec3,
    /// Any point on the line of sight.
    pub target: DVec3,
    /// What points up in the picture, for a view that rolls. By default, the model's up axis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub up: Option<DVec3>,
}

impl Viewpoint {
    /// A view with no roll.
    pub fn new(eye: DVec3, target: DVec3) -> Self {
        Self {
            eye,
            target,
            up: None,
        }
    }

    /// The unit vector from the eye to the target.
    pub fn direction(&self) -> DVec3 {
        (self.target - self.eye).normalize_or(DVec3::NEG_Z)
    }

    fn fault(&self) -> Option<&'static str> {
        if !(self.target - self.eye).length().is_finite() {
            Some("a coordinate is not finite, or too large")
        } else if self.eye == self.target {
            Some("\"eye\" and \"target\" are the same point")
        } else if self.up.is_some_and(|up| up.try_normalize().is_none()) {
            Some("\"up\" is no direction")
        } else {
            None
        }
    }
}

/// One or more views, to be drawn one a frame.
#[derive(Clone, Debug, PartialEq)]
pub struct WalkPath {
    fov: f64,
    views: Vec<Viewpoint>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with \"fov\" and \"views\"")]
struct PathFile {
    fov: Option<f64>,
    views: Vec<Viewpoint>,
}

impl WalkPath {
    /// `fov` is vertical, in degrees. Refuses an empty path, and views that look nowhere.
    pub fn new(fov: f64, views: Vec<Viewpoint>) -> Result<Self, Error> {
        Self::checked(fov, views).map_err(Error::Invalid)
    }

    fn checked(fov: f64, views: Vec<Viewpoint>) -> Result<Self, String> {
        if !(1.0..=170.0).contains(&fov) {
            return Err(format!(
                "\"fov\" is {fov}, but must be from 1 to 170 (degrees, vertical)"
            ));
        }
        if views.is_empty() {
            return Err("\"views\" is empty".into());
        }
        match views
            .iter()
            .enumerate()
            .find_map(|(i, view)| Some((i, view.fault()?)))
        {
            Some((index, fault)) => Err(format!("in view {index}, {fault}")),
            None => Ok(Self { fov, views }),
        }
    }

    /// Reads a path file, in any of the encodings that editors save.
    pub fn load(file: impl AsRef<Path>) -> Result<Self, Error> {
        let file = file.as_ref();
        let bytes = std::fs::read(file).map_err(|source| Error::Read {
            path: file.into(),
            source,
        })?;
        Self::from_json(&bytes)
            .map_err(|error| Error::Invalid(format!("{}: {error}", file.display())))
    }

    /// Parses the contents of a path file.
    pub fn from_json(bytes: &[u8]) -> Result<Self, Error> {
        let text = farfield_scene::decode_text(bytes);
        let PathFile { fov, views } = serde_json::from_str(&text)
            .map_err(|error| Error::Invalid(format!("not a path file: {error}")))?;
        Self::new(fov.unwrap_or(DEFAULT_FOV), views)
    }

    /// The contents of a path file, one view a line.
    pub fn to_json(&self) -> String {
        let line = |view| serde_json::to_string(view).expect("a view is plain numbers");
        let views: Vec<String> = self.views.iter().map(line).collect();
        format!(
            "{{\"fov\": {}, \"views\": [\n{}\n]}}\n",
            self.fov,
            views.join(",\n")
        )
    }

    /// Writes a path file.
    pub fn save(&self, file: impl AsRef<Path>) -> Result<(), Error> {
        let file = file.as_ref();
        farfield_db::write_whole(file, |out| out.write_all(self.to_json().as_bytes())).map_err(
            |source| Error::Write {
                path: file.into(),
                source,
            },
        )
    }

    /// The vertical field of view, in degrees.
    pub fn fov(&self) -> f64 {
        self.fov
    }

    /// The views, in order. There is at least one.
    pub fn views(&self) -> &[Viewpoint] {
        &self.views
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = r#"{"fov": 45, "views": [{"eye": [1, 2.5, -3], "target": [4e0, 5, 6]}]}"#;

    #[test]
    fn a_saved_path_reads_back_exactly() {
        let mut rolled = Viewpoint::new(DVec3::new(5e6 + 0.1, 1.0 / 3.0, 0.0), DVec3::ONE);
        rolled.up = Some(DVec3::X);
        let path = WalkPath::new(72.5, vec![rolled, Viewpoint::new(DVec3::Y, DVec3::Z)]).unwrap();
        assert_eq!(
            WalkPath::from_json(path.to_json().as_bytes()).unwrap(),
            path
        );
    }

    #[test]
    fn encodings_and_extra_keys_make_no_difference() {
        let clean = WalkPath::from_json(CLEAN.as_bytes()).unwrap();
        assert_eq!(
            (clean.fov(), clean.views()[0].eye),
            (45.0, DVec3::new(1.0, 2.5, -3.0))
        );
        let marked = format!("\u{feff}{}\r\n", CLEAN.replace(' ', "\r\n\t"));
        let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let legacy = [b"{\"name\": \"Caf\xe9\", ", &CLEAN.as_bytes()[1..]].concat();
        for bytes in [marked.as_bytes(), &utf16, &legacy] {
            assert_eq!(WalkPath::from_json(bytes).unwrap(), clean);
        }
    }

    #[test]
    fn each_fault_is_named() {
        for (text, phrase) in [
            (CLEAN.replace("45", "0.78"), "degrees"),
            (
                CLEAN.replace("4e0, 5, 6", "1, 2.5, -3"),
                "view 0, \"eye\" and \"target\"",
            ),
            (CLEAN.replace("4e0", "1e300"), "too large"),
            (CLEAN.replace(", -3", ""), "length 2"),
            (CLEAN.replace("target", "look"), "missing field `target`"),
            (r#"{"views": []}"#.into(), "empty"),
            (String::new(), "not a path file"),
        ] {
            let message = WalkPath::from_json(text.as_bytes())
                .unwrap_err()
                .to_string();
            assert!(message.contains(phrase), "{message}");
        }
    }
}
