//! Texture images: finding them, converting those that a viewer cannot decode, and making new
//! ones from several.

use std::fmt::Display;
use std::path::PathBuf;

use ::image::imageops::{FilterType, resize};
use ::image::{DynamicImage, ImageFormat, RgbaImage};

use super::Import;
use crate::error::{Parsed, fault};
use crate::{ImageId, image, limits};

const KTX2_MAGIC: &[u8] = b"\xabKTX 20\xbb";

/// How an image's alpha is spread.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct AlphaShares {
    pub clear: f64,
    pub partial: f64,
    pub solid: f64,
}

impl AlphaShares {
    /// Whether it cuts shapes out, as of leaves, with at most a soft edge.
    pub fn is_cutout(&self) -> bool {
        self.clear > 0.0 && self.solid > 0.0 && self.partial < self.clear + self.solid
    }
}

impl Import<'_> {
    /// A texture's image file, if `find` finds it by its name and it can be used.
    pub(super) fn image_file(
        &mut self,
        name: &str,
        find: impl Fn(&str) -> Option<PathBuf>,
    ) -> Parsed<Option<ImageId>> {
        if let Some(first) = self.udim_tiles(name, &find)? {
            return Ok(Some(first));
        }
        match find(name) {
            Some(path) => self.image_at(name, path),
            None => {
                self.warn(format_args!(
                    "texture {name:?} is missing; drawing without it"
                ));
                Ok(None)
            }
        }
    }

    pub(super) fn image_at(&mut self, name: &str, path: PathBuf) -> Parsed<Option<ImageId>> {
        if let Some(known) = self.images.get(&path) {
            return Ok(*known);
        }
        let image = match self.read_file(&path) {
            Ok(bytes) => self.image(format_args!("{name:?}"), bytes)?,
            Err(cause) => {
                self.warn(format_args!(
                    "cannot read texture {name:?} ({cause}); drawing without it"
                ));
                None
            }
        };
        self.images.insert(path, image);
        Ok(image)
    }

    /// A texture's image, if its header can be read.
    pub(super) fn image(&mut self, name: impl Display, bytes: Vec<u8>) -> Parsed<Option<ImageId>> {
        match portable(bytes).and_then(|bytes| Ok((image::dimensions(&bytes)?, bytes))) {
            Ok((size, bytes)) => {
                image::check_size(size, limits::IMAGE_SIDE)
                    .map_err(|fault| fault.at(format_args!("texture {name}")))?;
                Ok(Some(self.model.add_image(
                    format!("{}: texture {name}", self.path.display()),
                    bytes,
                )))
            }
            Err(fault) => {
                self.warn(format_args!(
                    "texture {name}: {}; drawing without it",
                    fault.0
                ));
                Ok(None)
            }
        }
    }

    /// `None` if it is damaged, which is reported as the scene is built.
    pub(super) fn pixels(&self, id: ImageId) -> Option<RgbaImage> {
        let image = image::decode(&self.model.images[id.0 as usize].bytes, limits::IMAGE_SIDE);
        Some(image.ok()?.into_rgba8())
    }

    pub(super) fn alpha_shares(&mut self, id: ImageId) -> AlphaShares {
        if let Some(known) = self.alphas.get(&id) {
            return *known;
        }
        let has_alpha = image::has_alpha(&self.model.images[id.0 as usize].bytes);
        let mut counts = [0.0, 0.0, f64::MIN_POSITIVE];
        for texel in has_alpha
            .then(|| self.pixels(id))
            .flatten()
            .iter()
            .flat_map(RgbaImage::pixels)
        {
            counts[usize::from(texel[3] > 25) + usize::from(texel[3] > 230)] += 1.0;
        }
        let [clear, partial, solid] =
            counts.map(|count| (count / counts.iter().sum::<f64>() * 1e6).round() / 1e6);
        *self.alphas.entry(id).or_insert(AlphaShares {
            clear,
            partial,
            solid,
        })
    }

    /// A new image, each texel of which `mix` makes from those of `sources` at the same place, in
    /// 0 to 1. One that is not given is white. `purpose` tells one way of mixing from another.
    pub(super) fn derive<const N: usize>(
        &mut self,
        purpose: String,
        sources: [Option<ImageId>; N],
        mix: impl Fn([[f32; 4]; N]) -> [f32; 4],
    ) -> Option<ImageId> {
        let key = (purpose, sources.to_vec());
        if let Some(known) = self.derived.get(&key) {
            return Some(*known);
        }
        let pictures = sources.map(|source| self.pixels(source?));
        let (width, height) = pictures.iter().flatten().map(RgbaImage::dimensions).max()?;
        let fit = |it: RgbaImage| {
            if it.dimensions() == (width, height) {
                it
            } else {
                resize(&it, width, height, FilterType::Triangle)
            }
        };
        let pictures = pictures.map(|picture| picture.map(fit));
        let mixed = RgbaImage::from_fn(width, height, |x, y| {
            let texel = |it: &Option<RgbaImage>| {
                it.as_ref()
                    .map_or([1.0; 4], |it| it[(x, y)].0.map(|v| f32::from(v) / 255.0))
            };
            mix(pictures.each_ref().map(texel))
                .map(|value| (value * 255.0 + 0.5) as u8)
                .into()
        });
        let name = self.model.images[sources.into_iter().flatten().next()?.0 as usize]
            .name
            .clone();
        let image = self
            .model
            .add_image(name, image::encode_png(&DynamicImage::ImageRgba8(mixed)));
        self.derived.insert(key, image);
        Some(image)
    }
}

/// KTX2 and TIFF as PNG, so that no viewer needs their decoders. Others stay as they are.
fn portable(bytes: Vec<u8>) -> Parsed<Vec<u8>> {
    let pixels = if bytes.starts_with(KTX2_MAGIC) {
        transcode(&bytes)?
    } else if ::image::guess_format(&bytes).is_ok_and(|format| format == ImageFormat::Tiff) {
        image::decode(&bytes, limits::IMAGE_SIDE)?.into_rgba8()
    } else {
        return Ok(bytes);
    };
    Ok(image::encode_png(&DynamicImage::ImageRgba8(pixels)))
}

/// The largest level of an ETC1S or UASTC texture.
fn transcode(bytes: &[u8]) -> Parsed<RgbaImage> {
    let unusable =
        |cause| fault!("the KTX2 image is damaged, or is not ETC1S or UASTC ({cause:?})");
    let texture = basisu::Transcoder::new(bytes).map_err(unusable)?;
    let (width, height) = texture.base_dimensions();
    image::check_size([width, height], limits::IMAGE_SIDE)?;
    let texels = texture.transcode(0, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::NONE);
    let image = RgbaImage::from_raw(width, height, texels.map_err(unusable)?);
    image
        .filter(|_| width > 0 && height > 0)
        .ok_or_else(|| fault!("the KTX2 image is damaged"))
}
