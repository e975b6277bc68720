//! The reference plan, as a written database shows it.

use std::collections::HashMap;

use farfield_db::{CellId, Shard, codec::Profile, limits::MAX_REFERENCE_DEPTH};

use crate::{scene::block, support::*};

/// A storey with holes, some of it subdivided, and an outbuilding far away.
fn irregular() -> Vec<CellId> {
    let mut random = Random(7);
    let mut cells = Vec::new();
    for cell in block([14, 1, 12]) {
        match random.below(20) {
            0 => cells.extend(cell.children()),
            1..=5 => {}
            _ => cells.push(cell),
        }
    }
    cells.extend((0..3).map(|i| CellId::new(i - 50, 30, 9)));
    cells
}

#[test]
fn i_cells_are_the_centres_of_blocks_of_27() {
    let centres = [CellId::new(1, 1, 1), CellId::new(4, 1, 1)];
    for profile in [Profile::Paper, Profile::Default] {
        let db = bake_in_memory(&block([6, 3, 3]), profile);
        let summary = db.summary();
        assert_eq!((summary.i_frames, summary.b_frames), (12, 312));
        for id in db.cells().unwrap() {
            let mut nearest = centres.to_vec();
            nearest.rotate_left(usize::from(id.index[0] > 2));
            nearest.retain(|_| !centres.contains(&id));
            assert_eq!(db.cell(id).unwrap().references, nearest);
        }
    }
}

#[test]
fn about_one_cell_in_27_is_an_i_cell() {
    for shape in [
        [12, 1, 9],
        [20, 1, 14],
        [9, 9, 9],
        [40, 3, 31],
        [100, 1, 90],
    ] {
        let layout = layout(&block(shape));
        let ratio = layout.len() / layout.i_cells(Profile::Default).len();
        assert!((22..=36).contains(&ratio), "{shape:?}: one in {ratio}");
    }
}

#[test]
fn a_paper_frame_needs_the_same_face_of_at_most_two_i_cells() {
    let db = bake_in_memory(&irregular(), Profile::Paper);
    assert!((2..=3).contains(&db.summary().max_cold_frames));
    for id in hashes(&db).into_keys() {
        for needed in db.cold_frames(id).unwrap() {
            assert_eq!(needed.image, id.image);
            assert!(needed == id || db.cell(needed.cell).unwrap().is_intra());
        }
    }
}

#[test]
fn references_stay_in_their_group_and_come_first() {
    let cells = irregular();
    for &profile in Profile::ALL {
        let db = bake_in_memory(&cells, profile);
        let groups = layout(&cells).groups(profile);
        let mut depths = HashMap::new();
        let (mut i_cells, mut coldest) = (Vec::new(), 0);
        for id in db.cells().unwrap() {
            let cell = db.cell(id).unwrap();
            let group = groups.iter().find(|group| group.contains(&id)).unwrap();
            assert!(cell.references.len() <= if profile == Profile::Compact { 3 } else { 2 });
            assert!(cell.references.iter().all(|r| group.contains(r)));
            let depth = cell.references.iter().map(|r| depths[r] + 1).max();
            depths.insert(id, depth.unwrap_or(0));
            i_cells.extend(cell.is_intra().then_some(id));
            let cold = cell.frames().map(|f| db.cold_frames(f.id).unwrap().len());
            coldest = cold.fold(coldest, usize::max);
        }
        assert_eq!(depths.len(), cells.len());
        assert_eq!(i_cells, layout(&cells).i_cells(profile));
        assert_eq!(db.summary().max_cold_frames as usize, coldest);
        let allowed = match profile {
            Profile::Intra => 0..=0,
            Profile::Compact => 2..=MAX_REFERENCE_DEPTH,
            _ => 1..=1,
        };
        assert!(allowed.contains(depths.values().max().unwrap()));
    }
}

#[test]
fn far_off_cells_get_an_i_cell_of_their_own() {
    let i_cells = layout(&irregular()).i_cells(Profile::Default);
    assert!(i_cells.contains(&CellId::new(-49, 30, 9)));
}

#[test]
fn the_order_of_the_cells_given_makes_no_difference() {
    let mut cells = irregular();
    let groups = layout(&cells).groups(Profile::Default);
    cells.reverse();
    assert_eq!(layout(&cells).groups(Profile::Default), groups);
}

#[test]
fn four_shards_get_equal_shares_of_153_cells_or_more() {
    let counts = (153..700).step_by(7).map(|n| (n, Profile::Default));
    for (count, profile) in counts.chain([(54, Profile::Intra)]) {
        let groups = layout(&block([30, 2, 15])[..count]).groups(profile);
        assert!(groups.iter().all(|group| group.len() <= 76));
        for number in 1..=4 {
            let shard = Shard::new(number, 4).unwrap();
            let owned = groups.iter().enumerate().filter(|(n, _)| shard.owns(*n));
            let share: usize = owned.map(|(_, group)| group.len()).sum();
            assert!(share.abs_diff(count / 4) <= 3, "{share} of {count}");
        }
    }
}
