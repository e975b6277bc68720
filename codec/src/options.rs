//! What the caller chooses when encoding.

use std::{fmt, str::FromStr};

use crate::Error;

/// A set of coding tools, and the reference structure that goes with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// Every frame stands alone.
    Intra,
    /// The 2001 paper: block vectors from reprojected depth, into the same face of two I-cells.
    Paper,
    /// Per-pixel warping from any face of two I-cells, tuned for decoding speed.
    #[default]
    Default,
    /// A hierarchy of references and a neural loop filter, tuned for size.
    Compact,
}

impl Profile {
    /// Every profile, weakest first.
    pub const ALL: &[Self] = &[Self::Intra, Self::Paper, Self::Default, Self::Compact];

    /// The name used on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Intra => "intra",
            Self::Paper => "paper",
            Self::Default => "default",
            Self::Compact => "compact",
        }
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Profile {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().find(|profile| profile.name() == name);
        known
            .copied()
            .ok_or_else(|| Error::Profile(name.to_owned()))
    }
}

/// A version of the bitstream. A frame says which it is, and the decoder takes them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bitstream {
    /// That of format 1, for frames that older decoders must read.
    V1,
    /// That of format 2.
    #[default]
    V2,
}

/// Fidelity from 1 to 100. Higher is better and larger; fractions count.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Quality(f32);

impl Quality {
    /// Refuses values outside 1 to 100.
    pub fn new(value: f32) -> Result<Self, Error> {
        if (1.0..=100.0).contains(&value) {
            Ok(Self(value))
        } else {
            Err(Error::Quality(value))
        }
    }

    /// The value, from 1 to 100.
    pub fn get(self) -> f32 {
        self.0
    }
}

impl Default for Quality {
    /// About 38 dB on typical scenes.
    fn default() -> Self {
        Self(50.0)
    }
}

impl fmt::Display for Quality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Settings for one frame. The decoder needs none of them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EncodeOptions {
    /// The coding tools.
    pub profile: Profile,
    /// The fidelity of colour. The encoder also aims to keep 97% of each frame's depths within a
    /// tolerance of a source depth in their 3×3 neighbourhood: one pixel of parallax up to quality
    /// 70, and a quarter at 100.
    pub quality: Quality,
    /// The distance between neighbouring viewpoints, in world units. Depth precision is set in
    /// pixels of parallax over this distance.
    pub baseline: f64,
    /// How many cells' worth of frames are predicted from this one, directly or through others; a
    /// cell with two references is shared between them. The more, the finer the frame is coded.
    pub dependents: f32,
    /// Hold each pixel's depth to its own source, not to any in its neighbourhood. Edges then stay
    /// where they are and thin things survive, for several times the bytes of depth. A sparse
    /// layer of a layered depth image is hardly anything else.
    pub exact_edges: bool,
    /// Keep outlines where they are, for a picture that is to be drawn as a depth mesh at the
    /// screen's own resolution. It is a milder form of `exact_edges`.
    pub clean_outlines: bool,
    /// Never take a surface for no surface, or for one far behind it. Otherwise the rim of a
    /// sensor's hole may slip by a pixel, as any outline may.
    pub keep_surfaces: bool,
    /// The version of the bitstream to write.
    pub bitstream: Bitstream,
}

impl Default for EncodeOptions {
    fn default() -> Self {
        Self {
            profile: Profile::default(),
            quality: Quality::default(),
            baseline: 1.0,
            dependents: 0.0,
            exact_edges: false,
            clean_outlines: false,
            keep_surfaces: false,
            bitstream: Bitstream::default(),
        }
    }
}
