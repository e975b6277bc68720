//! Loading takes time rather than frames, so a quick GPU must look more frames ahead.

use std::time::{Duration, Instant};

use crate::Patience;

const TICK: Duration = Duration::from_millis(33);

/// Beyond this the eye's motion from frame to frame is too small to go by.
const MOST_FRAMES_A_TICK: f64 = 16.0;

/// Converts *ticks* to frames. A tick is one frame, or a thirtieth of a second if that is longer.
/// Frames that wait must be repeatable, so for them the clock does not count.
#[derive(Debug, Default)]
pub(super) struct Pace {
    last_frame: Option<Instant>,
    /// Between frames, smoothed.
    interval: Option<Duration>,
}

impl Pace {
    /// Called once a frame.
    pub fn observe(&mut self, patience: Patience) {
        let now = Instant::now();
        let latest = self
            .last_frame
            .replace(now)
            .map_or(TICK, |last| TICK.min(now - last));
        let smoothed = (7 * self.interval.unwrap_or(TICK) + latest) / 8;
        self.interval = (patience == Patience::BestAtHand).then_some(smoothed);
    }

    pub fn frames(&self, ticks: f64) -> f64 {
        ticks
            * TICK
                .div_duration_f64(self.interval.unwrap_or(TICK))
                .min(MOST_FRAMES_A_TICK)
    }
}
