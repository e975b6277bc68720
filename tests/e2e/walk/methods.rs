//! What the methods draw.

use farfield::viewer::Viewpoint;
use glam::{DAffine3, DQuat, DVec3};
use image::RgbImage;

use super::hall::{self, CENTRE, holes, line, look, psnr, stray_pixels, walk};
use crate::support::Sandbox;

/// Toward faces, edges and corners of the cube, and where the floor leaves the cull box.
fn from_the_centre() -> Vec<Viewpoint> {
    let corners = [
        [1.0, 1.0, 1.0],
        [-1.0, -1.0, 1.0],
        [1.0, -0.7, -1.0],
        [-1.0, 0.9, -1.0],
    ];
    let others = [
        [1.0, 0.0, 0.0],
        [-1.0, 0.0, 1.0],
        [0.0, -0.7, -1.0],
        [0.0, 1.0, 0.0],
    ];
    corners
        .into_iter()
        .chain(others)
        .map(|direction| look(CENTRE, direction))
        .collect()
}

/// Far from any centre, where a fifth of the way to the cull box has been walked.
fn off_centre() -> Vec<Viewpoint> {
    vec![
        look(DVec3::new(1.9, 1.6, 0.85), [0.2, 0.0, 1.0]),
        look(DVec3::new(1.85, 1.5, 0.1), [-1.0, -0.1, 0.3]),
        look(DVec3::new(0.1, 1.3, 1.9), [1.0, 0.1, -1.0]),
    ]
}

#[test]
fn a_bake_by_the_way_of_real_gpus_walks_the_same() {
    let sandbox = hall::baked();
    let mut bake = sandbox.command(&format!("bake hall.glb -o waves.ffdb {}", hall::BAKE));
    crate::support::expect_exit(bake.env("FARFIELD_OCCLUSION", "gpu"), 0);
    let views = [hall::look(hall::CENTRE, [1.0, -0.2, -0.6])];
    let [culled, waves] =
        ["hall.ffdb", "waves.ffdb"].map(|db| hall::walk(&sandbox, db, &views).pictures);
    assert!(hall::psnr(&waves, &culled) > 40.0);
}

#[test]
fn from_a_centre_flat_and_mesh_match_geometry_with_no_seam() {
    let (sandbox, views) = (hall::baked(), from_the_centre());
    let truth = walk(&sandbox, "hall.glb --method geometry", &views).pictures;
    for method in ["flat", "mesh"] {
        let pictures = walk(&sandbox, &format!("hall.ffdb --method {method}"), &views).pictures;
        let strays: Vec<usize> = pictures
            .iter()
            .zip(&truth)
            .map(|(a, b)| stray_pixels(a, b))
            .collect();
        assert_eq!(strays, [0; 8], "{method}");
        assert!(
            psnr(&pictures, &truth) > 30.0,
            "{method}: {}",
            psnr(&pictures, &truth)
        );
    }
}

#[test]
fn away_from_a_centre_mesh_has_parallax_and_no_holes() {
    let (sandbox, views) = (hall::baked(), off_centre());
    let pictures =
        |words: &str| walk(&sandbox, &format!("hall.ffdb --no-blend {words}"), &views).pictures;
    let [truth, flat, mesh, alone] = [
        "--method geometry",
        "--method flat",
        "",
        "--fill background",
    ]
    .map(pictures);
    assert!(
        stray_pixels(&flat[0], &truth[0]) > 200,
        "the seam test can fail"
    );
    let [flat_db, mesh_db, alone_db] =
        [&flat, &mesh, &alone].map(|pictures| psnr(pictures, &truth));
    assert!(
        alone_db > flat_db + 3.0 && mesh_db > alone_db,
        "{flat_db} {alone_db} {mesh_db}"
    );
    assert_eq!((holes(&mesh), holes(&alone)), (0, 0));
}

