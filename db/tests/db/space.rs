//! Faces, cells and cull boxes.

use farfield_db::{CellId, CullBox, DVec3, Face, Lattice, Shard, codec::Intrinsics};
use proptest::{prelude::*, test_runner::RngSeed};

use crate::{scene, support::assert_fails};

#[test]
fn faces_are_right_handed_and_look_along_their_names() {
    for face in Face::ALL {
        let [right, up, back] = face.axes().map(DVec3::from);
        assert_eq!(right.cross(up), back);
        let sign = if face.name().starts_with('+') {
            1.0
        } else {
            -1.0
        };
        assert_eq!(face.normal()[face.index() / 2], sign);
        assert_eq!(Face::from_direction(face.normal() + 0.3), face);
        assert_eq!(face.name().parse::<Face>().unwrap(), face);
    }
    assert_fails("up".parse::<Face>(), "'up' is not a face");
}

#[test]
fn ids_and_shards_read_as_they_print() {
    for text in ["1,2,3", "-5,0,7/2"] {
        assert_eq!(text.parse::<CellId>().unwrap().to_string(), text);
    }
    for text in ["", "1,2", "1,2,3,4", "1,2,x", "1,2,3/17", "1,2,99999999999"] {
        assert_fails(text.parse::<CellId>(), "is not a cell");
    }
    assert_eq!("2/4".parse::<Shard>().unwrap().to_string(), "2/4");
    for text in ["0/4", "5/4", "1", "1/0", "-1/2", "1/99999999"] {
        assert_fails(text.parse::<Shard>(), "is not a shard");
    }
}

#[test]
fn absurd_lattices_and_points_are_refused() {
    assert_fails(Lattice::new(DVec3::ZERO, DVec3::X), "positive spacing");
    assert_fails(Lattice::new(DVec3::NAN, DVec3::ONE), "finite origin");
    assert_eq!(scene::lattice().cell_at(DVec3::NAN, 0), None);
    assert_eq!(scene::lattice().cell_at(DVec3::splat(1e12), 0), None);
    let camera = CullBox::cube(DVec3::ZERO, 2.0).camera(DVec3::X, Face::NegX, 8);
    assert_fails(camera, "outside its cull box");
}

#[test]
fn a_centred_camera_is_a_cube_face() {
    let eye = DVec3::new(5e6 + 0.1, 7.3, -90.7);
    for face in Face::ALL {
        let camera = CullBox::cube(eye, 6.1).camera(eye, face, 512).unwrap();
        assert_eq!(*camera.intrinsics(), Intrinsics::cube_face(512));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn sub_cells_tile_their_cell(index in any::<[i16; 3]>(), level in 0..10u8) {
        let (lattice, cell) = (scene::lattice(), CellId { level, index: index.map(i32::from) });
        let mut seen = cell.children().to_vec();
        seen.dedup();
        prop_assert_eq!(seen.len(), 8);
        for child in cell.children() {
            prop_assert_eq!(child.parent(), Some(cell));
            prop_assert_eq!(lattice.cell_at(lattice.centre(child), level), Some(cell));
            prop_assert_eq!(lattice.cell_at(lattice.centre(child), level + 1), Some(child));
        }
    }

    #[test]
    fn a_picture_is_exactly_a_face(
        shift in prop::array::uniform3(-0.9..0.9),
        half_size in prop::array::uniform3(0.5..9.0),
    ) {
        let cull_box = CullBox { centre: DVec3::new(3.0, -8.0, 1.0), half_size: half_size.into() };
        let eye = cull_box.centre + DVec3::from(shift) * cull_box.half_size;
        for face in Face::ALL {
            let camera = cull_box.camera(eye, face, 64).unwrap();
            let [right, up, _] = face.axes().map(DVec3::from);
            for (pixel, across) in [([0.0, 0.0], up - right), ([64.0, 64.0], right - up)] {
                let corner = cull_box.centre + (face.normal() + across) * cull_box.half_size;
                let seen = camera.unproject(pixel, cull_box.near(eye, face));
                prop_assert!(corner.abs_diff_eq(seen.into(), 1e-9));
            }
        }
    }
}
