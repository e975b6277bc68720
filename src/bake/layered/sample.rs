//! Making a few images, to foresee the whole bake: its time, its size and its PSNR.

use std::time::{Duration, Instant};

use farfield_codec::{EncodeOptions, Frame, Quality, encode};
use farfield_render::Gpu;
use rayon::prelude::*;

use super::{LdiPlan, ShotRenderer};
use crate::Error;
use crate::bake::Estimate;
use crate::fidelity::{Distortion, Trial, quality_for_psnr};
use crate::sampling::spread;

const IMAGES_SAMPLED: usize = 10;

struct Sample {
    images: usize,
    layers: Vec<Frame>,
    render_time: Duration,
}

impl LdiPlan {
    /// Makes a few images, codes each alone, and scales up what they took. Its cells are sites.
    pub fn estimate(&self, gpu: &Gpu) -> Result<Estimate, Error> {
        let sample = self.sample(gpu)?;
        let start = Instant::now();
        let (bytes, psnr_db) = self.encode(&sample, self.options.quality)?;
        let time = sample.render_time + start.elapsed();

        let is_owned = |group: usize| self.options.shard.is_none_or(|shard| shard.owns(group));
        let groups = self
            .layout()?
            .groups(self.options.profile)
            .into_iter()
            .enumerate();
        let cells: Vec<_> = groups
            .filter(|(group, _)| is_owned(*group))
            .flat_map(|(_, cells)| cells)
            .collect();
        let images: usize = cells
            .iter()
            .map(|cell| self.placement.sites[cell.index[0] as usize].shots.len())
            .sum();
        let scale = images as f64 / sample.images.max(1) as f64;
        let mut geometry_bytes = 0;
        for index in (0..self.scene.blob_count()).filter(|_| is_owned(0)) {
            geometry_bytes += self.scene.blob(index)?.len() as u64;
        }
        Ok(Estimate {
            cells: cells.len() as u64,
            frames: (sample.layers.len() as f64 * scale) as u64,
            time: time.mul_f64(scale),
            bytes: geometry_bytes + (bytes as f64 * scale) as u64,
            geometry_bytes,
            psnr_db,
        })
    }

    /// Finds, by trial encodes of a few images, the quality whose colour comes nearest to
    /// `target_db`. Hand it to [`set_quality`](Self::set_quality).
    pub fn quality_for_psnr(&self, gpu: &Gpu, target_db: f64) -> Result<Trial, Error> {
        let sample = self.sample(gpu)?;
        if sample.layers.is_empty() {
            return Ok(Trial {
                quality: self.options.quality,
                psnr_db: target_db,
            });
        }
        quality_for_psnr(target_db, |quality| Ok(self.encode(&sample, quality)?.1))
    }

    fn sample(&self, gpu: &Gpu) -> Result<Sample, Error> {
        let renderer = ShotRenderer::new(gpu, &self.scene, &self.options)?;
        let shots: Vec<_> = self
            .placement
            .sites
            .iter()
            .flat_map(|site| &site.shots)
            .collect();
        // A first rendering compiles shaders and uploads chunks, which a bake does only once.
        shots
            .first()
            .map(|shot| renderer.layers(shot))
            .transpose()?;
        let start = Instant::now();
        let images = spread(&shots, IMAGES_SAMPLED).map(|shot| renderer.layers(shot));
        let images: Vec<Vec<Frame>> = images.collect::<Result<_, _>>()?;
        Ok(Sample {
            images: images.len(),
            render_time: start.elapsed(),
            layers: images.into_iter().flatten().collect(),
        })
    }

    /// The bytes and the PSNR of a sample.
    fn encode(&self, sample: &Sample, quality: Quality) -> Result<(usize, f64), Error> {
        let mut options = EncodeOptions::default();
        (options.profile, options.quality, options.baseline) =
            (self.options.profile, quality, self.spacing());
        options.exact_edges = true;
        let encoded: Vec<_> = sample
            .layers
            .par_iter()
            .map(|layer| encode(layer, &[], &options))
            .collect::<Result<_, _>>()?;
        let mut distortion = Distortion::default();
        for (layer, encoded) in sample.layers.iter().zip(&encoded) {
            distortion += Distortion::between(layer.rgb(), &encoded.reconstruction.rgb());
        }
        Ok((
            encoded.iter().map(|frame| frame.bytes.len()).sum(),
            distortion.psnr_db(),
        ))
    }
}
