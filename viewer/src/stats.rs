//! The figures of one frame.

use farfield_db::CellId;

/// What one frame cost, and what it showed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FrameStats {
    /// Milliseconds until the GPU had finished, waits for data included. Where nothing waits for
    /// the GPU, as in a walk by hand, until the frame was handed to it.
    pub ms: f64,
    /// All triangles submitted, those of impostors included.
    pub triangles: u64,
    /// The most triangles that this frame was guaranteed to have: `None` for a method that gives
    /// no guarantee, and for a view that is outside it.
    pub budget: Option<u64>,
    /// The images that it cached, or the keyframes that it completed.
    pub images: u32,
    /// The stored cell that holds the eye, for the methods that use cells.
    pub cell: Option<CellId>,
    /// Whether something that the frame needed was not in memory when it began: the impostors
    /// of its own cell, or geometry. The frame then waited, or made do.
    pub late: bool,
    /// Whether drawing the same view again may change the picture, as a blend is under way or
    /// data is arriving.
    pub unsettled: bool,
}
