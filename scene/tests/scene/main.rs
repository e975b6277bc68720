//! Tests of the scene crate through its public interface.

mod blobs;
mod findings;
mod generated;
mod gltf;
mod hierarchy;
mod ifc;
mod obj;
mod ply_stl;
mod precision;
mod queries;
mod real_data;
mod refusals;
mod support;
mod terrain;
mod textures;

#[path = "../../../fuzz/src/scenes.rs"]
mod fuzz;
