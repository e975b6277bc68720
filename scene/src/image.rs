//! Texture images. They stay in the format that they came in until they are drawn.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use crate::error::{Fault, Parsed, ensure, fault};
use crate::limits;

/// A decoded image, at most [`limits::TEXTURE_SIDE`] texels a side.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Image {
    /// Texels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// sRGB with straight alpha, from the top row down.
    pub rgba: Vec<u8>,
}

impl Image {
    pub(crate) fn decode(bytes: &[u8]) -> Parsed<Self> {
        let image = decode(bytes, limits::TEXTURE_SIDE)?.into_rgba8();
        Ok(Self {
            width: image.width(),
            height: image.height(),
            rgba: image.into_raw(),
        })
    }
}

fn reader(bytes: &[u8]) -> ImageReader<Cursor<&[u8]>> {
    // TGA is the one supported format that has no signature.
    let format = image::guess_format(bytes).unwrap_or(ImageFormat::Tga);
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.no_limits();
    reader
}

fn unreadable(bytes: &[u8], cause: &image::ImageError) -> Fault {
    match image::guess_format(bytes) {
        Ok(format) if format.reading_enabled() => fault!("the image is damaged ({cause})"),
        _ => fault!(
            "the image is not PNG, JPEG, WebP, KTX2, TIFF, BMP, TGA or GIF; convert it to PNG"
        ),
    }
}

/// Width and height, from the header alone.
pub(crate) fn dimensions(bytes: &[u8]) -> Parsed<[u32; 2]> {
    let (width, height) = reader(bytes)
        .into_dimensions()
        .map_err(|cause| unreadable(bytes, &cause))?;
    ensure!(width > 0 && height > 0, "the image is empty");
    Ok([width, height])
}

pub(crate) fn has_alpha(bytes: &[u8]) -> bool {
    (reader(bytes).into_decoder()).is_ok_and(|decoder| decoder.color_type().has_alpha())
}

pub(crate) fn check_size([width, height]: [u32; 2], limit: u32) -> Parsed<()> {
    ensure!(
        width.max(height) <= limit,
        "the image is {width}×{height}, and the limit is {limit} a side; scale it down"
    );
    Ok(())
}

pub(crate) fn decode(bytes: &[u8], side_limit: u32) -> Parsed<DynamicImage> {
    let (size, mut reader) = (dimensions(bytes)?, reader(bytes));
    check_size(size, side_limit)?;
    // A GIF's frame can claim to be far larger than its picture.
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(16 * u64::from(size[0]) * u64::from(size[1]) + (64 << 20));
    reader.limits(limits);
    reader.decode().map_err(|cause| unreadable(bytes, &cause))
}

pub(crate) fn encode_png(image: &DynamicImage) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image
        .write_to(&mut bytes, ImageFormat::Png)
        .expect("integer images encode to memory");
    bytes.into_inner()
}

/// An image that is known to decode and to fit a GPU.
pub(crate) struct CheckedImage {
    pub bytes: Vec<u8>,
    /// The least and the greatest alpha.
    pub alphas: [u8; 2],
}

impl CheckedImage {
    pub fn new(mut bytes: Vec<u8>) -> Parsed<Self> {
        let mut image = decode(&bytes, limits::IMAGE_SIDE)?;
        if image.width().max(image.height()) > limits::TEXTURE_SIDE {
            image = image.thumbnail(limits::TEXTURE_SIDE, limits::TEXTURE_SIDE);
            bytes = encode_png(&image);
        }
        let widen = |[least, most]: [u8; 2], texel: &image::Rgba<u8>| {
            [least.min(texel[3]), most.max(texel[3])]
        };
        let alphas = match image.color().has_alpha() {
            true => image.into_rgba8().pixels().fold([u8::MAX, 0], widen),
            false => [u8::MAX; 2],
        };
        Ok(Self { bytes, alphas })
    }
}

/// The reverse of [`linear_from_srgb`].
pub(crate) fn srgb_from_linear(value: f32) -> f32 {
    if value <= 0.003_130_8 {
        value * 12.92
    } else {
        1.055 * value.powf(1.0 / 2.4) - 0.055
    }
}

/// From the sRGB encoding to linear light, both in 0 to 1.
pub(crate) fn linear_from_srgb(value: f32) -> f32 {
    if value <= 0.04045 {
        value / 12.92
    } else {
        ((value + 0.055) / 1.055).powf(2.4)
    }
}
