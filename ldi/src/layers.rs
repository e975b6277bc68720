//! Gathers construction views into a layered depth image, each surface sample once.
//!
//! The first layer is the central view, untouched. The other views are warped to its camera, and
//! what it does not have already fills the further layers, front to back.

use farfield_codec::{Camera, Frame};
use glam::{DMat3, DVec2, DVec3, Vec2, Vec3};

use crate::Error;
use crate::error::require;
use crate::padding::padded;

/// The most layers of an image.
pub const MAX_LAYERS: usize = 8;

/// Two samples of a pixel are of one surface if they part by less than this many pixels from the
/// farthest construction view.
const SAME_SURFACE: f32 = 0.75;

/// The most pixels each way that a construction view's sample is spread over.
const WIDEST_SPLAT: f32 = 3.0;

/// Sums over the views' samples of one surface at one pixel.
#[derive(Clone, Copy, Default)]
struct Surface {
    colour: [f32; 3],
    inverse_depth: f32,
    samples: f32,
}

impl Surface {
    fn mean_inverse_depth(&self) -> f32 {
        self.inverse_depth / self.samples
    }
}

/// A layered depth image under construction.
pub struct Layers {
    central: Frame,
    /// For each pixel, the inverse depth of the central view, and how much its surface changes
    /// over a pixel.
    front: Vec<[f32; 2]>,
    /// For each pixel, the surfaces that only other views see.
    hidden: Vec<Vec<Surface>>,
    tolerance: f32,
}

impl Layers {
    /// Starts from the central view. `radius` is the [shot's](crate::Shot::radius).
    pub fn new(central: Frame, radius: f64) -> Self {
        let camera = central.camera();
        let inverse: Vec<f32> = central
            .depth()
            .iter()
            .map(|z| if *z > 0.0 { z.recip() } else { 0.0 })
            .collect();
        let front = (0..inverse.len())
            .map(|at| [inverse[at], slope(&inverse, camera.width() as usize, at)])
            .collect();
        Self {
            tolerance: SAME_SURFACE / (camera.intrinsics().focal[0] * radius) as f32,
            hidden: vec![Vec::new(); inverse.len()],
            front,
            central,
        }
    }

    /// Adds what a construction view sees. It must look the same way as the central one.
    pub fn add(&mut self, view: &Frame) {
        let (own, other) = (*self.central.camera(), view.camera());
        let axes = DMat3::from_cols_array_2d(&own.pose().axes).transpose();
        let shift =
            (axes * (DVec3::from(other.pose().eye) - DVec3::from(own.pose().eye))).as_vec3();
        let [(own_focal, own_principal), (focal, principal)] = [&own, other].map(lens);
        let last = Vec2::new(own.width() as f32, own.height() as f32) - 1.0;
        let (width, colours) = (other.width() as usize, view.rgb().as_chunks::<3>().0);
        for (index, &depth) in view
            .depth()
            .iter()
            .enumerate()
            .filter(|(_, depth)| **depth > 0.0)
        {
            let pixel = Vec2::new((index % width) as f32, (index / width) as f32);
            let inverse_depth = (depth - shift.z).recip();
            let across = (pixel - principal) / focal * depth + shift.truncate();
            let centre = across * inverse_depth * own_focal + own_principal;
            let half = (own_focal / focal * (0.5 * depth * inverse_depth))
                .clamp(Vec2::splat(0.5), Vec2::splat(WIDEST_SPLAT / 2.0));
            let (min, max) = (
                (centre - half).ceil().max(Vec2::ZERO).as_ivec2(),
                (centre + half).floor().min(last).as_ivec2(),
            );
            for y in min.y..=max.y {
                for x in min.x..=max.x {
                    self.insert(x as usize, y as usize, inverse_depth, colours[index]);
                }
            }
        }
    }

    fn insert(&mut self, x: usize, y: usize, inverse_depth: f32, colour: [u8; 3]) {
        let (width, tolerance) = (self.central.camera().width() as usize, self.tolerance);
        let is_front = |&[front, slope]: &[f32; 2]| {
            front > 0.0 && (front - inverse_depth).abs() <= tolerance + slope
        };
        let at = y * width + x;
        if is_front(&self.front[at]) {
            return;
        }
        // In front of the central view there is only what it saw in the next pixel, or missed.
        if inverse_depth > self.front[at][0] {
            let rows = self
                .front
                .chunks_exact(width)
                .skip(y.saturating_sub(1))
                .take(2 + y.min(1));
            if rows
                .flat_map(|row| &row[x.saturating_sub(1)..width.min(x + 2)])
                .any(is_front)
            {
                return;
            }
        }
        let surfaces = &mut self.hidden[at];
        let known = surfaces
            .iter()
            .position(|surface| (surface.mean_inverse_depth() - inverse_depth).abs() <= tolerance);
        let place = known.unwrap_or_else(|| {
            surfaces.push(Surface::default());
            surfaces.len() - 1
        });
        let surface = &mut surfaces[place];
        surface.colour = [0, 1, 2].map(|c| surface.colour[c] + f32::from(colour[c]));
        surface.inverse_depth += inverse_depth;
        surface.samples += 1.0;
    }

