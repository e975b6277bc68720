//! Budgets and subdivision, checked against what was stored.

use farfield::{
    CellId, Database,
    bake::{CullBoxSize, Plan},
    db::CullBox,
    scene::{Aabb, Model, Primitive, Scene, VisibleSet},
};
use glam::{DAffine3, Vec3};

use super::{build, gpu, in_region, with_plant};
use crate::support::{Sandbox, assert_mentions};

const BUDGET: u64 = 10_000;

/// A row of clumps of 3,000 triangles along x, which close up from x = 24 to x = 0.
fn clumps() -> Model {
    let mut model = Model::default();
    let grain = |i: u32| {
        let corner = Vec3::new((i % 5) as f32, (i / 5 % 5) as f32, (i / 25) as f32) * 0.01;
        Primitive::cuboid(corner, corner + 0.005)
    };
    let clump = model.add_mesh((0..250).map(grain).collect());
    for step in 0..28 {
        model.place(
            clump,
            DAffine3::from_translation([0.033 * f64::from(step * step), 0.4, 0.4].into()),
        );
    }
    model
}

fn near_triangles(scene: &Scene, cull_box: CullBox, scale: f64) -> u64 {
    let side = 2.0 * cull_box.half_size.x * scale;
    scene
        .root()
        .triangles_in(&Aabb::cube(scene.to_local(cull_box.centre), side as f32))
}

#[test]
fn each_finest_cell_has_the_largest_box_in_budget_and_four_times_its_size_or_is_reported() {
    let Some(gpu) = gpu() else { return };
    let (scene, sandbox) = (build(clumps()), Sandbox::new());
    let mut options = in_region([0.0; 3], [20.0, 1.0, 1.0], 1.0);
    (options.size, options.cull_box) = (16, Some(CullBoxSize::Budget(BUDGET)));
    let plan = Plan::new(scene.clone(), &options).unwrap();
    let database = plan.bake(&gpu, sandbox.path("a.ffdb"), |_, _| {}).unwrap();
    let box_of = |id| database.cell(id).unwrap().cull_box.unwrap();

    let (mut over_budget, mut too_coarse, mut kinds) = (Vec::new(), 0, [0; 3]);
    for id in database.cells().unwrap() {
        if database.contains(id.children()[0]).unwrap() {
            continue;
        }
        let cull_box = box_of(id);
        assert_eq!(
            database.locate(plan.lattice().centre(id)).unwrap(),
            Some(id)
        );
        assert!(near_triangles(&scene, cull_box, 1.08) > BUDGET);
        if near_triangles(&scene, cull_box, 1.05) > BUDGET {
            over_budget.push(id);
        } else {
            let visible = VisibleSet::from_bytes(&database.visible_set(id).unwrap())
                .unwrap()
                .draws(&scene)
                .unwrap();
            assert!(
                visible
                    .iter()
                    .map(|draw| u64::from(draw.triangles))
                    .sum::<u64>()
                    <= BUDGET
            );
        }
        too_coarse +=
            u64::from(2.0 * cull_box.half_size.x < 4.0 * plan.lattice().cell_size(id.level).x);
        kinds[id
            .parent()
            .map_or(0, |parent| if box_of(parent) == cull_box { 1 } else { 2 })] += 1;
    }
    assert!(
        kinds.iter().all(|count| *count > 0),
        "whole, sharing, with own boxes: {kinds:?}"
    );
    let mut reported: Vec<CellId> = plan
        .report()
        .over_budget
        .iter()
        .map(|overrun| overrun.cell)
        .collect();
    reported.sort();
    over_budget.sort();
    assert!(!reported.is_empty());
    assert_eq!(
        (reported, plan.report().too_coarse),
        (over_budget, too_coarse)
    );
}

#[test]
fn a_parallax_limit_adds_sub_cells_up_to_the_depth_and_a_fixed_box_adds_none() {
    let scene = build(clumps());
    let sub_cells = |parallax, depth, cull_box| {
        let mut options = in_region([20.0, 0.0, 0.0], [21.0, 1.0, 1.0], 1.0);
        (options.parallax, options.max_depth, options.cull_box) =
            (parallax, Some(depth), Some(cull_box));
        Plan::new(scene.clone(), &options)
            .unwrap()
            .report()
            .sub_cells
    };
    let budget = CullBoxSize::Budget(BUDGET);
    assert_eq!(sub_cells(None, 3, budget), 0);
    assert_eq!(sub_cells(Some(32.0), 3, budget), 8);
    assert_eq!(sub_cells(Some(16.0), 3, budget), 8 + 64);
    assert_eq!(sub_cells(Some(16.0), 1, budget), 8);
    assert_eq!(sub_cells(Some(16.0), 3, CullBoxSize::Fixed(1.5)), 0);
}

#[test]
fn the_command_says_where_the_budget_could_not_be_met() {
    let Some(sandbox) = with_plant() else { return };
    let printed = sandbox
        .ok("bake plant.glb -o a.ffdb --region 0,0,0,1,1,1 --spacing 1 --size 16 --budget 1");
    assert_mentions(
        &printed.stderr,
        &[
            "and 8 sub-cells",
            "could not be met",
            "cell 0,0,0/1 at 0.25,0.25,0.25",
        ],
    );
    assert_eq!(
        Database::open(sandbox.path("a.ffdb"))
            .unwrap()
            .summary()
            .cells,
        9
    );
}

#[test]
fn a_budget_that_was_left_open_is_raised_only_where_boxes_would_be_too_small() {
    let scene = build(clumps());
    let budget_at = |x: f64| {
        let mut options = in_region([x, 0.0, 0.0], [x + 1.0, 1.0, 1.0], 1.0);
        options.max_depth = Some(0);
        let plan = Plan::new(scene.clone(), &options).unwrap();
        assert_eq!(plan.report().too_coarse, 0);
        plan.report().cull_box
    };
    assert_eq!(budget_at(20.0), CullBoxSize::Budget(scene.triangles() / 4));
    assert_eq!(budget_at(0.0), CullBoxSize::Budget(scene.triangles() / 2));
}
