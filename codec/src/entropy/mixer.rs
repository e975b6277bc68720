//! Context mixing: a logistic regression that corrects a context's odds by what else is known.
//!
//! A context can depend on two or three things before it has too few decisions to learn from. The
//! syntax notes many more, and each adds a weight of its own to the logarithm of the odds.

use std::sync::LazyLock;

use super::contexts::{COUNT, ELEMENTS};

/// What can be noted. A note stands until it is replaced.
#[derive(Clone, Copy)]
pub enum Note {
    Contrast,
    Spread,
    Grain,
    Neighbours,
    Leaf,
    Direction,
    Shape,
    Place,
}

pub const NOTES: usize = Note::Place as usize + 1;
/// The values of a note.
pub const CLASSES: usize = 16;
pub type Notes = [u8; NOTES];

/// Weights are in parts of two to this power of a nat, and logits in 1/256.
pub const WEIGHT_BITS: u32 = 12;
const LOGITS: i32 = 2048;
/// A weight moves by the error of a chance, shifted down by this.
const RATE_BITS: u32 = 11;

/// The weights that the contexts of one element share, if their last index is the same.
pub type Weights = [[i16; CLASSES]; NOTES];

/// The chance of a zero, for logits from −8 to 8 nats. It needs no maths library.
static SQUASH: LazyLock<Vec<u16>> = LazyLock::new(|| {
    const DECAY: f64 = 0.996_101_369_470_117_5;
    let odds = std::iter::successors(Some(2_980.957_987_041_728_3), |odds| Some(odds * DECAY));
    odds.map(|against| (65536.0 / (1.0 + against)) as u16)
        .take(2 * LOGITS as usize)
        .collect()
});

/// Its inverse, by the top twelve bits of a chance.
static STRETCH: LazyLock<Vec<i16>> = LazyLock::new(|| {
    let logit =
        |top: u16| SQUASH.partition_point(|zero| *zero < (top << 4 | 8)) as i16 - LOGITS as i16;
    (0..4096).map(logit).collect()
});

/// For each context, the place of its weights.
pub static GROUPS: LazyLock<[u16; COUNT]> = LazyLock::new(|| {
    let (mut groups, mut first) = ([0; COUNT], 0);
    for element in ELEMENTS {
        for (i, group) in groups[element.contexts.clone()].iter_mut().enumerate() {
            *group = (first + i % element.row) as u16;
        }
        first += element.row;
    }
    groups
});

pub fn squash(logit: i32) -> u16 {
    SQUASH[(logit.clamp(-LOGITS, LOGITS - 1) + LOGITS) as usize]
}

pub fn stretch(zero: u16) -> i32 {
    STRETCH[usize::from(zero >> 4)].into()
}

pub struct Mixer {
    weights: Vec<Weights>,
    pub notes: Notes,
    /// Of the decision in hand.
    group: usize,
    zero: u16,
}

impl Mixer {
    pub fn new(weights: Vec<Weights>) -> Self {
        Self {
            weights,
            notes: [0; NOTES],
            group: 0,
            zero: 0,
        }
    }

    #[inline(never)]
    pub fn mix(&mut self, context: usize, zero: u16) -> u16 {
        self.group = GROUPS[context].into();
        let weights = self.weights[self.group].iter().zip(self.notes);
        let sum: i32 = weights
            .map(|(weights, class)| i32::from(weights[usize::from(class) % CLASSES]))
            .sum();
        self.zero = squash(stretch(zero) + (sum >> (WEIGHT_BITS - 8)));
        self.zero
    }

    #[inline(never)]
    pub fn learn(&mut self, value: bool) {
        let error = if value { 0 } else { 65536 } - i32::from(self.zero);
        let step = ((error + (1 << (RATE_BITS - 1))) >> RATE_BITS) as i16;
        for (weights, class) in self.weights[self.group].iter_mut().zip(self.notes) {
            let weight = &mut weights[usize::from(class) % CLASSES];
            *weight = weight.saturating_add(step);
        }
    }
}
