//! A bake with no flags but its screen, against `lod`.

use glam::DVec3;

use super::hall::{holes, look, psnr, stray_pixels, walk};
use crate::support::{Sandbox, assert_mentions};

const BAKE: &str = "bake plant.glb -o a.ffdb --region -2,1.2,-2,2,2.2,2 --screen 160x120";

fn with_plant() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("generate plant --triangles 600k -o plant.glb");
    sandbox
}

/// From beside each corner of the region, in two directions.
fn from_the_corners() -> Vec<farfield::viewer::Viewpoint> {
    let view = |i: u32| {
        let side = |bit: u32| if i >> bit & 1 == 0 { -1.0 } else { 1.0 };
        let eye = DVec3::new(1.98 * side(0), 1.7 + 0.48 * side(1), 1.98 * side(2));
        let (sin, cos) = (2.4 * f64::from(i)).sin_cos();
        look(eye, [cos, 0.1, sin])
    };
    (0..16).map(view).collect()
}

#[test]
fn from_cell_corners_mesh_is_as_good_as_lod_with_far_fewer_triangles() {
    let (sandbox, views) = (with_plant(), from_the_corners());
    let printed = sandbox.ok(BAKE);
    assert_mentions(&printed.stderr, &["Estimate: about"]);
    assert!(!printed.stderr.contains("warning"), "{}", printed.stderr);
    let [truth, lod, mesh] = ["geometry", "lod", "mesh"]
        .map(|method| walk(&sandbox, &format!("a.ffdb --method {method}"), &views));
    let [lod_db, mesh_db] = [&lod, &mesh].map(|walk| psnr(&walk.pictures, &truth.pictures));
    assert!(mesh_db > lod_db - 1.0, "{mesh_db} against {lod_db}");
    let triangles = |json: &serde_json::Value| -> f64 {
        let frames = json["frames"].as_array().unwrap().iter();
        frames
            .map(|frame| frame["triangles"].as_f64().unwrap())
            .sum()
    };
    assert!(2.0 * triangles(&mesh.json) < triangles(&lod.json));

    // The database knows its screen.
    sandbox.ok("walk a.ffdb --headless --path path.json --frames own");
    assert_eq!(
        image::image_dimensions(sandbox.path("own/00000.png")).unwrap(),
        (160, 120)
    );
}

#[test]
fn impostors_supply_what_a_small_budget_leaves_out() {
    // A far wall of small tiles, all of them in view, with nothing behind.
    let tile = |i: i32| {
        let (y, z) = (f64::from(i / 60 - 30) * 0.4, f64::from(i % 60 - 30) * 0.4);
        let colour = ["0.8 0.2 0.1", "0.1 0.5 0.2"][(i / 600 + i % 60 / 10) as usize % 2];
        let corner = |[dy, dz]: [f64; 2]| format!("v 14 {} {} {colour}\n", y + dy, z + dz);
        [[0.0, 0.0], [0.4, 0.0], [0.4, 0.4], [0.0, 0.4]]
            .map(corner)
            .concat()
            + "f -4 -3 -2 -1\n"
    };
    let sandbox = Sandbox::new();
    sandbox.write("wall.obj", (0..3600).map(tile).collect::<String>());
    sandbox.ok(
        "bake wall.obj -o a.ffdb --region 0,0,0,1,1,1 --screen 160x120 --budget 500 --lod-error 0",
    );
    let views =
        [[0.05, 0.05, 0.05], [0.95, 0.95, 0.95]].map(|eye| look(eye.into(), [1.0, 0.0, 0.0]));
    let [truth, mesh] = ["geometry", "mesh"]
        .map(|method| walk(&sandbox, &format!("a.ffdb --method {method}"), &views));
    assert!(
        mesh.json["frames"][0]["triangles"].as_u64() < Some(2000),
        "{}",
        mesh.json
    );
    assert_eq!((holes(&truth.pictures), holes(&mesh.pictures)), (0, 0));
    for (mesh, truth) in mesh.pictures.iter().zip(&truth.pictures) {
        assert!(
            stray_pixels(mesh, truth) < 20,
            "{}",
            stray_pixels(mesh, truth)
        );
    }
}
