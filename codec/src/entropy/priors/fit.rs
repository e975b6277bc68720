//! Fits the priors of format 2 to the decisions of sample frames.

use super::{COUNTS, LOGIT_BITS, STORED_WEIGHT_BITS, TABLES, UNFITTED, odds};
use crate::entropy::{
    Coder, Reader,
    contexts::{COUNT, ELEMENTS},
    mixer::{CLASSES, GROUPS, NOTES, Note, Notes, stretch},
};

/// A context with fewer decisions than this, in all frames, is not fitted.
const FEWEST: usize = 8;
/// A prior is forgotten after so many decisions of a frame.
const MOST: usize = 300;
/// The rate of learning in each pass over the frames.
const PASSES: [f32; 4] = [0.02, 0.006, 0.002, 0.0005];

/// One reading of a context.
#[derive(Clone, Copy)]
pub struct Decision {
    context: u16,
    value: bool,
    notes: Notes,
}

/// The decisions of one frame.
#[derive(Default)]
pub struct Trace {
    pub(crate) table: usize,
    pub(crate) decisions: Vec<Decision>,
}

/// A reader that keeps its decisions.
pub(crate) struct Recorder<'a> {
    pub reader: Reader<'a>,
    pub decisions: &'a std::cell::RefCell<Vec<Decision>>,
}

impl Coder for Recorder<'_> {
    const READS: bool = true;

    fn flag(&mut self, context: usize, value: bool) -> bool {
        let value = self.reader.flag(context, value);
        // The depth partition is not mixed.
        let notes = self
            .reader
            .model()
            .mixer
            .as_ref()
            .map_or([u8::MAX; NOTES], |mixer| mixer.notes);
        self.decisions.borrow_mut().push(Decision {
            context: context as u16,
            value,
            notes,
        });
        value
    }

    fn even(&mut self, value: bool) -> bool {
        self.reader.even(value)
    }

    fn mixes(&self) -> bool {
        self.reader.mixes()
    }

    fn note(&mut self, note: Note, class: usize) {
        self.reader.note(note, class);
    }
}

/// The contents of `format_2.bin`. The frames should come in no particular order.
pub fn fit(traces: &[Trace]) -> Vec<u8> {
    let mut file = Vec::new();
    for table in 0..TABLES {
        let frames: Vec<_> = traces
            .iter()
            .filter(|trace| trace.table == table)
            .map(|trace| &trace.decisions[..])
            .collect();
        let priors = fit_odds(&frames);
        let mut weights = fit_weights(&frames, &priors).into_iter();
        for element in ELEMENTS {
            let own = weights.by_ref().take(element.row).flatten().flatten();
            let mut own: Vec<u8> = own
                .map(|weight| (weight * (1 << STORED_WEIGHT_BITS) as f32).round() as i8 as u8)
                .collect();
            own.truncate(
                own.iter()
                    .rposition(|weight| *weight != 0)
                    .map_or(0, |last| last + 1),
            );
            let record = [priors[element.contexts.clone()].as_flattened(), &own].concat();
            if record.as_chunks().0.iter().any(|prior| *prior != UNFITTED) {
                file.extend([table as u8, element.name.len() as u8]);
                file.extend((record.len() as u16).to_le_bytes());
                file.extend(element.name.bytes().chain(record));
            }
        }
    }
    file
}

fn fit_odds(frames: &[&[Decision]]) -> Vec<[u8; 2]> {
    // For each context, its values in each frame.
    let mut values = vec![vec![Vec::new(); frames.len()]; COUNT];
    for (frame, decisions) in frames.iter().enumerate() {
        for decision in *decisions {
            let values = &mut values[usize::from(decision.context)][frame];
            if values.len() < MOST {
                values.push(decision.value);
            }
        }
    }
    values.iter().map(|frames| fit_context(frames)).collect()
}

