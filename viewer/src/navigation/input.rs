//! First-person movement from the keys held down and the mouse.

use std::collections::HashSet;

use glam::{DVec2, DVec3};
use winit::keyboard::KeyCode;

use crate::Viewpoint;
use crate::ground::Ground;

/// In metres a second.
pub(super) const SPEEDS: std::ops::RangeInclusive<f64> = 0.05..=5000.0;
const RUNNING_FACTOR: f64 = 4.0;
/// Radians a second, with the arrow keys.
const TURN_RATE: f64 = 1.5;
/// Radians a pixel, with the mouse.
const MOUSE_RATE: f64 = 0.003;
const MOST_PITCH: f64 = 89.0_f64.to_radians();

/// A person who walks on the level whatever they look at, and passes through walls.
pub(super) struct Controls {
    ground: Ground,
    eye: DVec3,
    yaw: f64,
    pitch: f64,
    /// In metres a second.
    pub speed: f64,
    held: HashSet<KeyCode>,
    /// Pressed since the last step. A tap shorter than a slow frame must still move the eye.
    tapped: HashSet<KeyCode>,
}

impl Controls {
    pub fn new(ground: Ground, start: &Viewpoint, speed: f64) -> Self {
        let (held, tapped) = Default::default();
        let mut controls = Self {
            ground,
            eye: start.eye,
            yaw: 0.0,
            pitch: 0.0,
            speed,
            held,
            tapped,
        };
        controls.go_to(start);
        controls
    }

    pub fn go_to(&mut self, viewpoint: &Viewpoint) {
        self.eye = viewpoint.eye;
        self.yaw = self.ground.yaw(viewpoint.direction());
        self.pitch = self
            .ground
            .pitch(viewpoint.direction())
            .clamp(-MOST_PITCH, MOST_PITCH);
    }

    pub fn viewpoint(&self) -> Viewpoint {
        let ahead = self.ground.direction(self.yaw, self.pitch) * self.ground.metre;
        Viewpoint::new(self.eye, self.eye + ahead)
    }

    pub fn press(&mut self, key: KeyCode) {
        self.held.insert(key);
        self.tapped.insert(key);
    }

    pub fn release(&mut self, key: KeyCode) {
        self.held.remove(&key);
    }

    /// For when the window loses the keyboard, and will not hear of keys going up.
    pub fn release_all(&mut self) {
        self.held.clear();
    }

    /// Turns by a movement of the mouse, in pixels right and down.
    pub fn look(&mut self, pixels: DVec2) {
        self.turn(pixels.x * MOUSE_RATE, -pixels.y * MOUSE_RATE);
    }

    /// Each notch up is a quarter faster.
    pub fn change_speed(&mut self, notches: f64) {
        self.speed = (self.speed * 1.25_f64.powf(notches)).clamp(*SPEEDS.start(), *SPEEDS.end());
    }

    /// Moves on by `seconds`, and says whether any key moved or turned the eye.
    pub fn step(&mut self, seconds: f64) -> bool {
        use KeyCode::*;
        let down = |keys: &[KeyCode]| {
            keys.iter()
                .any(|key| self.held.contains(key) || self.tapped.contains(key))
        };
        let axis =
            |less: &[KeyCode], more: &[KeyCode]| f64::from(down(more)) - f64::from(down(less));
        let ahead = self.ground.direction(self.yaw, 0.0);
        let motion = ahead * axis(&[KeyS, ArrowDown], &[KeyW, ArrowUp])
            + ahead.cross(self.ground.up) * axis(&[KeyA], &[KeyD])
            + self.ground.up * axis(&[KeyQ], &[KeyE]);
        let turn = DVec2::new(
            axis(&[ArrowLeft], &[ArrowRight]),
            axis(&[PageDown], &[PageUp]),
        );
        let pace = if down(&[ShiftLeft, ShiftRight]) {
            RUNNING_FACTOR
        } else {
            1.0
        };

        self.eye += motion.normalize_or_zero() * (pace * self.speed * self.ground.metre * seconds);
        self.turn(turn.x * TURN_RATE * seconds, turn.y * TURN_RATE * seconds);
        self.tapped.clear();
        motion != DVec3::ZERO || turn != DVec2::ZERO
    }

    fn turn(&mut self, right: f64, up: f64) {
        self.yaw += right;
        self.pitch = (self.pitch + up).clamp(-MOST_PITCH, MOST_PITCH);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_z_up_model_in_millimetres_is_walked_level_at_the_set_speed() {
        let start = Viewpoint::new(DVec3::ZERO, DVec3::new(1.0, 0.0, 0.5));
        let mut controls = Controls::new(Ground::new(DVec3::Z, 1000.0), &start, 1.5);
        assert!((controls.viewpoint().direction() - start.direction()).length() < 1e-12);
        for (key, eye) in [
            (KeyCode::KeyW, [3000.0, 0.0, 0.0]),
            (KeyCode::KeyD, [3000.0, -3000.0, 0.0]),
            (KeyCode::KeyE, [3000.0, -3000.0, 3000.0]),
        ] {
            controls.press(key);
            controls.release(key);
            assert!(controls.step(2.0) && !controls.step(2.0));
            assert!((controls.viewpoint().eye - DVec3::from(eye)).length() < 1e-9);
        }
    }

    #[test]
    fn the_mouse_turns_right_and_stops_short_of_the_zenith() {
        let start = Viewpoint::new(DVec3::ZERO, DVec3::NEG_Z);
        let mut controls = Controls::new(Ground::new(DVec3::Y, 1.0), &start, 1.5);
        controls.look(DVec2::new(100.0, -1e6));
        let direction = controls.viewpoint().direction();
        assert!(direction.x > 0.0 && direction.z < 0.0 && (0.99..1.0).contains(&direction.y));
    }
}
