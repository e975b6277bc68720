//! Blends out the cell that the eye has left, over the first part of the one it has entered.

use farfield_db::CellId;

/// The share of a cell that a blend lasts.
const LENGTH: f64 = 0.2;

/// A blend takes at least two steps however fast the eye moves, and ends even if it stops.
const STEPS: std::ops::RangeInclusive<f64> = 2.0..=8.0;

#[derive(Debug, Default)]
pub(super) struct Fade {
    /// The cell that is fading, and its weight.
    leaving: Option<(CellId, f64)>,
}

impl Fade {
    /// Advances by one frame, and gives the cell to blend over the one shown, with its weight.
    ///
    /// `before` is the cell shown a frame ago, unless the eye has jumped away from it. `shown`
    /// is the cell shown now, with its size. `speed` is in model units a frame.
    pub fn step(
        &mut self,
        before: Option<CellId>,
        shown: Option<(CellId, f64)>,
        speed: f64,
    ) -> Option<(CellId, f32)> {
        self.leaving = before.zip(shown).and_then(|(before, (shown, size))| {
            let (cell, weight) = match self.leaving {
                Some((cell, weight)) if cell == shown => (before, 1.0 - weight),
                // Of three cells at a corner, the one that was hardly showing is dropped.
                Some((cell, weight)) if before == shown || weight > 0.5 => (cell, weight),
                _ if before != shown => (before, 1.0),
                _ => return None,
            };
            let steps = (LENGTH * size / speed)
                .round()
                .clamp(*STEPS.start(), *STEPS.end());
            Some((cell, weight - steps.recip())).filter(|(_, weight)| *weight > 0.06)
        });
        self.leaving.map(|(cell, weight)| (cell, weight as f32))
    }

    pub fn leaving(&self) -> Option<CellId> {
        self.leaving.map(|(cell, _)| cell)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weights(cells: &[i32], speed: f64) -> Vec<Option<(i32, f32)>> {
        let (mut fade, id) = (Fade::default(), |i| CellId::new(i, 0, 0));
        let step = |pair: &[i32]| fade.step(Some(id(pair[0])), Some((id(pair[1]), 1.0)), speed);
        cells
            .windows(2)
            .map(step)
            .map(|step| step.map(|(cell, weight)| (cell.index[0], weight)))
            .collect()
    }

    #[test]
    fn a_blend_falls_evenly_and_is_shorter_at_speed() {
        assert_eq!(
            weights(&[0, 0, 1, 1, 1, 1], 0.05),
            [None, Some((0, 0.75)), Some((0, 0.5)), Some((0, 0.25)), None]
        );
        assert_eq!(weights(&[0, 1, 1], 0.9), [Some((0, 0.5)), None]);
        assert_eq!(
            weights(&[0, 1, 1, 1, 1, 1, 1, 1, 1], 0.0).last(),
            Some(&None)
        );
    }

    #[test]
    fn stepping_back_reverses_the_blend_without_a_jump() {
        assert_eq!(
            weights(&[0, 1, 1, 0, 0], 0.05),
            [Some((0, 0.75)), Some((0, 0.5)), Some((1, 0.25)), None]
        );
    }
}