/// Starts from the context's frequency, and moves each of its three numbers while that saves bits.
fn fit_context(frames: &[Vec<bool>]) -> [u8; 2] {
    let count: usize = frames.iter().map(Vec::len).sum();
    if count < FEWEST {
        return UNFITTED;
    }
    let ones = frames.iter().flatten().filter(|value| **value).count();
    let logit = ((count - ones) as f32 + 0.5).ln() - (ones as f32 + 0.5).ln();
    let stored = |[logit, seen, memory]: [i32; 3]| [logit as u8, (seen << 4 | memory) as u8];
    let bits = |prior: [i32; 3]| {
        let frame = |values: &Vec<bool>| {
            let (mut odds, mut bits) = (odds(stored(prior)), 0.0);
            for value in values {
                bits += crate::entropy::model::bits(odds.zero, *value);
                odds.learn(*value);
            }
            f64::from(bits)
        };
        frames.iter().map(frame).sum::<f64>()
    };
    // A prior cannot rest on more decisions than were seen.
    let surest = COUNTS.partition_point(|seen| usize::from(*seen) <= count / 2) as i32 - 1;
    let is_valid = |[logit, seen, memory]: [i32; 3]| {
        logit.abs() < 120 && (0..=surest.min(memory)).contains(&seen) && memory < 16
    };
    let mut best = [
        ((logit * (1 << LOGIT_BITS) as f32) as i32).clamp(-119, 119),
        surest.min(8),
        12,
    ];
    let mut least = bits(best);
    for (i, step) in [(1, 1), (1, -1), (2, 1), (2, -1), (0, 2), (0, -2)].repeat(2) {
        loop {
            let mut next = best;
            next[i] += step;
            match is_valid(next).then(|| bits(next)) {
                Some(bits) if bits < least - 0.5 => (best, least) = (next, bits),
                _ => break,
            }
        }
    }
    stored(best)
}

/// Logistic regression by stochastic gradient descent, in nats.
fn fit_weights(frames: &[&[Decision]], priors: &[[u8; 2]]) -> Vec<[[f32; CLASSES]; NOTES]> {
    let mut weights =
        vec![[[0.0; CLASSES]; NOTES]; ELEMENTS.iter().map(|element| element.row).sum()];
    for (rate, decisions) in PASSES
        .into_iter()
        .flat_map(|rate| frames.iter().map(move |frame| (rate, frame)))
    {
        let mut contexts: Vec<_> = priors.iter().map(|prior| odds(*prior)).collect();
        for decision in decisions
            .iter()
            .filter(|decision| decision.notes[0] != u8::MAX)
        {
            let odds = &mut contexts[usize::from(decision.context)];
            let group = &mut weights[usize::from(GROUPS[usize::from(decision.context)])];
            let sum: f32 = group
                .iter()
                .zip(decision.notes)
                .map(|(weights, class)| weights[usize::from(class)])
                .sum();
            let zero = 1.0 / (1.0 + (-sum - stretch(odds.zero) as f32 / 256.0).exp());
            for (weights, class) in group.iter_mut().zip(decision.notes) {
                weights[usize::from(class)] += rate * (f32::from(!decision.value) - zero);
            }
            odds.learn(decision.value);
        }
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entropy::{
        contexts::{SMOOTH, SPLIT},
        priors::format_2,
    };

    #[test]
    fn a_fitted_file_gives_back_the_frequencies_and_what_the_notes_tell() {
        let (rare, noted) = (SPLIT.at([1, 2, 0, 3]), SMOOTH.at([2]));
        let frame = |seed: usize| {
            let decision = |context: usize, value, class| Decision {
                context: context as u16,
                value,
                notes: [class; NOTES],
            };
            let pair = |i: usize| {
                [
                    decision(rare, i.is_multiple_of(10), 0),
                    decision(noted, i % 2 == 1, i as u8 % 2),
                ]
            };
            Trace {
                table: 3,
                decisions: (seed..seed + 50).flat_map(pair).collect(),
            }
        };
        let file = fit(&(0..40).map(frame).collect::<Vec<_>>());
        let [other, fitted] = [1, 3].map(|table| format_2(&file, table));
        let zero = f32::from(fitted.odds[rare].zero) / 65536.0;
        assert!((0.87..0.93).contains(&zero), "{zero}");
        assert_eq!(
            [other.odds[rare].zero, fitted.odds[rare + 1].zero],
            [odds(UNFITTED).zero; 2]
        );
        let [with_zeros, with_ones, unused, ..] = fitted.weights[usize::from(GROUPS[noted])][0];
        assert!(with_zeros > 0 && with_ones < 0 && unused == 0);
    }
}
