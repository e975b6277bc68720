//! Whole pictures with depth, read back, with what is hidden left out.
//!
//! The hierarchy is walked nearest first, in waves, each larger than the last. Nodes that the
//! depth of earlier waves hides are never opened. A GPU draws each wave, and its depth is read
//! back. For Mesa's software driver the waves go through a [`Sieve`], and it draws only what is
//! left. Nothing is carried from one picture to the next, so a view always gives the same bytes.

mod coverage;
mod frontier;
mod pyramid;
mod sieve;

use self::frontier::Frontier;
use self::pyramid::{DepthPyramid, Tiles};
use self::sieve::Sieve;
use crate::{Batch, DrawOptions, Error, GeometryPass, Offscreen, Picture, Start, View};

/// The triangles of the first wave. Drawing them costs a few times what reading depth does.
const FIRST_WAVE: u64 = 40_000;
const WAVE_GROWTH: u64 = 2;
/// The sieve's depth is at hand, so its waves grow only by one part in so many.
const SIFTED_WAVE_GROWTH: u64 = 4;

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
        let (gpu, target) = (self.scene.gpu(), offscreen.target());
        let frontier = Frontier::new(self.scene.scene(), view, lod_error);
        let waves = if gpu.is_llvmpipe() {
            vec![self.draw_opaque_sifted(view, offscreen, frontier)?]
        } else {
            self.draw_opaque_waves(view, offscreen, frontier)?
        };
        let mut depth = offscreen.read_depth(view.lens.near)?;
        if waves.iter().any(Batch::has_glass) {
            gpu.submit(|encoder| {
                let mut pass = target.begin(encoder, Start::Keep);
                waves
                    .iter()
                    .rev()
                    .for_each(|wave| wave.draw_glass(&mut pass));
            });
            if depth.contains(&0.0) {
                gpu.submit(|encoder| {
                    let mut pass = target.begin(encoder, Start::Keep);
                    waves
                        .iter()
                        .for_each(|wave| wave.draw_glass_depth(&mut pass));
                });
                for (depth, glass) in depth.iter_mut().zip(offscreen.read_depth(view.lens.near)?) {
                    *depth = if *depth == 0.0 { glass } else { *depth };
                }
            }
        }
        let triangles = waves.iter().map(Batch::triangles).sum();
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
    ) -> Result<Vec<Batch>, Error> {
        let (mut waves, mut triangles, mut drawn) = (Vec::new(), FIRST_WAVE, None);
        let mut start = Start::Background;
        loop {
            let draws = frontier.wave(triangles, drawn.as_ref());
            let batch = self.prepare(view, &draws, &DrawOptions::default())?;
            self.submit_opaque(&batch, offscreen, start);
            waves.push(batch);
            if frontier.is_empty() {
                return Ok(waves);
            }
            let mut tiles = Tiles::new(view.lens.size);
            offscreen.read_depth_rows(|row| tiles.add_row(row))?;
            drawn = Some(DepthPyramid::new(tiles, self.scene.scene(), view));
            (triangles, start) = (triangles * WAVE_GROWTH, Start::Keep);
        }
    }

    fn draw_opaque_sifted(
        &self,
        view: &View,
        offscreen: &Offscreen,
        mut frontier: Frontier<'_>,
    ) -> Result<Batch, Error> {
        let mut sieve = Sieve::new(&self.scene, view);
        let (mut triangles, mut drawn) = (FIRST_WAVE / 2, None);
        loop {
            for draw in frontier.wave(triangles, drawn.as_ref()) {
                sieve.add(draw)?;
            }
            if frontier.is_empty() {
                break;
            }
            let mut tiles = Tiles::new(view.lens.size);
            sieve.depth_rows().for_each(|row| tiles.add_row(row));
            drawn = Some(DepthPyramid::new(tiles, self.scene.scene(), view));
            triangles += triangles / SIFTED_WAVE_GROWTH;
        }
        let batch = Batch::of_sifted(self, view, &sieve.finish())?;
        self.submit_opaque(&batch, offscreen, Start::Background);
        Ok(batch)
    }

    fn submit_opaque(&self, batch: &Batch, offscreen: &Offscreen, start: Start) {
        let target = offscreen.target();
        self.scene
            .gpu()
            .submit(|encoder| batch.draw_opaque(&mut target.begin(encoder, start)));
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
    fn waves_and_the_sieve_each_save_triangles_and_change_no_depth() {
        let gpu = Gpu::new().unwrap();
        let plant = Scene::build(
            generate::plant(600_000, 1).unwrap(),
            &BuildOptions::default(),
        );
        let scene = GpuScene::new(&gpu, plant.unwrap().into(), usize::MAX);
        let (pass, scene) = (GeometryPass::new(&scene, Offscreen::FORMAT), scene.scene());
        let screen = Offscreen::new(&gpu, [320, 200]).unwrap();
        let depth = || screen.read_depth(1.0).unwrap();
        let (mut all, mut in_waves, mut sifted) = (0, 0, 0);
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
            in_waves += waves.iter().map(Batch::triangles).sum::<u64>();
            assert!(depth() == truth);
            sifted += pass
                .draw_opaque_sifted(&view, &screen, frontier())
                .unwrap()
                .triangles();
            assert_eq!(
                depth().iter().zip(&truth).filter(|(a, b)| a != b).count(),
                0
            );
        }
        assert!(
            in_waves < all && 4 * sifted < in_waves,
            "{all} {in_waves} {sifted}"
        );
    }
}
