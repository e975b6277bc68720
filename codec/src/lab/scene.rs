//! A small ray-cast scene, so that the codec can be tested and timed with no renderer.

use crate::{Camera, Frame, camera::dot};

/// Coloured boxes standing on a patterned floor, under a plain sky.
pub struct Scene {
    boxes: Vec<([[f64; 3]; 2], [f64; 3])>,
}

/// Repeatable pseudo-random numbers.
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u32 {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 32) as u32
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * f64::from(self.next()) / f64::from(u32::MAX)
    }
}

impl Scene {
    /// Boxes from 3 to 12 units around the origin, over a floor at y = −1.5.
    pub fn new(seed: u64) -> Self {
        let mut random = Random(seed);
        let mut boxes = vec![(
            [[-40.0, -2.0, -40.0], [40.0, -1.5, 40.0]],
            [170.0, 160.0, 140.0],
        )];
        while boxes.len() < 40 {
            let [x, z] = [(); 2].map(|()| random.between(-12.0, 12.0));
            let [width, length] = [(); 2].map(|()| random.between(0.03, 1.0));
            let (top, colour) = (
                random.between(-1.0, 6.0),
                [(); 3].map(|()| random.between(40.0, 250.0)),
            );
            if x.abs().max(z.abs()) > 4.0 {
                boxes.push((
                    [[x - width, -1.5, z - length], [x + width, top, z + length]],
                    colour,
                ));
            }
        }
        Self { boxes }
    }

    /// Colour is the mean of four samples a pixel, and depth is the first of them.
    pub fn render(&self, camera: &Camera) -> Frame {
        let (mut rgb, mut depth) = (Vec::new(), Vec::new());
        for (x, y) in (0..camera.height())
            .flat_map(|y| (0..camera.width()).map(move |x| (f64::from(x), f64::from(y))))
        {
            let samples = [[0.4, 0.4], [0.9, 0.4], [0.4, 0.9], [0.9, 0.9]]
                .map(|[dx, dy]| self.cast(camera, [x + dx, y + dy]));
            rgb.extend(
                [0, 1, 2]
                    .map(|c| (samples.iter().map(|sample| sample.0[c]).sum::<f64>() / 4.0) as u8),
            );
            depth.push(samples[0].1 as f32);
        }
        Frame::new(*camera, rgb, depth).expect("the buffers were made for this camera")
    }

    fn cast(&self, camera: &Camera, pixel: [f64; 2]) -> ([f64; 3], f64) {
        let (eye, ahead) = (camera.pose().eye, camera.unproject(pixel, 1.0));
        let direction = [0, 1, 2].map(|i| ahead[i] - eye[i]);
        let inverse = direction.map(f64::recip);
        let hits = self.boxes.iter().filter_map(|([low, high], colour)| {
            let (mut enter, mut leave, mut side) = (0.0, f64::MAX, 0);
            for i in 0..3 {
                let (a, b) = (
                    (low[i] - eye[i]) * inverse[i],
                    (high[i] - eye[i]) * inverse[i],
                );
                if a.min(b) > enter {
                    (enter, side) = (a.min(b), i);
                }
                leave = leave.min(a.max(b));
            }
            (0.0 < enter && enter < leave).then_some((enter, side, colour))
        });
        let Some((depth, side, colour)) = hits.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return ([180.0, 200.0, 230.0], 0.0);
        };
        let point = [0, 1, 2].map(|i| eye[i] + depth * direction[i]);
        let pattern = dot(point, [5.0, 3.0, 1.0]).sin() * dot(point, [-1.0, 4.0, 5.0]).sin();
        (
            colour.map(|value| value * ([0.65, 0.85, 0.75][side] + 0.15 * pattern)),
            depth,
        )
    }
}
