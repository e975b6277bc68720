//! Viewpoints with cameras and names of their own.

use farfield_db::{
    CellContent, CellId, DVec3, Database, Face, Image, Kind, Lattice, Layout, Viewpoint, Writer,
    codec::{Camera, Intrinsics, Pose, Profile},
};
use glam::DMat3;

use crate::{scene, support::*};

/// A camera at `eye`, turned `yaw` radians left from -z.
pub fn turned(eye: DVec3, yaw: f64) -> Camera {
    let intrinsics = Intrinsics {
        width: 21,
        height: 13,
        focal: [20.5, 19.25],
        principal: [10.1, 6.7],
    };
    let (eye, axes) = (eye.into(), DMat3::from_rotation_y(yaw).to_cols_array_2d());
    Camera::new(intrinsics, Pose { eye, axes }).unwrap()
}

/// One viewpoint for each list of cameras, numbered along x.
pub fn capture_layout(lattice: Option<Lattice>, views: &[Vec<Camera>]) -> Layout {
    let viewpoint = |(n, cameras): (i32, &Vec<Camera>)| {
        Viewpoint::new(CellId::new(n, 0, 0), cameras.clone()).with_scene_depth(30.0)
    };
    Layout::captures(lattice, (0..).zip(views).map(viewpoint).collect()).unwrap()
}

pub fn encode(mut writer: Writer, views: &[Vec<Camera>]) -> Database {
    for cell in writer.cells() {
        let image = |(n, camera): (usize, &Camera)| {
            Image::new(scene::render_layer(*camera, 0)).with_name(name(cell, n))
        };
        let images = views[cell.index[0] as usize].iter().enumerate().map(image);
        writer
            .push(cell, CellContent::images(images.collect()))
            .unwrap();
    }
    writer.finish().unwrap()
}

/// Neighbouring names share half of a character.
fn name(cell: CellId, image: usize) -> String {
    format!(
        "bilder/{cell}_{}.png",
        ['ä', 'ö', 'ü', 'é', 'ß', '+'][image]
    )
}

fn round_trip(lattice: Option<Lattice>, views: &[Vec<Camera>]) -> Database {
    let writer = Writer::in_memory(capture_layout(lattice, views), &options(Profile::Default));
    let db = encode(writer.unwrap(), views);
    assert_sound(&db);
    assert_eq!(db.summary().kind, Kind::Captures);
    for id in db.cells().unwrap() {
        let (cell, cameras) = (db.cell(id).unwrap(), &views[id.index[0] as usize]);
        assert_eq!(cell.images.len(), cameras.len());
        for (n, image) in cell.images.iter().enumerate() {
            // Through `Debug`, which tells 0.0 from -0.0.
            assert_eq!(format!("{:?}", image.camera), format!("{:?}", cameras[n]));
            assert_eq!(image.name, name(id, n));
        }
    }
    db
}

#[test]
fn cube_maps_keep_their_exact_poses_and_are_found_by_cell_and_face() {
    let lattice = scene::lattice();
    let cube_map = |i| {
        let eye = (lattice.centre(CellId::new(i, 0, 0)) + 1e-7).into();
        let camera = |face: &Face| {
            let axes = face.axes().map(|axis| axis.map(|v| -v));
            let axes = [axes[0], axes[1], face.axes()[2]];
            Camera::new(Intrinsics::cube_face(SIZE), Pose { eye, axes }).unwrap()
        };
        Face::ALL.iter().rev().map(camera).collect()
    };
    let db = round_trip(Some(lattice), &[0, 1, 2].map(cube_map));
    let cell = CellId::new(2, 0, 0);
    assert_eq!(db.locate(lattice.centre(cell)).unwrap(), Some(cell));
    assert_eq!(db.cell(cell).unwrap().references, [CellId::new(1, 0, 0)]);
    for face in Face::ALL {
        assert_eq!(
            db.face(cell, face).unwrap().camera().pose().axes[2],
            face.axes()[2]
        );
    }
    assert!(db.cell(cell).unwrap().image_facing(DVec3::ONE).is_some());
}

#[test]
fn references_are_chosen_by_overlap_and_not_by_distance() {
    // Along a line, looking left and right by turns: the nearest view never shows the same.
    let view = |n: i32| {
        vec![turned(
            DVec3::Z * 0.1 * f64::from(n),
            1.5 + 3.0 * f64::from(n % 2),
        )]
    };
    let views: Vec<_> = (0..10).map(view).collect();
    let db = round_trip(None, &views);
    assert_eq!(db.summary().i_frames, 2);
    for id in db.cells().unwrap() {
        if let Some(reference) = db.cell(id).unwrap().references.first() {
            assert_eq!(reference.index[0] % 2, id.index[0] % 2);
        }
    }
    assert_eq!(db.nearest(DVec3::Z * 0.42).unwrap(), CellId::new(4, 0, 0));
    assert_eq!(
        db.cells_in(DVec3::splat(-0.15), DVec3::splat(0.15))
            .unwrap()
            .len(),
        2
    );
    assert_fails(
        db.face(CellId::new(0, 0, 0), Face::PosY),
        "no image facing +y",
    );
}

#[test]
fn many_views_from_one_spot_form_groups_by_direction() {
    let views: Vec<_> = (0..160)
        .map(|n| vec![turned(DVec3::ZERO, f64::from(n * 37))])
        .collect();
    let summary = round_trip(None, &views).summary();
    assert!((4..=20).contains(&summary.i_frames), "{}", summary.i_frames);
}

#[test]
fn a_viewpoint_has_one_to_six_cameras() {
    for count in [0, 7] {
        let viewpoint = Viewpoint::new(CellId::new(0, 0, 0), vec![turned(DVec3::ZERO, 0.0); count]);
        assert_fails(Layout::captures(None, vec![viewpoint]), "(1 to 6)");
    }
}
