//! Finds, for the pixels that no reference shows, the known ones to fill them from.

use std::hint::select_unpredictable;

use crate::{
    bit_plane::{BitPlane, WORD},
    plane::Plane,
    pool::Sample,
};

/// The nearest known pixel in one direction.
#[derive(Clone, Copy, Default)]
pub struct Rim {
    /// Where it is. Past the canvas there is none, and this lies in the margin.
    pub index: usize,
    pub distance: usize,
    pub exists: bool,
}

impl Rim {
    #[inline(always)]
    fn new(index: usize, distance: usize, exists: bool) -> Self {
        Self {
            index,
            distance,
            exists,
        }
    }
}

/// Calls `visit` with each hole's index and its rims: left, right, above, below.
#[inline(always)]
pub fn for_each(holes: &BitPlane, mut visit: impl FnMut(usize, [Rim; 4])) {
    let canvas = holes.canvas();
    let stride = canvas.stride();
    // The rows that each column's latest run of holes spans.
    let mut columns = vec![0..0; canvas.width];
    holes.for_each_run(
        #[inline(always)]
        |run, y| {
            for (x, column) in run.clone().zip(&mut columns[run.clone()]) {
                if column.end <= y {
                    let below = holes.column(x, y).iter();
                    *column = y..y + below
                        .take_while(|word| *word >> (x % WORD) & 1 != 0)
                        .count();
                }
                let index = canvas.index(x, y);
                let [left, right] = [x + 1 - run.start, run.end - x];
                let [up, down] = [y + 1 - column.start, column.end - y];
                visit(
                    index,
                    [
                        Rim::new(index - left, left, run.start > 0),
                        Rim::new(index + right, right, run.end < canvas.width),
                        Rim::new(index - up * stride, up, column.start > 0),
                        Rim::new(index + down * stride, down, column.end < canvas.height),
                    ],
                );
            }
        },
    );
}

/// Runs up to this long are always filled from their ends.
const SHORT_RUN: usize = 3;

/// Fills holes a run at a time, several times sooner than [`for_each`] visits them.
///
/// A hole is a strip along the edge that uncovered it, so it is crossed the short way. Of the two
/// rims that way, the one with the least `misfit` is copied. That is given the plane, the index of
/// a hole and that of the rim.
#[inline(always)]
pub fn fill_runs<T: Sample + bytemuck::Pod>(
    holes: &BitPlane,
    plane: &mut Plane<T>,
    blank: T,
    misfit: impl Fn(&Plane<T>, usize, usize) -> i16,
) {
    let canvas = holes.canvas();
    let stride = canvas.stride();
    let mut from_below = Vec::new();
    holes.for_each_run(
        #[inline(always)]
        |run, y| {
            let row = canvas.index(0, y);
            let (has_left, has_right) = (run.start > 0, run.end < canvas.width);
            let mut start = run.start;
            while start < run.end {
                let (first, length) = (row + start, WORD.min(run.end - start));
                let (x, middle) = (start + length / 2, first + length / 2);
                start += WORD;
                let prefers =
                    |a: usize, to: usize| misfit(plane, middle, a) < misfit(plane, middle, to);
                let [above, below] = match has_left & has_right && run.len() <= SHORT_RUN {
                    true => [None; 2],
                    false => holes.gaps(x, y),
                };
                let is_flat = match above.zip(below) {
                    Some((up, down)) => !(has_left & has_right) || up + down <= run.len(),
                    None => !(has_left | has_right),
                };
                if is_flat {
                    let is_below_better = below.is_some_and(|down| {
                        above.is_none_or(|up| prefers(middle + down * stride, middle - up * stride))
                    });
                    from_below.extend(is_below_better.then_some((first, length)));
                    // Rows that wait for the one below are filled too, since the next may copy them.
                    let source = if y == 0 {
                        [blank; WORD]
                    } else {
                        *plane.run(first - stride)
                    };
                    plane.put(first, length, source);
                } else {
                    let (left, right) = (row + run.start - 1, row + run.end);
                    let rim = select_unpredictable(
                        !has_left | has_right & prefers(right, left),
                        right,
                        left,
                    );
                    plane.put(first, length, [plane[rim]; WORD]);
                }
            }
        },
    );
    for (first, length) in from_below.into_iter().rev() {
        plane.put(first, length, *plane.run(first + stride));
    }
}
