//! JPEG's size as a function of PSNR, and which qualities must be tried to pin it down.

use std::collections::{BTreeMap, BTreeSet};

use farfield_codec::Frame;

use super::jpeg::{self, Chroma, Point, Setting};

/// Qualities about 2 dB apart.
const LADDER: [u8; 11] = [1, 8, 18, 35, 60, 76, 86, 92, 96, 98, 100];
/// How far a sample's PSNR may be from that of all frames without costing another pass.
const SAMPLING_MARGIN_DB: f64 = 1.0;
/// Interpolation between sizes further apart than this would no longer be good to a percent.
const WIDEST_SIZE_RATIO: f64 = 1.35;

/// A point of a curve, measured or interpolated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rate {
    pub quality: f64,
    pub bytes: f64,
    pub psnr_db: f64,
}

/// Measurements of one set of frames in one chroma format, by quality.
#[derive(Clone, Debug)]
pub(super) struct Curve {
    pub chroma: Chroma,
    rates: BTreeMap<u8, Rate>,
}

impl Curve {
    pub fn new(chroma: Chroma) -> Self {
        Self {
            chroma,
            rates: BTreeMap::new(),
        }
    }

    /// Measures frames over the whole range of qualities.
    pub fn survey(chroma: Chroma, frames: &[Frame]) -> Self {
        let mut points = LADDER.map(|_| Point::default());
        jpeg::measure(
            frames,
            &LADDER.map(|quality| Setting { chroma, quality }),
            &mut points,
        );
        let mut curve = Self::new(chroma);
        for (quality, point) in LADDER.into_iter().zip(points) {
            curve.insert(quality, point);
        }
        curve
    }

    pub fn insert(&mut self, quality: u8, point: Point) {
        let rate = Rate {
            quality: quality.into(),
            bytes: point.bytes as f64,
            psnr_db: point.distortion.psnr_db(),
        };
        self.rates.insert(quality, rate);
    }

    /// In ascending quality.
    pub fn rates(&self) -> impl Iterator<Item = Rate> {
        self.rates.values().copied()
    }

    /// The measurements on either side of where `key` first reaches `value`.
    fn bracket(&self, key: fn(&Rate) -> f64, value: f64) -> (Option<Rate>, Option<Rate>) {
        let below = self.rates().take_while(|rate| key(rate) < value).last();
        (below, self.rates().find(|rate| key(rate) >= value))
    }

    /// Where `key` reaches `value`, interpolating log size; beyond the measurements, the last one.
    pub fn at(&self, key: fn(&Rate) -> f64, value: f64) -> Rate {
        match self.bracket(key, value) {
            (Some(low), Some(high)) => {
                let share = (value - key(&low)) / (key(&high) - key(&low));
                Rate {
                    quality: low.quality + share * (high.quality - low.quality),
                    bytes: low.bytes * (high.bytes / low.bytes).powf(share),
                    psnr_db: low.psnr_db + share * (high.psnr_db - low.psnr_db),
                }
            }
            (low, high) => low.or(high).expect("a curve is measured before it is read"),
        }
    }

    pub fn at_psnr(&self, psnr_db: f64) -> Rate {
        self.at(|rate| rate.psnr_db, psnr_db)
    }

    /// From a sample's curve: settings that should bracket `psnr_db` for all frames.
    pub fn settings_around(&self, psnr_db: f64) -> Vec<Setting> {
        let quality = |offset: f64| self.at_psnr(psnr_db + offset * SAMPLING_MARGIN_DB).quality;
        self.untried(
            [
                quality(-1.0).floor(),
                quality(0.0).round(),
                quality(1.0).ceil(),
            ],
            &BTreeMap::new(),
        )
    }

    fn untried(&self, qualities: [f64; 3], tried: &BTreeMap<u8, Rate>) -> Vec<Setting> {
        let qualities =
            BTreeSet::from(qualities.map(|quality| (quality.round() as u8).clamp(1, 100)));
        let untried = qualities
            .into_iter()
            .filter(|quality| !tried.contains_key(quality));
        untried
            .map(|quality| Setting {
                chroma: self.chroma,
                quality,
            })
            .collect()
    }
}

