//! Rendering a few cells, to foresee the whole: its time, its size and its PSNR.

use farfield_codec::Quality;
use farfield_db::{CellId, Database, Writer};

use super::BlendPlan;
use crate::bake::{Estimate, mean_cell_bytes};
use crate::fidelity::{self, Distortion, Trial};
use crate::{Error, sampling::spread};

/// The cells among which a probe is sought.
const CANDIDATES: usize = 12;

impl BlendPlan {
    /// Rendering is dear, so there is one probe: a predicted cell that needs few others.
    fn probe(&self) -> Result<CellId, Error> {
        let (layout, mut costs) = (self.layout()?, Vec::new());
        for cell in spread(&self.cells, CANDIDATES) {
            let needed = Writer::sample(layout.clone(), &self.write, &[*cell])?
                .cells()
                .len();
            costs.push((needed == 1, needed, *cell));
        }
        Ok(costs
            .into_iter()
            .min()
            .map_or(self.cells[0], |(.., cell)| cell))
    }

    /// The probe and all that it is predicted from, and the probe's PSNR.
    fn trial(&mut self, probe: CellId, quality: Quality) -> Result<(Database, f64), Error> {
        let mut options = self.write.clone();
        options.quality = quality;
        let mut writer = Writer::sample(self.layout()?, &options, &[probe])?;
        for cell in writer.cells() {
            writer.push(cell, self.content(cell)?)?;
        }
        let encoded = writer.finish()?;
        let pairs = self
            .faces
            .cell(probe)?
            .into_iter()
            .zip(encoded.cell_frames(probe)?);
        let distortion: Distortion = pairs
            .map(|(original, decoded)| Distortion::between(original.rgb(), &decoded.rgb()))
            .sum();
        Ok((encoded, distortion.psnr_db()))
    }

    /// Renders a few cells, and scales up what they took. The time is zero if all of those had been
    /// rendered by an earlier run.
    pub fn estimate(&mut self) -> Result<Estimate, Error> {
        let (layout, probe) = (self.layout()?, self.probe()?);
        let (encoded, psnr_db) = self.trial(probe, self.write.quality)?;
        let cells = crate::bake::own_cells(&layout, &self.write);
        let index_bytes = encoded.summary().bytes.index as f64 / encoded.summary().cells as f64;
        let cell_bytes =
            mean_cell_bytes(&encoded, &[probe], &layout, self.write.profile)? + index_bytes;
        Ok(Estimate {
            cells: cells as u64,
            frames: 6 * cells as u64,
            time: self.faces.cell_time().unwrap_or_default() * cells as u32,
            bytes: (cell_bytes * cells as f64) as u64,
            geometry_bytes: 0,
            psnr_db,
        })
    }

    /// Finds, by trial encodes of a cell, the quality whose colour comes nearest to `target_db`.
    pub fn quality_for_psnr(&mut self, target_db: f64) -> Result<Trial, Error> {
        let probe = self.probe()?;
        fidelity::quality_for_psnr(target_db, |quality| Ok(self.trial(probe, quality)?.1))
    }
}
