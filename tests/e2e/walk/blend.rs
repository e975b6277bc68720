//! A walk through cube maps alone, between their centres.

use farfield::codec::{Camera, Intrinsics, Pose};
use farfield::fidelity::Distortion;
use serde_json::json;

use crate::room;
use crate::support::Sandbox;

#[test]
fn a_corner_of_a_cell_is_better_blended_and_its_centre_no_worse() {
    let sandbox = Sandbox::new();
    let faces = sandbox.render_plan("--region=-0.5,1,-0.5,0.5,2,0.5 --spacing 0.5 --size 96");
    sandbox.ok("encode in -o a.ffdb --clean-outlines");
    let first = faces[0].camera().pose().eye;
    let psnr = |offset: f64, flag: &str| {
        let (eye, mut distortion) = (first.map(|at| at + offset), Distortion::default());
        for face in [
            farfield::Face::PosX,
            farfield::Face::NegX,
            farfield::Face::PosZ,
            farfield::Face::NegZ,
        ] {
            let target = glam::DVec3::from(eye) + face.normal();
            sandbox.write(
                "path.json",
                json!({"fov": 90, "views": [{"eye": eye, "target": target}]}).to_string(),
            );
            sandbox.ok(&format!(
                "walk a.ffdb --headless --path path.json --size 128x128 --frames out {flag}"
            ));
            let truth = room::render(
                Camera::new(
                    Intrinsics::cube_face(128),
                    Pose {
                        eye,
                        axes: face.axes(),
                    },
                )
                .unwrap(),
            );
            distortion += Distortion::between(
                truth.rgb(),
                &image::open(sandbox.path("out/00000.png"))
                    .unwrap()
                    .into_rgb8(),
            );
        }
        distortion.psnr_db()
    };
    let [centre, corner] =
        [0.0, 0.24].map(|offset| ["", "--no-blend"].map(|flag| psnr(offset, flag)));
    assert!(
        centre[0] > centre[1] - 0.1 && corner[0] > corner[1] + 0.5 && corner[0] > centre[0] - 2.0,
        "{centre:?} {corner:?}"
    );
}
