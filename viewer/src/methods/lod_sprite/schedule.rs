//! The cache of keyframes, and the choice of when and from where to draw the next.

use farfield_render::View;

use super::keyframe::{Keyframe, with_border};
use super::metric::{Metric, Wear};
use crate::motion::Motion;

/// Each one is judged every frame, so there are only so many.
const MOST_KEYFRAMES: usize = 8;
/// A keyframe is begun at most this many frames before it is needed.
pub(super) const NOTICE: u32 = 12;
/// The farthest that a keyframe is put beyond the first view that needs it, in frames.
const LONGEST_LEAD: u32 = 32;
/// Plans leave room for a wrong guess: they take a keyframe to end at this much wear, and let a new
/// one begin with this much.
const WORN: f64 = 0.95;
const FRESH_ENOUGH: f64 = 0.8;

pub(super) struct Keyframes {
    /// The most recently used is last.
    keys: Vec<Keyframe>,
    metric: Metric,
    pub limit: usize,
}

/// The next keyframe.
pub(super) struct Forecast {
    pub view: View,
    /// How many frames, this one included, come before it is needed.
    pub frames: u32,
}

impl Keyframes {
    pub fn new(metric: Metric, limit: usize) -> Self {
        Self {
            keys: Vec::new(),
            metric,
            limit,
        }
    }

    pub fn count(&self) -> usize {
        self.keys.len()
    }

    pub fn bytes(&self) -> usize {
        self.keys.iter().map(Keyframe::bytes).sum()
    }

    /// The one that was last chosen or added.
    pub fn current(&self) -> Option<&Keyframe> {
        self.keys.last()
    }

    /// Drops those that have gone unused for longest, to stay within the limit. Two are always
    /// kept: the one in use, and the next.
    pub fn add(&mut self, key: Keyframe) {
        self.keys.push(key);
        while self.count() > MOST_KEYFRAMES || self.count() > 2 && self.bytes() > self.limit {
            self.keys.remove(0);
        }
    }

    /// Makes the one that serves `view` best the current one.
    pub fn choose(&mut self, view: &View) -> Option<Wear> {
        let judge = |key: &Keyframe| match key.intended == *view {
            true => Wear {
                error: 0.0,
                share: -1.0,
            },
            false => self.metric.wear(&key.samples, &key.view, view),
        };
        let (index, wear) = self
            .keys
            .iter()
            .map(judge)
            .enumerate()
            .min_by(|a, b| a.1.share.total_cmp(&b.1.share))?;
        self.keys[index..].rotate_left(1);
        Some(wear)
    }

    /// The likely wear, at `view`, of a keyframe from `key` that has not been drawn.
    pub fn foretell(&self, key: &View, view: &View) -> f64 {
        self.current().map_or(f64::INFINITY, |current| {
            self.metric.wear(&current.samples, key, view).share
        })
    }

    /// If the eye will soon outrun every keyframe, where the next should be. It is put as far ahead
    /// as will still serve, so that the eye approaches it before leaving it: that doubles its life.
    pub fn forecast(&self, view: &View, motion: &Motion) -> Option<Forecast> {
        let ahead = |frames: u32| motion.along_curve(view, frames);
        let is_served = |frames: &u32| {
            let view = ahead(*frames);
            self.keys
                .iter()
                .rev()
                .any(|key| self.metric.wear(&key.samples, &key.view, &view).share < WORN)
        };
        if is_served(&NOTICE) {
            return None;
        }
        let frames = (1..NOTICE)
            .find(|frames| !is_served(frames))
            .unwrap_or(NOTICE);
        let needed = ahead(frames);
        let leads = (1..=LONGEST_LEAD).map(|lead| ahead(frames + lead));
        let farthest = leads
            .take_while(|key| self.foretell(&with_border(key), &needed) < FRESH_ENOUGH)
            .last();
        Some(Forecast {
            view: farthest.unwrap_or(needed),
            frames,
        })
    }
}
