//! Whole pictures with depth, read back, with what is hidden left out.
//!
//! The hierarchy is walked nearest first, in waves, each larger than the last. Nodes that the
//! depth of earlier waves hides are never opened. A GPU draws each wave, and its depth is read
//! back. For Mesa's software driver an [`OcclusionCuller`] takes the waves, and the driver draws
//! only what is left; `FARFIELD_OCCLUSION=gpu` has it go a GPU's way instead, for tests.
//! Nothing is carried from one picture to the next, so a view always gives the same bytes.

mod coverage;
mod frontier;
mod occlusion;
mod pyramid;

use std::collections::HashSet;

use farfield_scene::Draw;

use self::frontier::Frontier;
use self::occlusion::OcclusionCuller;
use self::pyramid::{DepthPyramid, Tiles};
use crate::{Batch, DrawOptions, Error, GeometryPass, Missing, Offscreen, Picture, Start, View};

/// The triangles of the first wave. Drawing them costs a few times what reading depth does.
const FIRST_WAVE: u64 = 40_000;
const WAVE_GROWTH: u64 = 2;
/// The culler has no readback to pay for, so its waves grow slowly: by their size over this.
const CULLED_WAVE_GROWTH: u64 = 4;

/// The opaque part of a picture, once it has been submitted.
struct Opaque {
    triangles: u64,
    glass: Glass,
}

/// What has glass that is still to be drawn.
enum Glass {
    Prepared(Batch),
    /// Nearest first. They are not kept on the GPU meanwhile.
    Slices(Vec<Vec<Draw>>),
}

impl GeometryPass {
    /// Renders all that `view` sees, at the coarsest levels of detail within `lod_error` pixels
    /// or in full, and reads it back. The pass must be for [`Offscreen::FORMAT`], and `offscreen`
    /// the size of the view.
    ///
    /// Behind glass, depth is that of the first opaque surface; if there is none, the glass's.
    pub fn capture(
        &self,
        view: &View,
        offscreen: &Offscreen,
        lod_error: Option<f32>,
    ) -> Result<Picture, Error> {
        let frontier = Frontier::new(self.scene.scene(), view, lod_error);
        let as_on_a_gpu = std::env::var_os("FARFIELD_OCCLUSION").is_some_and(|way| way == "gpu");
        let Opaque { triangles, glass } = if self.scene.gpu().is_llvmpipe() && !as_on_a_gpu {
            self.draw_opaque_culled(view, offscreen, frontier)?
        } else {
            self.draw_opaque_waves(view, offscreen, frontier)?
        };
        let mut depth = offscreen.read_depth(view.lens.near)?;
        let draw = |how| self.draw_glass(view, offscreen, &glass, how);
        if draw(Batch::draw_glass)? && depth.contains(&0.0) {
            draw(Batch::draw_glass_depth)?;
            for (depth, glass) in depth.iter_mut().zip(offscreen.read_depth(view.lens.near)?) {
                *depth = if *depth == 0.0 { glass } else { *depth };
            }
        }
        Ok(Picture {
            size: offscreen.size(),
            rgb: offscreen.read_rgb()?,
            depth,
            triangles,
        })
    }

    fn draw_opaque_waves(
        &self,
        view: &View,
        offscreen: &Offscreen,
        mut frontier: Frontier<'_>,
    ) -> Result<Opaque, Error> {
        let (mut slices, mut submitted) = (Vec::new(), 0);
        let (mut triangles, mut drawn, mut start) = (FIRST_WAVE, None, Start::Background);
        loop {
            let wave = frontier.wave(triangles, drawn.as_ref());
            let mut rest = wave.as_slice();
            loop {
                let slice;
                (slice, rest) = rest.split_at(self.load_slice(rest)?);
                let batch = self.prepare(view, slice, &DrawOptions::default())?;
                self.submit(offscreen, start, |pass| batch.draw_opaque(pass));
                (submitted, start) = (submitted + batch.triangles(), Start::Keep);
                slices.extend(batch.has_glass().then(|| slice.to_vec()));
                if rest.is_empty() {
                    break;
                }
                // The driver holds a slice's memory until it has drawn it.
                self.scene.gpu().wait()?;
            }
            if frontier.is_empty() {
                return Ok(Opaque {
                    triangles: submitted,
                    glass: Glass::Slices(slices),
                });
            }
            let mut tiles = Tiles::new(view.lens.size);
            offscreen.read_depth_rows(|row| tiles.add_row(row))?;
            drawn = Some(DepthPyramid::new(tiles, self.scene.scene(), view));
            triangles *= WAVE_GROWTH;
        }
    }

    /// Loads the first of `draws` that fill half of the scene's byte limit, and counts them.
    fn load_slice(&self, draws: &[Draw]) -> Result<usize, Error> {
        let (mut chunks, mut images, mut bytes) = (HashSet::new(), HashSet::new(), 0);
        for (count, draw) in (1..).zip(draws) {
            if chunks.insert(draw.chunk)
                && let Some(chunk) = self.scene.chunk(draw.chunk, Missing::Load)?
            {
                bytes += chunk.bytes();
                let materials = self.scene.scene().materials();
                let used = chunk
                    .parts
                    .iter()
                    .map(|part| &materials[part.material.0 as usize]);
                for texture in used
                    .flat_map(|it| [it.texture, it.emissive_texture])
                    .flatten()
                {
                    if images.insert(texture.image) {
                        let image = self.scene.image(texture.image, Missing::Load)?;
                        bytes += image.map_or(0, |image| image.bytes());
                    }
                }
            }
            if bytes > self.scene.byte_limit() / 2 {
                return Ok(count);
            }
        }
        Ok(draws.len())
    }

