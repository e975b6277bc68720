//! Budgets and subdivision, checked against what was stored.

use farfield::{
    CellId, Database,
    bake::{CullBoxSize, Plan},
    scene::{Model, Primitive},
};
use glam::{DAffine3, Vec3};

use super::{build, gpu, in_region, visible_triangles, with_plant};
use crate::support::{Sandbox, assert_mentions};

const BUDGET: u64 = 5_000;

/// A row of clumps of 3,000 triangles along x, which close up from x = 24 to x = 0.
fn clumps() -> Model {
    let mut model = Model::default();
    let grain = |i: u32| {
        let corner = Vec3::new((i % 5) as f32, (i / 5 % 5) as f32, (i / 25) as f32) * 0.06;
        Primitive::cuboid(corner, corner + 0.03)
    };
    let clump = model.add_mesh((0..250).map(grain).collect());
    for step in 0..28 {
        model.place(
            clump,
            DAffine3::from_translation([0.033 * f64::from(step * step), 0.4, 0.2].into()),
        );
    }
    model
}

#[test]
fn every_cell_keeps_its_budget_by_a_smaller_box_then_sub_cells_then_coarser_geometry() {
    let Some(gpu) = gpu() else { return };
    let (scene, sandbox) = (build(clumps()), Sandbox::new());
    let mut options = in_region([0.0; 3], [1.0; 3], 1.0);
    options.placement.region = None;
    options.placement.along = Some(vec![[0.5; 3].into()]);
    (options.size, options.cull_box) = (16, Some(CullBoxSize::Budget(BUDGET)));
    let (path, mut sides) = (sandbox.path("a.ffdb"), Vec::new());
    let crowded = Plan::new(scene, &options).unwrap();
    let database = crowded.bake(&gpu, &path, |_, _| {}).unwrap();
    options.placement.along = Some(vec![[25.5, 1.5, 0.5].into()]);
    let open = Plan::append(&path, &options.placement).unwrap();
    open.bake(&gpu, &path, |_, _| {}).unwrap();
    database.refresh().unwrap();

    assert_eq!(
        [&crowded, &open].map(|plan| plan.report().sub_cells),
        [8, 0]
    );
    for plan in [&crowded, &open] {
        assert_eq!(
            (plan.report().too_coarse, plan.report().over_budget.len()),
            (0, 0)
        );
    }
    for id in database.cells().unwrap() {
        let side = 2.0 * database.cell(id).unwrap().cull_box.unwrap().half_size.x;
        assert!(
            (1..=BUDGET as usize).contains(&visible_triangles(&database, id).len()),
            "{id}"
        );
        assert!(
            side >= 3.9 * crowded.lattice().cell_size(id.level).x,
            "{id}: {side}"
        );
        sides.push(side);
    }
    assert!(sides.iter().any(|side| *side != sides[0]), "{sides:?}");
}

#[test]
fn a_parallax_limit_adds_sub_cells_up_to_the_depth_and_a_fixed_box_adds_none() {
    let scene = build(clumps());
    let sub_cells = |parallax, depth, cull_box| {
        let mut options = in_region([27.0, 1.0, 0.0], [28.0, 2.0, 1.0], 1.0);
        (options.parallax, options.max_depth, options.cull_box) =
            (parallax, Some(depth), Some(cull_box));
        let plan = Plan::new(scene.clone(), &options).unwrap();
        (plan.report().sub_cells, plan.report().too_coarse)
    };
    // The usual box is empty, and one that reaches the clumps is too dear.
    let budget = CullBoxSize::Budget(10);
    assert_eq!(sub_cells(None, 2, budget), (0, 0));
    assert_eq!(sub_cells(Some(1.0), 1, budget), (8, 8));
    assert_eq!(sub_cells(Some(1.0), 2, budget), (8 + 64, 64));
    assert_eq!(sub_cells(Some(1.0), 2, CullBoxSize::Fixed(1.5)), (0, 0));
}

#[test]
fn the_command_says_where_the_budget_could_not_be_met() {
    let Some(sandbox) = with_plant() else { return };
    let printed = sandbox.ok(
        "bake plant.glb -o a.ffdb --region 0,0,0,1,1,1 --spacing 1 --size 16 --screen 160x90 --budget 1",
    );
    assert_mentions(
        &printed.stderr,
        &[
            "and 8 sub-cells",
            "could not be met",
            "/1 at 0.25,0.25,0.25",
        ],
    );
    let database = Database::open(sandbox.path("a.ffdb")).unwrap();
    assert_eq!(database.summary().cells, 9);
    assert!(visible_triangles(&database, CellId::new(0, 0, 0).children()[0]).len() > 1);
}
