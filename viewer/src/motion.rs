//! Guesses where the eye is going from where it has been. Time is counted in frames.

use farfield_render::View;
use glam::{DMat3, DQuat, DVec3};

/// How much of each new frame's motion enters the estimate.
const RESPONSE: f64 = 0.5;

/// In radians a frame. A sharper bend is a corner, and does not go on.
const SHARPEST_BEND: f64 = 0.1;

/// The eye's velocity and rate of turn.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Motion {
    last: Option<View>,
    /// Model units a frame.
    velocity: DVec3,
    /// An axis, times radians a frame.
    spin: DVec3,
    /// Likewise, how the velocity turns.
    bend: DVec3,
}

impl Motion {
    pub fn observe(&mut self, view: &View) {
        if let Some(last) = self.last.replace(*view) {
            let turn = DQuat::from_mat3(&(view.axes * last.axes.transpose()));
            let shortest = if turn.w < 0.0 { -turn } else { turn };
            let velocity = self.velocity.lerp(view.eye - last.eye, RESPONSE);
            let [before, after] = [self.velocity, velocity].map(DVec3::normalize_or_zero);
            self.bend = before.cross(after).clamp_length_max(SHARPEST_BEND);
            self.velocity = velocity;
            self.spin = self.spin.lerp(shortest.to_scaled_axis(), RESPONSE);
        }
    }

    /// Model units a frame.
    pub fn speed(&self) -> f64 {
        self.velocity.length()
    }

    /// `view` as it will be in so many `frames`. Few turns last, so it turns a right angle at most.
    pub fn ahead(&self, view: &View, frames: f64) -> View {
        let turn = (self.spin * frames).clamp_length_max(std::f64::consts::FRAC_PI_2);
        View {
            eye: view.eye + self.velocity * frames,
            axes: DMat3::from_quat(DQuat::from_scaled_axis(turn)) * view.axes,
            lens: view.lens,
        }
    }

    /// As [`ahead`](Self::ahead), but the path goes on bending, as an orbit does.
    pub fn along_curve(&self, view: &View, frames: u32) -> View {
        // The velocity is a running mean, and so this many frames old.
        let lag = 1.0 / RESPONSE - 1.0;
        let step = |frame: u32| {
            DQuat::from_scaled_axis(self.bend * (f64::from(frame) + lag)) * self.velocity
        };
        View {
            eye: view.eye + (1..=frames).map(step).sum::<DVec3>(),
            ..self.ahead(view, frames.into())
        }
    }
}

/// The same view with its frustum `factor` times as wide and high, to allow for a wrong guess.
pub(crate) fn widened(view: &View, factor: f64) -> View {
    let mut wide = *view;
    wide.lens.size = view
        .lens
        .size
        .map(|side| (f64::from(side) * factor).ceil() as u32);
    wide.lens.principal *= factor;
    wide
}

#[cfg(test)]
mod tests {
    use farfield_render::Lens;

    use super::*;

    #[test]
    fn an_orbit_is_foreseen() {
        let lens = Lens::centred([4, 3], 60.0, 0.1);
        let at = |frame: u32| {
            View::look_at(
                DVec3::ONE.rotate_y(0.02 * f64::from(frame)),
                DVec3::ZERO,
                DVec3::Y,
                lens,
            )
        };
        let mut motion = Motion::default();
        (0..=20).for_each(|frame| motion.observe(&at(frame)));
        assert!(motion.along_curve(&at(20), 40).eye.distance(at(60).eye) < 1e-3);
    }

    #[test]
    fn a_steady_walk_and_turn_is_foreseen() {
        let at = |frame: f64| {
            let eye = DVec3::new(0.1, 0.0, -0.05) * frame;
            let (sin, cos) = (0.02 * frame).sin_cos();
            View::look_at(
                eye,
                eye + DVec3::new(sin, 0.0, cos),
                DVec3::Y,
                Lens::centred([4, 3], 60.0, 0.1),
            )
        };
        let mut motion = Motion::default();
        (0..=20).for_each(|frame| motion.observe(&at(frame.into())));
        let guess = motion.ahead(&at(20.0), 30.0);
        assert!(guess.eye.distance(at(50.0).eye) < 1e-4);
        assert!(guess.forward().distance(at(50.0).forward()) < 1e-4);
    }
}
