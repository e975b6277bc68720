//! One bit for each pixel of a canvas.

use std::ops::Range;

use crate::plane::{Block, Canvas};

/// The pixels of a word.
pub const WORD: usize = u16::BITS as usize;

/// A bit for each pixel of a 16×16 block, a word a row, the leftmost lowest.
pub type Mask = [u16; WORD];
pub const NONE: Mask = [0; WORD];
pub const ALL: Mask = [u16::MAX; WORD];

/// The words lie in columns, so that a block's rows follow each other. A few spare ones come
/// before and after.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BitPlane {
    canvas: Canvas,
    words: Vec<u16>,
}

impl BitPlane {
    pub fn new(canvas: Canvas) -> Self {
        let words = vec![0; canvas.width / WORD * canvas.height + 2 * WORD];
        Self { canvas, words }
    }

    #[inline(always)]
    pub fn canvas(&self) -> Canvas {
        self.canvas
    }

    #[inline(always)]
    fn index(&self, x: usize, y: usize) -> usize {
        WORD + x / WORD * self.canvas.height + y
    }

    /// The bits from a pixel to the end of its word.
    #[inline(always)]
    pub fn bits(&self, x: usize, y: usize) -> u16 {
        self.words[self.index(x, y)] >> (x % WORD)
    }

    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> bool {
        self.bits(x, y) & 1 != 0
    }

    /// The word that holds a pixel, and those below it.
    #[inline(always)]
    pub fn column(&self, x: usize, y: usize) -> &[u16] {
        &self.words[self.index(x, y)..][..self.canvas.height - y]
    }

    /// Sets the word that holds a pixel, and those below it.
    #[inline(always)]
    pub fn set(&mut self, x: usize, y: usize, words: &[u16]) {
        let index = self.index(x, y);
        self.words[index..][..words.len()].copy_from_slice(words);
    }

    /// The distances to the nearest clear bits above and below a pixel, if within 16 rows.
    #[inline(always)]
    pub fn gaps(&self, x: usize, y: usize) -> [Option<usize>; 2] {
        let index = self.index(x, y);
        let clear = |first: usize| {
            let words = self.words[first..][..WORD].iter().enumerate();
            words.fold(0u16, |bits, (row, word)| {
                bits | if word & 1 << (x % WORD) == 0 {
                    1 << row
                } else {
                    0
                }
            })
        };
        let up = clear(index - WORD).leading_zeros() as usize + 1;
        let down = clear(index + 1).trailing_zeros() as usize + 1;
        [
            (up <= WORD.min(y)).then_some(up),
            (down <= WORD && y + down < self.canvas.height).then_some(down),
        ]
    }

    /// How many of a block's bits are set.
    #[inline]
    pub fn count(&self, Block { x, y, size }: Block) -> usize {
        // Four rows at a time.
        let row = u64::from((u16::MAX >> WORD.saturating_sub(size)) << (x % WORD));
        let column = |x: usize| {
            let rows = self.column(x, y)[..size].as_chunks::<4>().0.iter();
            let words = rows.map(|rows| bytemuck::cast::<_, u64>(*rows));
            words.map(|words| (words & (row * 0x1_0001_0001_0001)).count_ones() as usize)
        };
        (x..x + size).step_by(WORD).flat_map(column).sum()
    }

    /// 0 if none of a block's bits is set, 1 if up to a quarter are, and otherwise 2.
    #[inline]
    pub fn coverage(&self, block: Block) -> usize {
        let count = self.count(block);
        usize::from(count > 0) + usize::from(4 * count > block.area())
    }

    /// Calls `visit` with each run of set bits and its row, in raster order.
    #[inline(always)]
    pub fn for_each_run(&self, mut visit: impl FnMut(Range<usize>, usize)) {
        let mut occupied = Vec::with_capacity(self.canvas.width / WORD);
        for top in (0..self.canvas.height).step_by(WORD) {
            let columns = (0..self.canvas.width).step_by(WORD);
            occupied.clear();
            occupied.extend(columns.filter(|x| self.column(*x, top)[..WORD] != NONE));
            for y in top..top + WORD {
                let mut start = 0;
                for &x in &occupied {
                    // With the bits on either side, a change marks each start and end of a run.
                    let bits = u32::from(self.bits(x, y));
                    let before = u32::from(x > 0 && self.at(x - 1, y));
                    let after = u32::from(x + WORD < self.canvas.width && self.at(x + WORD, y));
                    let mut starts = bits & !(bits << 1 | before);
                    let mut goes_on = bits & before != 0;
                    for end in ones(bits & !(bits >> 1 | after << (WORD - 1))) {
                        if !std::mem::take(&mut goes_on) {
                            start = x + starts.trailing_zeros() as usize;
                            starts &= starts.wrapping_sub(1);
                        }
                        visit(start..x + end + 1, y);
                    }
                    if starts != 0 {
                        start = x + starts.trailing_zeros() as usize;
                    }
                }
            }
        }
    }
}

/// The places of the set bits, ascending.
#[inline(always)]
pub fn ones(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(64))]

        #[test]
        fn runs_and_counts_agree_with_single_bits(
            words in prop::collection::vec(prop_oneof![Just(0), Just(u16::MAX), any::<u16>()], 160),
        ) {
            let canvas = Canvas { width: 64, height: 32 };
            let plane = BitPlane { canvas, words };
            let (mut found, mut expected) = (Vec::new(), Vec::<(Range<usize>, usize)>::new());
            plane.for_each_run(|run, y| found.push((run, y)));
            for Block { x, y, .. } in canvas.blocks(1).filter(|pixel| plane.at(pixel.x, pixel.y)) {
                match expected.last_mut() {
                    Some((run, row)) if (run.end, *row) == (x, y) => run.end += 1,
                    _ => expected.push((x..x + 1, y)),
                }
            }
            prop_assert_eq!(found, expected);
            for block in [4, 8, 16, 32].into_iter().flat_map(|size| canvas.blocks(size)) {
                let set = |i: &usize| plane.at(block.x + i % block.size, block.y + i / block.size);
                prop_assert_eq!(plane.count(block), (0..block.area()).filter(set).count());
            }
        }
    }
}
