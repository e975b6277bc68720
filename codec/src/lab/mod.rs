//! The codec's insides, for the project's own tests and benchmarks. This is no part of the stable
//! API, and may change in any release.

mod cases;
mod inputs;
mod scene;
pub mod training;

pub(crate) use cases::{Cases, SIZES};
pub use cases::{KernelCase, kernel_cases};
pub use scene::Scene;

pub use crate::{
    decode::decode_with,
    encode::encode_with,
    kernels::Kernels,
    tools::{Tool, Tools},
};
