//! Warps layered depth images to a view, and composites them by depth with whatever else is drawn.
//!
//! The samples are scattered by a compute shader, so an image costs one triangle however much it
//! shows. The shader's file has the method.

mod image;
mod mapping;

use bytemuck::{Pod, Zeroable};
use farfield_render::{Gpu, Offscreen, View, describe};
use glam::{DMat4, DVec2, Mat4, UVec2, Vec2, Vec3, Vec4};

pub use self::image::WarpImage;
use self::mapping::Mapping;

/// There are at most this many bins to a texel each way, so a large screen costs no more splats.
const BINS_A_TEXEL: f64 = 1.5;
/// The most bins each way: what one storage binding holds on every device.
const MOST_BINS: f64 = 4096.0;
const WORKGROUP: u32 = 256;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Uniforms {
    bins_from_image: Mat4,
    image_from_screen: Mat4,
    tint: Vec4,
    bins_a_pixel: Vec2,
    texel: Vec2,
    bins: UVec2,
    first: u32,
    end: u32,
    depth_from_nearness: f32,
    depth_error: f32,
    backdrop: u32,
    padding: u32,
}

/// The shaders that warp [`WarpImage`]s into targets of [`Offscreen::FORMAT`].
///
/// Pixels that no sample reaches are filled from the farthest layer, behind all else.
#[derive(Debug)]
pub struct Warp {
    gpu: Gpu,
    splat: wgpu::ComputePipeline,
    composite: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
    /// One for each image of a frame.
    bins: Vec<wgpu::Buffer>,
}

/// The images of one frame, splatted and ready to be composited.
#[derive(Debug)]
pub struct Warped<'a> {
    pipeline: &'a wgpu::RenderPipeline,
    size: [u32; 2],
    images: Vec<(wgpu::BindGroup, [UVec2; 2])>,
}

impl Warp {
    /// Compiles the shaders.
    pub fn new(gpu: &Gpu) -> Self {
        let device = gpu.device();
        let module = &device.create_shader_module(wgpu::include_wgsl!("warp.wgsl"));
        let splat = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("warp"),
            layout: None,
            module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        let targets = &[Some(Offscreen::FORMAT.into())];
        let composite = describe::pipeline("warp", &[], describe::fragment(module, targets));
        Self {
            gpu: gpu.clone(),
            splat,
            composite: device.create_render_pipeline(&composite),
            sampler: device.create_sampler(&describe::bilinear()),
            bins: Vec::new(),
        }
    }

    /// Records the splatting of those `images` that are in view. `tint` multiplies their colours.
    pub fn splat(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        view: &View,
        images: &[&WarpImage],
        tint: [f32; 3],
    ) -> Warped<'_> {
        let mut warped = Vec::new();
        for image in images {
            let Some(mapping) = Mapping::new(image, view) else {
                continue;
            };
            let values = Uniforms::new(image, view, &mapping, tint);
            let bytes = 4 * u64::from(values.bins.element_product());
            let bins = self.bins(warped.len(), bytes);
            let uniforms =
                (self.gpu).buffer(wgpu::BufferUsages::UNIFORM, bytemuck::bytes_of(&values));
            let scatter = [
                (0, uniforms.as_entire_binding()),
                (1, image.samples.as_entire_binding()),
                (2, bins.as_entire_binding()),
            ];
            let gather = [
                (0, uniforms.as_entire_binding()),
                (3, bins.as_entire_binding()),
                (4, wgpu::BindingResource::TextureView(&image.colours)),
                (5, wgpu::BindingResource::Sampler(&self.sampler)),
            ];
            encoder.clear_buffer(&bins, 0, Some(bytes));
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&self.splat);
            pass.set_bind_group(
                0,
                &self.bind(&self.splat.get_bind_group_layout(0), scatter),
                &[],
            );
            pass.dispatch_workgroups((values.end - values.first).div_ceil(WORKGROUP), 1, 1);
            warped.push((
                self.bind(&self.composite.get_bind_group_layout(0), gather),
                mapping.scissor,
            ));
        }
        Warped {
            pipeline: &self.composite,
            size: view.lens.size,
            images: warped,
        }
    }

    fn bins(&mut self, slot: usize, bytes: u64) -> wgpu::Buffer {
        if self
            .bins
            .get(slot)
            .is_none_or(|buffer| buffer.size() < bytes)
        {
            self.bins.truncate(slot);
            self.bins
                .push(self.gpu.device().create_buffer(&wgpu::BufferDescriptor {
                    label: Some("warp"),
                    size: bytes.next_power_of_two(),
                    usage: wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_DST,
                    mapped_at_creation: false,
                }));
        }
        self.bins[slot].clone()
    }

    fn bind<const N: usize>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: [(u32, wgpu::BindingResource<'_>); N],
    ) -> wgpu::BindGroup {
        let entries =
            &resources.map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource });
        self.gpu
            .device()
            .create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some("warp"),
                layout,
                entries,
            })
    }
}

impl Uniforms {
    fn new(image: &WarpImage, view: &View, mapping: &Mapping, tint: [f32; 3]) -> Self {
        let (lens, size) = (
            image.camera.intrinsics(),
            UVec2::from(view.lens.size).as_dvec2(),
        );
        let density = (BINS_A_TEXEL * DVec2::from(lens.focal) / view.lens.focal).min(DVec2::ONE);
        let bins = (size * density)
            .ceil()
            .clamp(DVec2::ONE, DVec2::splat(MOST_BINS));
        Self {
            bins_from_image: (DMat4::from_scale((bins / size).extend(1.0))
                * mapping.screen_from_image)
                .as_mat4(),
            image_from_screen: mapping.screen_from_image.inverse().as_mat4(),
            tint: Vec3::from(tint).extend(1.0),
            bins_a_pixel: (bins / size).as_vec2(),
            texel: UVec2::new(lens.width, lens.height).as_vec2().recip(),
            bins: bins.as_uvec2(),
            first: mapping.samples.start,
            end: mapping.samples.end,
            depth_from_nearness: (view.lens.near / image.near) as f32,
            depth_error: image.depth_error,
            backdrop: image.layers,
            padding: 0,
        }
    }
}

impl Warped<'_> {
    /// The triangles that [`draw`](Self::draw) submits.
    pub fn triangles(&self) -> u64 {
        self.images.len() as u64
    }

    /// Draws the images, testing and writing depth. The pass's pipeline and bindings are changed.
    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(self.pipeline);
        for (bindings, [min, max]) in &self.images {
            let size = max.saturating_sub(*min);
            pass.set_scissor_rect(min.x, min.y, size.x, size.y);
            pass.set_bind_group(0, bindings, &[]);
            pass.draw(0..3, 0..1);
        }
        pass.set_scissor_rect(0, 0, self.size[0], self.size[1]);
    }
}