    /// At most `most` frames with the central view's camera, and none that is empty but the first.
    /// A pixel with too many surfaces keeps those that were seen the most.
    pub fn finish(mut self, most: usize) -> Result<Vec<Frame>, Error> {
        require((1..=MAX_LAYERS).contains(&most), || {
            format!("an image has from 1 to {MAX_LAYERS} layers")
        })?;
        for surfaces in &mut self.hidden {
            surfaces.sort_by(|a, b| b.samples.total_cmp(&a.samples));
            surfaces.truncate(most - 1);
            surfaces.sort_by(|a, b| b.mean_inverse_depth().total_cmp(&a.mean_inverse_depth()));
        }
        let camera = *self.central.camera();
        let mut frames = vec![self.central];
        for layer in 0..self.hidden.iter().map(Vec::len).max().unwrap_or(0) {
            let surfaces = || self.hidden.iter().map(|surfaces| surfaces.get(layer));
            let colours: Vec<_> = surfaces()
                .map(|surface| surface.map(|surface| Vec3::from(surface.colour) / surface.samples))
                .collect();
            let rgb = padded(&colours, camera.width() as usize)
                .into_iter()
                .flat_map(|colour| colour.to_array().map(|c| (c + 0.5) as u8));
            let depth = surfaces()
                .map(|surface| surface.map_or(0.0, |surface| surface.mean_inverse_depth().recip()));
            frames.push(Frame::new(camera, rgb.collect(), depth.collect())?);
        }
        Ok(frames)
    }
}

impl std::fmt::Debug for Layers {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Layers")
            .field("camera", self.central.camera())
            .finish_non_exhaustive()
    }
}

/// Focal lengths and principal point such that whole numbers are pixel centres, with y up.
fn lens(camera: &Camera) -> (Vec2, Vec2) {
    let lens = camera.intrinsics();
    (
        DVec2::new(lens.focal[0], -lens.focal[1]).as_vec2(),
        DVec2::from(lens.principal).as_vec2() - 0.5,
    )
}

/// How much the inverse depth of the surface at a pixel changes over one pixel, in a picture
/// `width` wide that has 0 where there is none. The gentler side counts, so an edge does not.
pub fn slope(inverse_depth: &[f32], width: usize, at: usize) -> f32 {
    let along = |step: usize| {
        let (before, after) = (
            *inverse_depth.get(at.checked_sub(step)?)?,
            *inverse_depth.get(at + step)?,
        );
        let (into, out) = (inverse_depth[at] - before, after - inverse_depth[at]);
        (before > 0.0 && after > 0.0 && into * out > 0.0).then(|| into.abs().min(out.abs()))
    };
    let is_inner = (1..width - 1).contains(&(at % width));
    along(1)
        .filter(|_| is_inner)
        .unwrap_or(0.0)
        .max(along(width).unwrap_or(0.0))
}

#[cfg(test)]
mod tests {
    use farfield_codec::{Intrinsics, Pose};

    use super::*;

    /// A red post at a depth of 5 before a green wall at 10, seen from `x`.
    fn view(x: f64) -> Frame {
        let pose = Pose {
            eye: [x, 0.0, 0.0],
            axes: DMat3::IDENTITY.to_cols_array_2d(),
        };
        let camera = Camera::new(Intrinsics::cube_face(40), pose).unwrap();
        let is_post =
            |pixel: u32| camera.unproject([f64::from(pixel % 40) + 0.5, 0.0], 5.0)[0].abs() < 0.5;
        let rgb = (0..1600).flat_map(|pixel| {
            if is_post(pixel) {
                [255, 0, 0]
            } else {
                [0, 255, 0]
            }
        });
        let depth = (0..1600).map(|pixel| if is_post(pixel) { 5.0 } else { 10.0 });
        Frame::new(camera, rgb.collect(), depth.collect()).unwrap()
    }

    #[test]
    fn only_what_the_central_view_lacks_is_added_and_only_once() {
        let mut layers = Layers::new(view(0.0), 2.0);
        [-2.0, -1.0, 0.0, 1.0, 2.0]
            .into_iter()
            .for_each(|x| layers.add(&view(x)));
        let [front, back] = &layers.finish(4).unwrap()[..] else {
            panic!("there are two surfaces");
        };
        assert_eq!(*front, view(0.0));
        for (front, back) in front.depth().iter().zip(back.depth()) {
            assert!(
                (back - if *front == 5.0 { 10.0 } else { 0.0 }).abs() < 1e-4,
                "{front} {back}"
            );
        }
        assert!(
            back.rgb()
                .as_chunks()
                .0
                .iter()
                .all(|colour| *colour == [0, 255, 0])
        );
    }
}
