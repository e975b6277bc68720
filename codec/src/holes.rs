//! Visits the pixels that no reference shows, each with the nearest known pixel on every side.

use crate::plane::Plane;

/// The nearest known pixel in one direction.
#[derive(Clone, Copy, Default)]
pub struct Rim {
    /// Where it is. Past the canvas there is none, and this lies in the margin.
    pub index: usize,
    pub distance: usize,
    pub exists: bool,
}

/// Calls `visit` with each hole's index and its rims: left, right, above, below.
#[inline(always)]
pub fn for_each(holes: &Plane<bool>, mut visit: impl FnMut(usize, [Rim; 4])) {
    let canvas = holes.canvas();
    let stride = canvas.stride();
    // The rows that each column's latest run of holes spans.
    let mut columns = vec![0..0; canvas.width];
    for y in 0..canvas.height {
        let row = holes.span(0, y, canvas.width);
        let mut end = 0;
        while let Some(start) = next_hole(row, end) {
            end = start + row[start..].iter().take_while(|hole| **hole).count();
            for (x, column) in (start..end).zip(&mut columns[start..end]) {
                if column.end <= y {
                    *column = y..y + (y..canvas.height).take_while(|y| holes.at(x, *y)).count();
                }
                let index = canvas.index(x, y);
                let [left, right, up, down] =
                    [x + 1 - start, end - x, y + 1 - column.start, column.end - y];
                visit(
                    index,
                    [
                        Rim {
                            index: index - left,
                            distance: left,
                            exists: start > 0,
                        },
                        Rim {
                            index: index + right,
                            distance: right,
                            exists: end < canvas.width,
                        },
                        Rim {
                            index: index - up * stride,
                            distance: up,
                            exists: column.start > 0,
                        },
                        Rim {
                            index: index + down * stride,
                            distance: down,
                            exists: column.end < canvas.height,
                        },
                    ],
                );
            }
        }
    }
}

#[inline(always)]
fn next_hole(row: &[bool], mut from: usize) -> Option<usize> {
    while let Some(flags) = row[from..].first_chunk::<16>() {
        let bytes = u128::from_le_bytes(std::array::from_fn(|i| u8::from(flags[i])));
        if bytes != 0 {
            return Some(from + bytes.trailing_zeros() as usize / 8);
        }
        from += 16;
    }
    row[from..]
        .iter()
        .position(|hole| *hole)
        .map(|offset| from + offset)
}
