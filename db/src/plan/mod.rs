//! The reference plan: which cells are coded together, in what order, and from which others.
//!
//! A plan is a pure function of the layout and the profile, in plain IEEE arithmetic, so every
//! machine of a cluster arrives at the same one without talking to the others. Files record the
//! outcome, so decoding never depends on anything here.

mod affinity;
mod groups;
mod hierarchy;
mod i_cells;
mod layout;
mod order;
mod shard;

pub use layout::{GridPoint, Layout, Viewpoint};
pub(crate) use order::Step;
pub use shard::Shard;

use farfield_codec::Profile;

use affinity::Affinity;
pub(crate) use affinity::Site;

/// For each cell of a group, the cells that it is predicted from, nearer first.
type References = Vec<Vec<usize>>;

/// The longest chain of references that a profile allows.
pub(crate) fn max_depth(profile: Profile) -> u8 {
    match profile {
        Profile::Intra => 0,
        Profile::Compact => hierarchy::MAX_DEPTH,
        _ => 1,
    }
}

/// Whether a group is too small to afford an I-cell where a stored cell would serve.
pub(crate) fn leans_on_stored(cells: usize) -> bool {
    cells < i_cells::CELLS_PER_I_CELL
}

/// Plans the `cells` of one group. They may also refer to the `stored` ones, which are numbered
/// after them.
pub(crate) fn steps(cells: &[Site], stored: &[Site], profile: Profile) -> Vec<Step> {
    let affinity = Affinity::new(&[cells, stored].concat());
    let references = match profile {
        Profile::Intra => vec![Vec::new(); cells.len()],
        Profile::Compact if stored.is_empty() => hierarchy::plan(&affinity),
        _ => i_cells::plan(&affinity, cells.len()),
    };
    order::steps(references, &affinity)
}
