//! The odds and mixing weights with which a frame starts. Most frames are a few kilobytes, too
//! short to learn every context from even odds.
//!
//! Those of format 2 are in `format_2.bin`, which `cargo bench --bench fit` writes.

pub mod fit;
mod format_1;

use std::sync::LazyLock;

use super::{
    contexts::{COUNT, ELEMENTS, Element},
    mixer::{CLASSES, NOTES, WEIGHT_BITS, Weights, squash},
    model::Odds,
};
use crate::{
    Bitstream,
    header::{FrameKind, Header},
    tools::Tool,
};

const FILE: &[u8] = include_bytes!("format_2.bin");
/// Format 2 has a table for each kind of frame, with and without mixing.
const TABLES: usize = 4;
/// The counts of decisions that a prior can name.
const COUNTS: [u8; 16] = [1, 2, 3, 4, 6, 8, 12, 16, 22, 30, 44, 62, 90, 126, 180, 238];
/// What a context starts with if it has no prior.
const UNFITTED: [u8; 2] = [0, 0x2b];
/// Stored logits and weights are in parts of two to these powers of a nat.
const LOGIT_BITS: u32 = 4;
const STORED_WEIGHT_BITS: u32 = 5;

pub struct Priors {
    pub odds: [Odds; COUNT],
    pub weights: Vec<Weights>,
}

pub fn table(header: &Header) -> usize {
    usize::from(header.kind() == FrameKind::Predicted) + 2 * usize::from(header.has(Tool::Mixing))
}

pub fn of(header: &Header) -> &'static Priors {
    static FORMAT_1: LazyLock<[Priors; 2]> =
        LazyLock::new(|| [format_1::INTRA, format_1::PREDICTED].map(format_1));
    static FORMAT_2: LazyLock<[Priors; TABLES]> =
        LazyLock::new(|| std::array::from_fn(|table| format_2(FILE, table)));
    match header.bitstream {
        Bitstream::V1 => &FORMAT_1[table(header)],
        Bitstream::V2 => &FORMAT_2[table(header)],
    }
}

fn format_1(table: &[(&str, &[u8])]) -> Priors {
    let mut odds = [Odds::format_1(128); COUNT];
    for element in ELEMENTS {
        let priors = table
            .iter()
            .filter(|(name, _)| *name == element.name)
            .flat_map(|(_, priors)| *priors);
        for (odds, prior) in odds[element.contexts.clone()].iter_mut().zip(priors) {
            *odds = Odds::format_1(*prior);
        }
    }
    Priors {
        odds,
        weights: Vec::new(),
    }
}

fn format_2(file: &[u8], table: usize) -> Priors {
    let mut priors = Priors {
        odds: [odds(UNFITTED); COUNT],
        weights: Vec::new(),
    };
    for element in ELEMENTS {
        let record = find(file, table, element).unwrap_or_default();
        let (stored, weights) = record.split_at(record.len().min(2 * element.contexts.len()));
        for (prior, stored) in priors.odds[element.contexts.clone()]
            .iter_mut()
            .zip(stored.as_chunks().0)
        {
            *prior = odds(*stored);
        }
        let mut weights = weights
            .iter()
            .map(|weight| i16::from(*weight as i8) << (WEIGHT_BITS - STORED_WEIGHT_BITS));
        let group = |_| [(); NOTES].map(|()| [(); CLASSES].map(|()| weights.next().unwrap_or(0)));
        priors.weights.extend((0..element.row).map(group));
    }
    priors
}

/// From a logit, and the places in [`COUNTS`] of the decisions seen and remembered.
fn odds([logit, counts]: [u8; 2]) -> Odds {
    let [seen, memory] = [counts >> 4, counts & 15].map(|place| COUNTS[usize::from(place)]);
    Odds {
        zero: squash(i32::from(logit as i8) << (8 - LOGIT_BITS)),
        seen,
        memory,
    }
}

/// A record is its table, its name's length, its own length in two bytes, its name, and then the
/// odds of each context and any weights.
fn find<'a>(mut file: &'a [u8], table: usize, element: &Element) -> Option<&'a [u8]> {
    loop {
        let (&[own, name, low, high], rest) = file.split_first_chunk()?;
        let (name, rest) = rest.split_at_checked(name.into())?;
        let (record, rest) = rest.split_at_checked(u16::from_le_bytes([low, high]).into())?;
        if usize::from(own) == table && name == element.name.as_bytes() {
            return Some(record);
        }
        file = rest;
    }
}
