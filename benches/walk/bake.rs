//! The time to bake a face, against one plain draw of the whole model.

use std::{sync::Arc, time::Instant};

use farfield::{
    Database,
    bake::{BakeOptions, CullBoxSize, Plan},
    render::{DrawOptions, GeometryPass, Gpu, GpuScene, Lens, Offscreen, View},
    scene::{Scene, Selection},
};
use glam::DVec3;

use crate::{
    Outcome,
    route::{FRAMES, WALKING},
    site::Site,
    table::{self, Target},
};

/// Bakes a corridor along the first quarter of the route again, planning and encoding included.
pub fn measure(site: &Site) -> Outcome {
    let scene = farfield::stored_scene(&Database::open(&site.database)?)?;
    let scene = Arc::new(scene.ok_or("the database holds no geometry")?);
    let (gpu, views) = (Gpu::new()?, site.route.views(WALKING));
    let mut options = BakeOptions::default();
    options.placement.along = Some(views[..FRAMES / 4].iter().map(|view| view.eye).collect());
    options.placement.spacing = Some(1.0);
    options.cull_box = Some(CullBoxSize::Budget(100_000));

    let (began, file) = (Instant::now(), site.folder.join("sample.ffdb"));
    let faces = Plan::new(scene.clone(), &options)?
        .bake(&gpu, &file, |_, _| {})?
        .summary()
        .frames;
    let face_ms = began.elapsed().as_secs_f64() * 1e3 / faces as f64;
    std::fs::remove_file(file)?;

    let draw_ms = unculled_draw_ms(&gpu, scene, views[0].eye)?;
    let from = format!("{face_ms:.0} ms over {faces} faces; the draw takes {draw_ms:.0} ms");
    table::row(
        "Bake, a face, times faster than an unculled draw",
        draw_ms / face_ms,
        "×",
        Target::AtLeast(3.0),
        &from,
    );
    Ok(())
}

/// The mean over four faces at 1024², with everything already on the GPU.
fn unculled_draw_ms(gpu: &Gpu, scene: Arc<Scene>, eye: DVec3) -> Outcome<f64> {
    let everything = scene.select(&Selection::default());
    let pass = GeometryPass::new(&GpuScene::new(gpu, scene, usize::MAX), Offscreen::FORMAT);
    let lens = Lens::centred([1024; 2], 90.0, 0.05);
    let screen = Offscreen::new(gpu, lens.size)?;
    let draw = |direction: DVec3| -> Outcome<f64> {
        let (began, view) = (
            Instant::now(),
            View::look_at(eye, eye + direction, DVec3::Y, lens),
        );
        pass.render(&view, &everything, &DrawOptions::default(), screen.target())?;
        gpu.wait()?;
        Ok(began.elapsed().as_secs_f64() * 1e3)
    };
    draw(DVec3::X)?;
    let times = [DVec3::X, DVec3::Z, DVec3::NEG_X, DVec3::NEG_Z].map(draw);
    Ok(times.into_iter().sum::<Outcome<f64>>()? / 4.0)
}
