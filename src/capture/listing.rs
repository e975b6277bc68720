//! Writing a `transforms.json`.

use std::{io::Write, path::Path};

use farfield_codec::{Camera, Intrinsics};
use farfield_scene::Up;
use serde::Deserialize;

use crate::{Error, files};

/// One view of a `transforms.json`. The files are relative to it.
pub(super) struct Listed {
    pub camera: Camera,
    pub colour_file: String,
    pub depth_file: String,
}

/// Which command wrote a file, so that it never replaces one from elsewhere.
#[derive(Clone, Copy)]
pub(super) struct Generator(pub &'static str);

impl Generator {
    /// Refuses to go on if `path` is a capture's manifest that this command did not write.
    pub fn claim(self, path: &Path) -> Result<(), Error> {
        #[derive(Deserialize)]
        struct Mark {
            generator: String,
        }
        if !path.is_file() {
            return Ok(());
        }
        match serde_json::from_slice::<Mark>(&files::read(path)?) {
            Ok(mark) if mark.generator == self.0 => Ok(()),
            _ => Err(Error::invalid(
                path,
                format!(
                    "it was not written by {}, so it is left alone; choose another output",
                    self.0
                ),
            )),
        }
    }

    /// Writes one view a line. Intrinsics stand at the root if all views share them.
    pub fn write(
        self,
        path: &Path,
        (depth_scale, up): (f64, Option<Up>),
        views: impl Iterator<Item = Listed> + Clone,
    ) -> Result<(), Error> {
        let mut lenses = views.clone().map(|view| *view.camera.intrinsics());
        let shared = lenses
            .next()
            .filter(|first| lenses.all(|lens| lens == *first));
        files::write_with(path, |out| {
            writeln!(
                out,
                "{{\n  \"generator\": \"{}\",\n  \"camera_model\": \"OPENCV\",",
                self.0
            )?;
            if let Some(up) = up {
                writeln!(out, "  \"up\": \"{up}\",")?;
            }
            if let Some(lens) = &shared {
                writeln!(out, "  {},", lens_keys(lens))?;
            }
            write!(
                out,
                "  \"depth_unit_scale_factor\": {depth_scale:?},\n  \"frames\": ["
            )?;
            for (index, view) in views.enumerate() {
                let [colour, depth] =
                    [view.colour_file, view.depth_file].map(serde_json::Value::from);
                let comma = if index > 0 { "," } else { "" };
                write!(
                    out,
                    "{comma}\n    {{\"file_path\": {colour}, \"depth_file_path\": {depth}, "
                )?;
                if shared.is_none() {
                    write!(out, "{}, ", lens_keys(view.camera.intrinsics()))?;
                }
                write!(
                    out,
                    "\"transform_matrix\": {:?}}}",
                    world_from_eye(&view.camera)
                )?;
            }
            writeln!(out, "\n  ]\n}}")
        })
    }
}

fn lens_keys(lens: &Intrinsics) -> String {
    let Intrinsics {
        width,
        height,
        focal: [fx, fy],
        principal: [cx, cy],
    } = lens;
    format!(
        r#""w": {width}, "h": {height}, "fl_x": {fx:?}, "fl_y": {fy:?}, "cx": {cx:?}, "cy": {cy:?}"#
    )
}

fn world_from_eye(camera: &Camera) -> [[f64; 4]; 4] {
    let ([right, up, back], eye) = (camera.pose().axes, camera.pose().eye);
    // Adding zero turns -0 into 0.
    let row = |axis: usize| [right[axis], up[axis], back[axis], eye[axis]].map(|value| value + 0.0);
    [row(0), row(1), row(2), [0.0, 0.0, 0.0, 1.0]]
}
