//! Model files, and the blobs of a scene.

use farfield_scene::{
    Aabb, BuildOptions, ChunkId, Detail, ImageId, LoadOptions, Model, Scene, Selection, VisibleSet,
};

/// Larger models are only parsed, to keep runs short.
const MOST_TRIANGLES: u64 = 20_000;

pub fn gltf(bytes: &[u8]) {
    build(Model::parse(bytes, "fuzz.gltf", &LoadOptions::default()).ok());
}

pub fn obj(bytes: &[u8]) {
    build(Model::parse(bytes, "fuzz.obj", &LoadOptions::default()).ok());
}

pub fn ply(bytes: &[u8]) {
    build(Model::parse(bytes, "fuzz.ply", &LoadOptions::default()).ok());
}

pub fn stl(bytes: &[u8]) {
    build(Model::parse(bytes, "fuzz.stl", &LoadOptions::default()).ok());
}

/// No material library may stop a sound OBJ file from loading.
pub fn mtl(bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let write = |name, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    write("room.obj", include_bytes!("../../fixtures/models/room.obj"));
    write(
        "tiles.png",
        include_bytes!("../../fixtures/models/tiles.png"),
    );
    // Without separators, no texture's name leads out of the folder.
    let confined: Vec<u8> = bytes
        .iter()
        .copied()
        .filter(|byte| !b"/\\".contains(byte))
        .collect();
    write("room.mtl", &confined);
    build(Some(
        Model::load(&[folder.path().join("room.obj")], &LoadOptions::default()).unwrap(),
    ));
}

/// Whatever loads must become a scene that holds all of its triangles.
fn build(model: Option<Model>) {
    let Some(model) = model.filter(|model| model.triangles() <= MOST_TRIANGLES) else {
        return;
    };
    let triangles = model.triangles();
    let scene = Scene::build(model, &BuildOptions::default()).unwrap();
    assert_eq!(scene.triangles(), triangles);
    for chunk in 0..scene.chunk_count() {
        scene.chunk(ChunkId(chunk)).unwrap();
    }
}

/// The input of [`geometry`]: each blob after its length.
pub fn join_blobs(scene: &Scene) -> Vec<u8> {
    let blobs = (0..scene.blob_count()).map(|index| scene.blob(index).unwrap());
    blobs
        .flat_map(|blob| [&(blob.len() as u32).to_le_bytes()[..], &blob].concat())
        .collect()
}

/// Does with a scene's blobs all that a viewer does.
pub fn geometry(mut bytes: &[u8]) {
    let mut blobs = Vec::new();
    while let Some((length, rest)) = bytes.split_first_chunk() {
        let blob;
        (blob, bytes) = rest.split_at(rest.len().min(u32::from_le_bytes(*length) as usize));
        blobs.push(blob.to_vec());
    }
    let last = blobs.last().cloned().unwrap_or_default();
    let Ok(scene) = Scene::open(blobs) else {
        return;
    };
    let _ = VisibleSet::from_bytes(&last).map(|set| set.draws(&scene));
    let eye = scene.root().bounds().centre();
    for detail in [Detail::Full, Detail::from_eye(eye, 0.1)] {
        for draw in scene
            .select(&Selection::default().with_detail(detail))
            .into_iter()
            .take(64)
        {
            scene.transform(draw.instance);
            let Ok(chunk) = scene.chunk(draw.chunk) else {
                continue;
            };
            for part in &chunk.parts {
                assert!(
                    !scene.materials()[part.material.0 as usize].is_textured()
                        || chunk.uvs.len() == chunk.vertices.len()
                );
                assert!(
                    chunk
                        .triangles(part)
                        .flatten()
                        .all(|corner| corner.is_finite())
                );
            }
        }
    }
    scene.root().triangles_in(&Aabb::cube(eye, 1.0));
    let _ = scene.image(ImageId(0));
    let _ = scene.raycast(scene.to_model(eye), glam::DVec3::ONE, f64::INFINITY);
    let _ = scene.start_view();
}
