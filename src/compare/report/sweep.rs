//! Our own rate-distortion curve, from trial encodes of a few neighbouring cells.

use farfield_codec::{Frame, Quality};
use farfield_db::{Cell, CellContent, Image, Layout, Summary, Viewpoint, WriteOptions, Writer};

use crate::{
    Error,
    compare::{Comparer, Comparison, curve::Rate, originals::SAMPLE_PIXELS},
};

/// From the database's own quality.
const QUALITY_STEPS: [f32; 5] = [-24.0, -12.0, 0.0, 12.0, 24.0];
/// One I-cell and all that it serves.
const MOST_CELLS: u64 = 27;
/// The sample comes from this run of cells in the middle of the file, where neighbours lie together.
const NEIGHBOURHOOD: usize = 128;

impl Comparer<'_> {
    /// What the whole database would be at other qualities: the sample's change in size and PSNR,
    /// applied to the measured ones.
    pub(super) fn sweep(
        &mut self,
        comparison: &Comparison,
        mut progress: impl FnMut(u64, u64),
    ) -> Result<Vec<Rate>, Error> {
        let summary = self.database.summary();
        let mut qualities = QUALITY_STEPS
            .map(|step| (summary.quality.get() + step).clamp(1.0, 100.0))
            .to_vec();
        qualities.dedup();
        let total = qualities.len() as u64;
        progress(0, total);

        let mut sample = Vec::new();
        for cell in self.neighbours(&summary)? {
            // A viewpoint takes six images of one layer.
            let layers = cell.frames().zip(self.originals.cell(&cell)?);
            let front =
                layers.filter_map(|(stored, frame)| (stored.id.layer == 0).then_some(frame));
            let frames = front.take(6).collect();
            sample.push((cell, frames));
        }
        let mut rates = Vec::new();
        for quality in qualities {
            rates.push(self.trial(&sample, Quality::new(quality)?)?);
            progress(rates.len() as u64, total);
        }

        let own = *rates
            .iter()
            .find(|rate| rate.quality == f64::from(summary.quality.get()))
            .expect("one step is zero");
        let (index, frames) = (
            summary.bytes.index as f64,
            (comparison.bytes - summary.bytes.index) as f64,
        );
        let scaled = |rate: Rate| Rate {
            bytes: index + frames * rate.bytes / own.bytes,
            psnr_db: comparison.psnr_db + rate.psnr_db - own.psnr_db,
            ..rate
        };
        Ok(rates.into_iter().map(scaled).collect())
    }

    fn neighbours(&self, summary: &Summary) -> Result<Vec<Cell>, Error> {
        let start = self.cells.len().saturating_sub(NEIGHBOURHOOD) / 2;
        let ids = self.cells[start..].iter().take(NEIGHBOURHOOD);
        let mut cells: Vec<Cell> = ids
            .map(|id| self.database.cell(*id))
            .collect::<Result<_, _>>()?;
        let middle = cells[cells.len() / 2].centre;
        cells.sort_by(|a, b| {
            a.centre
                .distance(middle)
                .total_cmp(&b.centre.distance(middle))
        });
        // All trials together should cost about what the bake did, or less.
        let fair = (summary.cells / QUALITY_STEPS.len() as u64).max(4);
        let affordable = SAMPLE_PIXELS * summary.cells / summary.pixels.max(1);
        cells.truncate(fair.min(affordable).clamp(2, MOST_CELLS) as usize);
        Ok(cells)
    }

    /// Impostors are coded here as captured pictures, which changes only the index.
    fn trial(&self, sample: &[(Cell, Vec<Frame>)], quality: Quality) -> Result<Rate, Error> {
        let summary = self.database.summary();
        let mut options = WriteOptions::default();
        (options.profile, options.quality, options.baseline) =
            (summary.profile, quality, Some(summary.baseline));
        let viewpoints = sample.iter().map(|(cell, frames)| {
            Viewpoint::new(
                cell.id,
                frames.iter().map(|frame| *frame.camera()).collect(),
            )
        });
        let mut writer = Writer::in_memory(
            Layout::captures(self.database.lattice(), viewpoints.collect())?,
            &options,
        )?;
        for id in writer.cells() {
            let frames = sample
                .iter()
                .filter(|(cell, _)| cell.id == id)
                .flat_map(|(_, frames)| frames);
            writer.push(
                id,
                CellContent::images(frames.cloned().map(Image::new).collect()),
            )?;
        }
        let result = writer.finish()?.summary();
        Ok(Rate {
            quality: quality.get().into(),
            bytes: (result.bytes.colour + result.bytes.depth).max(1) as f64,
            psnr_db: result.psnr_db().min(99.0),
        })
    }
}
