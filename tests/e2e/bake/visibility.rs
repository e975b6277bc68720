//! What a visible set holds, and which faces are worth their full size.

use farfield::{
    CellId, Database, Face,
    bake::{BakeOptions, CullBoxSize, Plan, Rerenderer},
    fidelity::Distortion,
    scene::{Alpha, Model, Primitive},
};
use glam::{DAffine3, Vec3};

use super::{SCREEN, build, gpu, in_region, visible_triangles};
use crate::support::Sandbox;

const CELL: CellId = CellId::new(0, 0, 0);

fn block(min: [f32; 3], max: [f32; 3]) -> Primitive {
    Primitive::cuboid(min.into(), max.into())
}

/// The cell from 0 to 1, with options for the tests' screen.
fn bake(parts: Vec<Primitive>, cull_box: Option<CullBoxSize>) -> Option<(Sandbox, Database)> {
    let (mut model, sandbox) = (Model::default(), Sandbox::new());
    let mesh = model.add_mesh(parts);
    model.place(mesh, DAffine3::IDENTITY);
    let mut options = BakeOptions::for_screen(SCREEN);
    options.placement = in_region([0.0; 3], [1.0; 3], 1.0).placement;
    options.cull_box = cull_box;
    let plan = Plan::new(build(model), &options).unwrap();
    let database = plan
        .bake(&gpu()?, sandbox.path("a.ffdb"), |_, _| {})
        .unwrap();
    Some((sandbox, database))
}

/// How many triangles of the set lie wholly past x = 5.
fn behind_the_wall(database: &Database) -> usize {
    let is_behind = |corners: &&[Vec3; 3]| corners.iter().all(|corner| corner.x > 5.0);
    visible_triangles(database, CELL)
        .iter()
        .filter(is_behind)
        .count()
}

#[test]
fn a_wall_hides_what_is_behind_it_but_glass_and_masks_do_not() {
    for (alpha, expected) in [(Alpha::Opaque, 0), (Alpha::Blend, 2), (Alpha::Mask(0.5), 2)] {
        for cull_box in [None, Some(CullBoxSize::Fixed(20.0))] {
            let mut wall =
                block([3.0, -9.0, -9.0], [3.2, 9.0, 9.0]).with_colour([1.0, 1.0, 1.0, 0.6]);
            wall.material.alpha = alpha;
            // Of this box, only the side that faces the cell can ever show.
            let parts = vec![wall, block([6.0, -1.0, -1.0], [7.0, 2.0, 2.0])];
            let Some((_sandbox, database)) = bake(parts, cull_box) else {
                return;
            };
            assert_eq!(
                behind_the_wall(&database),
                expected,
                "{alpha:?} {cull_box:?}"
            );
        }
    }
}

#[test]
fn what_only_one_side_of_the_cell_sees_is_in_the_set() {
    for (post_from, expected) in [(1.3, true), (0.3, false)] {
        // From x = 1 and z = 1, a line past this screen's edge reaches z = 1.25 at the post.
        let screen = block([3.0, -9.0, -9.0], [3.1, 9.0, 1.1]);
        let post = block([6.0, 0.0, post_from], [6.1, 1.0, post_from + 0.2]);
        let Some((_sandbox, database)) = bake(vec![screen, post], None) else {
            return;
        };
        assert_eq!(behind_the_wall(&database) > 0, expected);
    }
}

#[test]
fn a_face_is_small_unless_it_is_needed_and_true_either_way() {
    // A crowd in the open toward +x, and a house behind a wall toward -x.
    let crowd = (0..400).map(|i| {
        let corner = Vec3::new(12.0, (i / 20 - 10) as f32 * 0.5, (i % 20 - 10) as f32 * 0.5);
        Primitive::cuboid(corner, corner + 0.3).with_colour([0.8, 0.1, 0.1, 1.0])
    });
    let wall = block([-1.2, -3.0, -3.0], [-1.0, 4.0, 4.0]);
    let house = block([-25.0, -5.0, -5.0], [-20.0, 5.0, 5.0]);
    let parts = crowd.chain([wall, house]).collect();
    let Some((sandbox, database)) = bake(parts, Some(CullBoxSize::Budget(100))) else {
        return;
    };
    let cell = database.cell(CELL).unwrap();
    let sizes = Vec::from_iter(cell.images.iter().map(|image| image.camera.width()));
    assert_eq!(sizes, [192, 32, 32, 32, 32, 32]);
    assert!(visible_triangles(&database, CELL).len() <= 100);

    let originals = Rerenderer::open(&database).unwrap().cell(CELL).unwrap();
    for face in [Face::PosX, Face::NegX] {
        let (frame, original) = (database.face(CELL, face).unwrap(), &originals[face.index()]);
        assert!(
            frame.depth().iter().any(|depth| *depth > 10.0),
            "{face} shows nothing far"
        );
        assert!(Distortion::between(original.rgb(), &frame.rgb()).psnr_db() > 28.0);
    }
    let [info, compared] =
        ["info", "compare"].map(|it| sandbox.json(&format!("{it} a.ffdb --json")));
    let psnr = |of: &serde_json::Value| of["psnr_db"].as_f64().unwrap();
    assert!((psnr(&info) - psnr(&compared)).abs() < 1e-6);
    sandbox.ok("compare a.ffdb --html a.html");
    sandbox.ok("export a.ffdb -o out");
}
