//! Loading takes time rather than frames, so a quick GPU must look more frames ahead. It also
//! slows frames, so it gives way to heavy ones.

use std::time::Duration;

use crate::Patience;

const TICK: Duration = Duration::from_millis(33);

/// Beyond this the eye's motion from frame to frame is too small to go by.
const MOST_FRAMES_A_TICK: f64 = 16.0;

/// A frame is heavy with this many times the mean triangles of about so many frames.
const HEAVY: f64 = 1.15;
const WEIGHED_FRAMES: f64 = 100.0;

/// Converts *ticks* to frames. A tick is one frame, or a thirtieth of a second if that is longer.
/// Frames that wait must be repeatable, so for them the clock does not count.
#[derive(Debug, Default)]
pub(crate) struct Pace {
    last_frame: Option<Duration>,
    /// Since the walk began.
    frame: u64,
    ticks: f64,
    /// Between frames, smoothed.
    interval: Option<Duration>,
    /// Those of the last frame, and their running mean.
    triangles: f64,
    usual_triangles: f64,
}

impl Pace {
    /// Called once a frame.
    pub fn observe(&mut self, now: Duration, patience: Patience) {
        let latest = self
            .last_frame
            .replace(now)
            .map_or(TICK, |last| TICK.min(now.saturating_sub(last)));
        let smoothed = (7 * self.interval.unwrap_or(TICK) + latest) / 8;
        self.interval = (patience == Patience::BestAtHand).then_some(smoothed);
        self.frame += 1;
        self.ticks += self.frames(1.0).recip();
    }

    /// The number of the frame.
    pub fn frame(&self) -> u64 {
        self.frame
    }

    /// The time of the frame.
    pub fn ticks(&self) -> f64 {
        self.ticks
    }

    /// Called with the triangles of each frame.
    pub fn weigh(&mut self, triangles: u64) {
        self.triangles = triangles as f64;
        let share = if self.usual_triangles > 0.0 {
            1.0 / WEIGHED_FRAMES
        } else {
            1.0
        };
        self.usual_triangles += (self.triangles - self.usual_triangles) * share;
    }

    /// Whether the last frame had clearly more to draw than most. That cannot last.
    pub fn is_heavy(&self) -> bool {
        self.triangles > HEAVY * self.usual_triangles
    }

    pub fn frames(&self, ticks: f64) -> f64 {
        ticks
            * TICK
                .div_duration_f64(self.interval.unwrap_or(TICK))
                .min(MOST_FRAMES_A_TICK)
    }
}
