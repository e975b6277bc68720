//! How small a database is: against JPEG at equal PSNR, and against raw pixels.
//!
//! ```no_run
//! use farfield::{Database, compare::Comparer};
//!
//! let db = Database::open("plant.ffdb")?;
//! let comparison = Comparer::with_stored_geometry(&db)?.measure(|_done, _total| ())?;
//! println!("{:.1} times smaller than JPEG", comparison.ratio_vs_jpeg);
//! # Ok::<(), farfield::Error>(())
//! ```
//!
//! The rules favour the rival. Our size is the whole file less its geometry, so it includes depth
//! and the index; JPEG's is colour alone, with optimised Huffman tables and the better of 4:2:0
//! and 4:4:4. PSNR is over all RGB samples of all frames, and JPEG's size at our PSNR is
//! interpolated in the logarithm.

mod curve;
mod jpeg;
mod originals;
mod pass;
mod report;

use farfield_db::{CellId, Database};
use serde::Serialize;

pub use jpeg::Chroma;

use crate::{Error, capture::Capture};
use curve::Curve;
use jpeg::Setting;
use originals::Originals;

/// The result of [`Comparer::measure`]. It serialises as `farfield compare --json` prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The frames compared: all of them.
    pub frames: u64,
    /// PSNR over all RGB samples, against the originals.
    pub psnr_db: f64,
    /// The PSNR of the frame that is reproduced worst.
    pub worst_frame_psnr_db: f64,
    /// The file less its geometry: colour, depth and index.
    pub bytes: u64,
    /// The part of `bytes` that is colour.
    pub colour_bytes: u64,
    /// The part of `bytes` that is depth.
    pub depth_bytes: u64,
    /// One JPEG a frame, at `jpeg_psnr_db`.
    pub jpeg_bytes: u64,
    /// Equal to `psnr_db`, unless that is beyond JPEG's qualities 1 to 100.
    pub jpeg_psnr_db: f64,
    /// The JPEG quality, interpolated.
    pub jpeg_quality: f64,
    /// The chroma format in which JPEG is smaller.
    pub jpeg_chroma: Chroma,
    /// Colour alone, at three bytes a pixel.
    pub raw_bytes: u64,
    /// `jpeg_bytes / bytes`.
    pub ratio_vs_jpeg: f64,
    /// `jpeg_bytes / colour_bytes`.
    pub colour_ratio_vs_jpeg: f64,
    /// `raw_bytes / bytes`.
    pub ratio_vs_raw: f64,
    /// The share of pixels, from 0 to 1, whose depth is right in the sense of
    /// [`DepthAccuracy`](crate::fidelity::DepthAccuracy).
    pub depth_within_1px: f64,
    /// The distance over which that parallax is measured: on a lattice, the spacing.
    pub depth_baseline: f64,
    #[serde(skip)]
    evidence: Evidence,
}

/// What the report draws on, besides the figures.
#[derive(Clone, Debug)]
struct Evidence {
    /// In the order of [`Chroma::ALL`]: over the whole range for a sample, and near our PSNR for all frames.
    sampled_jpeg: [Curve; 2],
    measured_jpeg: [Curve; 2],
    worst_frame: farfield_db::FrameId,
}

/// A database, and the originals of its frames.
///
/// Frames are streamed, so memory does not grow with the size of the database.
#[derive(Debug)]
pub struct Comparer<'a> {
    database: &'a Database,
    cells: Vec<CellId>,
    originals: Originals<'a>,
}

impl<'a> Comparer<'a> {
    /// For a baked database, whose originals are rendered again. This needs a graphics adapter.
    pub fn with_stored_geometry(database: &'a Database) -> Result<Self, Error> {
        Self::new(database, Originals::rendered(database)?)
    }

    /// For any database whose frames were seen by cameras of `source`.
    pub fn with_source(database: &'a Database, source: &'a Capture) -> Result<Self, Error> {
        Self::new(database, Originals::captured(source))
    }

    fn new(database: &'a Database, originals: Originals<'a>) -> Result<Self, Error> {
        let cells = database.cells()?;
        if cells.is_empty() {
            return Err(Error::Compare("the database holds no frames".into()));
        }
        Ok(Self {
            database,
            cells,
            originals,
        })
    }

    /// Decodes every frame and compresses every original as JPEG.
    ///
    /// `progress` gets the cells done and their total. A sample predicts which JPEG qualities to
    /// try; in the rare case that they miss our PSNR, the total grows by another pass.
    pub fn measure(&mut self, mut progress: impl FnMut(u64, u64)) -> Result<Comparison, Error> {
        let summary = self.database.summary();
        let cells = self.cells.len() as u64;
        progress(0, cells);
        let sample = self.sample_frames()?;
        let sampled_jpeg = Chroma::ALL.map(|chroma| Curve::survey(chroma, &sample));
        drop(sample);

        let mut measured_jpeg = Chroma::ALL.map(Curve::new);
        let mut settings: Vec<Setting> = sampled_jpeg
            .iter()
            .flat_map(|curve| curve.settings_around(summary.psnr_db()))
            .collect();
        let mut earlier = 0;
        let totals = loop {
            let totals = self.pass(&settings, |done| progress(earlier + done, earlier + cells))?;
            for (setting, point) in settings.iter().zip(&totals.jpeg) {
                measured_jpeg[setting.chroma as usize].insert(setting.quality, *point);
            }
            settings = curve::still_needed(&measured_jpeg, totals.colour.psnr_db());
            if settings.is_empty() {
                break totals;
            }
            earlier += cells;
        };

        let psnr_db = totals.colour.psnr_db();
        let (jpeg_chroma, jpeg) = curve::best(&measured_jpeg, psnr_db);
        let bytes = summary.bytes.total - summary.bytes.geometry;
        let (jpeg_bytes, raw_bytes) = (jpeg.bytes.round() as u64, 3 * summary.pixels);
        let ratio = |theirs: u64, ours: u64| theirs as f64 / ours.max(1) as f64;
        let (worst_frame_psnr_db, worst_frame) = totals.worst.expect("every cell has a frame");
        Ok(Comparison {
            frames: summary.frames,
            psnr_db,
            worst_frame_psnr_db,
            bytes,
            colour_bytes: summary.bytes.colour,
            depth_bytes: summary.bytes.depth,
            jpeg_bytes,
            jpeg_psnr_db: jpeg.psnr_db,
            jpeg_quality: jpeg.quality,
            jpeg_chroma,
            raw_bytes,
            ratio_vs_jpeg: ratio(jpeg_bytes, bytes),
            colour_ratio_vs_jpeg: ratio(jpeg_bytes, summary.bytes.colour),
            ratio_vs_raw: ratio(raw_bytes, bytes),
            depth_within_1px: totals.depth.share(),
            depth_baseline: summary.baseline,
            evidence: Evidence {
                sampled_jpeg,
                measured_jpeg,
                worst_frame,
            },
        })
    }
}
