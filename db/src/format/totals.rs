//! Sums and extremes over cells: of a group in its directory, and of the database in its root.

use glam::DVec3;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub cells: u64,
    pub i_cells: u64,
    pub frames: u64,
    pub i_frames: u64,
    pub i_frame_bytes: u64,
    pub b_frame_bytes: u64,
    pub depth_bytes: u64,
    pub geometry_bytes: u64,
    pub pixels: u64,
    pub squared_error: u64,
    pub vector_sets: u64,
    pub candidate_vectors: u64,
    /// Bit L is set if some cell has level L.
    pub levels: u32,
    pub max_cold_frames: u32,
    pub frame_size: [u32; 2],
    pub bounds: [[f64; 3]; 2],
}

impl Default for Totals {
    fn default() -> Self {
        Self {
            cells: 0,
            i_cells: 0,
            frames: 0,
            i_frames: 0,
            i_frame_bytes: 0,
            b_frame_bytes: 0,
            depth_bytes: 0,
            geometry_bytes: 0,
            pixels: 0,
            squared_error: 0,
            vector_sets: 0,
            candidate_vectors: 0,
            levels: 0,
            max_cold_frames: 0,
            frame_size: [0; 2],
            bounds: [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]],
        }
    }
}

impl Totals {
    pub fn add(&mut self, other: &Self) {
        for (sum, term) in [
            (&mut self.cells, other.cells),
            (&mut self.i_cells, other.i_cells),
            (&mut self.frames, other.frames),
            (&mut self.i_frames, other.i_frames),
            (&mut self.i_frame_bytes, other.i_frame_bytes),
            (&mut self.b_frame_bytes, other.b_frame_bytes),
            (&mut self.depth_bytes, other.depth_bytes),
            (&mut self.geometry_bytes, other.geometry_bytes),
            (&mut self.pixels, other.pixels),
            (&mut self.squared_error, other.squared_error),
            (&mut self.vector_sets, other.vector_sets),
            (&mut self.candidate_vectors, other.candidate_vectors),
        ] {
            *sum = sum.saturating_add(term);
        }
        self.levels |= other.levels;
        self.max_cold_frames = self.max_cold_frames.max(other.max_cold_frames);
        self.frame_size = [0, 1].map(|i| self.frame_size[i].max(other.frame_size[i]));
        let [min, max] = self.bounds.map(DVec3::from);
        let [other_min, other_max] = other.bounds.map(DVec3::from);
        self.bounds = [min.min(other_min).into(), max.max(other_max).into()];
    }
}
