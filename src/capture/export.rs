//! From a database to picture files and a `transforms.json`.

use std::{
    io::Cursor,
    path::{Path, PathBuf},
};

use farfield_codec::DecodedFrame;
use farfield_db::{Cell, Database, Face, FrameId, Kind};
use image::{ColorType, ImageFormat};
use rayon::prelude::*;

use super::{
    ReadOptions,
    encode::view_number,
    format::npy,
    listing::{Generator, Listed},
    names::{self, Taken},
};
use crate::{Error, files};

const GENERATOR: Generator = Generator("farfield export");

/// Decodes every frame into `folder`: `images/*.png`, `depth/*.npy` and `transforms.json`.
///
/// Depth runs along the view axis in the model's units, with 0 where there is no surface. An
/// encoded capture keeps its poses exactly, its order, and its file names as far as they are
/// safe. An earlier export is replaced, but a folder that holds other pictures is refused.
/// `progress` gets the frames done and their total.
pub fn export(
    database: &Database,
    folder: impl AsRef<Path>,
    mut progress: impl FnMut(u64, u64),
) -> Result<(), Error> {
    let folder = folder.as_ref();
    let manifest = folder.join("transforms.json");
    GENERATOR.claim(&manifest)?;
    let parts = ["images", "depth"].map(|part| folder.join(part));
    let is_new = !manifest.is_file();
    let is_in_use = |part: &&PathBuf| {
        part.read_dir()
            .is_ok_and(|mut files| files.next().is_some())
    };
    if let Some(part) = parts.iter().find(is_in_use).filter(|_| is_new) {
        let reason = "it holds files of no export, so it is left alone; choose another output";
        return Err(Error::invalid(part, reason));
    }
    parts
        .iter()
        .try_for_each(|part| files::create_folder(part))?;
    if is_new {
        // So that an export that is cut short can be run again.
        GENERATOR.write(&manifest, (1.0, None), std::iter::empty())?;
    }

    let summary = database.summary();
    let mut taken = Taken::default();
    let mut listing = Vec::new();
    progress(0, summary.frames);
    for id in database.cells()? {
        let cell = database.cell(id)?;
        let start = listing.len();
        for frame in cell.frames() {
            let image = &cell.images[usize::from(frame.id.image)];
            let number = if summary.kind == Kind::Captures {
                view_number(image)
            } else {
                0
            };
            listing.push((
                (number, frame.id),
                image.camera,
                taken.unique(stem(&cell, frame.id)),
            ));
        }
        let frames = database.cell_frames(id)?;
        listing[start..]
            .par_iter()
            .zip(frames)
            .try_for_each(|((_, camera, stem), frame)| {
                let Listed {
                    colour_file,
                    depth_file,
                    ..
                } = Listed::exported(*camera, stem);
                save_colour(&frame, folder.join(colour_file))?;
                save_depth(&frame, folder.join(depth_file))
            })?;
        progress(listing.len() as u64, summary.frames);
    }
    // Damaged geometry is no reason to lose the pictures.
    let scene = crate::stored_scene(database).ok().flatten();
    let up = scene
        .map(|scene| scene.up())
        .or(ReadOptions::stored_in(database)?.up);
    listing.sort_by_key(|(order, ..)| *order);
    GENERATOR.write(
        &manifest,
        (1.0, up),
        listing
            .iter()
            .map(|(_, camera, stem)| Listed::exported(*camera, stem)),
    )
}

impl Listed {
    fn exported(camera: farfield_codec::Camera, stem: &str) -> Self {
        Self {
            camera,
            colour_file: format!("images/{stem}.png"),
            depth_file: format!("depth/{stem}.npy"),
        }
    }
}

fn stem(cell: &Cell, frame: FrameId) -> String {
    let image = usize::from(frame.image);
    let stem = names::safe_stem(&cell.images[image].name).unwrap_or_else(|| match cell.cull_box {
        Some(_) => names::cell_stem(cell.id, Face::ALL[image]),
        None => names::cell_stem(cell.id, image),
    });
    match frame.layer {
        0 => stem,
        layer => format!("{stem}_layer{layer}"),
    }
}

/// Saves a frame's colour as PNG, or in the format that the extension names (`.jpg`, `.webp`, `.bmp`, `.tga`).
pub fn save_colour(frame: &DecodedFrame, path: impl AsRef<Path>) -> Result<(), Error> {
    let (path, camera) = (path.as_ref(), frame.camera());
    let format = ImageFormat::from_path(path).unwrap_or(ImageFormat::Png);
    let mut bytes = Cursor::new(Vec::new());
    image::write_buffer_with_format(
        &mut bytes,
        &frame.rgb(),
        camera.width(),
        camera.height(),
        ColorType::Rgb8,
        format,
    )
    .map_err(|error| Error::invalid(path, format!("{error}; use .png")))?;
    files::write(path, bytes.get_ref())
}

/// Saves a frame's depth as a `.npy` array of `float32`, of shape (height, width).
pub fn save_depth(frame: &DecodedFrame, path: impl AsRef<Path>) -> Result<(), Error> {
    let size = [frame.camera().width(), frame.camera().height()];
    files::write(path.as_ref(), &npy::encode(size, &frame.depth()))
}
