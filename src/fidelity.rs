//! Measuring how far decoded frames are from their originals, and aiming at a given PSNR.

use std::{iter::Sum, ops::AddAssign};

use farfield_codec::{Frame, Quality};

/// Squared error, summed over any number of 8-bit samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Distortion {
    squared_error: u64,
    samples: u64,
}

impl Distortion {
    /// The error between two pictures of one size and layout.
    ///
    /// # Panics
    /// If their lengths differ.
    pub fn between(original: &[u8], decoded: &[u8]) -> Self {
        assert_eq!(original.len(), decoded.len(), "pictures differ in size");
        // Runs short enough to sum in 32 bits, which vectorises far better.
        const RUN: usize = 1 << 16;
        let run_error = |(a, b): (&[u8], &[u8])| {
            let squares = a
                .iter()
                .zip(b)
                .map(|(a, b)| u32::from(a.abs_diff(*b)).pow(2));
            u64::from(squares.sum::<u32>())
        };
        let runs = original.chunks(RUN).zip(decoded.chunks(RUN));
        Self {
            squared_error: runs.map(run_error).sum(),
            samples: original.len() as u64,
        }
    }

    /// Peak signal-to-noise ratio in decibels. To keep it finite, equal pictures count as
    /// differing by one level in one sample.
    pub fn psnr_db(self) -> f64 {
        let mean = self.squared_error.max(1) as f64 / self.samples.max(1) as f64;
        10.0 * (255.0 * 255.0 / mean).log10()
    }
}

impl AddAssign for Distortion {
    fn add_assign(&mut self, other: Self) {
        self.squared_error += other.squared_error;
        self.samples += other.samples;
    }
}

impl Sum for Distortion {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut total = Self::default();
        parts.for_each(|part| total += part);
        total
    }
}

/// How many pixels have the right depth: within one pixel of parallax of some original pixel in
/// their 3×3 neighbourhood. Where there is no surface, the parallax is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DepthAccuracy {
    right: u64,
    pixels: u64,
}

impl DepthAccuracy {
    /// Judges `decoded` depth by the parallax of a step of `baseline` to the side.
    ///
    /// # Panics
    /// If the pictures differ in size.
    pub fn between(original: &Frame, decoded: &[f32], baseline: f64) -> Self {
        assert_eq!(
            original.depth().len(),
            decoded.len(),
            "pictures differ in size"
        );
        let lens = original.camera().intrinsics();
        let (width, height) = (lens.width as usize, lens.height as usize);
        let at_depth_one = (lens.focal[0].max(lens.focal[1]) * baseline) as f32;
        let parallax = |depth: f32| {
            if depth > 0.0 {
                at_depth_one / depth
            } else {
                0.0
            }
        };
        let around = |at: usize, side: usize| at.saturating_sub(1)..side.min(at + 2);
        let is_right = |&(at, depth): &(usize, &f32)| {
            let near =
                |other: usize| (parallax(original.depth()[other]) - parallax(*depth)).abs() <= 1.0;
            near(at)
                || around(at / width, height)
                    .any(|y| around(at % width, width).any(|x| near(y * width + x)))
        };
        Self {
            right: decoded.iter().enumerate().filter(is_right).count() as u64,
            pixels: decoded.len() as u64,
        }
    }

    /// The share of pixels that are right, from 0 to 1.
    pub fn share(self) -> f64 {
        self.right as f64 / self.pixels.max(1) as f64
    }
}

impl AddAssign for DepthAccuracy {
    fn add_assign(&mut self, other: Self) {
        self.right += other.right;
        self.pixels += other.pixels;
    }
}

/// A quality, and the PSNR that it gave.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The setting.
    pub quality: Quality,
    /// What it gave on the sample.
    pub psnr_db: f64,
}

impl Trial {
    /// Whether this is as near to `target_db` as [`quality_for_psnr`] tries to come.
    pub(crate) fn meets(&self, target_db: f64) -> bool {
        (self.psnr_db - target_db).abs() <= 0.05
    }
}

