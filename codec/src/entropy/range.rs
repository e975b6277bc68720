//! The range coder. Its 64-bit window is refilled 32 bits at a time, so refills are rare and
//! well predicted.

use std::hint::select_unpredictable;

use super::{Coder, Model, Note};

const REFILL_BELOW: u64 = 1 << 32;

/// Where a range divides: zeros lie below.
#[inline(always)]
fn split(range: u64, zero: u16) -> u64 {
    (range >> 16) * u64::from(zero)
}

/// Codes decisions into bytes.
pub struct Writer {
    model: Model,
    range: RangeEncoder,
}

impl Writer {
    pub fn new(model: Model) -> Self {
        Self {
            model,
            range: RangeEncoder {
                low: 0,
                range: u64::MAX,
                bytes: Vec::new(),
            },
        }
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn finish(self) -> Vec<u8> {
        self.range.finish()
    }
}

struct RangeEncoder {
    low: u64,
    range: u64,
    bytes: Vec<u8>,
}

impl RangeEncoder {
    /// Ends on the number in the range with the most trailing zeros, which the reader supplies.
    fn finish(mut self) -> Vec<u8> {
        let mut gaps = (0..u64::BITS)
            .rev()
            .map(|zeros| self.low.wrapping_neg() & ((1 << zeros) - 1));
        self.advance(gaps.find(|gap| *gap < self.range).unwrap_or(0));
        self.bytes.extend(self.low.to_be_bytes());
        let length = self
            .bytes
            .iter()
            .rposition(|byte| *byte != 0)
            .map_or(0, |last| last + 1);
        self.bytes.truncate(length);
        self.bytes
    }

    fn advance(&mut self, distance: u64) {
        let mut carry;
        (self.low, carry) = self.low.overflowing_add(distance);
        for byte in self.bytes.iter_mut().rev() {
            if !carry {
                break;
            }
            (*byte, carry) = byte.overflowing_add(1);
        }
    }

    fn put(&mut self, split: u64, value: bool) -> bool {
        if value {
            self.advance(split);
            self.range -= split;
        } else {
            self.range = split;
        }
        if self.range < REFILL_BELOW {
            self.bytes.extend(((self.low >> 32) as u32).to_be_bytes());
            self.low <<= 32;
            self.range <<= 32;
        }
        value
    }
}

impl Coder for Writer {
    fn flag(&mut self, context: usize, value: bool) -> bool {
        self.model.decide(context, |zero| {
            self.range.put(split(self.range.range, zero), value)
        })
    }

    fn even(&mut self, value: bool) -> bool {
        self.range.put(self.range.range >> 1, value)
    }

    #[inline(always)]
    fn mixes(&self) -> bool {
        self.model.mixer.is_some()
    }

    #[inline(always)]
    fn note(&mut self, note: Note, class: usize) {
        self.model.note(note, class);
    }
}

/// Reads decisions back. Any bytes are a valid stream, and zeros follow their end.
pub struct Reader<'a> {
    model: Model,
    range: RangeDecoder<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(model: Model, bytes: &'a [u8]) -> Self {
        let mut range = RangeDecoder {
            code: 0,
            range: u64::MAX,
            bytes,
        };
        range.code = range.word() << 32 | range.word();
        Self { model, range }
    }

    pub fn model(&self) -> &Model {
        &self.model
    }
}

struct RangeDecoder<'a> {
    code: u64,
    range: u64,
    bytes: &'a [u8],
}

impl RangeDecoder<'_> {
    #[cold]
    fn word(&mut self) -> u64 {
        let mut word = [0; 4];
        let (head, rest) = self.bytes.split_at(self.bytes.len().min(4));
        word[..head.len()].copy_from_slice(head);
        self.bytes = rest;
        u32::from_be_bytes(word).into()
    }

    #[inline(always)]
    fn get(&mut self, split: u64) -> bool {
        let value = self.code >= split;
        self.code -= select_unpredictable(value, split, 0);
        self.range = select_unpredictable(value, self.range - split, split);
        if self.range < REFILL_BELOW {
            self.code = self.code << 32 | self.word();
            self.range <<= 32;
        }
        value
    }
}

impl Coder for Reader<'_> {
    const READS: bool = true;

    #[inline(always)]
    fn flag(&mut self, context: usize, _: bool) -> bool {
        self.model.decide(
            context,
            #[inline(always)]
            |zero| self.range.get(split(self.range.range, zero)),
        )
    }

    #[inline(always)]
    fn even(&mut self, _: bool) -> bool {
        self.range.get(self.range.range >> 1)
    }

    #[inline(always)]
    fn mixes(&self) -> bool {
        self.model.mixer.is_some()
    }

    #[inline(always)]
    fn note(&mut self, note: Note, class: usize) {
        self.model.note(note, class);
    }
}

/// A reader that is known not to mix, so that the syntax is compiled without its notes.
pub struct Unmixed<'a>(pub Reader<'a>);

impl Coder for Unmixed<'_> {
    const READS: bool = true;

    #[inline(always)]
    fn flag(&mut self, context: usize, _: bool) -> bool {
        let Reader { model, range } = &mut self.0;
        let odds = &mut model.odds[context];
        let value = range.get(split(range.range, odds.zero));
        odds.learn(value);
        value
    }

    #[inline(always)]
    fn even(&mut self, value: bool) -> bool {
        self.0.even(value)
    }
}
