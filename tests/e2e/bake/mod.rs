//! Baking: where cells go, what they hold, and long jobs.

mod cull_boxes;
mod format1;
mod impostors;
mod jobs;
mod placement;
mod visibility;

use std::sync::{Arc, LazyLock};

use farfield::{
    CellId, Database,
    bake::BakeOptions,
    render::{self, Gpu},
    scene::{Bounds, BuildOptions, Model, Scene, VisibleSet, generate},
};
use glam::Vec3;

use crate::support::{Sandbox, skipped};

/// Small, so that surveys are quick.
const SCREEN: [u32; 2] = [160, 90];

pub fn gpu() -> Option<Gpu> {
    static GPU: LazyLock<Result<Gpu, render::Error>> = LazyLock::new(Gpu::new);
    GPU.as_ref()
        .map_err(|error| skipped(&error.to_string()))
        .ok()
        .cloned()
}

pub fn build(model: Model) -> Arc<Scene> {
    Scene::build(model, &BuildOptions::default())
        .unwrap()
        .into()
}

fn plant() -> Model {
    generate::plant(60_000, 1).unwrap()
}

/// A folder that holds plant.glb, if there is an adapter to bake it with.
pub fn with_plant() -> Option<Sandbox> {
    gpu()?;
    let (sandbox, mut glb) = (Sandbox::new(), Vec::new());
    plant().write_glb(&mut glb).unwrap();
    sandbox.write("plant.glb", glb);
    Some(sandbox)
}

/// The corners of each triangle in a cell's visible set, in the model's coordinates.
fn visible_triangles(database: &Database, cell: CellId) -> Vec<[Vec3; 3]> {
    let scene = farfield::stored_scene(database).unwrap().unwrap();
    let set = VisibleSet::from_bytes(&database.visible_set(cell).unwrap()).unwrap();
    let mut triangles = Vec::new();
    for (subset, draw) in set
        .triangles()
        .unwrap()
        .iter()
        .zip(set.draws(&scene).unwrap())
    {
        let (chunk, transform) = (
            scene.chunk(draw.chunk).unwrap(),
            scene.transform(draw.instance),
        );
        let all = Vec::from_iter(chunk.parts.iter().flat_map(|part| chunk.triangles(part)));
        let place = |corner| scene.to_model(transform.transform_point3(corner)).as_vec3();
        triangles.extend(subset.triangles().map(|number| all[number].map(place)));
    }
    triangles
}

fn in_region(min: [f64; 3], max: [f64; 3], spacing: f64) -> BakeOptions {
    let mut options = BakeOptions::default();
    options.screen = SCREEN;
    options.placement.region = Some(Bounds {
        min: min.into(),
        max: max.into(),
    });
    options.placement.spacing = Some(spacing);
    options
}
