//! The methods that need no bake, through their flags. The viewer's own tests hold their pictures.

use image::{ImageBuffer, Luma};

use super::hall::{self, CENTRE, holes, look, walk};
use crate::support::Sandbox;

#[test]
fn back_faces_are_culled_only_on_request() {
    // The hall is seen from within its boxes.
    let (sandbox, up) = (hall::baked(), [look(CENTRE, [1.0, 1.0, 0.0])]);
    let sky = |words| holes(&walk(&sandbox, words, &up).pictures);
    assert_eq!(sky("hall.glb"), 0);
    assert!(sky("hall.glb --cull-back-faces") > 10_000);
    sandbox.fails("walk hall.ffdb --cull-back-faces", 2, &["as it was baked"]);
}

#[test]
fn a_height_image_is_walked_by_both_methods_as_their_flags_say() {
    let sandbox = Sandbox::new();
    let height = |x: u32, y: u32| {
        Luma([(3e4 + 2e4 * (x as f32 / 5.0).sin() * (y as f32 / 7.0).sin()) as u16])
    };
    ImageBuffer::from_fn(129, 129, height)
        .save(sandbox.path("hills.png"))
        .unwrap();
    let view =
        |frame: u32| serde_json::json!({"eye": [40 + frame, 50, 200], "target": [64, 0, 64]});
    let path = serde_json::json!({"views": (0..30).map(view).collect::<Vec<_>>()});
    sandbox.write("path.json", path.to_string());
    let total = |flags: &str, key: &str| -> u64 {
        let walk = sandbox.json(&format!(
            "walk hills.png --headless --path path.json --size 160x120 --json --method {flags}"
        ));
        walk["frames"]
            .as_array()
            .unwrap()
            .iter()
            .map(|frame| frame[key].as_u64().unwrap())
            .sum()
    };

    assert!(
        total("lod-sprite --error 0.1", "images") > 2 * total("lod-sprite --error 2", "images")
    );
    assert!(total("lod-sprite --coarse-error 0", "triangles") > total("lod-sprite", "triangles"));
    assert_eq!(total("image-cache --error 0", "images"), 0);
    assert!(
        total("image-cache --error 0 --no-lod", "triangles")
            > total("image-cache --error 0", "triangles")
    );
    sandbox.fails(
        "walk hills.png --method image-cache --error=-1",
        2,
        &["--error"],
    );
}
