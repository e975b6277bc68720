//! Any picture file as named planes of numbers. The content decides the format, not the name.

use std::{borrow::Cow, io::Cursor};

use farfield_codec::{MAX_PIXELS, MAX_SIDE};
use image::{DynamicImage, ImageReader};

use super::{Parsed, exr, jpeg, npy, pnm};

/// What a raster's numbers are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    /// Whole numbers up to this; as colour, sRGB.
    Whole(u16),
    /// Linear light, where 1 is white.
    Linear,
    /// Numbers with no meaning as colour.
    Other,
}

/// A decoded picture. Every plane has `width * height` values, top row first.
#[derive(Debug)]
pub struct Raster {
    pub width: u32,
    pub height: u32,
    pub encoding: Encoding,
    pub planes: Vec<(String, Vec<f32>)>,
}

impl Raster {
    pub fn decode(bytes: &[u8]) -> Parsed<Self> {
        if bytes.starts_with(npy::MAGIC) {
            return npy::decode(bytes);
        }
        if bytes.starts_with(exr::MAGIC) {
            return exr::decode(bytes);
        }
        if pnm::is_pnm(bytes) {
            return pnm::decode(bytes);
        }
        if bytes.starts_with(jpeg::MAGIC) {
            jpeg::check(bytes)?;
        }
        let [width, height] = picture_size(bytes)?;
        let mut reader = image_reader(bytes)?;
        // A GIF's frame can claim to be far larger than its picture.
        let mut limits = image::Limits::no_limits();
        limits.max_alloc = Some(16 * u64::from(width) * u64::from(height) + (64 << 20));
        reader.limits(limits);
        let image = reader.decode().map_err(damaged)?;
        let channels = usize::from(image.color().channel_count());
        let size = [width, height];
        let wide = |samples: &[u16]| {
            Self::interleaved(size, channels, Encoding::Whole(u16::MAX), |at| {
                samples[at].into()
            })
        };
        Ok(match &image {
            DynamicImage::ImageLuma16(image) => wide(image),
            DynamicImage::ImageLumaA16(image) => wide(image),
            DynamicImage::ImageRgb16(image) => wide(image),
            DynamicImage::ImageRgba16(image) => wide(image),
            _ => {
                let samples = image
                    .as_flat_samples_u8()
                    .ok_or("its sample type is not supported; save floats as EXR or .npy")?
                    .samples;
                Self::interleaved(size, channels, Encoding::Whole(255), |at| {
                    samples[at].into()
                })
            }
        })
    }

    /// From one to four interleaved channels: grey, grey and alpha, RGB or RGBA.
    pub(super) fn interleaved(
        [width, height]: [u32; 2],
        channels: usize,
        encoding: Encoding,
        sample: impl Fn(usize) -> f32,
    ) -> Self {
        let names = ["Y", "YA", "RGB", "RGBA"][channels - 1].chars();
        let plane = |channel| {
            (0..width as usize * height as usize)
                .map(|pixel| sample(pixel * channels + channel))
                .collect()
        };
        let planes = names
            .enumerate()
            .map(|(channel, name)| (name.to_string(), plane(channel)));
        Self {
            width,
            height,
            encoding,
            planes: planes.collect(),
        }
    }

    /// The value that stands for full intensity.
    pub fn white(&self) -> f32 {
        match self.encoding {
            Encoding::Whole(white) => white.into(),
            Encoding::Linear | Encoding::Other => 1.0,
        }
    }

    /// The plane of that name. Grey stands in for R, G or B, and Seurat's constants exist too.
    pub fn plane(&self, name: &str) -> Parsed<Cow<'_, [f32]>> {
        let constant = |value| Cow::Owned(vec![value; self.width as usize * self.height as usize]);
        let stored = |name: &str| {
            let exact = self.planes.iter().find(|(other, _)| other == name);
            let loose = || {
                self.planes
                    .iter()
                    .find(|(other, _)| other.eq_ignore_ascii_case(name))
            };
            exact
                .or_else(loose)
                .map(|(_, values)| Cow::Borrowed(&values[..]))
        };
        let plane = match name {
            "CONSTANT_ZERO" => Some(constant(0.0)),
            "CONSTANT_ONE" => Some(constant(self.white())),
            "R" | "G" | "B" => stored(name).or_else(|| stored("Y")),
            _ => stored(name),
        };
        plane.ok_or_else(|| format!("it has no channel {name} (it has {})", self.names()))
    }

    /// The channels' names, for messages.
    pub fn names(&self) -> String {
        self.planes
            .iter()
            .map(|(name, _)| &name[..])
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// Width and height from the header alone, if they are within the codec's limits.
pub fn picture_size(bytes: &[u8]) -> Parsed<[u32; 2]> {
    if bytes.starts_with(npy::MAGIC) {
        return npy::size(bytes);
    }
    if bytes.starts_with(exr::MAGIC) {
        return exr::size(bytes);
    }
    if pnm::is_pnm(bytes) {
        return pnm::size(bytes);
    }
    let (width, height) = image_reader(bytes)?.into_dimensions().map_err(damaged)?;
    checked_size(width as usize, height as usize)
}

pub(super) fn checked_size(width: usize, height: usize) -> Parsed<[u32; 2]> {
    let sides = 1..=MAX_SIDE as usize;
    if !sides.contains(&width) || !sides.contains(&height) || (width * height) as u64 > MAX_PIXELS {
        return Err(format!(
            "its size, {width}x{height}, is out of range (1 to {MAX_SIDE} a side, {MAX_PIXELS} pixels in all)"
        ));
    }
    Ok([width as u32, height as u32])
}

fn image_reader(bytes: &[u8]) -> Parsed<ImageReader<Cursor<&[u8]>>> {
    let format = image::guess_format(bytes)
        .ok()
        .filter(|format| format.reading_enabled());
    let format = format.ok_or(match bytes {
        [] => "the file is empty",
        [b'P', b'K', ..] | [0x1f, 0x8b, ..] => {
            "it is an archive (.npz or .gz); save the array with numpy.save"
        }
        _ => "it is not a PNG, JPEG, TIFF, PGM, PPM, EXR or .npy file",
    })?;
    Ok(ImageReader::with_format(Cursor::new(bytes), format))
}

pub(super) fn damaged(error: impl std::fmt::Display) -> String {
    format!("the picture is damaged or of an unsupported kind: {error}")
}
