//! A frame's references, sorted by the cell that they were seen from, and the choice among them.

use crate::{
    DecodedFrame, Error, MAX_REFERENCES,
    camera::dot,
    depth::InverseDepth,
    reproject::{Reprojection, View},
    tools::Tools,
};

/// A face that overlaps the frame less than this is not worth decoding.
const LEAST_OVERLAP: f32 = 0.002;

/// Beside a cell that looks all around, one that is over this many times as far saves less than a
/// tenth of the bytes, and doubles the frames that a cold query decodes.
const FARTHEST_SECOND: f64 = 2.1;

/// A reference, with the maps between it and the frame being coded.
pub struct Reference<'a> {
    pub frame: &'a DecodedFrame,
    /// Its place in the caller's list.
    pub position: usize,
    pub current_from_reference: Reprojection,
    pub reference_from_current: Reprojection,
}

/// The references that share one eye. The one that looks most nearly the way of the frame being
/// coded comes first.
pub struct Cell<'a> {
    pub faces: Vec<Reference<'a>>,
}

impl Cell<'_> {
    fn distance(&self, view: &View) -> f64 {
        let (eye, other) = (
            view.camera.pose().eye,
            self.faces[0].frame.camera().pose().eye,
        );
        let offset = [0, 1, 2].map(|i| eye[i] - other[i]);
        dot(offset, offset).sqrt()
    }
}

/// Sorts references into at most two cells, in order of first appearance.
pub fn cells<'a>(view: &View, frames: &[&'a DecodedFrame]) -> Result<Vec<Cell<'a>>, Error> {
    let mut cells: Vec<Cell<'a>> = Vec::new();
    for (position, &frame) in frames.iter().enumerate() {
        let reference = Reference {
            frame,
            position,
            current_from_reference: Reprojection::new(&frame.view, view),
            reference_from_current: Reprojection::new(view, &frame.view),
        };
        let eye = frame.camera().pose().eye;
        match cells
            .iter_mut()
            .find(|cell| cell.faces[0].frame.camera().pose().eye == eye)
        {
            Some(cell) => cell.faces.push(reference),
            None => cells.push(Cell {
                faces: vec![reference],
            }),
        }
    }
    if cells.len() > 2 || frames.len() > MAX_REFERENCES {
        return Err(Error::References);
    }
    let facing = |face: &Reference| {
        dot(
            face.frame.camera().pose().axes[2],
            view.camera.pose().axes[2],
        )
    };
    for cell in &mut cells {
        let best = (0..cell.faces.len()).fold(0, |best, i| {
            if facing(&cell.faces[i]) > facing(&cell.faces[best]) {
                i
            } else {
                best
            }
        });
        cell.faces[..=best].rotate_right(1);
    }
    Ok(cells)
}

/// The positions of the candidates that are worth a decoder's time, ascending.
pub fn choose(
    view: &View,
    nearest: InverseDepth,
    candidates: &[&DecodedFrame],
    tools: &Tools,
) -> Result<Vec<usize>, Error> {
    let faces = if tools.any_face {
        MAX_REFERENCES
    } else {
        usize::from(tools.references)
    };
    let mut cells = cells(view, candidates)?;
    if let [first, second] = &cells[..]
        && tools.near_cells
        && first.faces.len() == MAX_REFERENCES / 2
        && second.distance(view) > FARTHEST_SECOND * first.distance(view)
    {
        cells.pop();
    }
    let useful = |face: &&Reference| overlap(face, view, nearest) >= LEAST_OVERLAP;
    let mut chosen: Vec<usize> = cells
        .iter()
        .flat_map(|cell| cell.faces.iter().take(faces))
        .filter(useful)
        .map(|face| face.position)
        .collect();
    chosen.sort_unstable();
    Ok(chosen)
}

/// The share of a reference that falls inside the frame, from a sparse sample.
fn overlap(reference: &Reference, view: &View, nearest: InverseDepth) -> f32 {
    const SAMPLES: usize = 64;
    let (camera, size) = (reference.frame.camera(), view.camera.size());
    let spread = |side: u32| (0..SAMPLES).map(move |i| (2 * i + 1) * side as usize / (2 * SAMPLES));
    let lands = |&(x, y): &(usize, usize)| {
        let there = reference.current_from_reference.apply(
            x as f32,
            y as f32,
            reference.frame.depth.at(x, y).into(),
        );
        there.within(size) && there.inverse_depth <= f32::from(nearest)
    };
    let samples = spread(camera.height()).flat_map(|y| spread(camera.width()).map(move |x| (x, y)));
    samples.filter(lands).count() as f32 / (SAMPLES * SAMPLES) as f32
}
