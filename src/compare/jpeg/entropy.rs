//! The length of JPEG's Huffman-coded data, with the best tables for the picture.

use std::{cmp::Reverse, collections::BinaryHeap};

const END_OF_BLOCK: usize = 0x00;
const SIXTEEN_ZEROS: usize = 0xf0;
/// A table's marker, length, name and counts of codes; then comes a byte for each symbol.
const TABLE_BYTES: u64 = 2 + 2 + 1 + 16;

/// How often each symbol of one pair of tables occurs.
pub(super) struct Symbols {
    dc: [u64; 16],
    ac: [u64; 256],
    /// The bits that follow the symbols uncoded.
    plain_bits: u64,
}

impl Default for Symbols {
    fn default() -> Self {
        Self {
            dc: [0; 16],
            ac: [0; 256],
            plain_bits: 0,
        }
    }
}

impl Symbols {
    /// `ac` holds the other 63 levels, in zigzag order.
    pub fn add_block(&mut self, dc_difference: i32, ac: impl Iterator<Item = f32>) {
        let size = self.add_magnitude(dc_difference);
        self.dc[size] += 1;
        let mut zeros = 0;
        for level in ac {
            if level == 0.0 {
                zeros += 1;
                continue;
            }
            let size = self.add_magnitude(level as i32);
            self.ac[SIXTEEN_ZEROS] += zeros as u64 / 16;
            self.ac[zeros % 16 * 16 + size] += 1;
            zeros = 0;
        }
        self.ac[END_OF_BLOCK] += u64::from(zeros > 0);
    }

    fn add_magnitude(&mut self, level: i32) -> usize {
        let size = u32::BITS - level.unsigned_abs().leading_zeros();
        self.plain_bits += u64::from(size);
        size as usize
    }

    /// Both tables, and all that is coded with them.
    pub fn bits(&self) -> u64 {
        huffman_bits(&self.dc) + huffman_bits(&self.ac) + self.plain_bits
    }
}

/// Each merge of Huffman's algorithm adds one bit to every symbol under it.
fn huffman_bits(counts: &[u64]) -> u64 {
    let mut trees: BinaryHeap<_> = counts
        .iter()
        .copied()
        .filter(|count| *count > 0)
        .map(Reverse)
        .collect();
    let mut bits = 8 * (TABLE_BYTES + trees.len() as u64);
    // The standard keeps the code of all ones free.
    trees.push(Reverse(0));
    while let (Some(Reverse(a)), Some(Reverse(b))) = (trees.pop(), trees.pop()) {
        bits += a + b;
        trees.push(Reverse(a + b));
    }
    bits
}
