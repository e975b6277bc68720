//! The probability of each context, how it adapts, and what a decision costs under it.

use std::sync::LazyLock;

use super::{
    Coder,
    contexts::COUNT,
    mixer::{CLASSES, Mixer, Note},
    priors,
};
use crate::{header::Header, tools::Tool};

/// The share of its error that a probability makes up after a decision, in 1/65536, by how many
/// it has seen. The last of them serve format 1.
const RATES: [u16; 256] = {
    let (mut rates, mut seen) = ([1024; 256], 0);
    while seen < 255 {
        rates[seen] = if seen < FORMAT_1 as usize {
            65536 / (seen + 2)
        } else {
            2048
        } as u16;
        seen += 1;
    }
    rates
};
const FORMAT_1: u8 = 239;

/// The chance of a zero in 1/65536, and how many decisions that rests on.
#[derive(Clone, Copy)]
pub struct Odds {
    pub zero: u16,
    pub seen: u8,
    /// Older decisions than this many fade.
    pub memory: u8,
}

impl Odds {
    pub fn format_1(prior: u8) -> Self {
        Self {
            zero: u16::from(prior) << 8 | 128,
            seen: FORMAT_1,
            memory: u8::MAX,
        }
    }

    /// Learns quickly at first, to leave a prior that does not fit, and then steadily.
    #[inline(always)]
    pub fn learn(&mut self, value: bool) {
        let rate = u32::from(RATES[usize::from(self.seen)]);
        self.seen += u8::from(self.seen < self.memory);
        let step = |error: u16| ((u32::from(error) * rate) >> 16) as u16;
        self.zero = std::hint::select_unpredictable(
            value,
            self.zero - step(self.zero),
            self.zero + step(!self.zero),
        );
    }
}

/// The state of every context.
pub struct Model {
    pub(super) odds: [Odds; COUNT],
    pub(super) mixer: Option<Mixer>,
}

impl Model {
    pub fn new(header: &Header) -> Self {
        Self {
            odds: priors::of(header).odds,
            mixer: None,
        }
    }

    /// The model of the colour partition.
    pub fn with_mixing(header: &Header) -> Self {
        let mixer = header
            .has(Tool::Mixing)
            .then(|| Mixer::new(priors::of(header).weights.clone()));
        Self {
            mixer,
            ..Self::new(header)
        }
    }

    #[inline(always)]
    pub(super) fn note(&mut self, note: Note, class: usize) {
        debug_assert!(class < CLASSES);
        if let Some(mixer) = &mut self.mixer {
            mixer.notes[note as usize] = class as u8;
        }
    }

    /// Gives `code` the chance of a zero, and learns from the decision that it returns.
    #[inline(always)]
    pub(super) fn decide(&mut self, context: usize, code: impl FnOnce(u16) -> bool) -> bool {
        let odds = &mut self.odds[context];
        let value = code(match &mut self.mixer {
            None => odds.zero,
            Some(mixer) => mixer.mix(context, odds.zero),
        });
        odds.learn(value);
        if let Some(mixer) = &mut self.mixer {
            mixer.learn(value);
        }
        value
    }
}

/// The cost in bits of an event, by the top ten bits of its probability.
static BITS: LazyLock<[f32; 1024]> =
    LazyLock::new(|| std::array::from_fn(|i| -((i as f32 + 0.5) / 1024.0).log2()));

/// The cost of a decision, given the chance of a zero.
pub fn bits(zero: u16, value: bool) -> f32 {
    BITS[usize::from(if value { !zero } else { zero } >> 6)]
}

/// Adds up what decisions would cost without mixing, and leaves the model as it is.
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
