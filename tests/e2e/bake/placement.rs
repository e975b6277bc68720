//! Regions, corridors and floors. None of this needs an adapter.

use std::collections::HashSet;

use farfield::{
    bake::{BakeOptions, CullBoxSize, Plan, Site},
    scene::{Model, Primitive, Units, Up},
};
use glam::{DAffine3, DVec3, Vec3};

use super::{SCREEN, build, in_region, plant};
use crate::support::Sandbox;

/// Two storeys of 12 by 8 m, with floors at 0.2 and 3.5 and a roof, on a ground plane 400 m wide.
/// Each has a narrow beam with headroom over it, and balusters that give the model its detail.
fn house(model_from_metres: DAffine3) -> Model {
    let cuboid = |min: [f32; 3], size: [f32; 3]| {
        Primitive::cuboid(min.into(), Vec3::from(min) + Vec3::from(size))
    };
    let mut parts = vec![
        cuboid([-200.0, -1.0, -200.0], [400.0, 1.0, 400.0]),
        cuboid([0.0, 6.6, 0.0], [12.0, 0.2, 8.0]),
    ];
    for floor in [0.2, 3.5] {
        parts.push(cuboid([0.0, floor - 0.2, 0.0], [12.0, 0.2, 8.0]));
        parts.push(cuboid([0.0, floor + 0.8, 6.0], [12.0, 0.1, 0.6]));
        for post in 0..60 {
            parts.extend(
                [0.0, 7.95].map(|z| cuboid([0.2 * post as f32, floor, z], [0.05, 3.1, 0.05])),
            );
        }
    }
    let mut model = Model::default();
    let mesh = model.add_mesh(parts);
    model.place(mesh, model_from_metres);
    model
}

fn centres(plan: &Plan) -> impl Iterator<Item = DVec3> {
    plan.cells().iter().map(|cell| plan.lattice().centre(*cell))
}

fn covers(plan: &Plan, eye: DVec3) -> bool {
    plan.cells()
        .contains(&plan.lattice().cell_at(eye, 0).unwrap())
}

#[test]
fn cells_tile_a_region_from_its_minimum_corner() {
    let scene = build(house(DAffine3::IDENTITY));
    for (max, cells) in [
        ([0.4, 1.3, 0.2], 3 * 2),
        ([0.41, 1.3, 0.2], 4 * 2),
        ([0.4, 1.1, 0.1], 3),
    ] {
        let plan = Plan::new(scene.clone(), &in_region([0.1, 1.1, 0.1], max, 0.1)).unwrap();
        assert_eq!(plan.report().cells, cells);
        assert!(
            centres(&plan)
                .next()
                .unwrap()
                .distance(DVec3::new(0.15, 1.15, 0.15))
                < 1e-12
        );
    }
}

#[test]
fn with_no_options_cells_are_at_eye_height_on_each_floor_in_any_units_and_axes() {
    let turned = DAffine3::from_translation(DVec3::new(5e9, -2e9, 0.0))
        * DAffine3::from_rotation_x(std::f64::consts::FRAC_PI_2)
        * DAffine3::from_scale(DVec3::splat(1000.0));
    for (transform, up, units) in [
        (DAffine3::IDENTITY, Up::Y, Units::METRES),
        (turned, Up::Z, Units::MILLIMETRES),
    ] {
        let mut model = house(transform);
        model.set_up(up);
        model.set_units(units);
        let plan = Plan::new(build(model), &BakeOptions::for_screen(SCREEN)).unwrap();
        assert!(matches!(plan.report().site, Site::Floors { .. }));
        assert!(
            (8..=40).contains(&plan.cells().len()),
            "{}",
            plan.cells().len()
        );

        for centre in centres(&plan).map(|centre| transform.inverse().transform_point3(centre)) {
            let is_at_eye_height = [1.65, 1.85, 5.15]
                .iter()
                .any(|eye| (centre.y - eye).abs() <= 0.5);
            let is_by_the_house = (centre - DVec3::new(6.0, 0.0, 4.0))
                .abs()
                .cmplt(DVec3::new(11.0, 9.0, 9.0))
                .all();
            assert!(is_at_eye_height && is_by_the_house, "{centre}");
        }
        for eye in [[1.0, 1.85, 1.0], [11.0, 1.85, 5.0], [6.0, 5.15, 4.0]] {
            assert!(
                covers(&plan, transform.transform_point3(eye.into())),
                "{eye:?}"
            );
        }
    }
}

