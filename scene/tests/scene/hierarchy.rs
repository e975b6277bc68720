//! Chunks, instances, levels of detail and selections.

use std::collections::HashMap;

use farfield_scene::{Aabb, BuildOptions, Detail, Frustum, Primitive, Scene, Selection, generate};
use glam::{DAffine3, DVec3, Mat4, Vec3, dvec3};

use crate::support::*;

fn drawn(scene: &Scene, selection: &Selection) -> u64 {
    scene
        .select(selection)
        .iter()
        .map(|draw| u64::from(draw.triangles))
        .sum()
}

fn drawn_from(scene: &Scene, eye: DVec3) -> u64 {
    drawn(
        scene,
        &Selection::default().with_detail(Detail::from_eye(scene.to_local(eye), 0.002)),
    )
}

fn grid(side: u32, spacing: f64) -> impl Iterator<Item = DAffine3> {
    (0..side * side).map(move |i| {
        DAffine3::from_translation(dvec3((i % side).into(), 0.0, (i / side).into()) * spacing)
    })
}

#[test]
fn a_large_mesh_becomes_chunks_of_about_a_thousand_triangles() {
    let scene = build(model_of(torus(200), [DAffine3::IDENTITY]));
    let draws = scene.select(&Selection::default());
    assert_eq!(drawn(&scene, &Selection::default()), 80_000);
    assert!((60..120).contains(&draws.len()), "{}", draws.len());
    assert!(
        draws
            .iter()
            .all(|draw| draw.triangles <= 1400 && draw.bounds.size().max_element() < 4.0)
    );
}

#[test]
fn every_cut_through_a_closed_surface_is_closed() {
    // Two colours, and no vertex shared by index: neither may open a crack.
    let mesh = torus(160);
    let halves = mesh
        .triangles
        .chunks(mesh.triangles.len() / 2)
        .zip([0.2, 0.9])
        .map(|(triangles, red)| {
            let positions = triangles
                .as_flattened()
                .iter()
                .map(|&index| mesh.positions[index as usize]);
            let indices = (0..triangles.len() as u32)
                .map(|triangle| [0, 1, 2].map(|corner| triangle * 3 + corner));
            Primitive::new(positions.collect(), indices.collect()).with_colour([red, 0.0, 0.0, 1.0])
        });
    let mut model = farfield_scene::Model::default();
    let both = model.add_mesh(halves.collect());
    model.place(both, DAffine3::IDENTITY);
    let scene = build(model);
    let mut sizes = Vec::new();
    for angle in [0.0005, 0.002, 0.008, 0.03] {
        let triangles = cut(
            &scene,
            Detail::from_eye(scene.to_local(dvec3(4.5, 0.0, 0.0)), angle),
        );
        let mut balance = HashMap::new();
        for [a, b, c] in triangles
            .iter()
            .map(|triangle| triangle.positions().map(key))
        {
            for (from, to) in [(a, b), (b, c), (c, a)] {
                *balance.entry((from.min(to), from.max(to))).or_insert(0) +=
                    if from < to { 1 } else { -1 };
            }
        }
        assert!(
            balance.values().all(|&count| count == 0),
            "a crack at {angle}"
        );
        assert!(
            triangles
                .iter()
                .all(|triangle| triangle.corners[0].colour == triangle.corners[1].colour)
        );
        sizes.push(triangles.len());
    }
    assert!(
        sizes.is_sorted_by(|a, b| a > b) && sizes[3] < 51_200 / 3,
        "{sizes:?}"
    );
}

#[test]
fn a_level_strays_about_as_far_as_its_error_says() {
    let scene = build(model_of(torus(160), [DAffine3::IDENTITY]));
    for tolerance in [0.005, 0.02] {
        let coarse = cut(&scene, Detail::Absolute(tolerance));
        let stray = |triangle: &Triangle| {
            let towards = |sign: f64| {
                scene
                    .raycast(triangle.centre(), triangle.area() * sign, 9.0)
                    .unwrap()
            };
            [1.0, -1.0]
                .map(towards)
                .iter()
                .flatten()
                .map(|hit| hit.distance)
                .fold(f64::MAX, f64::min)
        };
        let mut strays: Vec<f64> = coarse.iter().step_by(5).map(stray).collect();
        strays.sort_by(f64::total_cmp);
        let most = strays[strays.len() * 99 / 100] / f64::from(tolerance);
        assert!(
            (0.1..2.0).contains(&most),
            "{most} of {tolerance}, with {} triangles",
            coarse.len()
        );
    }
}

#[test]
fn a_hundred_thousand_tiny_instances_merge_into_chunks_and_fade_with_distance() {
    let scene = build(model_of(
        Primitive::cuboid(Vec3::ZERO, Vec3::splat(0.1)),
        grid(317, 1.0),
    ));
    assert_eq!(
        (scene.triangles(), scene.instance_count()),
        (317 * 317 * 12, 0)
    );
    assert!(scene.select(&Selection::default()).len() < 2000);
    assert!(drawn_from(&scene, DVec3::Y) < scene.triangles() / 8);
}

