//! Writes a first corpus for each target into `fuzz/corpus/`.

use std::fs;
use std::path::Path;

use farfield_fuzz::{captures, databases, frames, scenes};
use farfield_scene::{BuildOptions, Scene, generate};
// So that this links in an instrumented build too.
use libfuzzer_sys as _;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let home = Path::new(env!("CARGO_MANIFEST_DIR"));
    let models = home.join("../fixtures/models");
    let fixture = |name: &str| fs::read(models.join(name));
    let island = Scene::build(generate::island(3000, 1)?, &BuildOptions::default())?;
    let room = Scene::load(models.join("room.obj"))?;
    let mut glb = Vec::new();
    generate::island(1000, 1)?.write_glb(&mut glb)?;
    let corpora = [
        ("gltf", vec![fixture("features.gltf")?, glb]),
        ("obj", vec![fixture("room.obj")?]),
        ("mtl", vec![fixture("room.mtl")?]),
        ("ply", vec![fixture("pyramid.ply")?]),
        ("stl", vec![fixture("pyramid.stl")?]),
        (
            "geometry",
            vec![scenes::join_blobs(&island), scenes::join_blobs(&room)],
        ),
        ("frame", frames::seeds()),
        ("container", databases::seeds(tempfile::tempdir()?.path())),
        ("manifest", vec![captures::MANIFEST.into()]),
        ("raster", captures::rasters()),
    ];
    for (target, seeds) in corpora {
        let folder = home.join("corpus").join(target);
        fs::create_dir_all(&folder)?;
        for (index, seed) in seeds.iter().enumerate() {
            fs::write(folder.join(format!("seed-{index}")), seed)?;
        }
    }
    Ok(())
}
