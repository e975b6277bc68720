//! The rate-distortion curves as an SVG picture, one panel a set.

use crate::{curve::TARGET_DB, size::Sizes};

const PANEL: f64 = 300.0;
const DECIBELS: [f64; 2] = [35.0, 41.0];
const KILOBYTES: [f64; 2] = [1.0, 100.0];
const SERIES: [(&str, &str); 7] = [
    ("compact", "#0b5cad"),
    ("default", "#2e9fd8"),
    ("paper", "#3a9d6a"),
    ("AV1", "#b0228c"),
    ("x265", "#d9620f"),
    ("x264", "#c9a020"),
    ("JPEG", "#777777"),
];

pub fn draw(all: &[Sizes]) -> String {
    let width = PANEL * all.len().max(2) as f64 + 20.0;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} 320' font-family='sans-serif' font-size='12' text-anchor='middle'>\n\
         <rect width='{width}' height='320' fill='white'/>\n"
    );
    for (panel, sizes) in all.iter().enumerate() {
        let left = PANEL * panel as f64 + 50.0;
        let x = |kilobytes: f64| {
            left + 250.0 * (kilobytes / KILOBYTES[0]).log(KILOBYTES[1] / KILOBYTES[0])
        };
        let y =
            |decibels: f64| 250.0 - 220.0 * (decibels - DECIBELS[0]) / (DECIBELS[1] - DECIBELS[0]);
        svg += &format!(
            "<text x='{}' y='20' font-weight='bold'>{}</text>\n",
            left + 125.0,
            sizes.set.region.name
        );
        svg += &format!("<text x='{}' y='282'>kB a frame</text>\n", left + 125.0);
        for kilobytes in [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0] {
            svg += &format!(
                "<path d='M{0:.1} 30V250' stroke='#ddd'/><text x='{0:.1}' y='265'>{kilobytes}</text>\n",
                x(kilobytes)
            );
        }
        for decibels in (DECIBELS[0] as u8..=DECIBELS[1] as u8).map(f64::from) {
            let (stroke, y) = (
                if decibels == TARGET_DB {
                    "#999"
                } else {
                    "#ddd"
                },
                y(decibels),
            );
            svg += &format!(
                "<path d='M{left} {y:.1}h250' stroke='{stroke}'/><text x='{}' y='{:.1}'>{decibels} dB</text>\n",
                left - 22.0,
                y + 4.0
            );
        }
        let curves = [
            &sizes.compact.curve,
            &sizes.default.curve,
            &sizes.paper.curve,
            &sizes.av1.curve,
            &sizes.x265.curve,
            &sizes.x264.curve,
            &sizes.jpeg.curve,
        ];
        for (curve, (_, colour)) in curves.into_iter().zip(SERIES) {
            let shown = curve
                .points
                .iter()
                .filter(|point| (DECIBELS[0]..=DECIBELS[1]).contains(&point.psnr_db));
            let points: Vec<_> = shown
                .map(|point| (x(point.bytes / 1e3), y(point.psnr_db)))
                .collect();
            let line: Vec<_> = points
                .iter()
                .map(|(x, y)| format!("{x:.1},{y:.1}"))
                .collect();
            svg += &format!(
                "<polyline points='{}' fill='none' stroke='{colour}' stroke-width='2'/>\n",
                line.join(" ")
            );
            svg.extend(points.iter().map(|(x, y)| {
                format!("<circle cx='{x:.1}' cy='{y:.1}' r='3' fill='{colour}'/>\n")
            }));
        }
    }
    for (i, (name, colour)) in SERIES.into_iter().enumerate() {
        svg += &format!(
            "<text x='{}' y='308' fill='{colour}' font-weight='bold'>● {name}</text>\n",
            width / 2.0 + 85.0 * (i as f64 - 3.0)
        );
    }
    svg + "</svg>\n"
}
