//! The rival: baseline JPEG (ITU-T T.81) as `cjpeg -optimize` writes it and `djpeg` reads it.
//!
//! A comparison needs a file's length and the pixels that it decodes to, but not the file. So the
//! coded bits are counted, and one transform of a frame serves every quality. The Rust JPEG crates
//! lose up to 0.1 dB against libjpeg-turbo, which would flatter us; this errs the other way, by
//! the padding and byte stuffing that it does not count. A test holds it to libjpeg-turbo.

mod blocks;
mod entropy;
mod planes;

use std::{fmt, ops::AddAssign};

use farfield_codec::Frame;
use rayon::prelude::*;
use serde::Serialize;

use crate::fidelity::Distortion;
use blocks::{Spectrum, Steps};
use entropy::Symbols;

/// Markers, the JFIF segment, two quantisation tables, and the frame and scan headers.
const HEADER_BYTES: u64 = 2 + 18 + 2 * 69 + 19 + 14 + 2;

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

/// A frame's DCT coefficients, ready to be quantised.
pub(super) struct Transformed {
    luma: Spectrum,
    /// Blue and red differences, in the order of [`Chroma::ALL`].
    differences: [[Spectrum; 2]; 2],
}

impl Transformed {
    pub fn new(frame: &Frame) -> Self {
        let [luma, blue, red] = planes::from_rgb(frame.rgb(), frame.camera().width() as usize);
        let halved = [&blue, &red].map(|plane| Spectrum::of(&plane.halved()));
        Self {
            luma: Spectrum::of(&luma),
            differences: [halved, [&blue, &red].map(Spectrum::of)],
        }
    }

    /// The length of the JPEG file, and the pixels that it decodes to.
    pub fn round_trip(&self, Setting { chroma, quality }: Setting) -> (u64, Vec<u8>) {
        let (mut luma_symbols, mut chroma_symbols) = (Symbols::default(), Symbols::default());
        let luma = self
            .luma
            .round_trip(&Steps::luma(quality), &mut luma_symbols);
        let [blue, red] = self.differences[chroma as usize]
            .each_ref()
            .map(|spectrum| {
                let plane = spectrum.round_trip(&Steps::chroma(quality), &mut chroma_symbols);
                if chroma == Chroma::Halved {
                    plane.doubled(&luma)
                } else {
                    plane
                }
            });
        let bits = luma_symbols.bits() + chroma_symbols.bits();
        (
            HEADER_BYTES + bits.div_ceil(8),
            planes::to_rgb([&luma, &blue, &red]),
        )
    }
}

/// Adds the frames to the total of each setting.
pub(super) fn measure(frames: &[Frame], settings: &[Setting], totals: &mut [Point]) {
    let each = frames.par_iter().map(|frame| {
        let transformed = Transformed::new(frame);
        let point = |setting: &Setting| {
            let (bytes, rgb) = transformed.round_trip(*setting);
            Point {
                bytes,
                distortion: Distortion::between(frame.rgb(), &rgb),
            }
        };
        settings.par_iter().map(point).collect::<Vec<_>>()
    });
    for points in each.collect::<Vec<_>>() {
        totals
            .iter_mut()
            .zip(points)
            .for_each(|(total, point)| *total += point);
    }
}
