//! Kernels in portable vectors: one text serves AVX2 and NEON.

mod blocks;
mod warping;

pub use blocks::{
    add_components, forward_transform, inverse_transform, significant, smooth, transpose,
};
pub use warping::{locate, mix, project, visible};
