//! The comparison as one HTML page, with no script and no outside file.

mod crops;
mod map;
mod plot;
mod sweep;

use std::fmt;

use farfield_db::Summary;

use super::{Comparer, Comparison};
use crate::{
    Error,
    readable::{bytes, count},
};

impl Comparer<'_> {
    /// A self-contained page about a `comparison` from [`measure`](Self::measure): a
    /// rate-distortion plot, bytes by frame type, a map of the cells and side-by-side crops.
    ///
    /// The plot takes trial encodes of a few cells; `progress` counts them.
    pub fn html_report(
        &mut self,
        comparison: &Comparison,
        title: &str,
        progress: impl FnMut(u64, u64),
    ) -> Result<String, Error> {
        let summary = self.database.summary();
        let sweep = self.sweep(comparison, progress)?;
        let [width, height] = summary.frame_size;
        Ok(format!(
            include_str!("page.html"),
            style = include_str!("style.css"),
            title = Plain(title),
            frames = count(summary.frames),
            cells = count(summary.cells),
            width = width,
            height = height,
            profile = summary.profile,
            quality = summary.quality,
            figures = figures(comparison),
            plot = plot::rate_distortion(comparison, &sweep),
            sizes = sizes(comparison, &summary),
            frame_types = frame_types(&summary),
            map = map::cells(self.database, &self.cells)?,
            crops = self.crops(comparison)?,
        ))
    }
}

/// Text from a file or a user, which must stay text in the page.
struct Plain<'a>(&'a str);

impl fmt::Display for Plain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            _ if c.is_control() => f.write_str("\u{fffd}"),
            _ => write!(f, "{c}"),
        })
    }
}

/// Joins pieces of markup, one a line.
fn lines(pieces: impl IntoIterator<Item = String>) -> String {
    pieces.into_iter().collect::<Vec<_>>().join("\n")
}

fn figures(comparison: &Comparison) -> String {
    let figures = [
        (
            format!("{:.2}×", comparison.ratio_vs_jpeg),
            format!(
                "smaller than JPEG at {:.1}&nbsp;dB",
                comparison.jpeg_psnr_db
            ),
        ),
        (
            format!("{:.0}×", comparison.ratio_vs_raw),
            "smaller than raw colour".into(),
        ),
        (
            format!("{:.2} dB", comparison.psnr_db),
            format!(
                "PSNR; the worst frame has {:.1}",
                comparison.worst_frame_psnr_db
            ),
        ),
        (
            format!("{:.1}%", 100.0 * comparison.depth_within_1px),
            "of depths within 1 px of parallax".into(),
        ),
    ];
    lines(figures.map(|(figure, meaning)| format!("<li><strong>{figure}</strong>{meaning}</li>")))
}

/// A table row that ends in a bar, whose parts are `(class, bytes)` out of `full`.
fn bar_row(label: &str, figures: &[String], parts: &[(&str, u64)], full: u64) -> String {
    let figures = lines(figures.iter().map(|figure| format!("<td>{figure}</td>")));
    let part = |(class, size): &(&str, u64)| {
        format!(
            r#"<span class="{class}" style="width:{:.2}%"></span>"#,
            100.0 * *size as f64 / full.max(1) as f64
        )
    };
    format!(
        r#"<tr><th>{label}</th>{figures}<td><div class="bar">{}</div></td></tr>"#,
        lines(parts.iter().map(part))
    )
}

fn sizes(comparison: &Comparison, summary: &Summary) -> String {
    let full = comparison.bytes.max(comparison.jpeg_bytes);
    let row = |label: &str, parts: &[(&str, u64)]| {
        let total = parts.iter().map(|(_, size)| size).sum();
        bar_row(
            label,
            &[bytes(total), bytes(total / summary.frames)],
            parts,
            full,
        )
    };
    let parts = [
        ("colour", summary.bytes.colour),
        ("depth", summary.bytes.depth),
        ("index", summary.bytes.index),
    ];
    let jpeg = format!("JPEG {}, colour alone", comparison.jpeg_chroma);
    let totals = [
        row(&jpeg, &[("jpeg", comparison.jpeg_bytes)]),
        row("farfield", &parts),
    ];
    lines(
        totals
            .into_iter()
            .chain(parts.map(|part| row(&format!("&emsp;{}", part.0), &[part]))),
    )
}

fn frame_types(summary: &Summary) -> String {
    let full = summary.i_frame_bytes.max(summary.b_frame_bytes);
    let types = [
        ("I-frames", "intra", summary.i_frames, summary.i_frame_bytes),
        (
            "B-frames",
            "predicted",
            summary.b_frames,
            summary.b_frame_bytes,
        ),
    ];
    lines(types.map(|(label, class, frames, total)| {
        let mean = total.checked_div(frames).map_or("none".into(), bytes);
        bar_row(
            label,
            &[count(frames), bytes(total), mean],
            &[(class, total)],
            full,
        )
    }))
}
