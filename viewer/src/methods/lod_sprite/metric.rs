//! How well a keyframe serves a view.
//!
//! A keyframe's pixel shows a point of the full model, but is projected on the coarse mesh, some
//! way along the same ray. From another viewpoint the two fall apart. The error is the root mean
//! square of that distance over a grid of pixels, as in the paper's equation 2.

use farfield_render::View;
use farfield_scene::Bounds;
use glam::{DVec2, DVec3};

use crate::sprites::Pinhole;

/// A sample counts for at most this many thresholds. Beyond that the depth test rejects its pixel,
/// and outlines, where the two models are any distance apart, would outweigh all the rest.
const LARGEST_ERROR: f64 = 4.0;
/// A keyframe also ends when it is enlarged or reduced by this factor,
const MOST_ZOOM: f64 = 1.35;
/// when its surfaces are seen from this many radians further round,
const MOST_TURN: f64 = 0.6;
/// or when this part of the model in view lies outside its frustum.
const MOST_UNSEEN: f64 = 0.1;
/// That part is judged on a grid of this many rays each way.
const RAYS: u32 = 16;
/// Where one model has a surface and the other none, the gap is this many times the distance.
const FAR: f64 = 1000.0;

/// A point of one model, and how far behind it the other is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    point: DVec3,
    gap: f64,
}

impl Sample {
    /// From the two depths at `pixel`, which are 0 where there is no surface.
    pub fn new(view: &View, pixel: DVec2, full: f64, coarse: f64) -> Option<Self> {
        let (depth, gap) = match (full > 0.0, coarse > 0.0) {
            (true, true) => (full, coarse - full),
            (false, false) => return None,
            _ => (full + coarse, FAR * (full + coarse)),
        };
        let ray = view.ray(pixel);
        Some(Self {
            point: view.eye + ray * depth,
            gap: gap * ray.length(),
        })
    }
}

/// The judge of keyframes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Metric {
    /// In pixels.
    pub threshold: f64,
    /// The model's.
    pub bounds: Bounds,
}

/// The verdict on a keyframe for one view.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wear {
    /// In pixels.
    pub error: f64,
    /// The most that any limit is used up. The keyframe serves while this is below 1.
    pub share: f64,
}

impl Metric {
    /// Judges a keyframe from `key` for `view`. The `samples` of one keyframe will do to foretell
    /// another from nearby.
    pub fn wear(&self, samples: &[Sample], key: &View, view: &View) -> Wear {
        let largest = LARGEST_ERROR * self.threshold;
        let (mut count, mut squares, mut zoom, mut turn) = (0.0, 0.0, 0.0, 0.0);
        for Sample { point, gap } in samples {
            let Some(pixel) = view.pixel_in_view(*point) else {
                continue;
            };
            let (then, now) = (point - key.eye, point - view.eye);
            let (then_distance, now_distance) = (then.length(), now.length());
            let projected = view.pixel(point + then * (gap / then_distance));
            squares += projected
                .map_or(largest, |projected| projected.distance(pixel).min(largest))
                .powi(2);
            let scale = (view.lens.focal.y * then_distance) / (key.lens.focal.y * now_distance);
            zoom += scale.max(scale.recip()) - 1.0;
            turn += (then / then_distance).distance(now / now_distance);
            count += 1.0;
        }
        let unseen = self.unseen(key, view);
        if count == 0.0 {
            // It says nothing about this view, unless it was drawn from there.
            let share = if key.eye == view.eye {
                unseen.unwrap_or(0.0) / MOST_UNSEEN
            } else {
                unseen.map_or(0.0, |_| f64::INFINITY)
            };
            return Wear { error: 0.0, share };
        }
        let error = (squares / count).sqrt();
        let shares = [
            error / self.threshold,
            zoom / count / (MOST_ZOOM - 1.0),
            turn / count / MOST_TURN,
            unseen.unwrap_or(0.0) / MOST_UNSEEN,
        ];
        Wear {
            error,
            share: shares.into_iter().fold(0.0, f64::max),
        }
    }

    /// Of the rays of `view` that cross the model's bounds, if any do, the part whose midpoints
    /// there are outside the frustum of `key`.
    fn unseen(&self, key: &View, view: &View) -> Option<f64> {
        let (mut crossing, mut outside) = (0.0, 0.0);
        for index in 0..RAYS * RAYS {
            let place =
                (DVec2::new((index % RAYS).into(), (index / RAYS).into()) + 0.5) / f64::from(RAYS);
            let ray = view.ray(place * view.screen().size());
            let [a, b] = [self.bounds.min, self.bounds.max].map(|corner| (corner - view.eye) / ray);
            let (enters, leaves) = (
                a.min(b).max_element().max(2.0 * view.lens.near),
                a.max(b).min_element(),
            );
            if enters <= leaves {
                crossing += 1.0;
                outside += f64::from(
                    key.pixel_in_view(view.eye + ray * enters.midpoint(leaves))
                        .is_none(),
                );
            }
        }
        (crossing > 0.0).then(|| outside / crossing)
    }
}

#[cfg(test)]
mod tests {
    use farfield_render::Lens;

    use super::*;

    const METRIC: Metric = Metric {
        threshold: 1.0,
        bounds: Bounds {
            min: DVec3::new(-1e3, -1e3, -110.0),
            max: DVec3::new(1e3, 1e3, -100.0),
        },
    };

    fn view(eye: DVec3, direction: DVec3) -> View {
        View::look_at(
            eye,
            eye + direction,
            DVec3::Y,
            Lens::centred([200, 200], 90.0, 0.1),
        )
    }

    /// A wall at depth 100, whose coarse mesh is at `coarse`.
    fn wear(coarse: f64, eye: DVec3, direction: DVec3) -> Wear {
        let key = view(DVec3::ZERO, DVec3::NEG_Z);
        let pixel = |index: u32| DVec2::new((index % 20).into(), (index / 20).into()) * 10.0 + 5.0;
        let samples: Vec<Sample> = (0..400)
            .flat_map(|index| Sample::new(&key, pixel(index), 100.0, coarse))
            .collect();
        METRIC.wear(&samples, &key, &view(eye, direction))
    }

    #[test]
    fn the_error_is_the_parallax_between_the_two_models() {
        let Wear { error, share } = wear(125.0, DVec3::X * 4.0, DVec3::NEG_Z);
        assert!((error - 100.0 * 4.0 * (1.0 / 100.0 - 1.0 / 125.0)).abs() < 1e-9 && share == error);
    }

    #[test]
    fn a_keyframe_with_no_error_still_ends_by_zooming_or_turning_away() {
        for (eye, direction, serves) in [
            (DVec3::NEG_Z * 15.0, DVec3::NEG_Z, true),
            (DVec3::NEG_Z * 40.0, DVec3::NEG_Z, false),
            (DVec3::ZERO, DVec3::new(0.03, 0.0, -1.0), true),
            (DVec3::ZERO, DVec3::new(0.5, 0.0, -1.0), false),
        ] {
            let Wear { error, share } = wear(100.0, eye, direction);
            assert!(
                error < 1e-9 && (share < 1.0) == serves,
                "{eye} {direction}: {share}"
            );
        }
    }
}
