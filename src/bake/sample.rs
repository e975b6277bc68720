//! Baking a few cells in memory, to foresee the whole: its time, its size and its PSNR.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use farfield_codec::{Frame, Quality};
use farfield_db::{CellContent, CellId, CullBox, Database, Layout, Writer};
use farfield_render::Gpu;

use super::Plan;
use crate::Error;
use crate::fidelity::{Distortion, Trial, quality_for_psnr};
use crate::sampling::spread;

/// The cells sampled, besides those that they are predicted from.
const PROBES: usize = 8;
/// Larger impostors than this are sampled more sparingly, since the sample is held in memory.
const USUAL_SIZE: usize = 512;

/// What a bake is expected to take and give. For a shard, that shard alone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Cells and sub-cells. This is exact.
    pub cells: u64,
    /// Impostors, or the layers of layered depth images.
    pub frames: u64,
    /// Rendering and encoding, on this machine.
    pub time: Duration,
    /// The size of the file, or what an append adds to it.
    pub bytes: u64,
    /// The part of `bytes` that is the model.
    pub geometry_bytes: u64,
    /// Colour fidelity.
    pub psnr_db: f64,
}

/// Some cells, and all that they are predicted from, rendered.
struct Sample<'a> {
    plan: &'a Plan,
    layout: Layout,
    /// Spread evenly over the bake, and so as likely to be I-cells as any others.
    probes: Vec<CellId>,
    rendered: HashMap<CellId, (CullBox, [Frame; 6])>,
    render_time: Duration,
}

impl<'a> Sample<'a> {
    fn render(plan: &'a Plan, gpu: &Gpu) -> Result<Self, Error> {
        let layout = plan.layout()?;
        let size = plan.recipe.settings.size as usize;
        let count = (PROBES * USUAL_SIZE.pow(2) / size.pow(2)).clamp(2, 3 * PROBES);
        let probes = spread(&layout.groups(plan.write.profile).concat(), count)
            .copied()
            .collect();
        let mut sample = Self {
            plan,
            layout,
            probes,
            rendered: HashMap::new(),
            render_time: Duration::ZERO,
        };

        let mut renderer = plan.renderer(gpu)?;
        let cells = sample.writer(plan.write.quality)?.cells();
        // A first rendering compiles shaders and uploads chunks, which a bake does only once.
        if let Some(&first) = cells.first() {
            renderer.cell(first, &plan.recipe.cull_box(first))?;
        }
        let start = Instant::now();
        for cell in cells {
            let cull_box = plan.recipe.cull_box(cell);
            sample
                .rendered
                .insert(cell, (cull_box, renderer.cell(cell, &cull_box)?));
        }
        sample.render_time = start.elapsed();
        Ok(sample)
    }

    fn writer(&self, quality: Quality) -> Result<Writer, Error> {
        let mut options = self.plan.write.clone();
        (options.quality, options.shard) = (quality, None);
        Ok(Writer::sample(self.layout.clone(), &options, &self.probes)?)
    }

    fn encode(&self, quality: Quality) -> Result<Database, Error> {
        let mut writer = self.writer(quality)?;
        for cell in writer.cells() {
            let (cull_box, frames) = &self.rendered[&cell];
            writer.push(cell, CellContent::impostors(*cull_box, frames.clone()))?;
        }
        Ok(writer.finish()?)
    }

    fn psnr_db(&self, encoded: &Database) -> Result<f64, Error> {
        let mut distortion = Distortion::default();
        for cell in &self.probes {
            for (original, decoded) in self.rendered[cell]
                .1
                .iter()
                .zip(encoded.cell_frames(*cell)?)
            {
                distortion += Distortion::between(original.rgb(), &decoded.rgb());
            }
        }
        Ok(distortion.psnr_db())
    }

    /// The mean bytes of a cell. I-cells are few but large, so they are weighed by their true
    /// share, and all that were encoded count; the B-cells that others refer to would mislead.
    fn cell_bytes(&self, encoded: &Database) -> Result<f64, Error> {
        let (mut intra, mut predicted) = (Vec::new(), Vec::new());
        for id in encoded.cells()? {
            let cell = encoded.cell(id)?;
            let bytes: f64 = cell.frames().map(|frame| f64::from(frame.bytes)).sum();
            if cell.is_intra() {
                intra.push(bytes);
            } else if self.probes.contains(&id) {
                predicted.push(bytes);
            }
        }
        let mean = |values: &[f64]| {
            (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
        };
        let intra = mean(&intra).unwrap_or(0.0);
        let share = self.layout.i_cells(self.plan.write.profile).len() as f64
            / self.layout.len().max(1) as f64;
        Ok(share * intra + (1.0 - share) * mean(&predicted).unwrap_or(intra))
    }
}

impl Plan {
    /// Bakes a few cells in memory, and scales up what they took.
    pub fn estimate(&self, gpu: &Gpu) -> Result<Estimate, Error> {
        let sample = Sample::render(self, gpu)?;
        let start = Instant::now();
        let encoded = sample.encode(self.write.quality)?;
        let encode_time = start.elapsed();
        // Rendering and encoding overlap, but a software driver takes its time from the encoder.
        let time = if gpu.is_software() {
            sample.render_time + encode_time
        } else {
            sample.render_time.max(encode_time)
        };

        let groups = sample.layout.groups(self.write.profile);
        let is_owned = |group: usize| self.write.shard.is_none_or(|shard| shard.owns(group));
        let cells: usize = groups
            .iter()
            .enumerate()
            .filter(|(group, _)| is_owned(*group))
            .map(|(_, cells)| cells.len())
            .sum();
        let scale = cells as f64 / sample.rendered.len().max(1) as f64;
        let mut geometry_bytes = 0;
        if self.base.is_none() && is_owned(0) {
            for index in 0..self.recipe.scene.blob_count() {
                geometry_bytes += self.recipe.scene.blob(index)?.len() as u64;
            }
        }
        let visible_sets: usize = sample
            .rendered
            .iter()
            .map(|(cell, (cull_box, _))| self.recipe.visible_set(*cell, cull_box).to_bytes().len())
            .sum();
        let overhead = (encoded.summary().bytes.index + visible_sets as u64) as f64 * scale;
        Ok(Estimate {
            cells: cells as u64,
            frames: 6 * cells as u64,
            time: time.mul_f64(scale),
            bytes: geometry_bytes + (sample.cell_bytes(&encoded)? * cells as f64 + overhead) as u64,
            geometry_bytes,
            psnr_db: sample.psnr_db(&encoded)?,
        })
    }

    /// Finds, by trial encodes of a few cells, the quality whose colour comes nearest to
    /// `target_db`. Hand it to [`set_quality`](Self::set_quality).
    pub fn quality_for_psnr(&self, gpu: &Gpu, target_db: f64) -> Result<Trial, Error> {
        let sample = Sample::render(self, gpu)?;
        quality_for_psnr(target_db, |quality| {
            sample.psnr_db(&sample.encode(quality)?)
        })
    }
}
