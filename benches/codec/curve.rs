//! Rate-distortion curves, measured closely around the PSNR at which sizes are compared.

use std::{fs, path::PathBuf};

use serde::{Deserialize, Serialize};

use crate::Outcome;

/// The PSNR at which the sets' sizes are compared.
pub const TARGET_DB: f64 = 38.0;
/// Two points this close are near enough to interpolate between.
const BRACKET_DB: f64 = 3.0;

/// One encode of a whole set.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Point {
    pub setting: f64,
    pub psnr_db: f64,
    /// For one frame.
    pub bytes: f64,
    /// The same without depth and index.
    pub colour_bytes: f64,
}

/// How a codec's setting behaves.
#[derive(Clone, Copy)]
pub struct Knob {
    pub first: f64,
    pub range: [f64; 2],
    /// A guess, until two points tell better.
    pub per_db: f64,
}

pub struct Curve {
    /// By rising PSNR.
    pub points: Vec<Point>,
    target_db: f64,
    path: PathBuf,
}

impl Curve {
    /// With the points that an earlier run left at `path`.
    pub fn open(path: PathBuf, target_db: f64) -> Outcome<Self> {
        let points =
            fs::read(&path).map_or(Ok(Vec::new()), |json| serde_json::from_slice(&json))?;
        Ok(Self {
            points,
            target_db,
            path,
        })
    }

    /// Measures whole settings until two points hold the target between them, or until it is plain
    /// that the target cannot be reached in fewer than `rival_bytes`.
    pub fn pin(
        &mut self,
        knob: Knob,
        rival_bytes: f64,
        measure: impl Fn(f64) -> Outcome<Point>,
    ) -> Outcome {
        while !self
            .bracket()
            .is_some_and(|[low, high]| high.psnr_db - low.psnr_db <= BRACKET_DB)
        {
            if self
                .points
                .iter()
                .any(|point| point.psnr_db < self.target_db && point.bytes > rival_bytes)
            {
                break;
            }
            let setting = match self.nearest() {
                None => knob.first.clamp(knob.range[0], knob.range[1]),
                Some(nearest) => {
                    // Aim past the target: by enough to be sure, and to give the plot some width.
                    let miss = self.target_db - nearest.psnr_db;
                    let aim = miss + miss.signum() * (2.0 - miss.abs()).max(0.5);
                    let per_db = self.rate_of(|point| point.setting).unwrap_or(knob.per_db);
                    (nearest.setting + aim * per_db)
                        .round()
                        .clamp(knob.range[0], knob.range[1])
                }
            };
            if self.points.iter().any(|point| point.setting == setting) {
                break;
            }
            let point = Point {
                setting,
                ..measure(setting)?
            };
            eprintln!(
                "{} at {setting}: {:.0} bytes, {:.2} dB",
                self.path.display(),
                point.bytes,
                point.psnr_db
            );
            self.points.push(point);
            self.points.sort_by(|a, b| a.psnr_db.total_cmp(&b.psnr_db));
            fs::write(&self.path, serde_json::to_vec(&self.points)?)?;
        }
        Ok(())
    }

    /// The measured point that is nearest to the target.
    pub fn nearest(&self) -> Option<&Point> {
        self.points.iter().min_by(|a, b| {
            (a.psnr_db - self.target_db)
                .abs()
                .total_cmp(&(b.psnr_db - self.target_db).abs())
        })
    }

    fn bracket(&self) -> Option<&[Point; 2]> {
        self.points
            .array_windows()
            .find(|[low, high]| low.psnr_db <= self.target_db && self.target_db <= high.psnr_db)
    }

    /// How fast a value grows for each decibel, as near to the target as has been measured.
    pub fn rate_of(&self, value: impl Fn(&Point) -> f64) -> Option<f64> {
        let end = if self.points.first()?.psnr_db > self.target_db {
            self.points.first_chunk()
        } else {
            self.points.last_chunk()
        };
        let [low, high] = self.bracket().or(end)?;
        Some((value(high) - value(low)) / (high.psnr_db - low.psnr_db))
    }

    /// The point at the target, interpolating log size; of infinite size if it is out of reach.
    pub fn at_target(&self) -> Point {
        let Some([low, high]) = self.bracket() else {
            return Point {
                bytes: f64::INFINITY,
                colour_bytes: f64::INFINITY,
                ..Point::default()
            };
        };
        let along = (self.target_db - low.psnr_db) / (high.psnr_db - low.psnr_db);
        let between = |low: f64, high: f64| low * (high / low).powf(along);
        Point {
            setting: low.setting + along * (high.setting - low.setting),
            psnr_db: self.target_db,
            bytes: between(low.bytes, high.bytes),
            colour_bytes: between(low.colour_bytes, high.colour_bytes),
        }
    }

    /// Carries a size that was measured close to the target along this curve's slope, to the target.
    pub fn carry(&self, bytes: f64, psnr_db: f64) -> f64 {
        bytes
            * ((self.target_db - psnr_db)
                * self.rate_of(|point| point.bytes.ln()).unwrap_or(f64::NAN))
            .exp()
    }
}