#[test]
fn sub_cells_are_drawn_through_their_off_centre_frusta() {
    let sandbox = hall::baked();
    sandbox.ok("bake hall.glb -o fine.ffdb --region 1,1,0,2,2,1 --spacing 1 --cull-box 4 --size 160 --quality 85");
    sandbox.ok("bake --append -o fine.ffdb --region 1,1,0,2,2,1 --spacing 0.5");
    let views =
        [[1.0, 0.0, 1.0], [-1.0, -0.5, -0.3]].map(|direction| look(CENTRE + 0.25, direction));
    let (mesh, truth) = (
        walk(&sandbox, "fine.ffdb", &views),
        walk(&sandbox, "hall.glb", &views),
    );
    assert_eq!(mesh.json["frames"][0]["cell"], "1,1,1/1");
    let db = psnr(&mesh.pictures, &truth.pictures);
    assert!(db > 29.0 && holes(&mesh.pictures) == 0, "{db}");
}

#[test]
fn blending_spreads_a_cell_change_over_several_frames() {
    let sandbox = hall::baked();
    let views = line([0.9905, 1.5, 0.5], [1.0145, 1.5, 0.5], [0.3, 0.0, 1.0], 13);
    let largest_step = |words: &str| {
        let pictures = walk(&sandbox, &format!("hall.ffdb {words}"), &views).pictures;
        let change = |pair: &[RgbImage]| {
            pair[0]
                .iter()
                .zip(pair[1].iter())
                .map(|(a, b)| u32::from(a.abs_diff(*b)))
                .sum::<u32>()
        };
        (
            pictures.windows(2).map(change).max().unwrap(),
            pictures.last().cloned(),
        )
    };
    let ((blended, blended_end), (sudden, sudden_end)) =
        (largest_step(""), largest_step("--no-blend"));
    assert!(2 * blended < sudden, "{blended} against {sudden}");
    assert!(blended_end == sudden_end, "the blend ends");
}

#[test]
fn outside_the_cells_lod_draws_and_lod_draws_less_the_more_error_it_may_make() {
    let sandbox = hall::baked();
    let outside = [look(DVec3::new(-3.0, 1.5, -3.0), [1.0, 0.0, 1.0])];
    let mesh = walk(&sandbox, "hall.ffdb", &outside);
    assert!(mesh.json["frames"][0]["cell"].is_null());
    assert!(mesh.pictures == walk(&sandbox, "hall.ffdb --method lod", &outside).pictures);

    sandbox.ok("generate plant --triangles 200000 -o plant.glb");
    let view = [look(DVec3::new(-10.0, 1.7, 0.0), [1.0, 0.1, 0.0])];
    let walks = ["--method geometry", "--lod-error 0.25", "--lod-error 4"]
        .map(|flags| walk(&sandbox, &format!("plant.glb {flags}"), &view));
    let [all, fine, coarse] = walks
        .each_ref()
        .map(|walk| walk.json["frames"][0]["triangles"].as_u64().unwrap());
    assert!(all > fine && fine > coarse, "{all} {fine} {coarse}");
    let [fine_db, coarse_db] = [1, 2].map(|i| psnr(&walks[i].pictures, &walks[0].pictures));
    assert!(
        fine_db > 25.0 && fine_db > coarse_db,
        "{fine_db} {coarse_db}"
    );
}

#[test]
fn a_z_up_model_in_millimetres_far_from_the_origin_walks_like_the_plain_one() {
    let sandbox = hall::baked();
    let turn = DQuat::from_rotation_x(std::f64::consts::FRAC_PI_2);
    let moved = DAffine3::from_scale_rotation_translation(
        DVec3::splat(1000.0),
        turn,
        DVec3::new(5e9, -3e9, 0.0),
    );
    sandbox.write("far.glb", hall::glb(moved));
    let region = "5000000000,-3000002000,1000,5000003000,-3000000000,2000";
    // The turned lattice has another I-cell, whose depth is finer. So every cell of both is one.
    sandbox.ok("bake hall.glb -o plain.ffdb --region 0,1,0,3,2,2 --spacing 1 --cull-box 4 --size 192 --quality 85 --profile intra");
    sandbox.ok(&format!("bake far.glb -o far.ffdb --up z --units mm --region {region} --spacing 1000 --cull-box 4000 --size 192 --quality 85 --profile intra"));
    let place = |view: &Viewpoint| {
        Viewpoint::new(
            moved.transform_point3(view.eye),
            moved.transform_point3(view.target),
        )
    };
    let views: Vec<_> = off_centre().iter().map(place).collect();

    let plain = walk(
        &sandbox,
        "hall.ffdb --no-blend --method geometry",
        &off_centre(),
    )
    .pictures;
    let truth = walk(&sandbox, "far.ffdb --method geometry", &views).pictures;
    assert!(psnr(&truth, &plain) > 35.0, "{}", psnr(&truth, &plain));
    let mesh = walk(&sandbox, "far.ffdb --no-blend", &views).pictures;
    let expected = psnr(
        &walk(&sandbox, "plain.ffdb --no-blend", &off_centre()).pictures,
        &plain,
    );
    assert!(
        psnr(&mesh, &truth) > expected - 0.3 && holes(&mesh) == 0,
        "{} {expected}",
        psnr(&mesh, &truth)
    );
}

