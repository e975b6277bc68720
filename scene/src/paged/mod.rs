//! A scene as numbered blobs: the skeleton, then pages of chunks, then images, then names.
//!
//! docs/geometry-format.md gives the layout. Reading trusts nothing: any bytes give either a
//! sound result or an error.

pub(crate) mod objects;
pub(crate) mod page;
pub(crate) mod skeleton;
mod wire;
