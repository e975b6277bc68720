//! Blends the cube maps around the eye, each where it sees the surface that the eye does.
//!
//! One pass finds the nearest surface of all their depth meshes. A second sums the colours of
//! those that lie on it, each weighted by how near its cell is and how well it sees the spot. After
//! Pulli and others, "View-based Rendering" (1997), and Buehler and others, "Unstructured Lumigraph
//! Rendering" (2001).

use farfield_db::{CellId, Lattice};
use farfield_render::{Gpu, Offscreen, Start, Target, describe};
use glam::{BVec3, DVec3, IVec3};

use super::pass::{ImpostorPass, Stage};

pub(super) const SUM_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba16Float;

/// A cell's weight at its centre. It keeps the least of them well within a half float.
const WHOLE: f64 = 256.0;

// These were fitted on a rasterised classroom, at 512² and half a metre apart.
/// Weights are trilinear, to this power, so that the nearest cells count for a little more.
const FOCUS: f64 = 1.25;
/// Even a cell of no weight fills what no other sees.
const LEAST_SHARE: f64 = 0.002;
/// In parallax: how far behind a surface another cell's idea of it may lie, when eight count alike.
const TOLERANCE: f32 = 8.0;
/// The less a cell counts, the less it hides, by this power. At a cell's centre no other hides a thing.
const DEFERENCE: f32 = 0.7;

/// What a stage adds to the parallax of a cell of that weight. The sky must be nearer than nothing.
pub(super) fn offset(stage: Stage, weight: f32) -> f32 {
    match stage {
        Stage::Occluding => 1.0 - TOLERANCE * (WHOLE as f32 / 8.0 / weight).powf(DEFERENCE),
        _ => 1.0,
    }
}

/// The eight cells whose centres are around `eye`, with their weights, the heaviest first.
pub(super) fn around(lattice: &Lattice, own: CellId, eye: DVec3) -> [(CellId, f32); 8] {
    let offset = (eye - lattice.centre(own)) / lattice.cell_size(own.level);
    let share = offset.abs().min(DVec3::splat(0.5));
    let mut cells: [(CellId, f32); 8] = std::array::from_fn(|bits| {
        let is_across = BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
        let steps = DVec3::select(is_across, offset.signum(), DVec3::ZERO).as_ivec3();
        let index = IVec3::from(own.index).saturating_add(steps).into();
        let trilinear = DVec3::select(is_across, share, 1.0 - share).element_product();
        (
            CellId { index, ..own },
            ((trilinear.powf(FOCUS) + LEAST_SHARE) * WHOLE) as f32,
        )
    });
    cells.sort_by(|a, b| b.1.total_cmp(&a.1));
    cells
}

pub(super) struct BlendPass {
    gpu: Gpu,
    resolve: wgpu::RenderPipeline,
    /// Colours times their weights, and the weights; and that as the last pass reads it.
    sums: Option<(wgpu::TextureView, wgpu::BindGroup)>,
}

impl BlendPass {
    /// `None` on the rare WebGL that cannot blend half floats.
    pub fn new(gpu: &Gpu) -> Option<Self> {
        let features = gpu.adapter().get_texture_format_features(SUM_FORMAT);
        let is_able = features
            .allowed_usages
            .contains(wgpu::TextureUsages::RENDER_ATTACHMENT)
            && features
                .flags
                .contains(wgpu::TextureFormatFeatureFlags::BLENDABLE);
        let module = gpu
            .device()
            .create_shader_module(wgpu::include_wgsl!("resolve.wgsl"));
        let targets = [Some(Offscreen::FORMAT.into())];
        let descriptor = describe::pipeline("resolve", &[], describe::fragment(&module, &targets));
        is_able.then(|| Self {
            gpu: gpu.clone(),
            resolve: gpu.device().create_render_pipeline(&descriptor),
            sums: None,
        })
    }

    /// Where no cell sees anything, the rest of `impostors` shows.
    pub fn draw(&mut self, impostors: &ImpostorPass, target: Target<'_>) {
        let size = target.colour.texture().size();
        self.sums.take_if(|(sums, _)| sums.texture().size() != size);
        let (sums, bound) = &*self.sums.get_or_insert_with(|| {
            let texture = self.gpu.device().create_texture(&wgpu::TextureDescriptor {
                usage: wgpu::TextureUsages::RENDER_ATTACHMENT
                    | wgpu::TextureUsages::TEXTURE_BINDING,
                ..describe::texture("sums", [size.width, size.height], SUM_FORMAT)
            });
            let view = texture.create_view(&Default::default());
            let bound = self
                .gpu
                .device()
                .create_bind_group(&wgpu::BindGroupDescriptor {
                    label: Some("sums"),
                    layout: &self.resolve.get_bind_group_layout(0),
                    entries: &[wgpu::BindGroupEntry {
                        binding: 0,
                        resource: wgpu::BindingResource::TextureView(&view),
                    }],
                });
            (view, bound)
        });
        self.gpu.submit(|encoder| {
            let summing = Target {
                colour: sums,
                ..target
            };
            impostors.draw(
                &mut summing.begin(encoder, Start::Transparent),
                [Stage::Occluding, Stage::Weighted],
            );
            let mut pass = target.begin(encoder, Start::Background);
            pass.set_pipeline(&self.resolve);
            pass.set_bind_group(0, bound, &[]);
            pass.draw(0..3, 0..1);
            impostors.draw(&mut pass, [Stage::Stacked, Stage::Fading]);
        });
    }
}