#[test]
fn captures_walk_with_no_geometry_on_a_lattice_or_off_one() {
    let sandbox = hall::baked();
    // A cull box this small leaves the whole hall in the pictures.
    sandbox.ok("bake hall.glb -o whole.ffdb --region 0,1,0,3,2,2 --spacing 1 --cull-box 1 --size 160 --quality 85");
    sandbox.ok("export whole.ffdb -o capture");
    sandbox.ok("encode capture/transforms.json -o lattice.ffdb --quality 85");
    let mut manifest: serde_json::Value =
        serde_json::from_slice(&sandbox.read("capture/transforms.json")).unwrap();
    let frames = manifest["frames"].as_array_mut().unwrap();
    frames.retain(|frame| frame["transform_matrix"][2][2] == -1.0);
    for (i, frame) in frames.iter_mut().enumerate() {
        let x = &mut frame["transform_matrix"][0][3];
        *x = (x.as_f64().unwrap() + 0.004 * (i * i % 5) as f64).into();
    }
    sandbox.write("capture/scattered.json", manifest.to_string());
    sandbox.ok("encode capture/scattered.json -o scattered.ffdb --quality 85");

    let views = [look(DVec3::new(1.8, 1.5, 0.7), [0.0, 0.0, 1.0])];
    let truth = walk(&sandbox, "hall.glb", &views).pictures;
    for database in ["lattice.ffdb", "scattered.ffdb"] {
        let [mesh, flat] = ["mesh", "flat"].map(|method| {
            psnr(
                &walk(&sandbox, &format!("{database} --method {method}"), &views).pictures,
                &truth,
            )
        });
        assert!(
            mesh > 25.0 && mesh > flat + 3.0,
            "{database}: {mesh} {flat}"
        );
        sandbox.ok(&format!("walk {database} --headless --size 32x24"));
        sandbox.fails(
            &format!("walk {database} --headless --method lod"),
            1,
            &[database, "needs geometry"],
        );
    }
}

#[test]
fn with_no_path_it_tours_the_stored_cells_and_reports_each_frame() {
    let sandbox = hall::baked();
    let json = sandbox.json("walk hall.ffdb --headless --json --frames tour --size 64x48");
    let frames = json["frames"].as_array().unwrap();
    assert_eq!((frames.len(), &json["method"]), (60, &"mesh".into()));
    for frame in frames {
        assert!(
            frame["ms"].as_f64() > Some(0.0)
                && frame["triangles"].as_u64() > Some(0)
                && frame["cell"].is_string(),
            "{frame}"
        );
    }
    let [first, last] =
        ["tour/00000.png", "tour/00059.png"].map(|name| hall::picture(&sandbox, name));
    assert!(first.dimensions() == (64, 48) && first != last);
}

#[test]
fn the_tint_tells_near_from_far() {
    let (sandbox, view): (Sandbox, _) = (hall::baked(), [look(CENTRE, [0.0, -0.6, -1.0])]);
    let [plain, tinted] = ["hall.ffdb", "hall.ffdb --tint"]
        .map(|words| walk(&sandbox, words, &view).pictures.remove(0));
    let (near, far) = ((80, 115), (80, 25));
    assert!(tinted[near][0] == plain[near][0] && tinted[near][2] < plain[near][2]);
    assert!(tinted[far][0] < plain[far][0] && tinted[far][2] == plain[far][2]);
}
