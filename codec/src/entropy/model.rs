//! The probability of each context, how it adapts, and what a decision costs under it.

use std::sync::LazyLock;

use super::{Coder, contexts::COUNT, priors};
use crate::header::FrameKind;

/// The chance of a zero in 1/65536, and how many decisions it has learnt from.
#[derive(Clone, Copy)]
pub struct Odds {
    pub zero: u16,
    seen: u16,
}

impl Odds {
    /// Learns quickly at first, to leave a prior that does not fit, and then steadily.
    #[inline(always)]
    pub fn learn(&mut self, value: bool) {
        let shift = 5 + self.seen / 16;
        self.seen += u16::from(self.seen < 16);
        self.zero = std::hint::select_unpredictable(
            value,
            self.zero - (self.zero >> shift),
            self.zero + (!self.zero >> shift),
        );
    }
}

/// The state of every context.
pub struct Model {
    pub(super) odds: [Odds; COUNT],
}

impl Model {
    pub(super) fn new(kind: FrameKind) -> Self {
        let priors = match kind {
            FrameKind::Intra => &priors::INTRA,
            FrameKind::Predicted => &priors::PREDICTED,
        };
        Self {
            odds: std::array::from_fn(|i| Odds {
                zero: u16::from(priors[i]) << 8 | 128,
                seen: 0,
            }),
        }
    }
}

/// The cost in bits of an event, by the top ten bits of its probability.
static BITS: LazyLock<[f32; 1024]> =
    LazyLock::new(|| std::array::from_fn(|i| -((i as f32 + 0.5) / 1024.0).log2()));

/// Adds up what decisions would cost, and leaves the model as it is.
#[derive(Clone, Copy)]
pub struct Meter<'a> {
    model: &'a Model,
    bits: &'a [f32; 1024],
    total: f32,
}

impl<'a> Meter<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            bits: &BITS,
            total: 0.0,
        }
    }

    /// The bits so far.
    pub fn total(&self) -> f32 {
        self.total
    }

    /// The bits that `syntax` takes, without counting them.
    #[inline(always)]
    pub fn price<R>(&self, syntax: impl FnOnce(&mut Self) -> R) -> f32 {
        let mut trial = Self {
            total: 0.0,
            ..*self
        };
        syntax(&mut trial);
        trial.total
    }
}

impl Coder for Meter<'_> {
    #[inline(always)]
    fn flag(&mut self, context: usize, value: bool) -> bool {
        let zero = self.model.odds[context].zero;
        self.total += self.bits[usize::from(if value { !zero } else { zero } >> 6)];
        value
    }

    #[inline(always)]
    fn even(&mut self, value: bool) -> bool {
        self.total += 1.0;
        value
    }
}
