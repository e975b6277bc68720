//! The rival: baseline JPEG with libjpeg's tables, and optimised Huffman codes.

use std::{fmt, ops::AddAssign};

use farfield_codec::Frame;
use image::{ImageDecoder, codecs::jpeg::JpegDecoder};
use jpeg_encoder::{ChromaSubsamplingMethod, ColorType, Encoder, SamplingFactor};
use rayon::prelude::*;
use serde::Serialize;

use crate::fidelity::Distortion;

/// The resolution at which JPEG keeps colour differences.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Chroma {
    /// Half in both directions: 4:2:0.
    #[serde(rename = "4:2:0")]
    Halved,
    /// Full: 4:4:4.
    #[serde(rename = "4:4:4")]
    Full,
}

impl Chroma {
    pub(super) const ALL: [Self; 2] = [Self::Halved, Self::Full];
}

impl fmt::Display for Chroma {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["4:2:0", "4:4:4"][*self as usize])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Setting {
    pub chroma: Chroma,
    /// From 1 to 100.
    pub quality: u8,
}

/// The size and distortion of some frames at one setting.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    pub bytes: u64,
    pub distortion: Distortion,
}

impl AddAssign for Point {
    fn add_assign(&mut self, other: Self) {
        self.bytes += other.bytes;
        self.distortion += other.distortion;
    }
}

impl Setting {
    /// The size of a frame as a JPEG file, and the pixels that the file decodes to.
    pub fn round_trip(self, frame: &Frame) -> (u64, Vec<u8>) {
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, self.quality);
        encoder.set_optimized_huffman_tables(true);
        encoder.set_chroma_subsampling_method(ChromaSubsamplingMethod::Average);
        encoder.set_sampling_factor(match self.chroma {
            Chroma::Halved => SamplingFactor::R_4_2_0,
            Chroma::Full => SamplingFactor::R_4_4_4,
        });
        let camera = frame.camera();
        encoder
            .encode(
                frame.rgb(),
                camera.width() as u16,
                camera.height() as u16,
                ColorType::Rgb,
            )
            .expect("a frame's size is within JPEG's limits");

        let mut rgb = vec![0; frame.rgb().len()];
        let decoded = JpegDecoder::new(std::io::Cursor::new(&file))
            .and_then(|decoder| decoder.read_image(&mut rgb));
        decoded.expect("the file was just written");
        (file.len() as u64, rgb)
    }

    pub fn measure(self, frames: &[Frame]) -> Point {
        let points = frames.par_iter().map(|frame| {
            let (bytes, rgb) = self.round_trip(frame);
            Point {
                bytes,
                distortion: Distortion::between(frame.rgb(), &rgb),
            }
        });
        points.reduce(Point::default, |mut total, point| {
            total += point;
            total
        })
    }
}
