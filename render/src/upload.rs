//! Chunks and images in the form that the GPU reads: first as plain data, which any worker can
//! make and send, and then uploaded.

use std::ops::Range;

use farfield_scene::{Alpha, Chunk, Filter, ImageId, Material, Part, Scene, Texture, Wrap};
use serde::{Deserialize, Serialize};
use wgpu::BufferUsages;
use wgpu::util::DeviceExt;

use crate::panes::Panes;
use crate::{Error, Gpu, describe, mipmap};

/// About what wgpu and the driver keep for each buffer or texture, besides its contents.
pub(crate) const BOOKKEEPING_BYTES: usize = 1024;

/// A chunk, ready to upload.
#[derive(Debug, Serialize, Deserialize)]
pub struct ChunkData {
    /// The vertices, their texture coordinates if any, then the indices.
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
    uvs: Range<u64>,
    parts: Vec<Part>,
    pub(crate) panes: Vec<Panes>,
}

impl ChunkData {
    /// `materials` are those of its scene.
    pub fn new(chunk: &Chunk, materials: &[Material]) -> Self {
        let is_sorted = |part: &&Part| materials[part.material.0 as usize].order.is_sorted;
        let panes = |Part { material, indices }: &Part| {
            Panes::new(
                *material,
                &chunk.vertices,
                &chunk.indices[indices.start as usize..indices.end as usize],
            )
        };
        let vertices: &[u8] = bytemuck::cast_slice(&chunk.vertices);
        let uvs: &[u8] = bytemuck::cast_slice(&chunk.uvs);
        Self {
            bytes: [vertices, uvs, bytemuck::cast_slice(&chunk.indices)].concat(),
            uvs: vertices.len() as u64..(vertices.len() + uvs.len()) as u64,
            parts: chunk.parts.clone(),
            panes: chunk.parts.iter().filter(is_sorted).map(panes).collect(),
        }
    }
}

/// A chunk on the GPU.
#[derive(Debug)]
pub struct GpuChunk {
    buffer: wgpu::Buffer,
    uvs: Range<u64>,
    /// Only in WebGL, where a buffer of vertices can hold no indices.
    separate_indices: Option<wgpu::Buffer>,
    /// Its triangles, by material.
    pub parts: Vec<Part>,
    pub(crate) panes: Vec<Panes>,
}

impl GpuChunk {
    /// Uploads it.
    pub fn new(
        gpu: &Gpu,
        ChunkData {
            bytes,
            uvs,
            parts,
            panes,
        }: ChunkData,
    ) -> Self {
        let (buffer, separate_indices) = if gpu.is_gl() {
            let (vertices, indices) = bytes.split_at(uvs.end as usize);
            let indices = (!indices.is_empty()).then(|| gpu.buffer(BufferUsages::INDEX, indices));
            (gpu.buffer(BufferUsages::VERTEX, vertices), indices)
        } else {
            (
                gpu.buffer(BufferUsages::VERTEX | BufferUsages::INDEX, &bytes),
                None,
            )
        };
        Self {
            buffer,
            uvs,
            separate_indices,
            parts,
            panes,
        }
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        let buffers = std::iter::once(&self.buffer).chain(&self.separate_indices);
        buffers
            .map(|it| BOOKKEEPING_BYTES + it.size() as usize)
            .chain(self.panes.iter().map(Panes::bytes))
            .sum()
    }

    pub(crate) fn vertices(&self) -> wgpu::BufferSlice<'_> {
        self.buffer.slice(..self.uvs.start)
    }

    pub(crate) fn uvs(&self) -> wgpu::BufferSlice<'_> {
        self.buffer.slice(self.uvs.clone())
    }

    pub(crate) fn indices(&self) -> wgpu::BufferSlice<'_> {
        match &self.separate_indices {
            Some(indices) => indices.slice(..),
            None => self.buffer.slice(self.uvs.end..),
        }
    }
}

/// An image with its mipmaps, ready to upload.
#[derive(Debug, Serialize, Deserialize)]
pub struct ImageData {
    size: [u32; 2],
    levels: u32,
    #[serde(with = "serde_bytes")]
    texels: Vec<u8>,
}