#[test]
fn cells_cover_the_whole_of_a_steep_and_narrow_stair() {
    // Twenty steps of 0.2 by 0.25 m, a metre wide, between two floors under one roof.
    let block = |min: [f32; 3], max: [f32; 3]| Primitive::cuboid(min.into(), max.into());
    let mut parts = vec![
        block([-6.0, -0.2, 0.0], [0.0, 0.0, 6.0]),
        block([5.0, 3.8, 0.0], [11.0, 4.0, 6.0]),
        block([-6.0, 7.0, 0.0], [11.0, 7.2, 6.0]),
    ];
    parts.extend((0..20).map(|step| {
        let (x, top) = (0.25 * step as f32, 0.2 * (step + 1) as f32);
        block([x, top - 0.2, 2.0], [x + 0.25, top, 3.0])
    }));
    let mut model = Model::default();
    let mesh = model.add_mesh(parts);
    model.place(mesh, DAffine3::IDENTITY);
    let (scene, mut options) = (build(model), BakeOptions::for_screen(SCREEN));
    for spacing in [None, Some(1.0)] {
        options.placement.spacing = spacing;
        let plan = Plan::new(scene.clone(), &options).unwrap();
        for x in (-40..90).map(|tenth| f64::from(tenth) / 10.0 + 0.01) {
            let floor = (0.2 * (x / 0.25).ceil()).clamp(0.0, 4.0);
            assert!(
                covers(&plan, DVec3::new(x, floor + 1.65, 2.5)),
                "{spacing:?} at {x}"
            );
        }
    }
}

#[test]
fn a_spacing_finer_than_the_survey_leaves_no_gaps_in_a_floor() {
    let mut options = BakeOptions::default();
    (options.placement.spacing, options.cull_box) = (Some(0.2), Some(CullBoxSize::Fixed(2.0)));
    let plan = Plan::new(build(house(DAffine3::IDENTITY)), &options).unwrap();
    assert!((0..100).all(|step| covers(
        &plan,
        DVec3::new(
            1.0 + 0.1 * f64::from(step),
            5.15,
            1.0 + 0.04 * f64::from(step)
        )
    )));
}

#[test]
fn a_model_with_no_floor_is_surrounded() {
    let mut options = BakeOptions::default();
    options.max_depth = Some(0);
    let plan = Plan::new(
        build(house(DAffine3::from_scale(DVec3::splat(1e-3)))),
        &options,
    )
    .unwrap();
    assert_eq!(plan.report().site, Site::Object);
    assert!(covers(&plan, DVec3::new(6e-3, 3e-3, 4e-3)) && plan.cells().len() <= 125);
}

#[test]
fn a_corridor_holds_the_whole_path_and_little_else() {
    let corners = [[0.0, 1.7, 0.0], [20.0, 1.7, 13.0], [-5.0, 1.7, 30.0]].map(DVec3::from);
    let mut options = BakeOptions::default();
    (options.placement.along, options.placement.spacing) = (Some(corners.into()), Some(1.0));
    (options.max_depth, options.screen) = (Some(0), SCREEN);
    let plan = Plan::new(build(plant()), &options).unwrap();
    let path: Vec<DVec3> = corners
        .windows(2)
        .flat_map(|ends| (0..=999).map(|step| ends[0].lerp(ends[1], f64::from(step) / 999.0)))
        .collect();
    assert!(path.iter().all(|eye| covers(&plan, *eye)));
    assert!(centres(&plan).all(|centre| {
        path.iter()
            .any(|eye| (centre - *eye).abs().max_element() < 1.05)
    }));
    assert_eq!(
        plan.cells()
            .iter()
            .map(|cell| cell.index[1])
            .collect::<HashSet<_>>()
            .len(),
        1
    );
}

#[test]
fn nonsense_is_refused_before_the_model_is_opened() {
    let sandbox = Sandbox::new();
    for (flags, phrases) in [
        (
            "--region 0,0,0,30000,3000,20000 --spacing 1",
            &["1,800,000,000,000 cells", "--units"][..],
        ),
        ("--spacing 2 --cull-box 1", &["cannot hold a cell"]),
        ("--size 5000", &["4096"]),
        ("--budget 1000 --cull-box 4", &["--budget"]),
    ] {
        sandbox.fails(&format!("bake absent.glb -o a.ffdb {flags}"), 2, phrases);
    }
}

#[test]
fn an_absurd_lattice_over_floors_or_along_a_path_is_refused() {
    let scene = build(house(DAffine3::IDENTITY));
    for along in [None, Some(vec![DVec3::ZERO, DVec3::splat(1e9)])] {
        let mut options = BakeOptions::default();
        (options.placement.along, options.placement.spacing) = (along, Some(0.001));
        assert!(
            Plan::new(scene.clone(), &options)
                .unwrap_err()
                .to_string()
                .contains("millimetres")
        );
    }
}
