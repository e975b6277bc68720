//! Enlarged crops: the original, ours, and JPEG at equal PSNR and at equal size.

use base64::{Engine, engine::general_purpose::STANDARD};
use farfield_codec::Frame;
use farfield_db::{Cell, Face, FrameId};
use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};

use super::{Plain, lines};
use crate::{
    Error,
    compare::{
        Chroma, Comparer, Comparison,
        jpeg::{Setting, Transformed},
    },
    fidelity::Distortion,
    readable,
    sampling::spread,
};

const SIDE: usize = 80;
/// Cells shown, besides that of the worst frame.
const CELLS: usize = 3;

impl Comparer<'_> {
    pub(super) fn crops(&mut self, comparison: &Comparison) -> Result<String, Error> {
        let worst = comparison.evidence.worst_frame;
        let (mut rows, mut shown) = (Vec::new(), vec![worst.image]);
        for id in spread(&self.cells, CELLS).copied().collect::<Vec<_>>() {
            let cell = self.database.cell(id)?;
            let frames = cell
                .frames()
                .map(|frame| frame.id)
                .zip(self.originals.cell(&cell)?);
            let busiest = frames
                .filter(|(id, _)| *id != worst)
                .max_by_key(|(id, frame)| (!shown.contains(&id.image), Window::busiest(frame).1));
            if let Some((id, original)) = busiest {
                shown.push(id.image);
                rows.push(self.crop_row(comparison, &cell, id, &original)?);
            }
        }
        let cell = self.database.cell(worst.cell)?;
        let original = self.originals.frame(&cell, worst)?;
        rows.push(self.crop_row(comparison, &cell, worst, &original)?);
        let note = r#"<p class="aside">The most detailed part of each frame. Sizes and PSNR are those of the whole frame.</p>"#;
        Ok(format!("{note}\n{}", lines(rows)))
    }

    fn crop_row(
        &self,
        comparison: &Comparison,
        cell: &Cell,
        id: FrameId,
        original: &Frame,
    ) -> Result<String, Error> {
        let image = &cell.images[usize::from(id.image)];
        let our_bytes = image.layers[usize::from(id.layer)].bytes.into();
        let ours = self.database.frame(id)?.rgb();
        let psnr_db = |rgb: &[u8]| Distortion::between(original.rgb(), rgb).psnr_db();

        let our_psnr_db = psnr_db(&ours);
        let jpeg = Transformed::new(original);
        let as_good = lowest_jpeg(&jpeg, comparison.jpeg_chroma, |(_, rgb)| {
            psnr_db(rgb) >= our_psnr_db
        });
        let as_small = lowest_jpeg(&jpeg, Chroma::Halved, |(bytes, _)| *bytes >= our_bytes);
        let window = Window::busiest(original).0;
        let figure = |name: &str, detail: String, rgb: &[u8]| {
            format!(
                r#"<figure><img alt="{name}" src="data:image/png;base64,{}"><figcaption>{name}<br>{detail}</figcaption></figure>"#,
                window.png_base64(rgb)
            )
        };
        let coded = |name, (bytes, rgb): (u64, Vec<u8>)| {
            figure(
                name,
                format!("{}, {:.1} dB", readable::bytes(bytes), psnr_db(&rgb)),
                &rgb,
            )
        };
        let figures = [
            figure(
                "Original",
                format!("{} raw", readable::bytes(original.rgb().len() as u64)),
                original.rgb(),
            ),
            coded("farfield, with depth", (our_bytes, ours.clone())),
            coded("JPEG, nearest in PSNR", as_good),
            coded("JPEG, nearest in size", as_small),
        ];

        let name = match cell.cull_box {
            Some(_) => format!("Face {}", Face::ALL[usize::from(id.image)]),
            None if image.name.is_empty() => format!("Image {}", id.image),
            None => image.name.clone(),
        };
        let kind = if cell.is_intra() {
            "an I-frame"
        } else {
            "a B-frame"
        };
        let rank = if id == comparison.evidence.worst_frame {
            ", and the one with the lowest PSNR"
        } else {
            ""
        };
        Ok(format!(
            "<h3>{} of cell {}: {kind}{rank}</h3>\n<div class=\"crops\">{}</div>",
            Plain(&name),
            cell.id,
            lines(figures)
        ))
    }
}

/// The JPEG of the lowest quality that is `enough`, or else of the highest.
fn lowest_jpeg(
    frame: &Transformed,
    chroma: Chroma,
    enough: impl Fn(&(u64, Vec<u8>)) -> bool,
) -> (u64, Vec<u8>) {
    let settings: Vec<_> = (1..=100)
        .map(|quality| Setting { chroma, quality })
        .collect();
    let position = settings[..99].partition_point(|setting| !enough(&frame.round_trip(*setting)));
    frame.round_trip(settings[position])
}

/// A rectangle of a frame, in pixels.
#[derive(Clone, Copy)]
struct Window {
    left: usize,
    top: usize,
    width: usize,
    height: usize,
    frame_width: usize,
}

impl Window {
    /// The window in which neighbouring pixels differ most, and by how much.
    fn busiest(frame: &Frame) -> (Self, u64) {
        let [frame_width, frame_height] =
            [frame.camera().width(), frame.camera().height()].map(|side| side as usize);
        let (width, height) = (SIDE.min(frame_width), SIDE.min(frame_height));
        let starts = |room: usize| (0..=room).step_by(SIDE / 2);
        let windows = starts(frame_height - height).flat_map(|top| {
            starts(frame_width - width).map(move |left| Self {
                left,
                top,
                width,
                height,
                frame_width,
            })
        });
        let detail = |row: &[u8]| {
            row.iter()
                .zip(&row[3..])
                .map(|(a, b)| u64::from(a.abs_diff(*b)))
                .sum::<u64>()
        };
        let scored = windows.map(|window| (window, window.rows(frame.rgb()).map(detail).sum()));
        scored
            .max_by_key(|(_, detail)| *detail)
            .expect("a window fits at the origin")
    }

    fn rows(self, rgb: &[u8]) -> impl Iterator<Item = &[u8]> {
        let rows = rgb
            .chunks(3 * self.frame_width)
            .skip(self.top)
            .take(self.height);
        rows.map(move |row| &row[3 * self.left..][..3 * self.width])
    }

    fn png_base64(self, rgb: &[u8]) -> String {
        let (pixels, mut png) = (self.rows(rgb).collect::<Vec<_>>().concat(), Vec::new());
        PngEncoder::new(&mut png)
            .write_image(
                &pixels,
                self.width as u32,
                self.height as u32,
                ExtendedColorType::Rgb8,
            )
            .expect("the pixels match the size, and memory takes any write");
        STANDARD.encode(png)
    }
}
