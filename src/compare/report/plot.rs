//! The rate-distortion plot: PSNR against the logarithm of the bytes of a frame.

use std::ops::RangeInclusive;

use super::lines;
use crate::{
    compare::{
        Chroma, Comparison,
        curve::{Curve, Rate},
    },
    readable,
};

const WIDTH: f64 = 960.0;
const HEIGHT: f64 = 440.0;
/// The plotting area, in the picture.
const LEFT: f64 = 64.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = HEIGHT - 48.0;

struct Series {
    class: &'static str,
    name: String,
    line: Vec<Rate>,
    dots: Vec<Rate>,
}

struct Axes {
    frames: f64,
    log_bytes: RangeInclusive<f64>,
    psnr_db: RangeInclusive<f64>,
}

pub(super) fn rate_distortion(comparison: &Comparison, sweep: &[Rate]) -> String {
    let ours = Rate {
        quality: 0.0,
        bytes: comparison.bytes as f64,
        psnr_db: comparison.psnr_db,
    };
    let rival = Rate {
        quality: 0.0,
        bytes: comparison.jpeg_bytes as f64,
        psnr_db: comparison.jpeg_psnr_db,
    };
    let evidence = &comparison.evidence;
    let jpeg = evidence
        .sampled_jpeg
        .iter()
        .zip(&evidence.measured_jpeg)
        .rev()
        .map(|(sampled, measured)| Series::jpeg(sampled, measured));
    let own = Series {
        class: "ours",
        name: "farfield, with depth and index".into(),
        line: sweep.to_vec(),
        dots: vec![ours],
    };
    let series: Vec<_> = std::iter::once(own).chain(jpeg).collect();

    let psnr_db = padded(sweep.iter().chain([&rival]).map(|rate| rate.psnr_db), 1.0);
    let shown = series
        .iter()
        .flat_map(|series| series.line.iter().chain(&series.dots))
        .filter(|rate| psnr_db.contains(&rate.psnr_db));
    let frames = comparison.frames as f64;
    let log_bytes = padded(shown.map(|rate| (rate.bytes / frames).log10()), 0.1);
    let axes = Axes {
        frames,
        log_bytes,
        psnr_db,
    };

    let ([x0, y0], [x1, y1]) = (axes.place(ours), axes.place(rival));
    format!(
        r#"<svg class="plot" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="PSNR against bytes a frame">
<clipPath id="area"><rect x="{LEFT}" y="{TOP}" width="{}" height="{}"/></clipPath>
{}
<line class="gap" x1="{x0:.1}" y1="{y0:.1}" x2="{x1:.1}" y2="{y1:.1}"/>
<text x="{:.1}" y="{:.1}" text-anchor="middle">{:.2}×</text>
{}
</svg>"#,
        RIGHT - LEFT,
        BOTTOM - TOP,
        axes.grid(),
        (x0 + x1) / 2.0,
        (y0 + y1) / 2.0 - 8.0,
        comparison.ratio_vs_jpeg,
        lines(
            series
                .iter()
                .enumerate()
                .map(|(position, series)| series.draw(&axes, position))
        ),
    )
}

fn padded(values: impl Iterator<Item = f64>, margin: f64) -> RangeInclusive<f64> {
    let (least, most) = values.fold((f64::MAX, f64::MIN), |(least, most), value| {
        (least.min(value), most.max(value))
    });
    least - margin..=most + margin
}

impl Series {
    fn jpeg(sampled: &Curve, measured: &Curve) -> Self {
        let dots: Vec<_> = measured.rates().collect();
        let anchor = dots[dots.len() / 2];
        let own = sampled.at(|rate| rate.quality, anchor.quality);
        let scaled = |rate: Rate| Rate {
            bytes: rate.bytes * anchor.bytes / own.bytes,
            psnr_db: rate.psnr_db + anchor.psnr_db - own.psnr_db,
            ..rate
        };
        Self {
            class: if sampled.chroma == Chroma::Full {
                "jpeg"
            } else {
                "jpeg-halved"
            },
            name: format!("JPEG {}", sampled.chroma),
            line: sampled.rates().map(scaled).collect(),
            dots,
        }
    }

    fn draw(&self, axes: &Axes, position: usize) -> String {
        let Self { class, name, .. } = self;
        let points = self
            .line
            .iter()
            .map(|rate| axes.place(*rate))
            .map(|[x, y]| format!("{x:.1},{y:.1}"));
        let dot = |rate: &Rate| {
            let ([x, y], size) = (
                axes.place(*rate),
                readable::bytes((rate.bytes / axes.frames) as u64),
            );
            format!(
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="5"><title>{size} a frame, {:.2} dB</title></circle>"#,
                rate.psnr_db
            )
        };
        format!(
            r#"<g class="{class}"><text x="{}" y="20">● {name}</text><g clip-path="url(#area)"><polyline points="{}"/>{}</g></g>"#,
            LEFT + [0.0, 270.0, 400.0][position],
            points.collect::<Vec<_>>().join(" "),
            lines(self.dots.iter().map(dot)),
        )
    }
}

impl Axes {
    fn x(&self, bytes_a_frame: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * share(&self.log_bytes, bytes_a_frame.log10())
    }

    fn y(&self, psnr_db: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * share(&self.psnr_db, psnr_db)
    }

    fn place(&self, rate: Rate) -> [f64; 2] {
        [self.x(rate.bytes / self.frames), self.y(rate.psnr_db)]
    }

    fn grid(&self) -> String {
        let sizes = (0..10).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
        let columns = sizes.filter(|size| self.log_bytes.contains(&(*size as f64).log10())).map(|size| {
            let (x, label) = (self.x(size as f64), readable::bytes(size).replace(".00", "").replace(".0", ""));
            format!(r#"<path class="grid" d="M{x:.1} {TOP}V{BOTTOM}"/><text x="{x:.1}" y="{}" text-anchor="middle">{label}</text>"#, BOTTOM + 20.0)
        });
        let step = if self.psnr_db.end() - self.psnr_db.start() > 24.0 {
            5
        } else {
            2
        };
        let rows = (0..200).step_by(step).map(f64::from).filter(|level| self.psnr_db.contains(level)).map(|level| {
            let y = self.y(level);
            format!(r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/><text x="{}" y="{:.1}" text-anchor="end">{level} dB</text>"#, LEFT - 8.0, y + 5.0)
        });
        let title = format!(
            r#"<text x="{}" y="{}" text-anchor="middle">Bytes a frame</text>"#,
            (LEFT + RIGHT) / 2.0,
            HEIGHT - 6.0
        );
        format!(
            r#"<g class="axis">{}</g>"#,
            lines(columns.chain(rows).chain([title]))
        )
    }
}

fn share(range: &RangeInclusive<f64>, value: f64) -> f64 {
    (value - range.start()) / (range.end() - range.start())
}
