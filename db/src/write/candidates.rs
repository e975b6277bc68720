//! Which frames of a reference cell the codec is offered. It keeps those that help.

use std::sync::Arc;

use farfield_codec::MAX_REFERENCES;

use super::coder::Reference;
use crate::space;

const FRAMES_PER_CELL: usize = MAX_REFERENCES / 2;

/// Of a cell's `frames`, those that may predict `target`, in their own order.
pub(super) fn offered(target: &Reference, frames: &[Arc<Reference>]) -> Vec<Arc<Reference>> {
    let mut offered = frames.to_vec();
    // Warping shows the front surface, so earlier layers would hide what a later one holds.
    offered.retain(|frame| frame.id.layer == target.id.layer);
    if offered.len() > FRAMES_PER_CELL {
        let direction = space::view_direction(&target.camera);
        let alignment = |frame: &Reference| space::view_direction(&frame.camera).dot(direction);
        offered.sort_by(|a, b| alignment(b).total_cmp(&alignment(a)));
        offered.truncate(FRAMES_PER_CELL);
        offered.sort_by_key(|frame| frame.id);
    }
    // The codec takes two viewpoints, and a cell's images need not share one exactly.
    let eye = offered.first().map(|frame| frame.camera.pose().eye);
    offered.retain(|frame| Some(frame.camera.pose().eye) == eye);
    offered
}