#[test]
fn large_instances_are_stored_once_and_merge_far_away() {
    let scene = build(model_of(torus(40), grid(20, 10.0)));
    assert_eq!(
        (scene.triangles(), scene.instance_count()),
        (400 * 3200, 400)
    );
    let mut chunks: Vec<_> = scene
        .select(&Selection::default())
        .iter()
        .map(|draw| draw.chunk)
        .collect();
    chunks.sort();
    chunks.dedup();
    assert!(chunks.len() <= 4);
    assert_eq!(
        scene
            .root()
            .objects()
            .iter()
            .map(|object| object.triangles())
            .collect::<Vec<_>>(),
        [3200; 400]
    );
    let far = Selection::default().with_detail(Detail::from_eye(Vec3::Y * 1500.0, 0.002));
    assert!(scene.select(&far).len() < 100 && drawn(&scene, &far) > 0);
}

#[test]
fn mirrored_and_stretched_instances_face_outward() {
    for steps in [11, 24] {
        let mut mesh = torus(steps);
        mesh.normals = mesh
            .positions
            .iter()
            .map(|&point| point - point.with_y(0.0).normalize() * 3.0)
            .collect();
        // Without its ripples, these are its true normals.
        mesh.positions
            .iter_mut()
            .zip(&mesh.normals)
            .for_each(|(point, normal)| *point += normal.normalize() - normal);
        let scene = build(model_of(
            mesh,
            [dvec3(-1.0, 3.0, 1.0), DVec3::ONE, DVec3::NEG_ONE].map(DAffine3::from_scale),
        ));
        assert_eq!(scene.instance_count(), if steps == 11 { 0 } else { 3 });
        assert!(
            scene.select(&Selection::default()).iter().all(|draw| scene
                .transform(draw.instance)
                .matrix3
                .determinant()
                > 0.0)
        );
        let agrees = |triangle: &Triangle| {
            triangle
                .corners
                .iter()
                .map(|corner| corner.normal)
                .sum::<Vec3>()
                .as_dvec3()
                .normalize()
                .dot(triangle.area().normalize())
                > 0.8
        };
        assert!(surface(&scene).iter().all(agrees));
    }
}

#[test]
fn foliage_keeps_its_area_at_coarse_levels() {
    let scene = build(generate::island(400_000, 1).unwrap());
    let foliage = |detail| {
        let mut triangles = cut(&scene, detail);
        triangles.retain(|triangle| {
            triangle.area().length() < 5.0
                && triangle.corners[0].colour[1] > triangle.corners[0].colour[0]
                && triangle.corners[0].colour == triangle.corners[1].colour
        });
        (triangles.len(), total_area(&triangles))
    };
    let (fine, coarse) = (foliage(Detail::Full), foliage(Detail::Absolute(0.8)));
    assert!(
        coarse.0 < fine.0 / 3 && (coarse.1 / fine.1 - 1.0).abs() < 0.2,
        "{fine:?} {coarse:?}"
    );
}

#[test]
fn boxes_and_frusta_keep_all_that_they_hold() {
    let scene = build(generate::plant(150_000, 3).unwrap());
    let all = scene.select(&Selection::default());
    for side in [1.0, 7.0, 25.0, 500.0] {
        let region = Aabb::cube(scene.to_local(dvec3(1.0, 2.0, 3.0)), side);
        let inside = Selection::default().within(region);
        let expected: Vec<_> = all
            .iter()
            .filter(|draw| draw.bounds.intersects(&region))
            .copied()
            .collect();
        assert_eq!(scene.select(&inside), expected);
        assert_eq!(scene.root().triangles_in(&region), drawn(&scene, &inside));
        let mut selection = Selection::default();
        selection.outside = Some(region);
        let outside = scene.select(&selection);
        assert_eq!(
            outside.len(),
            all.iter()
                .filter(|draw| !region.contains(&draw.bounds))
                .count()
        );
    }
    // Looks along +z with reversed depth: w = z, and the near plane is at 0.1.
    let clip = Mat4::from_cols(
        glam::Vec4::X,
        glam::Vec4::Y,
        glam::Vec4::W,
        glam::Vec4::Z * 0.1,
    );
    let mut selection = Selection::default();
    selection.frustum = Some(Frustum::new(clip));
    let seen = scene.select(&selection);
    assert!(seen.len() < all.len() * 2 / 3);
    for draw in all.iter().filter(|draw| !seen.contains(draw)) {
        assert!(
            draw.bounds
                .corners()
                .iter()
                .all(|corner| corner.z < corner.x.abs().max(corner.y.abs()).max(0.1))
        );
    }
    assert!(
        all.iter()
            .all(|draw| scene.node(draw.node).unwrap().draw() == Some(*draw))
    );
}

#[test]
fn without_levels_of_detail_the_leaves_are_the_same() {
    let mut options = BuildOptions::default();
    options.levels_of_detail = false;
    let model = generate::plant(40_000, 1).unwrap();
    let plain = Scene::build(model.clone(), &options).unwrap();
    assert_eq!(drawn_from(&plain, DVec3::Y * 1e5), plain.triangles());
    assert_eq!(surface(&plain), surface(&build(model)));
}
