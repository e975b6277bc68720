//! One impostor, ready to draw: its picture on the GPU, and the shape that it is projected on.

use farfield_db::FrameId;
use farfield_db::codec::Camera;
use farfield_render::{Gpu, describe};
use serde::{Deserialize, Serialize};
use wgpu::util::DeviceExt;

use super::crop::{Crop, sent_camera};
use super::index::near_plane;
use super::{Loader, cell_size};
use crate::Error;
use crate::depth_mesh::{
    Backdrop, DepthImage, DepthMesh, Patch, fill_holes, mark_outlines, remove_halos,
};

/// What impostors are projected on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Shape {
    /// The face of the cull box.
    Flat,
    /// A depth mesh of at most so many triangles.
    Mesh { triangles: u32 },
}

pub(crate) struct Impostor {
    pub camera: Camera,
    /// The distance that its parallax is measured over.
    pub baseline: f64,
    /// The picture, and the mask that cuts it.
    pub picture: wgpu::BindGroup,
    pub surface: Surface,
    /// Whether it is only a part of a face, to be drawn among triangles from beyond the cull box.
    pub is_among_triangles: bool,
    pub(super) bytes: usize,
}

pub(crate) enum Surface {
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

/// An [`Impostor`], ready to upload.
#[derive(Serialize, Deserialize)]
pub(super) struct ImpostorData {
    #[serde(with = "sent_camera")]
    camera: Camera,
    baseline: f64,
    #[serde(with = "serde_bytes")]
    rgba: Vec<u8>,
    /// The distance to the face of the cull box, if there is one.
    near: Option<f64>,
    mesh: Option<DepthMesh>,
    is_among_triangles: bool,
}

impl Loader {
    pub(super) fn impostor(&self, id: FrameId, shape: Shape) -> Result<ImpostorData, Error> {
        let database = self.database()?;
        let (cell, frame) = (database.cell(id.cell)?, database.frame(id)?);
        let seen = cell
            .images
            .get(usize::from(id.image))
            .and_then(|image| image.seen.as_ref());
        let crop = Crop::new(frame.camera(), seen);
        let crop = crop.ok_or_else(|| Error::Invalid("the impostor is never seen".into()))?;
        // A cell that is blended serves eyes as far off as the next centre.
        let reach = if self.source.is_blended() { 2.0 } else { 1.0 };
        let (camera, baseline) = (
            crop.camera,
            cell_size(database, &self.source.ground, id.cell) * reach,
        );
        let (mut rgba, mut mesh) = (crop.cut(frame.rgba(), 4), None);
        if let Shape::Mesh { triangles } = shape {
            let (mut depth, width) = (crop.cut(frame.depth(), 1), camera.width() as usize);
            let scale = (camera.intrinsics().focal[0] * baseline) as f32;
            if seen.is_some() {
                remove_halos(&mut rgba, &depth, width, scale);
            } else if self.source.is_blended() {
                mark_outlines(&mut rgba, &depth, width, scale);
            } else if cell.cull_box.is_none() && cell.images.len() < 6 {
                // A cube map is rendered, and has no holes.
                fill_holes(&mut rgba, &mut depth, width);
            }
            let image = DepthImage {
                intrinsics: camera.intrinsics(),
                rgba: &rgba,
                depth: &depth,
                has_clean_outlines: seen.is_some(),
                is_seen: &|min, max| crop.is_seen(min, max),
            };
            mesh = Some(DepthMesh::build(&image, baseline, triangles));
        }
        Ok(ImpostorData {
            camera,
            baseline,
            rgba,
            near: near_plane(&cell, id),
            mesh,
            is_among_triangles: seen.is_some(),
        })
    }
}

impl Impostor {
    pub(super) fn new(binder: &Binder, data: ImpostorData) -> Result<Self, Error> {
        let size @ [width, height] = [data.camera.width(), data.camera.height()];
        let limit = binder.gpu.device().limits().max_texture_dimension_2d;
        if width.max(height) > limit {
            return Err(farfield_render::Error::Size {
                width,
                height,
                limit,
            }
            .into());
        }
        let (mask, surface, shape_bytes) = match data.mesh {
            None => (
                binder.no_mask.clone(),
                Surface::Flat(data.near.unwrap_or(f64::INFINITY)),
                0,
            ),
            Some(DepthMesh {
                step,
                patches,
                mask,
                backdrop,
            }) => {
                let bytes =
                    2 * mask.bits.len() + size_of_val(patches.as_slice()) + 3 * backdrop.rgba.len();
                let surface = Surface::Mesh {
                    step,
                    patches,
                    backdrop_picture: binder.bind(backdrop.size, &backdrop.rgba, &binder.no_mask),
                    backdrop,
                };
                let mask = texture(
                    &binder.gpu,
                    mask.size,
                    MASK_FORMAT,
                    mask.bits.as_flattened(),
                );
                (mask, surface, bytes)
            }
        };
        Ok(Self {
            camera: data.camera,
            baseline: data.baseline,
            picture: binder.bind(size, &data.rgba, &mask),
            surface,
            is_among_triangles: data.is_among_triangles,
            bytes: data.rgba.len() + shape_bytes,
        })
    }
}

const MASK_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg8Uint;

/// Makes bind groups for `impostor.wgsl`, on any thread.
#[derive(Clone)]
pub(crate) struct Binder {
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
