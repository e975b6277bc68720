//! A codec for posed colour-and-depth frames, predicted across space.

mod camera;
mod error;
mod frame;
mod options;
mod scalar_quantiser;

pub use camera::{Camera, Intrinsics, Pose};
pub use error::Error;
pub use frame::Frame;
pub use options::{EncodeOptions, Profile, Quality};
pub use scalar_quantiser::{DecodedFrame, EncodedFrame, FrameStats, decode, encode};

/// The most columns or rows of a frame.
pub const MAX_SIDE: u32 = 16_384;
/// The most pixels of a frame.
pub const MAX_PIXELS: u64 = 1 << 26;
/// The most references of a frame: six faces of two cells.
pub const MAX_REFERENCES: usize = 12;
