//! Baking a few cells in memory, to foresee the whole: its time, its size and its PSNR.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use farfield_codec::{Frame, Profile, Quality};
use farfield_db::{CellId, Database, Layout, WriteOptions, Writer};
use farfield_render::Gpu;

use super::Plan;
use super::near_field::NearField;
use crate::Error;
use crate::fidelity::{Distortion, Trial, quality_for_psnr};
use crate::sampling::spread;

/// The cells that are rendered, besides those that they are predicted from.
const PROBES: usize = 8;
/// Larger impostors than this are sampled more sparingly, since the sample is held in memory.
const USUAL_SIZE: usize = 512;
/// The cells that are surveyed. The bake takes these over, so they cost nothing in the end.
const SURVEYS: usize = 18;
/// An estimate renders at most one cell in so many as a probe.
const CELLS_A_PROBE: usize = 8;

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
    /// The part of `bytes` that is the model and its visible sets.
    pub geometry_bytes: u64,
    /// Colour fidelity.
    pub psnr_db: f64,
}

/// Some cells, and all that they are predicted from, rendered.
struct Sample<'a> {
    plan: &'a Plan,
    layout: Layout,
    /// Spread evenly over the cells that see a far field, if any do.
    probes: Vec<CellId>,
    rendered: HashMap<CellId, (NearField, [Frame; 6])>,
    render_time: Duration,
    /// Spread evenly over the bake.
    surveyed: Vec<NearField>,
}

impl<'a> Sample<'a> {
    fn render(plan: &'a Plan, gpu: &Gpu, most_probes: usize) -> Result<Self, Error> {
        let (layout, settings) = (plan.layout()?, &plan.recipe.settings);
        let cells = Vec::from_iter(spread(&plan.cells, SURVEYS).copied());
        let surveyed = plan.surveys.of(&plan.recipe, &cells)?;
        let has_far_field = surveyed.iter().any(NearField::has_far_field);
        let typical = (cells.iter().zip(&surveyed))
            .filter(|(_, near_field)| near_field.has_far_field() == has_far_field);
        let typical = Vec::from_iter(typical.map(|(cell, _)| *cell));
        let count = PROBES * USUAL_SIZE.pow(2) / (settings.size as usize).pow(2);
        let mut sample = Self {
            plan,
            layout,
            probes: spread(&typical, count.min(most_probes).max(2))
                .copied()
                .collect(),
            rendered: HashMap::new(),
            render_time: Duration::ZERO,
            surveyed,
        };

        let mut renderer = plan.renderer(gpu)?;
        let cells = sample.writer(plan.write.quality)?.cells();
        let near_fields = plan.surveys.of(&plan.recipe, &cells)?;
        // A first rendering compiles shaders and uploads chunks, which a bake does only once.
        if let Some((cell, near_field)) = cells.first().zip(near_fields.first()) {
            renderer.cell(*cell, &near_field.cull_box, [settings.size.min(64); 6])?;
        }
        let start = Instant::now();
        for (cell, near_field) in cells.into_iter().zip(near_fields) {
            let frames =
                renderer.cell(cell, &near_field.cull_box, settings.face_sizes(&near_field))?;
            sample.rendered.insert(cell, (near_field, frames));
        }
        sample.render_time = start.elapsed();
        Ok(sample)
    }

    /// The pixels of a cell of the bake over those of a rendered one, on average.
    fn pixel_ratio(&self) -> f64 {
        let mean = |cells: Vec<&NearField>| {
            let sizes = cells
                .iter()
                .flat_map(|cell| self.plan.recipe.settings.face_sizes(cell));
            sizes.map(|size| f64::from(size * size)).sum::<f64>() / cells.len().max(1) as f64
        };
        let rendered = self.rendered.values().map(|(near_field, _)| near_field);
        mean(self.surveyed.iter().collect()) / mean(rendered.collect()).max(1.0)
    }

    fn writer(&self, quality: Quality) -> Result<Writer, Error> {
        let mut options = self.plan.write.clone();
        (options.quality, options.shard) = (quality, None);
        Ok(Writer::sample(self.layout.clone(), &options, &self.probes)?)
    }

