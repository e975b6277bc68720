//! What can go wrong in the codec.

use crate::{MAX_PIXELS, MAX_REFERENCES, MAX_SIDE};

/// A refused input or a damaged bitstream.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The picture is empty or beyond the limits.
    #[error(
        "frame size {width}x{height} is out of range \
         (1 to {MAX_SIDE} a side, {MAX_PIXELS} pixels in all)"
    )]
    FrameSize {
        /// Columns.
        width: u32,
        /// Rows.
        height: u32,
    },
    /// The camera's numbers describe no pinhole.
    #[error("invalid camera: {0}")]
    Camera(&'static str),
    /// A buffer does not match the camera's picture size.
    #[error("the {plane} buffer holds {found} values, but the frame needs {expected}")]
    BufferLength {
        /// `"colour"` or `"depth"`.
        plane: &'static str,
        /// Values given.
        found: usize,
        /// Values needed.
        expected: usize,
    },
    /// A depth is negative or not finite.
    #[error("depth {value} at pixel ({x}, {y}) is invalid (positive, or 0 for no surface)")]
    Depth {
        /// Column.
        x: u32,
        /// Row.
        y: u32,
        /// The offending value.
        value: f32,
    },
    /// The quality is out of range.
    #[error("quality {0} is out of range (1 to 100)")]
    Quality(f32),
    /// The baseline is not a positive distance.
    #[error("baseline {0} is not a positive distance")]
    Baseline(f64),
    /// The name is none of the profiles.
    #[error("unknown profile '{0}' (intra, paper, default or compact)")]
    Profile(String),
    /// The references come from too many viewpoints, or are too many.
    #[error(
        "references must be at most {MAX_REFERENCES} frames from at most three viewpoints (two, but for the compact profile)"
    )]
    References,
    /// The bytes are not a frame, or not one for this camera and these references.
    #[error("damaged frame: {0}")]
    Damaged(&'static str),
}
