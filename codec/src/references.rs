//! A frame's references, sorted by the cell that they were seen from, and the choice among them.

use crate::{
    DecodedFrame, Error, MAX_REFERENCES,
    camera::dot,
    depth::InverseDepth,
    reproject::{Reprojection, View},
    tools::{Tool, Tools},
};

/// The most cells that a frame is predicted from. More than two need [`Tool::Hypotheses`].
pub const MOST_CELLS: usize = 3;

const CUBE_FACES: usize = 6;

/// A face that overlaps the frame less than this is not worth decoding.
const LEAST_OVERLAP: f32 = 0.002;

/// Beside a cell that looks all around, one that is over this many times as far saves less than a
/// tenth of the bytes, and doubles the frames that a cold query decodes.
const FARTHEST: f64 = 2.1;

/// A reference, with the maps between it and the frame being coded.
pub struct Reference<'a> {
    pub frame: &'a DecodedFrame,
    /// Its place in the caller's list.
    pub position: usize,
    /// Whether its camera differs from the frame's in nothing but the eye.
    pub is_like: bool,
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

/// Sorts references into cells, in order of first appearance.
pub fn cells<'a>(view: &View, frames: &[&'a DecodedFrame]) -> Result<Vec<Cell<'a>>, Error> {
    let mut cells: Vec<Cell<'a>> = Vec::new();
    for (position, &frame) in frames.iter().enumerate() {
        let reference = Reference {
            frame,
            position,
            is_like: frame.camera().intrinsics() == view.camera.intrinsics()
                && frame.camera().pose().axes == view.camera.pose().axes,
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
    if cells.len() > MOST_CELLS {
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

/// The positions of the candidates that are worth a decoder's time, ascending; and whether the
/// first cell looks all around.
pub fn choose(
    view: &View,
    nearest: InverseDepth,
    candidates: &[&DecodedFrame],
    tools: &Tools,
) -> Result<(Vec<usize>, bool), Error> {
    let faces = if tools.has(Tool::AnyFace) {
        MAX_REFERENCES
    } else {
        usize::from(tools.has(Tool::References))
    };
    let mut cells = cells(view, candidates)?;
    cells.truncate(if tools.has(Tool::Hypotheses) {
        MOST_CELLS
    } else {
        2
    });
    let surrounds = cells
        .first()
        .is_some_and(|first| first.faces.len() == CUBE_FACES);
    if surrounds && tools.has(Tool::NearCells) {
        let farthest = FARTHEST * cells[0].distance(view);
        let near = cells[1..]
            .iter()
            .take_while(|cell| cell.distance(view) <= farthest);
        cells.truncate(1 + near.count());
    }
    let useful = |face: &&Reference| overlap(face, view, nearest) >= LEAST_OVERLAP;
    let mut chosen: Vec<usize> = cells
        .iter()
        .flat_map(|cell| cell.faces.iter().take(faces))
        .filter(useful)
        .map(|face| face.position)
        .take(MAX_REFERENCES)
        .collect();
    chosen.sort_unstable();
    Ok((chosen, surrounds))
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
