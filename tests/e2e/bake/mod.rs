//! Baking: where cells go, what they hold, and long jobs.

mod cull_boxes;
mod impostors;
mod jobs;
mod placement;

use std::sync::{Arc, LazyLock};

use farfield::{
    bake::BakeOptions,
    render::{self, Gpu},
    scene::{Bounds, BuildOptions, Model, Scene, generate},
};

use crate::support::{Sandbox, skipped};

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

fn in_region(min: [f64; 3], max: [f64; 3], spacing: f64) -> BakeOptions {
    let mut options = BakeOptions::default();
    options.placement.region = Some(Bounds {
        min: min.into(),
        max: max.into(),
    });
    options.placement.spacing = Some(spacing);
    options
}
