//! The paths that are walked: laps of an ellipse, which meets cell walls at every angle, with the
//! view turning through 360° a lap.

use std::f64::consts::TAU;

use farfield::viewer::Viewpoint;
use glam::DVec3;

pub const FRAMES: usize = 600;
pub const FRAMES_A_SECOND: f64 = 30.0;

/// In metres a second. Both routes are about 28 m round, so a walk is one lap.
pub const WALKING: f64 = 1.4;
pub const RUNNING: f64 = 3.0;

/// An ellipse, by its centre and two semi-axes.
#[derive(Clone, Copy)]
pub struct Route {
    centre: DVec3,
    axes: [DVec3; 2],
}

impl Route {
    pub const HOSPITAL: Self = Self {
        centre: DVec3::new(37.0, 7.65, -91.0),
        axes: [DVec3::new(5.0, 0.0, -2.5), DVec3::new(1.45, 0.0, 2.9)],
    };
    /// Up and down the aisle.
    pub const PLANT: Self = Self {
        centre: DVec3::new(0.0, 1.65, 0.0),
        axes: [DVec3::new(6.6, 0.0, 0.3), DVec3::new(0.0, 0.0, 1.45)],
    };

    /// The views of a walk at an even `speed`.
    pub fn views(&self, speed: f64) -> Vec<Viewpoint> {
        let [major, minor] = self.axes;
        let mut angle = 0.0_f64;
        let view = |frame: usize| {
            let eye = self.centre + major * angle.cos() + minor * angle.sin();
            angle += speed / FRAMES_A_SECOND / (minor * angle.cos() - major * angle.sin()).length();
            let yaw = TAU * (frame as f64 / FRAMES as f64) * (speed / WALKING);
            Viewpoint::new(eye, eye + DVec3::new(-yaw.sin(), 0.0, yaw.cos()))
        };
        (0..FRAMES).map(view).collect()
    }
}
