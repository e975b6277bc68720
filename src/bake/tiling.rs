//! The cells of a box, and of a corridor along a line.

use std::collections::BTreeSet;

use farfield_db::{CellId, Lattice};
use farfield_scene::Bounds;
use glam::DVec3;

use super::options::{check_cell_count, require};
use crate::Error;

/// A box that reaches less than this share of a cell into the next is taken not to: 0.3 / 0.1
/// must be three cells.
const SLACK: f64 = 1e-6;

/// The line is looked at this often a cell.
const STEPS_A_CELL: f64 = 8.0;

/// The cells of `level` that a box overlaps; at least one along each axis.
pub(super) fn cells_in(
    lattice: &Lattice,
    level: u8,
    bounds: Bounds,
) -> Result<impl Iterator<Item = CellId> + use<>, Error> {
    let size = lattice.cell_size(level);
    let first = ((bounds.min - lattice.origin()) / size + SLACK).floor();
    let last = ((bounds.max - lattice.origin()) / size - SLACK)
        .floor()
        .max(first);
    check_cell_count((last - first + 1.0).element_product(), size.max_element())?;
    // Sub-cells of these must have numbers too.
    require(
        first.abs().max(last.abs()).max_element() < f64::from(1 << 23),
        || {
            "the cells are too far from the lattice's origin; are the coordinates in the model's own units?".into()
        },
    )?;
    let (first, last) = (first.as_ivec3(), last.as_ivec3());
    let row = move |j, k| {
        (first.x..=last.x).map(move |i| CellId {
            level,
            index: [i, j, k],
        })
    };
    Ok((first.z..=last.z).flat_map(move |k| (first.y..=last.y).flat_map(move |j| row(j, k))))
}

/// The cells of `level` within `radius`, along every axis, of some point of `line`.
pub(super) fn cells_along(
    lattice: &Lattice,
    level: u8,
    line: &[DVec3],
    radius: Option<f64>,
) -> Result<BTreeSet<CellId>, Error> {
    let size = lattice.cell_size(level);
    let reach = radius.map_or(size / 2.0, DVec3::splat);
    let length: f64 = line
        .windows(2)
        .map(|ends| ((ends[1] - ends[0]) / size).abs().max_element())
        .sum();
    let section = (2.0 * reach / size).max(DVec3::ONE);
    check_cell_count(
        length * section.element_product() / section.max_element(),
        size.max_element(),
    )?;

    let between = |ends: &[DVec3]| {
        let (from, to) = (ends[0], ends[1]);
        let steps = (((to - from) / size).length() * STEPS_A_CELL)
            .ceil()
            .max(1.0);
        (1..=steps as u64).map(move |step| from.lerp(to, step as f64 / steps))
    };
    let mut cells = BTreeSet::new();
    let mut previous = None;
    for eye in line
        .first()
        .copied()
        .into_iter()
        .chain(line.windows(2).flat_map(between))
    {
        let around = Bounds {
            min: eye - reach,
            max: eye + reach,
        };
        let corners = Some(
            [around.min + size * SLACK, around.max - size * SLACK]
                .map(|corner| lattice.cell_at(corner, level)),
        );
        if std::mem::replace(&mut previous, corners) != corners {
            cells.extend(cells_in(lattice, level, around)?);
            check_cell_count(cells.len() as f64, size.max_element())?;
        }
    }
    Ok(cells)
}

/// The lattice and the cells that tile `region` from its minimum corner, as a bake lays them out.
pub fn tile_region(region: Bounds, spacing: f64) -> Result<(Lattice, Vec<CellId>), Error> {
    let lattice = Lattice::new(region.min, DVec3::splat(spacing))?;
    Ok((lattice, cells_in(&lattice, 0, region)?.collect()))
}
