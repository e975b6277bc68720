//! Models far from the origin, and in small units, lose nothing.

use farfield_scene::{LoadOptions, Model, Primitive, Scene, Units};
use glam::{DAffine3, DVec3, Vec3, dvec3};

use crate::support::*;

const FAR: DVec3 = dvec3(5_000_000.123, 312.456, -4_999_999.789);
/// `f32` would be out by a quarter of a metre here.
const CORNERS: [DVec3; 3] = [
    dvec3(0.001, 0.0, 0.0),
    dvec3(2.003, 0.0, 0.0),
    dvec3(0.0, 1.007, 0.002),
];

fn assert_corners(scene: &Scene, expected: impl IntoIterator<Item = DVec3>, tolerance: f64) {
    let found: Vec<DVec3> = surface(scene)
        .iter()
        .flat_map(Triangle::positions)
        .collect();
    for corner in expected {
        assert!(
            found.iter().any(|found| found.distance(corner) < tolerance),
            "{corner} is not in {:?}",
            &found[..3]
        );
    }
}

#[test]
fn text_formats_keep_millimetres_at_5000_km() {
    let rows = |prefix: &str| {
        CORNERS
            .map(|corner| corner + FAR)
            .map(|p| format!("{prefix}{} {} {}\n", p.x, p.y, p.z))
            .concat()
    };
    let ply = "ply\nformat ascii 1.0\nelement vertex 3\nproperty double x\nproperty double y\nproperty double z\nelement face 1\nproperty list uchar int vertex_index\nend_header";
    let files = [
        ("a.obj", format!("{}f 1 2 3", rows("v "))),
        ("a.ply", format!("{ply}\n{}3 0 1 2", rows(""))),
        (
            "a.stl",
            format!(
                "solid\nfacet\nouter loop\n{}endloop\nendfacet\nendsolid",
                rows("vertex ")
            ),
        ),
    ];
    for (name, text) in files {
        assert_corners(&parse(name, text), CORNERS.map(|corner| corner + FAR), 1e-5);
    }
}

#[test]
fn node_transforms_keep_millimetres_at_5000_km() {
    // A small mesh is copied, and a large one stays instanced.
    for mesh in [torus(4), torus(16)] {
        let places = [0.0, 9.001].map(|x| {
            DAffine3::from_translation(FAR + DVec3::X * x) * DAffine3::from_rotation_y(0.3)
        });
        let mut glb = Vec::new();
        model_of(mesh.clone(), places).write_glb(&mut glb).unwrap();
        let expected = places.iter().flat_map(|place| {
            mesh.positions
                .iter()
                .map(|point| place.transform_point3(point.as_dvec3()))
        });
        assert_corners(&parse("a.glb", glb), expected, 5e-5);
    }
}

#[test]
fn a_stray_object_does_not_coarsen_the_rest() {
    let mut model = model_of(torus(30), [DAffine3::from_translation(FAR)]);
    let stray = model.add_mesh(vec![Primitive::cuboid(Vec3::ZERO, Vec3::ONE)]);
    model.place(stray, DAffine3::IDENTITY);
    let scene = build(model);
    assert_corners(
        &scene,
        torus(30)
            .positions
            .iter()
            .map(|point| point.as_dvec3() + FAR),
        1e-5,
    );
    assert!(scene.detail_bounds().unwrap().size().max_element() < 10.0);
}

#[test]
fn a_model_that_looks_like_millimetres_gets_a_hint_unless_told() {
    let folder = folder(&[("a.obj", b"v 0 0 0\nv 12000 0 0\nv 0 3000 0\nf 1 2 3")]);
    let mut options = LoadOptions::default();
    let warnings = |options: &_| {
        Model::load(&[folder.path().join("a.obj")], options)
            .unwrap()
            .warnings()
            .concat()
    };
    assert!(warnings(&options).contains("--units mm"));
    options.units = Some(Units::MILLIMETRES);
    assert_eq!(warnings(&options), "");
}

#[test]
fn files_that_lie_far_apart_get_a_warning() {
    let folder = folder(&[("far.obj", b"v 9000 0 0\nv 9001 0 0\nv 9000 1 0\nf 1 2 3")]);
    let model = Model::load(
        &[fixture_path("room.obj"), folder.path().join("far.obj")],
        &LoadOptions::default(),
    );
    assert!(matches!(model.unwrap().warnings(), [only] if only.contains("may not share")));
}