    fn draw_opaque_culled(
        &self,
        view: &View,
        offscreen: &Offscreen,
        mut frontier: Frontier<'_>,
    ) -> Result<Opaque, Error> {
        let mut culler = OcclusionCuller::new(&self.scene, view);
        let (mut triangles, mut drawn) = (FIRST_WAVE / 2, None);
        loop {
            for draw in frontier.wave(triangles, drawn.as_ref()) {
                culler.add(draw)?;
            }
            if frontier.is_empty() {
                break;
            }
            let mut tiles = Tiles::new(view.lens.size);
            culler.depth_rows().for_each(|row| tiles.add_row(row));
            drawn = Some(DepthPyramid::new(tiles, self.scene.scene(), view));
            triangles += triangles / CULLED_WAVE_GROWTH;
        }
        let batch = Batch::of_unoccluded(self, view, &culler.finish())?;
        self.submit(offscreen, Start::Background, |pass| batch.draw_opaque(pass));
        Ok(Opaque {
            triangles: batch.triangles(),
            glass: Glass::Prepared(batch),
        })
    }

    /// Draws back to front, and says whether there was any.
    fn draw_glass(
        &self,
        view: &View,
        offscreen: &Offscreen,
        glass: &Glass,
        draw: fn(&Batch, &mut wgpu::RenderPass<'_>),
    ) -> Result<bool, Error> {
        let submit = |batch: &Batch| self.submit(offscreen, Start::Keep, |pass| draw(batch, pass));
        match glass {
            Glass::Prepared(batch) => Ok(batch.has_glass().then(|| submit(batch)).is_some()),
            Glass::Slices(slices) => {
                for slice in slices.iter().rev() {
                    let batch = self.prepare(view, slice, &DrawOptions::default())?;
                    self.scene.gpu().wait()?;
                    submit(&batch);
                }
                Ok(!slices.is_empty())
            }
        }
    }

    fn submit(
        &self,
        offscreen: &Offscreen,
        start: Start,
        draw: impl FnOnce(&mut wgpu::RenderPass<'_>),
    ) {
        let (gpu, target) = (self.scene.gpu(), offscreen.target());
        gpu.submit(|encoder| draw(&mut target.begin(encoder, start)));
    }
}

#[cfg(test)]
mod tests {
    use farfield_scene::{BuildOptions, Scene, Selection, generate};
    use glam::DVec3;

    use super::*;
    use crate::{Gpu, GpuScene, Lens};

    /// A driver takes only one of the two ways, so this drives both.
    #[test]
    fn waves_and_the_culler_each_save_triangles_and_change_no_depth() {
        let gpu = Gpu::new().unwrap();
        let plant = Scene::build(
            generate::plant(600_000, 1).unwrap(),
            &BuildOptions::default(),
        );
        let scene = GpuScene::new(&gpu, plant.unwrap().into(), usize::MAX);
        const LIMIT: usize = 400_000;
        let tight = GpuScene::new(&gpu, scene.scene().clone(), LIMIT);
        let tight = GeometryPass::new(&tight, Offscreen::FORMAT);
        let (pass, scene) = (GeometryPass::new(&scene, Offscreen::FORMAT), scene.scene());
        let screen = Offscreen::new(&gpu, [320, 200]).unwrap();
        let depth = || screen.read_depth(1.0).unwrap();
        let (mut all, mut in_waves, mut unoccluded) = (0, 0, 0);
        for (turn, near) in [(0.0, 0.05), (1.0, 3.0), (2.5, 0.5), (4.0, 6.0)] {
            let (eye, lens) = (
                DVec3::new(-3.0, 1.7, 0.3),
                Lens::centred(screen.size(), 70.0, near),
            );
            let view = View::look_at(eye, eye + DVec3::X.rotate_y(turn), DVec3::Y, lens);
            let draws = scene.select(&Selection::default());
            pass.render(&view, &draws, &DrawOptions::default(), screen.target())
                .unwrap();
            let (truth, frontier) = (depth(), || Frontier::new(scene, &view, None));
            all += frontier()
                .wave(u64::MAX, None)
                .iter()
                .map(|draw| u64::from(draw.triangles))
                .sum::<u64>();

            let waves = pass.draw_opaque_waves(&view, &screen, frontier()).unwrap();
            in_waves += waves.triangles;
            assert!(depth() == truth);

            let slice = tight.load_slice(&draws).unwrap();
            let chunks = HashSet::<_>::from_iter(draws[..slice].iter().map(|draw| draw.chunk));
            let bytes = chunks.iter().map(|id| scene.chunk(*id).unwrap().bytes());
            assert!(slice < draws.len() && bytes.sum::<usize>() < LIMIT);
            tight.draw_opaque_waves(&view, &screen, frontier()).unwrap();
            assert!(depth() == truth);

            unoccluded += pass
                .draw_opaque_culled(&view, &screen, frontier())
                .unwrap()
                .triangles;
            assert_eq!(
                depth().iter().zip(&truth).filter(|(a, b)| a != b).count(),
                0
            );
        }
        assert!(
            in_waves < all && 4 * unoccluded < in_waves,
            "{all} {in_waves} {unoccluded}"
        );
    }
}