/// The smaller format at `psnr_db` or, if neither gets there, the one that comes nearer.
pub(super) fn best(curves: &[Curve; 2], psnr_db: f64) -> (Chroma, Rate) {
    let [first, second] = curves
        .each_ref()
        .map(|curve| (curve.chroma, curve.at_psnr(psnr_db)));
    let rank = |rate: Rate| ((psnr_db - rate.psnr_db - 1e-9).max(0.0), rate.bytes);
    if rank(first.1) <= rank(second.1) {
        first
    } else {
        second
    }
}

/// Settings to try before [`best`] can be trusted. There are none once each format is closely
/// bracketed, out of qualities, or already larger than the other while still short of `psnr_db`.
pub(super) fn still_needed(curves: &[Curve; 2], psnr_db: f64) -> Vec<Setting> {
    let brackets = curves
        .each_ref()
        .map(|curve| curve.bracket(|rate| rate.psnr_db, psnr_db));
    let enough = brackets
        .iter()
        .filter_map(|(_, high)| high.map(|rate| rate.bytes))
        .fold(f64::INFINITY, f64::min);
    let needed = |(curve, bracket): (&Curve, (Option<Rate>, Option<Rate>))| {
        let (from, to, shares) = match bracket {
            (Some(low), _) if low.bytes >= enough => return Vec::new(),
            (Some(low), Some(high)) if high.bytes <= WIDEST_SIZE_RATIO * low.bytes => {
                return Vec::new();
            }
            (Some(low), Some(high)) => (low.quality, high.quality, [0.25, 0.5, 0.75]),
            (Some(low), None) => (low.quality, 100.0, [0.25, 0.5, 1.0]),
            (None, high) => (
                high.map_or(100.0, |rate| rate.quality),
                1.0,
                [0.15, 0.4, 1.0],
            ),
        };
        curve.untried(shares.map(|share| from + share * (to - from)), &curve.rates)
    };
    curves.iter().zip(brackets).flat_map(needed).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Size doubles every 6 dB. Halved chroma is a fifth smaller, but never passes 36 dB.
    fn model(Setting { chroma, quality }: Setting) -> Rate {
        let psnr_db = 20.0 + 0.3 * f64::from(quality);
        let bytes = 1000.0 * (psnr_db / 6.0).exp2();
        match chroma {
            Chroma::Halved => Rate {
                quality: quality.into(),
                bytes: 0.8 * bytes,
                psnr_db: psnr_db.min(36.0),
            },
            Chroma::Full => Rate {
                quality: quality.into(),
                bytes,
                psnr_db,
            },
        }
    }

    fn settle(psnr_db: f64, first_quality: u8) -> (Chroma, Rate) {
        let mut curves = Chroma::ALL.map(Curve::new);
        let mut settings = Chroma::ALL
            .map(|chroma| Setting {
                chroma,
                quality: first_quality,
            })
            .to_vec();
        while !settings.is_empty() {
            for setting in settings {
                curves[setting.chroma as usize]
                    .rates
                    .insert(setting.quality, model(setting));
            }
            settings = still_needed(&curves, psnr_db);
        }
        best(&curves, psnr_db)
    }

    #[test]
    fn the_better_format_is_found_from_any_first_guess() {
        for first_quality in [1, 30, 70, 100] {
            for (psnr_db, winner, factor) in
                [(30.1, Chroma::Halved, 0.8), (41.0, Chroma::Full, 1.0)]
            {
                let (chroma, rate) = settle(psnr_db, first_quality);
                assert_eq!(chroma, winner);
                assert!(
                    (rate.bytes / (factor * 1000.0 * (psnr_db / 6.0).exp2()) - 1.0).abs() < 1e-9
                );
            }
        }
    }

    #[test]
    fn beyond_its_range_jpeg_is_taken_at_its_end() {
        assert_eq!(
            settle(70.0, 50).1,
            model(Setting {
                chroma: Chroma::Full,
                quality: 100
            })
        );
        assert_eq!(
            settle(5.0, 50).1,
            model(Setting {
                chroma: Chroma::Halved,
                quality: 1
            })
        );
    }
}