    fn encode(&self, quality: Quality) -> Result<Database, Error> {
        let mut writer = self.writer(quality)?;
        for cell in writer.cells() {
            let (near_field, frames) = self.rendered[&cell].clone();
            writer.push(cell, near_field.with_impostors(frames))?;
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
}

/// The mean bytes of a cell. I-cells are few but large, so they are weighed by their true
/// share, and all that were encoded count; the B-cells that others refer to would mislead.
pub(crate) fn mean_cell_bytes(
    encoded: &Database,
    probes: &[CellId],
    layout: &Layout,
    profile: Profile,
) -> Result<f64, Error> {
    let (mut intra, mut predicted) = (Vec::new(), Vec::new());
    for id in encoded.cells()? {
        let cell = encoded.cell(id)?;
        let bytes: f64 = cell.frames().map(|frame| f64::from(frame.bytes)).sum();
        if cell.is_intra() {
            intra.push(bytes);
        } else if probes.contains(&id) {
            predicted.push(bytes);
        }
    }
    let mean = |values: &[f64]| {
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
    };
    let intra = mean(&intra).unwrap_or(0.0);
    let share = layout.i_cells(profile).len() as f64 / layout.len().max(1) as f64;
    Ok(share * intra + (1.0 - share) * mean(&predicted).unwrap_or(intra))
}

/// How many cells of a layout fall to a writer with these options.
pub(crate) fn own_cells(layout: &Layout, options: &WriteOptions) -> usize {
    let groups = layout.groups(options.profile).into_iter().enumerate();
    let own = groups.filter(|(group, _)| options.shard.is_none_or(|shard| shard.owns(*group)));
    own.map(|(_, cells)| cells.len()).sum()
}

impl Plan {
    /// Bakes a few cells in memory, and scales up what they took.
    pub fn estimate(&self, gpu: &Gpu) -> Result<Estimate, Error> {
        let sample = Sample::render(self, gpu, self.cells.len() / CELLS_A_PROBE)?;
        let start = Instant::now();
        let encoded = sample.encode(self.write.quality)?;
        let encode_time = start.elapsed();
        // Rendering and encoding overlap, but a software driver takes its time from the encoder.
        let time = if gpu.is_software() {
            sample.render_time + encode_time
        } else {
            sample.render_time.max(encode_time)
        };

        let cells = own_cells(&sample.layout, &self.write);
        let scale = cells as f64 / sample.rendered.len().max(1) as f64;
        let mut geometry_bytes = 0;
        if self.base.is_none() && self.write.shard.is_none_or(|shard| shard.owns(0)) {
            for index in 0..self.recipe.scene.blob_count() {
                geometry_bytes += self.recipe.scene.blob(index)?.len() as u64;
            }
        }
        let visible_sets: usize = sample.surveyed.iter().map(|it| it.visible_set.len()).sum();
        geometry_bytes += (visible_sets * cells / sample.surveyed.len().max(1)) as u64;
        let frame_bytes =
            mean_cell_bytes(&encoded, &sample.probes, &sample.layout, self.write.profile)?
                * sample.pixel_ratio()
                * cells as f64;
        let index_bytes = encoded.summary().bytes.index as f64 * scale;
        let turns = cells as f64 / rayon::current_num_threads() as f64;
        let surveying = self.surveys.mean_time().mul_f64(turns);
        Ok(Estimate {
            cells: cells as u64,
            frames: 6 * cells as u64,
            time: time.mul_f64(scale * sample.pixel_ratio()) + surveying,
            bytes: geometry_bytes + (frame_bytes + index_bytes) as u64,
            geometry_bytes,
            psnr_db: sample.psnr_db(&encoded)?,
        })
    }

    /// Finds, by trial encodes of a few cells, the quality whose colour comes nearest to
    /// `target_db`. Hand it to [`set_quality`](Self::set_quality).
    pub fn quality_for_psnr(&self, gpu: &Gpu, target_db: f64) -> Result<Trial, Error> {
        let sample = Sample::render(self, gpu, usize::MAX)?;
        quality_for_psnr(target_db, |quality| {
            sample.psnr_db(&sample.encode(quality)?)
        })
    }
}
