//! The figures of a whole database, which its root keeps so that they cost no scan.

use farfield_codec::{Profile, Quality};
use glam::DVec3;

use crate::{
    Shard,
    format::{Description, Root, Totals},
};

/// What a database's cells hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Six impostors a cell, through the faces of a cull box.
    Impostors,
    /// Posed pictures from elsewhere.
    Captures,
    /// Layered depth images at grid points.
    Layered,
}

/// Where a database's bytes went. The other four add up to `total`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bytes {
    /// The length of the file.
    pub total: u64,
    /// Everything that is neither geometry nor frames: headers, metadata, records and tables.
    pub index: u64,
    /// Blobs with their table, and visible sets.
    pub geometry: u64,
    /// The frames' colour.
    pub colour: u64,
    /// The frames' depth.
    pub depth: u64,
}

/// The settings and totals of a database.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the file format.
    pub format_version: u32,
    /// What the cells hold.
    pub kind: Kind,
    /// The coding tools and reference structure.
    pub profile: Profile,
    /// The fidelity.
    pub quality: Quality,
    /// The distance over which depth precision was set, for cells of level 0.
    pub baseline: f64,
    /// Which share of a larger database this is.
    pub shard: Option<Shard>,
    /// Cells and sub-cells.
    pub cells: u64,
    /// Cells that are predicted from no other.
    pub i_cells: u64,
    /// Frames.
    pub frames: u64,
    /// Frames of I-cells.
    pub i_frames: u64,
    /// Frames of B-cells.
    pub b_frames: u64,
    /// Bytes of the I-frames.
    pub i_frame_bytes: u64,
    /// Bytes of the B-frames.
    pub b_frame_bytes: u64,
    /// The level of the smallest sub-cell.
    pub finest_level: u8,
    /// The box around the cells or, off a lattice, around the viewpoints. `None` if there is none.
    pub bounds: Option<[DVec3; 2]>,
    /// The largest width and the largest height of a frame.
    pub frame_size: [u32; 2],
    /// Pixels of all frames.
    pub pixels: u64,
    /// Numbered blobs.
    pub blobs: u32,
    /// The most frames that a query for one frame decodes with an empty cache, itself included.
    pub max_cold_frames: u32,
    /// Where the bytes went.
    pub bytes: Bytes,
    totals: Totals,
}

impl Summary {
    pub(crate) fn new(description: &Description, root: &Root, total: u64) -> Self {
        let totals = root.totals;
        let frame_bytes = totals.i_frame_bytes.saturating_add(totals.b_frame_bytes);
        Self {
            format_version: description.version,
            kind: description.kind,
            profile: description.profile,
            quality: description.quality,
            baseline: description.baseline,
            shard: description.shard,
            cells: totals.cells,
            i_cells: totals.i_cells,
            frames: totals.frames,
            i_frames: totals.i_frames,
            b_frames: totals.frames.saturating_sub(totals.i_frames),
            i_frame_bytes: totals.i_frame_bytes,
            b_frame_bytes: totals.b_frame_bytes,
            finest_level: totals.levels.checked_ilog2().unwrap_or(0) as u8,
            bounds: (totals.cells > 0).then(|| totals.bounds.map(DVec3::from)),
            frame_size: totals.frame_size,
            pixels: totals.pixels,
            blobs: root.blobs.len,
            max_cold_frames: totals.max_cold_frames,
            bytes: Bytes {
                total,
                index: total.saturating_sub(frame_bytes.saturating_add(totals.geometry_bytes)),
                geometry: totals.geometry_bytes,
                colour: frame_bytes.saturating_sub(totals.depth_bytes),
                depth: totals.depth_bytes,
            },
            totals,
        }
    }

    /// PSNR over all RGB samples against the frames that the writer was given; infinite if equal.
    pub fn psnr_db(&self) -> f64 {
        let peak = 255.0 * 255.0 * 3.0 * self.pixels.max(1) as f64;
        10.0 * (peak / self.totals.squared_error as f64).log10()
    }

    /// The mean number of distinct candidate vectors for a macroblock and a reference, if the
    /// encoder gathered any.
    pub fn mean_candidate_vectors(&self) -> Option<f64> {
        let sets = self.totals.vector_sets;
        (sets > 0).then(|| self.totals.candidate_vectors as f64 / sets as f64)
    }
}
