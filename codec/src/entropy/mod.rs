//! Adaptive binary arithmetic coding, behind one trait for writing, reading and pricing.
//!
//! Each syntax element is a single function over a [`Coder`]. It is given the value and returns
//! the value: a [`Writer`] codes what it is given, a [`Reader`] ignores it and returns what it
//! finds, and a [`Meter`] adds up what writing would cost. The three cannot drift apart.

pub mod contexts;
mod mixer;
mod model;
pub mod priors;
mod range;

pub use mixer::Note;
pub use model::{Meter, Model};
pub use range::{Reader, Unmixed, Writer};

use contexts::Contexts;

/// Something that passes binary decisions through.
pub trait Coder {
    /// Whether the values that it is given are ignored, and so not worth working out.
    const READS: bool = false;

    /// A decision whose probability is learnt in `context`.
    fn flag(&mut self, context: usize, value: bool) -> bool;

    /// A decision with even odds.
    fn even(&mut self, value: bool) -> bool;

    /// Whether it takes notes. If not, they are not worth working out.
    #[inline(always)]
    fn mixes(&self) -> bool {
        false
    }

    /// Tells the mixer something about the decisions to come: a class below 16.
    #[inline(always)]
    fn note(&mut self, _: Note, _class: usize) {}

    /// The low `count` bits of `value`, highest first, with even odds.
    #[inline]
    fn bits(&mut self, count: u32, value: u32) -> u32 {
        (0..count).rev().fold(0, |bits, bit| {
            bits << 1 | u32::from(self.even(value >> bit & 1 != 0))
        })
    }

    /// A value up to `most`, as that many ones and then, short of `most`, a zero. The last
    /// context serves all later decisions.
    #[inline(always)]
    fn unary(&mut self, contexts: Contexts<1>, most: u32, value: u32) -> u32 {
        let mut count = 0;
        while count < most && self.flag(contexts.saturating(count as usize), value > count) {
            count += 1;
        }
        count
    }

    /// An Exp-Golomb code with an adaptive prefix, for values below 2³⁰ − 1.
    #[inline]
    fn number(&mut self, contexts: Contexts<1>, value: u32) -> u32 {
        let class = self.unary(contexts, 29, (value + 1).ilog2());
        (1 << class | self.bits(class, value + 1)) - 1
    }

    /// A magnitude, then a sign unless it is zero.
    #[inline]
    fn signed(&mut self, contexts: Contexts<1>, value: i32) -> i32 {
        let magnitude = self.number(contexts, value.unsigned_abs()) as i32;
        if magnitude != 0 && self.even(value < 0) {
            -magnitude
        } else {
            magnitude
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{contexts::VECTOR, *};
    use crate::{
        Bitstream, Profile, depth::DepthScale, header::Header, residual::Step, tools::Tools,
    };

    fn model(profile: Profile, bitstream: Bitstream) -> Model {
        Model::with_mixing(&Header {
            references: 1,
            bitstream,
            tools: Tools::of(profile).within(bitstream),
            step: Step(0),
            scale: DepthScale::at_most(1.0),
            nearest: 1,
        })
    }

    fn pass(coder: &mut impl Coder, values: &[i32]) -> Vec<i32> {
        values
            .iter()
            .map(|value| coder.signed(VECTOR.row([0]), *value))
            .collect()
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn the_reader_finds_what_the_writer_was_given(
            values in prop::collection::vec(prop_oneof![9 => -1..=1, 1 => -500_000_000..500_000_000], 0..400),
            profile in prop::sample::select(Profile::ALL),
            bitstream in prop::sample::select(&[Bitstream::V1, Bitstream::V2][..]),
        ) {
            let mut writer = Writer::new(model(profile, bitstream));
            prop_assert_eq!(&pass(&mut writer, &values), &values);
            let bytes = writer.finish();
            let mut reader = Reader::new(model(profile, bitstream), &bytes);
            prop_assert_eq!(pass(&mut reader, &vec![0; values.len()]), values);
        }
    }

    #[test]
    fn a_note_that_tells_the_values_makes_them_nearly_free() {
        let bytes = |class: fn(bool) -> usize| {
            let mut writer = Writer::new(model(Profile::Compact, Bitstream::V2));
            for value in
                (0..8000u32).map(|i| i.wrapping_mul(i).wrapping_mul(2_654_435_761) >> 31 == 1)
            {
                writer.note(Note::Place, class(value));
                writer.flag(VECTOR.at([0, 0]), value);
            }
            writer.finish().len()
        };
        let (told, untold) = (bytes(usize::from), bytes(|_| 0));
        assert!(untold > 900 && 3 * told < untold, "{told} against {untold}");
    }

    #[test]
    fn the_meter_predicts_the_size_once_the_model_has_settled() {
        let values: Vec<i32> = (0..20_000).map(|i| i * 7 % 11 - 5).collect();
        let mut writer = Writer::new(model(Profile::Default, Bitstream::V1));
        pass(&mut writer, &values);
        let mut meter = Meter::new(writer.model());
        pass(&mut meter, &values);
        let ratio = meter.total() / (8 * writer.finish().len()) as f32;
        assert!((0.98..1.02).contains(&ratio), "{ratio}");
    }
}
