//! Databases that were baked in format 1 can still be walked, compared and added to.

use farfield::{Database, scene::VisibleSet};

use super::gpu;
use crate::support::{Sandbox, fixture};

fn copy_of(name: &str) -> Option<Sandbox> {
    gpu()?;
    let (sandbox, file) = (Sandbox::new(), fixture("databases").join(name));
    sandbox.write("a.ffdb", std::fs::read(file).unwrap());
    Some(sandbox)
}

/// Each cell with the side of its cull box, once it is sure that all is still of format 1.
fn cull_boxes(sandbox: &Sandbox) -> Vec<(String, f64)> {
    sandbox.ok("verify a.ffdb");
    let database = Database::open(sandbox.path("a.ffdb")).unwrap();
    assert_eq!(database.summary().format_version, 1);
    let mut cells = database.cells().unwrap();
    cells.sort();
    let describe = |id| {
        let set = VisibleSet::from_bytes(&database.visible_set(id).unwrap()).unwrap();
        let cell = database.cell(id).unwrap();
        assert!(set.triangles().is_none() && cell.images[0].seen.is_none());
        (id.to_string(), 2.0 * cell.cull_box.unwrap().half_size.x)
    };
    cells.into_iter().map(describe).collect()
}

#[test]
fn appended_cells_get_the_boxes_and_sub_cells_that_format_1_gives() {
    let Some(sandbox) = copy_of("v1-budget.ffdb") else {
        return;
    };
    sandbox.ok("bake --append -o a.ffdb --region 0,0.5,0,3,1.5,1 --size 16 --budget 1500");
    let boxes = cull_boxes(&sandbox);
    let sides = Vec::from_iter(boxes.iter().map(|(_, side)| *side));
    // As the release that wrote the fixture chose them.
    assert_eq!(
        sides,
        [&[6.625, 4.75][..], &[2.84375; 9]].concat(),
        "{boxes:?}"
    );
}

#[test]
fn walking_growing_and_comparing_work() {
    let Some(sandbox) = copy_of("v1-baked.ffdb") else {
        return;
    };
    let [info, compared] =
        ["info", "compare"].map(|it| sandbox.json(&format!("{it} a.ffdb --json")));
    let psnr = |of: &serde_json::Value| of["psnr_db"].as_f64().unwrap();
    assert!(
        (psnr(&info) - psnr(&compared)).abs() < 0.2,
        "{info} {compared}"
    );

    let view = |x| format!(r#"{{"eye": [{x},1.2,0.7], "target": [9,1,0]}}"#);
    sandbox.write(
        "path.json",
        format!(r#"{{"views": [{}, {}]}}"#, view(1.2), view(1.7)),
    );
    let walk = sandbox.json("walk a.ffdb --grow --headless --path path.json --frames out --json");
    assert_eq!(walk["frames"][1]["cell"], "2,0,0");
    assert_eq!(
        image::image_dimensions(sandbox.path("out/00001.png")).unwrap(),
        (640, 480)
    );
    assert_eq!(cull_boxes(&sandbox).len(), 5);
}
