//! Other people's files, from the folder that `FARFIELD_TEST_DATA` names.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use farfield_scene::{ImageId, LoadOptions, Model, Scene};

use crate::support::*;

pub fn data(test: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("FARFIELD_TEST_DATA").map(PathBuf::from);
    if folder.is_none() {
        // The test harness does not capture this.
        let notice = format!("SKIPPED {test}: FARFIELD_TEST_DATA is not set\n");
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    folder
}

fn models(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries
            .flat_map(|entry| models(&entry.unwrap().path()))
            .collect(),
        Err(_) => {
            let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
            ["gltf", "glb", "obj", "ply", "stl"]
                .iter()
                .filter(|known| extension == **known)
                .map(|_| path.into())
                .collect()
        }
    }
}

/// Triangles, then the minimum and the maximum.
fn measures(scene: &Scene) -> Vec<f64> {
    let corners = [scene.bounds().min, scene.bounds().max].map(|corner| corner.to_array());
    [&[scene.triangles() as f64][..], corners.as_flattened()].concat()
}

fn assert_alike(found: &[f64], expected: &[f64], tolerance: f64, name: &Path) {
    let scale = expected[1..]
        .iter()
        .fold(0.0, |most: f64, value| most.max(value.abs()));
    let is_near = found
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() <= tolerance * scale);
    assert!(
        found[0] == expected[0] && is_near,
        "{}: {found:?} is not {expected:?}",
        name.display()
    );
}

#[test]
fn every_sample_file_loads_as_expected_or_has_no_triangles() {
    let Some(folder) = data("sample files").map(|data| data.join("formats")) else {
        return;
    };
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let row = |line: &str| {
        let (name, values) = line.split_once('\t').unwrap();
        (
            folder.join(name),
            values
                .split('\t')
                .map(|value| value.parse().unwrap())
                .collect(),
        )
    };
    let mut expected: HashMap<PathBuf, Vec<f64>> = table.lines().skip(1).map(row).collect();
    for path in models(&folder) {
        match (
            Model::load(&[&path], &LoadOptions::default()).map(build),
            expected.remove(&path),
        ) {
            (Ok(scene), Some(expected)) => assert_alike(&measures(&scene), &expected, 1e-5, &path),
            (Ok(scene), None) => assert_eq!(surface(&scene).len() as u64, scene.triangles()),
            (Err(error), None) => assert!(error.to_string().contains("no triangles"), "{error}"),
            (Err(error), Some(_)) => panic!("{error}"),
        }
    }
    assert!(expected.is_empty(), "{expected:?}");
}

#[test]
fn compressed_files_match_their_plain_twins() {
    let Some(data) = data("compressed twins") else {
        return;
    };
    let khronos = |name: &str, form: &str, ending: &str| {
        format!("formats/gltf/khronos/{name}/{form}/{name}.{ending}")
    };
    let mut twins = vec![
        ["scenes/sponza.draco.glb", "scenes/sponza.glb"].map(String::from),
        [
            "formats/gltf/gltf-transform/BoxMeshopt.glb".into(),
            khronos("Box", "glTF", "gltf"),
        ],
        ["glTF-Quantized", "glTF"].map(|form| khronos("AnimatedMorphCube", form, "gltf")),
    ];
    twins.extend(["Box", "CesiumMilkTruck", "RiggedSimple"].map(|name| {
        [
            khronos(name, "glTF-Draco", "gltf"),
            khronos(name, "glTF-Binary", "glb"),
        ]
    }));
    for names in twins {
        let [packed, plain] = names
            .each_ref()
            .map(|name| Scene::load(data.join(name)).unwrap());
        assert_alike(
            &measures(&packed),
            &measures(&plain),
            2e-3,
            Path::new(&names[0]),
        );
        assert_eq!(
            (packed.materials(), packed.warnings()),
            (plain.materials(), &[][..])
        );
        // Area, and the mean of what the textures show at the middle of each triangle.
        let [a, b] = [&packed, &plain].map(|scene| {
            let images: Vec<_> = (0..scene.image_count())
                .map(|id| scene.image(ImageId(id)).unwrap())
                .collect();
            let green = |triangle: &Triangle| {
                let image = &images[triangle.material.texture?.image.0 as usize];
                let texel = |axis: usize, size: u32| {
                    ((triangle
                        .corners
                        .iter()
                        .map(|corner| corner.uv[axis] / 3.0)
                        .sum::<f32>()
                        .rem_euclid(1.0)
                        * size as f32) as u32)
                        .min(size - 1)
                };
                Some(f64::from(
                    image.rgba[(texel(1, image.height) * image.width + texel(0, image.width))
                        as usize
                        * 4
                        + 1],
                ))
            };
            let triangles = surface(scene);
            [
                total_area(&triangles),
                1.0 + triangles.iter().filter_map(green).sum::<f64>(),
            ]
        });
        assert!(
            (0..2).all(|i| (a[i] / b[i] - 1.0).abs() < 0.02),
            "{}: {a:?} {b:?}",
            names[0]
        );
    }
}
