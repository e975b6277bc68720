//! Rays, and the start view.

use farfield_scene::{Model, Primitive, Units, Up, generate};
use glam::{DAffine3, DMat3, DVec3, Vec3, dvec3, vec3};

use crate::support::*;

#[test]
fn a_ray_finds_the_nearest_of_all_triangles() {
    let scene = build(generate::plant(30_000, 2).unwrap());
    let (triangles, mut random) = (surface(&scene), random(1));
    for _ in 0..100 {
        let origin = dvec3(
            random() * 20.0 - 10.0,
            random() * 9.0 + 0.1,
            random() * 16.0 - 8.0,
        );
        let direction = (dvec3(random(), random(), random()) - 0.5).normalize();
        let distance = |triangle: &Triangle| {
            let [a, b, c] = triangle.positions();
            let [u, v, distance] = (DMat3::from_cols(b - a, c - a, -direction).try_inverse()?
                * (origin - a))
                .to_array();
            (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && distance > 0.0).then_some(distance)
        };
        let nearest = triangles
            .iter()
            .filter_map(distance)
            .fold(f64::MAX, f64::min);
        let hit = scene
            .raycast(origin, direction, f64::INFINITY)
            .unwrap()
            .unwrap();
        assert!(
            (hit.distance - nearest).abs() < 1e-3 && hit.normal.dot(direction) < 0.0,
            "{hit:?} {nearest}"
        );
        assert_eq!(
            scene.raycast(origin, direction, nearest * 0.99).unwrap(),
            None
        );
    }
}

/// A furnished room of 12 × 6 × 3 m, 100 m off the middle of a huge ground plane.
fn room(model_from_room: DAffine3) -> Model {
    let solid = |min: Vec3, size: Vec3| Primitive::cuboid(min, min + size);
    let mut parts = vec![
        solid(vec3(-600.0, -1.0, -500.0), vec3(1000.0, 1.0, 1000.0)),
        solid(vec3(0.0, 3.0, 0.0), vec3(12.0, 0.2, 6.0)),
    ];
    parts.extend([0.0, 6.0].map(|z| solid(vec3(0.0, 0.0, z), vec3(12.0, 3.0, 0.1))));
    parts.extend([0.0, 12.0].map(|x| solid(vec3(x, 0.0, 0.0), vec3(0.1, 3.0, 6.0))));
    parts.extend((0..100).map(|i| {
        solid(
            vec3(0.5 + (i / 2) as f32 * 0.22, 0.0, [0.3, 5.3][i % 2]),
            vec3(0.2, 0.8, 0.4),
        )
    }));
    let mut model = Model::default();
    let mesh = model.add_mesh(parts);
    model.place(mesh, model_from_room);
    model
}

#[test]
fn the_start_is_at_eye_height_inside_whatever_the_axes_and_units() {
    let z_up_in_millimetres = DAffine3::from_rotation_x(std::f64::consts::FRAC_PI_2)
        * DAffine3::from_scale(DVec3::splat(1000.0));
    for (transform, up, units) in [
        (DAffine3::IDENTITY, Up::Y, Units::METRES),
        (z_up_in_millimetres, Up::Z, Units::MILLIMETRES),
    ] {
        let mut model = room(transform);
        model.set_up(up);
        model.set_units(units);
        let start = build(model).start_view().unwrap();
        let [eye, target] =
            [start.eye, start.target].map(|point| transform.inverse().transform_point3(point));
        assert!(
            (eye.y - 1.65).abs() < 0.01
                && (0.6..11.4).contains(&eye.x)
                && (0.6..5.4).contains(&eye.z),
            "{eye}"
        );
        assert!(
            (target - eye).normalize().x.abs() > 0.7,
            "it looks along the room"
        );
    }
}

#[test]
fn a_small_object_is_seen_from_outside() {
    let scene = parse("a.stl", fixture("pyramid.stl"));
    let start = scene.start_view().unwrap();
    let hit = scene
        .raycast(start.eye, start.target - start.eye, 9.0)
        .unwrap()
        .unwrap();
    assert!(hit.distance > 2.0, "{hit:?}");
}