impl ImageData {
    /// Reads and decodes an image. Levels with a side over `limit` are left out.
    pub fn load(scene: &Scene, id: ImageId, limit: u32) -> Result<Self, Error> {
        let image = scene.image(id)?;
        let materials = scene.materials().iter();
        let users = materials.filter(|material| material.texture.is_some_and(|it| it.image == id));
        let alpha = users
            .map(|material| material.alpha)
            .find(|&alpha| alpha != Alpha::Opaque);
        let mut size = [image.width, image.height];
        let (mut texels, mut levels) = mipmap::chain(size, image.rgba, alpha.unwrap_or_default());
        while size[0].max(size[1]) > limit.max(1) {
            texels.drain(..4 * size[0] as usize * size[1] as usize);
            (size, levels) = (size.map(|side| (side / 2).max(1)), levels - 1);
        }
        Ok(Self {
            size,
            levels,
            texels,
        })
    }

    /// One grey texel, to stand in for an image that is late or damaged.
    pub fn placeholder() -> Self {
        Self {
            size: [1, 1],
            levels: 1,
            texels: vec![160, 160, 160, 255],
        }
    }
}

/// A mipmapped image, bound once for each way in which the scene samples it.
#[derive(Debug)]
pub struct GpuImage {
    bytes: usize,
    bindings: Vec<(Texture, wgpu::BindGroup)>,
}

impl GpuImage {
    /// Uploads `image` as the scene's image `id`.
    pub fn new(gpu: &Gpu, scene: &Scene, id: ImageId, image: &ImageData) -> Self {
        let descriptor = wgpu::TextureDescriptor {
            mip_level_count: image.levels,
            ..describe::texture("image", image.size, wgpu::TextureFormat::Rgba8UnormSrgb)
        };
        let device = gpu.device();
        let view = device
            .create_texture_with_data(gpu.queue(), &descriptor, Default::default(), &image.texels)
            .create_view(&Default::default());

        let mut bindings: Vec<(Texture, _)> = Vec::new();
        let textures = scene
            .materials()
            .iter()
            .flat_map(|material| [material.texture, material.emissive_texture]);
        for texture in textures.flatten().filter(|texture| texture.image == id) {
            if bindings.iter().all(|(bound, _)| *bound != texture) {
                bindings.push((texture, bind(device, &view, &texture)));
            }
        }
        Self {
            bytes: BOOKKEEPING_BYTES + image.texels.len(),
            bindings,
        }
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub(crate) fn binding(&self, texture: &Texture) -> Option<&wgpu::BindGroup> {
        self.bindings
            .iter()
            .find(|(bound, _)| bound == texture)
            .map(|(_, group)| group)
    }
}

/// The layout of a bound image. wgpu treats equal layouts as one.
pub(crate) fn texture_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let entry = |binding, ty| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::FRAGMENT,
        ty,
        count: None,
    };
    let image = wgpu::BindingType::Texture {
        sample_type: wgpu::TextureSampleType::Float { filterable: true },
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    };
    let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: Some("texture"),
        entries: &[entry(0, image), entry(1, sampler)],
    })
}

fn bind(device: &wgpu::Device, view: &wgpu::TextureView, texture: &Texture) -> wgpu::BindGroup {
    let [address_mode_u, address_mode_v] = texture.wrap.map(|wrap| match wrap {
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
        _ => wgpu::AddressMode::Repeat,
    });
    let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter: match texture.filter {
            Filter::Nearest => wgpu::FilterMode::Nearest,
            _ => wgpu::FilterMode::Linear,
        },
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        ..Default::default()
    });
    device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: Some("texture"),
        layout: &texture_layout(device),
        entries: &[
            wgpu::BindGroupEntry {
                binding: 0,
                resource: wgpu::BindingResource::TextureView(view),
            },
            wgpu::BindGroupEntry {
                binding: 1,
                resource: wgpu::BindingResource::Sampler(&sampler),
            },
        ],
    })
}
