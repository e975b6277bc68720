//! A codec for colour frames with depth, predicted across space rather than time.
//!
//! A [`Frame`] is 8-bit colour, depth and a pinhole [`Camera`]. An I-frame stands alone. A B-frame
//! is predicted from the frames of up to three other viewpoints: their depth is warped forward to
//! predict its depth, and its depth then says where to fetch each pixel's colour. Which frames
//! refer to which is the caller's choice, and so is where cameras and bytes are kept.
//!
//! ```
//! use farfield_codec::{Camera, EncodeOptions, Frame, Intrinsics, Pose, decode, encode};
//!
//! // A grey wall five metres away, seen from `x`.
//! let wall = |x| {
//!     let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
//!     let camera = Camera::new(Intrinsics::cube_face(64), Pose { eye: [x, 0.0, 0.0], axes })?;
//!     Frame::new(camera, vec![90; 64 * 64 * 3], vec![5.0; 64 * 64])
//! };
//! let (first, second, options) = (wall(0.0)?, wall(1.0)?, EncodeOptions::default());
//!
//! let reference = encode(&first, &[], &options)?.reconstruction;
//! let encoded = encode(&second, &[&reference], &options)?;
//! assert_eq!(encoded.references, [0]);
//!
//! let decoded = decode(&encoded.bytes, second.camera(), &[&reference])?;
//! assert_eq!(decoded, encoded.reconstruction);
//! # Ok::<(), farfield_codec::Error>(())
//! ```
//!
//! Decoding gives the same bits on every machine. Setting `FARFIELD_SIMD=off` forces the scalar
//! kernels. Each call runs on one thread; code frames in parallel to use more.

mod bit_plane;
mod camera;
mod decode;
mod decoded;
mod depth;
mod encode;
mod entropy;
mod error;
mod frame;
mod header;
mod holes;
mod kernels;
#[doc(hidden)]
pub mod lab;
mod motion;
mod neural;
mod options;
mod plane;
mod pool;
mod rate;
mod references;
mod reproject;
mod residual;
mod restore;
mod time_costs;
mod tools;

pub use camera::{Camera, Intrinsics, Pose};
pub use decode::decode;
pub use decoded::DecodedFrame;
pub use encode::{EncodedFrame, FrameStats, encode};
pub use error::Error;
pub use frame::Frame;
pub use options::{Bitstream, EncodeOptions, Profile, Quality};

/// The most columns or rows of a frame.
pub const MAX_SIDE: u32 = 16_384;
/// The most pixels of a frame.
pub const MAX_PIXELS: u64 = 1 << 26;
/// The most references of a frame, from all of its cells.
pub const MAX_REFERENCES: usize = 12;

/// Settings for a property test that runs the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
