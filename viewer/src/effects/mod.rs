//! What makes a room easy to read: ambient occlusion, crease lines and antialiasing.
//!
//! All three work on the finished picture and its depth, so they treat triangles and impostors
//! alike.

mod pass;

use std::time::Duration;

use farfield_render::View;

use crate::Effects;
pub(crate) use pass::{EffectsPass, Reach};

/// How long an eye must have been still to count as at rest.
const REST: Duration = Duration::from_millis(250);

/// Decides which frames have effects.
pub(crate) struct Policy {
    pub choice: Effects,
    /// Whether they would slow a walk down.
    are_costly: bool,
    /// The last view, and since when it has been the same.
    still: Option<(View, Duration)>,
    is_at_rest: bool,
}

impl Policy {
    pub fn new(choice: Effects, are_costly: bool) -> Self {
        Self {
            choice,
            are_costly,
            still: None,
            is_at_rest: false,
        }
    }

    pub fn observe(&mut self, view: &View, now: Duration) {
        self.still.take_if(|(last, _)| last != view);
        let (_, since) = self.still.get_or_insert((*view, now));
        self.is_at_rest = now.saturating_sub(*since) >= REST;
    }

    /// Costly ones wait for the view to be complete too, so as not to hold up its loading.
    pub fn applies(&self, is_complete: bool) -> bool {
        match self.choice {
            Effects::On => true,
            Effects::Off => false,
            Effects::Auto => !self.are_costly || (self.is_at_rest && is_complete),
        }
    }
}

#[cfg(test)]
mod tests {
    use farfield_render::Lens;
    use glam::DVec3;

    use super::*;

    #[test]
    fn a_software_driver_has_effects_only_at_rest_and_a_gpu_always() {
        let applied = |choice, are_costly| {
            let mut policy = Policy::new(choice, are_costly);
            [(0.0, 0), (0.0, 200), (0.0, 300), (1.0, 320), (1.0, 900)].map(|(x, ms)| {
                let view = View::look_at(
                    DVec3::X * x,
                    DVec3::Z,
                    DVec3::Y,
                    Lens::centred([8, 8], 60.0, 1.0),
                );
                policy.observe(&view, Duration::from_millis(ms));
                policy.applies(true)
            })
        };
        assert_eq!(
            applied(Effects::Auto, true),
            [false, false, true, false, true]
        );
        assert_eq!(applied(Effects::Auto, false), [true; 5]);
        assert_eq!(applied(Effects::On, true), [true; 5]);
        assert_eq!(applied(Effects::Off, false), [false; 5]);
    }
}