/// Finds the quality at which `measure`, a trial encode, comes nearest to `target_db`.
///
/// PSNR is nearly linear in quality, so the secant method needs three or four trials. A target
/// beyond the range gives quality 1 or 100: see [`Trial::psnr_db`] for what was reached.
pub(crate) fn quality_for_psnr<E>(
    target_db: f64,
    mut measure: impl FnMut(Quality) -> Result<f64, E>,
) -> Result<Trial, E> {
    const MOST_TRIALS: usize = 8;
    const TYPICAL_DB_A_STEP: f64 = 0.2;
    let level = |trial: &Trial| f64::from(trial.quality.get());
    let mut run = |quality| measure(quality).map(|psnr_db| Trial { quality, psnr_db });

    let mut latest = run(Quality::default())?;
    let (mut best, mut slope) = (latest, TYPICAL_DB_A_STEP);
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    for _ in 1..MOST_TRIALS {
        if latest.meets(target_db) {
            break;
        }
        *(if latest.psnr_db < target_db {
            &mut low
        } else {
            &mut high
        }) = level(&latest);
        let mut next = level(&latest) + (target_db - latest.psnr_db) / slope;
        if next <= low || next >= high {
            next = (low + high) / 2.0;
        }
        // Tenths, so that the printed quality can be typed back in.
        let next = ((next.clamp(1.0, 100.0) * 10.0).round() / 10.0) as f32;
        let quality = match Quality::new(next) {
            Ok(quality) if quality != latest.quality => quality,
            _ => break,
        };
        let trial = run(quality)?;
        slope = ((trial.psnr_db - latest.psnr_db) / (level(&trial) - level(&latest))).max(0.01);
        latest = trial;
        if (trial.psnr_db - target_db).abs() <= (best.psnr_db - target_db).abs() {
            best = trial;
        }
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(target_db: f64) -> (Trial, usize) {
        let mut trials = 0;
        let curve = |quality: Quality| {
            trials += 1;
            let q = f64::from(quality.get());
            Ok::<_, ()>(27.0 + 0.12 * q + 0.001 * q * q)
        };
        (quality_for_psnr(target_db, curve).unwrap(), trials)
    }

    #[test]
    fn a_uniform_error_of_one_level_is_48_db() {
        let psnr = Distortion::between(&[7; 200_000], &[8; 200_000]).psnr_db();
        assert!((psnr - 48.1308).abs() < 1e-3, "{psnr}");
        assert!(
            Distortion::between(&[0; 200_000], &[255; 200_000])
                .psnr_db()
                .abs()
                < 1e-9
        );
    }

    #[test]
    fn a_depth_edge_may_move_by_one_pixel_but_not_two() {
        use farfield_codec::{Camera, Intrinsics, Pose};
        let pose = Pose {
            eye: [0.0; 3],
            axes: farfield_db::Face::PosX.axes(),
        };
        let camera = Camera::new(Intrinsics::cube_face(8), pose).unwrap();
        let wall = |columns, depth| {
            (0..64)
                .map(|at| if at % 8 < columns { depth } else { 0.0 })
                .collect::<Vec<f32>>()
        };
        let original = Frame::new(camera, vec![0; 192], wall(4, 1.0)).unwrap();
        let share = |decoded: Vec<f32>| DepthAccuracy::between(&original, &decoded, 1.0).share();
        // The wall's parallax is 4 px: at depth 1.3 it is 3.08, and at 1.4 it is 2.86.
        assert_eq!(
            [wall(5, 1.3), wall(6, 1.0), wall(4, 1.4)].map(share),
            [1.0, 0.875, 0.5]
        );
    }

    #[test]
    fn the_search_lands_on_the_target_in_a_few_trials() {
        for target_db in [29.0, 33.3, 38.0, 46.0] {
            let (trial, trials) = search(target_db);
            assert!(
                trial.meets(target_db) && trials <= 6,
                "{trial:?} after {trials}"
            );
        }
    }

    #[test]
    fn a_target_out_of_reach_gives_the_end_of_the_range() {
        assert_eq!(search(10.0).0.quality.get(), 1.0);
        assert_eq!(search(90.0).0.quality.get(), 100.0);
    }
}
