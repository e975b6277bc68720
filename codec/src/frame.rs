//! Uncompressed frames: what the encoder takes.

use crate::{Camera, Error};

/// A picture with depth, and the camera that saw it.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    camera: Camera,
    rgb: Vec<u8>,
    depth: Vec<f32>,
}

impl Frame {
    /// `rgb` is 8-bit sRGB, three bytes a pixel. `depth` runs along the view axis in world units,
    /// with 0 where there is no surface. Both have the top row first.
    pub fn new(camera: Camera, rgb: Vec<u8>, depth: Vec<f32>) -> Result<Self, Error> {
        let pixels = camera.pixels();
        for (plane, found, expected) in [
            ("colour", rgb.len(), 3 * pixels),
            ("depth", depth.len(), pixels),
        ] {
            if found != expected {
                return Err(Error::BufferLength {
                    plane,
                    found,
                    expected,
                });
            }
        }
        if let Some(i) = depth.iter().position(|z| !z.is_finite() || *z < 0.0) {
            let (x, y) = (i as u32 % camera.width(), i as u32 / camera.width());
            return Err(Error::Depth {
                x,
                y,
                value: depth[i],
            });
        }
        Ok(Self { camera, rgb, depth })
    }

    /// The camera.
    pub fn camera(&self) -> &Camera {
        &self.camera
    }

    /// 8-bit sRGB, three bytes a pixel.
    pub fn rgb(&self) -> &[u8] {
        &self.rgb
    }

    /// Depth along the view axis; 0 where there is no surface.
    pub fn depth(&self) -> &[f32] {
        &self.depth
    }
}
