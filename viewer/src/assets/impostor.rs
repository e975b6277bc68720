//! One impostor, ready to draw: its picture on the GPU, and the shape that it is projected on.

use farfield_db::SeenTiles;
use farfield_db::codec::{Camera, DecodedFrame};
use farfield_render::{Gpu, describe};
use wgpu::util::DeviceExt;

use super::crop::Crop;
use crate::Error;
use crate::depth_mesh::{Backdrop, DepthImage, DepthMesh, Patch, remove_halos};
use crate::paging::Weigh;

/// What impostors are projected on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// The face of the cull box.
    Flat,
    /// A depth mesh of at most so many triangles.
    Mesh { triangles: u32 },
}

pub(super) struct Impostor {
    pub camera: Camera,
    /// The distance that its parallax is measured over.
    pub baseline: f64,
    /// The picture, and the mask that cuts it.
    pub picture: wgpu::BindGroup,
    pub surface: Surface,
    /// Whether it is only a part of a face, to be drawn among triangles from beyond the cull box.
    pub is_among_triangles: bool,
    bytes: usize,
}

pub(super) enum Surface {
    /// A plane at this depth, which is infinite for a capture.
    Flat(f64),
    Mesh {
        /// Pixels to a sample.
        step: u32,
        patches: Vec<Patch>,
        backdrop: Backdrop,
        backdrop_picture: wgpu::BindGroup,
    },
}

impl Impostor {
    /// `near` is the distance to the face of the cull box, if there is one.
    pub fn new(
        binder: &Binder,
        frame: &DecodedFrame,
        shape: Shape,
        baseline: f64,
        near: Option<f64>,
        seen: Option<&SeenTiles>,
    ) -> Result<Self, Error> {
        let crop = Crop::new(frame.camera(), seen);
        let crop = crop.ok_or_else(|| Error::Invalid("the impostor is never seen".into()))?;
        let camera = crop.camera;
        let (size, limit) = (
            [camera.width(), camera.height()],
            binder.gpu.device().limits().max_texture_dimension_2d,
        );
        if size.iter().any(|side| *side > limit) {
            return Err(farfield_render::Error::Size {
                width: size[0],
                height: size[1],
                limit,
            }
            .into());
        }
        let mut rgba = crop.cut(frame.rgba(), 4);
        let (picture, surface, shape_bytes) = match shape {
            Shape::Flat => (
                binder.bind(size, &rgba, &binder.no_mask),
                Surface::Flat(near.unwrap_or(f64::INFINITY)),
                0,
            ),
            Shape::Mesh { triangles } => {
                let depth = crop.cut(frame.depth(), 1);
                if seen.is_some() {
                    let scale = camera.intrinsics().focal[0] * baseline;
                    remove_halos(&mut rgba, &depth, size[0] as usize, scale as f32);
                }
                let image = DepthImage {
                    intrinsics: camera.intrinsics(),
                    rgba: &rgba,
                    depth: &depth,
                    has_clean_outlines: seen.is_some(),
                    is_seen: &|min, max| crop.is_seen(min, max),
                };
                let DepthMesh {
                    step,
                    patches,
                    mask,
                    backdrop,
                } = DepthMesh::build(&image, baseline, triangles);
                let bytes =
                    2 * mask.bits.len() + size_of_val(patches.as_slice()) + 3 * backdrop.rgba.len();
                let mask = texture(
                    &binder.gpu,
                    mask.size,
                    MASK_FORMAT,
                    mask.bits.as_flattened(),
                );
                let backdrop_picture = binder.bind(backdrop.size, &backdrop.rgba, &binder.no_mask);
                (
                    binder.bind(size, &rgba, &mask),
                    Surface::Mesh {
                        step,
                        patches,
                        backdrop,
                        backdrop_picture,
                    },
                    bytes,
                )
            }
        };
        binder.gpu.check()?;
        Ok(Self {
            camera,
            baseline,
            picture,
            surface,
            is_among_triangles: seen.is_some(),
            bytes: rgba.len() + shape_bytes,
        })
    }
}

impl Weigh for Impostor {
    fn bytes(&self) -> usize {
        self.bytes
    }
}

const MASK_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg8Uint;

/// Makes bind groups for `impostor.wgsl`, on any thread.
#[derive(Clone)]
pub(super) struct Binder {
    gpu: Gpu,
    pub layout: wgpu::BindGroupLayout,
    sampler: wgpu::Sampler,
    no_mask: wgpu::TextureView,
}

impl Binder {
    pub fn new(gpu: &Gpu) -> Self {
        let entry = |binding, ty| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::FRAGMENT,
            ty,
            count: None,
        };
        let texture_of = |sample_type| wgpu::BindingType::Texture {
            sample_type,
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let layout = gpu
            .device()
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label: Some("impostor"),
                entries: &[
                    entry(
                        0,
                        texture_of(wgpu::TextureSampleType::Float { filterable: true }),
                    ),
                    entry(
                        1,
                        wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
                    ),
                    entry(2, texture_of(wgpu::TextureSampleType::Uint)),
                ],
            });
        Self {
            gpu: gpu.clone(),
            layout,
            sampler: gpu.device().create_sampler(&describe::bilinear()),
            no_mask: texture(gpu, [1, 1], MASK_FORMAT, &[0; 2]),
        }
    }

    /// The texture is not marked as sRGB, so its values pass through to the target as they are.
    fn bind(&self, size: [u32; 2], rgba: &[u8], mask: &wgpu::TextureView) -> wgpu::BindGroup {
        let colour = texture(&self.gpu, size, wgpu::TextureFormat::Rgba8Unorm, rgba);
        let entry = |binding, resource| wgpu::BindGroupEntry { binding, resource };
        self.gpu
            .device()
            .create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some("impostor"),
                layout: &self.layout,
                entries: &[
                    entry(0, wgpu::BindingResource::TextureView(&colour)),
                    entry(1, wgpu::BindingResource::Sampler(&self.sampler)),
                    entry(2, wgpu::BindingResource::TextureView(mask)),
                ],
            })
    }
}

fn texture(
    gpu: &Gpu,
    size: [u32; 2],
    format: wgpu::TextureFormat,
    data: &[u8],
) -> wgpu::TextureView {
    let descriptor = describe::texture("impostor", size, format);
    let texture =
        gpu.device()
            .create_texture_with_data(gpu.queue(), &descriptor, Default::default(), data);
    texture.create_view(&Default::default())
}
