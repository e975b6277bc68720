//! What visible sets lack: their depth against that of whole chunks at the same levels of detail.

use std::sync::Arc;

use farfield::{
    Database,
    bake::DEFAULT_SCREEN,
    render::{
        Clip, DrawOptions, GeometryPass, Gpu, GpuScene, Lens, MergedMesh, Offscreen, Start, View,
    },
    scene::{Aabb, Bounds, Detail, VisibleSet},
    viewer::{DEFAULT_FOV, Viewpoint},
};
use glam::DVec3;

use crate::Outcome;

/// In metres: the viewer's near plane, and how far past a cell a bake takes its eyes to reach.
const NEAR: f64 = 0.03;
const EYE_MARGIN: f64 = 0.05;
/// A surface is lacking if what stands in for it is this many times as far.
const FARTHER: f32 = 1.001;

/// The share of the pixels of `views` that should show a surface in the cull box, and do not.
pub fn share(database: &Database, views: &[Viewpoint]) -> Outcome<f64> {
    let scene = Arc::new(farfield::stored_scene(database)?.ok_or("no geometry")?);
    let (gpu, lattice) = (Gpu::new()?, database.lattice().ok_or("no lattice")?);
    let resident = GpuScene::new(&gpu, scene.clone(), 1 << 30);
    let pass = GeometryPass::new(&resident, Offscreen::FORMAT);
    let lens = Lens::centred(DEFAULT_SCREEN, DEFAULT_FOV, NEAR);
    let (screen, mut lacking, mut pixels) = (Offscreen::new(&gpu, lens.size)?, 0, 0);
    for viewpoint in views {
        let id = database
            .locate(viewpoint.eye)?
            .ok_or("an eye is in no cell")?;
        let view = View::look_at(viewpoint.eye, viewpoint.target, DVec3::Y, lens);
        let cull_box = database.cell(id)?.cull_box.ok_or("no cull box")?;
        let [min, max] = lattice.bounds(id);

        let from = Aabb {
            min: scene.to_local(min - EYE_MARGIN),
            max: scene.to_local(max + EYE_MARGIN),
        };
        let angle = lens.focal.y.recip() as f32;
        let selection = view.selection(&scene, Clip::None, None);
        let chunks = scene.select(&selection.with_detail(Detail::Angular { from, angle }));
        pass.render(&view, &chunks, &DrawOptions::default(), screen.target())?;
        let whole = screen.read_depth(NEAR)?;

        let set = VisibleSet::from_bytes(&database.visible_set(id)?).ok_or("a damaged set")?;
        let subsets = set.triangles().ok_or("a set of whole chunks")?;
        let mesh = MergedMesh::new(&resident, subsets, Bounds { min, max })?;
        let batch = pass.prepare_merged(&view, &mesh, &DrawOptions::default())?;
        gpu.submit(|encoder| {
            batch.draw_opaque(&mut screen.target().begin(encoder, Start::Background));
        });

        for (index, (&wanted, found)) in (0..).zip(whole.iter().zip(screen.read_depth(NEAR)?)) {
            let pixel = glam::UVec2::new(index % lens.size[0], index / lens.size[0]).as_dvec2();
            let slope = (pixel + 0.5 - lens.principal) / lens.focal;
            let point =
                view.eye + view.axes * DVec3::new(slope.x, -slope.y, -1.0) * f64::from(wanted);
            let is_near = wanted > 0.0 && cull_box.contains(point);
            lacking += u32::from(is_near && (found == 0.0 || found > wanted * FARTHER));
            pixels += 1;
        }
    }
    Ok(f64::from(lacking) / f64::from(pixels))
}
