//! The plant and the island.

use farfield_scene::generate::{self, ISLAND_TRIANGLES, PLANT_AISLE};
use farfield_scene::{Aabb, Model};
use glam::DVec3;

use crate::support::*;

fn glb(model: Model) -> Vec<u8> {
    let mut bytes = Vec::new();
    model.write_glb(&mut bytes).unwrap();
    bytes
}

#[test]
fn sizes_are_as_asked() {
    for triangles in [1000, 4321, 30_000, 250_000, 13_000_000, 100_000_000] {
        let plant = generate::plant(triangles, triangles).unwrap();
        assert!(
            (triangles - 11..=triangles).contains(&plant.triangles()),
            "{} for {triangles}",
            plant.triangles()
        );
        assert!(plant.stored_triangles() < 1_000_000);
        assert_eq!(
            generate::island(triangles, triangles).unwrap().triangles(),
            triangles
        );
    }
    assert!(generate::plant(999, 1).is_err() && generate::island(u64::MAX, 1).is_err());
    assert_eq!(
        generate::island(ISLAND_TRIANGLES, 1)
            .unwrap()
            .placement_count(),
        1100 + 2
    );
}

#[test]
fn the_seed_alone_decides_the_bytes() {
    for make in [generate::plant, generate::island] {
        let [first, again, other] = [7, 7, 8].map(|seed| glb(make(20_000, seed).unwrap()));
        assert!(first == again && first != other);
        ::gltf::Gltf::from_slice(&first).expect("another reader accepts it");
    }
}

#[test]
fn the_aisle_is_free_and_has_a_floor_at_every_size() {
    for (triangles, seed) in [(1000, 1), (9000, 2), (70_000, 3), (600_000, 4)] {
        let scene = parse("plant.glb", glb(generate::plant(triangles, seed).unwrap()));
        let aisle = Aabb {
            min: scene.to_local(PLANT_AISLE.min + DVec3::Y * 0.01),
            max: scene.to_local(PLANT_AISLE.max),
        };
        scene
            .for_each_triangle(&aisle, |triangle, _| panic!("{triangle:?} is in the aisle"))
            .unwrap();
        let eye = scene.start_view().unwrap().eye;
        assert_eq!(aisle.distance(scene.to_local(eye)), 0.0);
        assert!(
            scene
                .raycast(eye, DVec3::NEG_Y, 9.0)
                .unwrap()
                .unwrap()
                .point
                .y
                .abs()
                < 1e-4
        );
    }
}

#[test]
fn trees_stand_on_dry_land() {
    for seed in 0..4 {
        let scene = build(generate::island(100_000, seed).unwrap());
        let trees: Vec<_> = scene
            .root()
            .objects()
            .into_iter()
            .filter(|object| object.instance().is_some())
            .collect();
        assert!(trees.len() > 50);
        assert!(
            trees
                .iter()
                .all(|tree| scene.to_model(tree.bounds().min).y > 0.0)
        );
    }
}
