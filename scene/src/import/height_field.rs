//! A grey image as terrain.

use std::path::PathBuf;

use glam::DVec3;

use super::{Import, PLAIN};
use crate::error::{Parsed, ensure, fault};
use crate::terrain::Heights;
use crate::{Model, Texture, Viewpoint, Wrap, image, limits};

/// Without a height scale, the relief is this part of the longer side.
const DEFAULT_RELIEF: f64 = 0.1;

/// How an 8- or 16-bit grey image becomes terrain. Each pixel is a vertex, and the image's top is
/// north.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HeightField {
    /// An image of any size to drape over the whole of it.
    pub texture: Option<PathBuf>,
    /// Model units between neighbouring pixels; 1 if not given.
    pub spacing: Option<f64>,
    /// Model units for one step of a pixel's value. If not given, the relief is a tenth of the
    /// longer side.
    pub height_scale: Option<f64>,
}

pub(super) fn read(bytes: &[u8], options: &HeightField, import: &mut Import<'_>) -> Parsed<()> {
    for (name, value) in [
        ("spacing", options.spacing),
        ("height scale", options.height_scale),
    ] {
        let value = value.unwrap_or(1.0);
        ensure!(
            (1e-12..1e12).contains(&value),
            "a height field's {name} must be a positive number from 1e-12 to 1e12, not {value:e}"
        );
    }
    let image = image::decode(bytes, limits::HEIGHT_IMAGE_SIDE)?;
    let (columns, rows) = (image.width() as usize, image.height() as usize);
    ensure!(
        columns.min(rows) >= 2,
        "a height image needs at least 2×2 pixels, or it has no triangles"
    );
    // Widening multiplies 8-bit values by 257.
    let is_narrow = image.color().bytes_per_pixel() == image.color().channel_count();
    let level = |pixel: &::image::Rgb<u16>| {
        let [r, g, b] = pixel.0;
        (r.abs_diff(g).max(g.abs_diff(b)) <= 1024).then_some(f64::from(if is_narrow {
            g / 257
        } else {
            g
        }))
    };
    let levels: Option<Vec<f64>> = image.into_rgb16().pixels().map(level).collect();
    let levels =
        levels.ok_or_else(|| fault!("it is a colour picture, and a height image must be grey"))?;

    let spacing = options.spacing.unwrap_or(1.0);
    let scale = options.height_scale.unwrap_or_else(|| {
        let (low, high) = levels.iter().fold((f64::MAX, 0.0), |(low, high), &level| {
            (level.min(low), level.max(high))
        });
        let scale =
            DEFAULT_RELIEF * spacing * (columns.max(rows) - 1) as f64 / (high - low).max(1.0);
        import.warn(format_args!(
            "no height scale is given; taking {scale:.3e} units for a step of grey"
        ));
        scale
    });
    let values = levels
        .into_iter()
        .map(|level| (level * scale) as f32)
        .collect();
    let mut mesh = Heights {
        columns,
        values,
        spacing: spacing as f32,
    }
    .mesh(import.model.up);

    let texture = match &options.texture {
        Some(path) => import.image_file(&path.to_string_lossy(), |_| {
            Some(path.clone()).filter(|path| path.is_file())
        })?,
        None => None,
    };
    match texture {
        Some(image) => {
            let uv = |index: usize| {
                [
                    (index % columns) as f32 / (columns - 1) as f32,
                    (index / columns) as f32 / (rows - 1) as f32,
                    0.0,
                    0.0,
                ]
            };
            mesh.uvs = (0..columns * rows).map(uv).collect();
            mesh.material.texture = Some(Texture {
                wrap: [Wrap::Clamp; 2],
                ..Texture::new(image)
            });
        }
        None => mesh.colour = PLAIN,
    }
    import.model.is_height_field = true;
    import.add_at(DVec3::ZERO, vec![mesh]);
    // From the ground, a landscape is one slope.
    let Model { up, units, .. } = *import.model;
    import.model.start = Some(Viewpoint::overview(import.model.bounds(), up, units));
    Ok(())
}
