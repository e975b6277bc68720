//! Chunks and images in the form that the GPU reads.

use std::ops::Range;

use farfield_scene::{Alpha, Chunk, Filter, ImageId, Part, Scene, Texture, Wrap};
use wgpu::util::DeviceExt;

use crate::{Error, Gpu, describe, mipmap};

/// One buffer: the vertices, their texture coordinates if any, then the indices.
pub(crate) struct GpuChunk {
    pub buffer: wgpu::Buffer,
    pub uvs: Range<u64>,
    pub parts: Vec<Part>,
}

impl GpuChunk {
    pub fn new(gpu: &Gpu, chunk: Chunk) -> Self {
        let vertices: &[u8] = bytemuck::cast_slice(&chunk.vertices);
        let uvs: &[u8] = bytemuck::cast_slice(&chunk.uvs);
        let mut contents = [vertices, uvs, bytemuck::cast_slice(&chunk.indices)].concat();
        // Not mapped at creation, which panics if memory has run out.
        let buffer = gpu.device().create_buffer(&wgpu::BufferDescriptor {
            label: Some("chunk"),
            size: (contents.len() as u64).next_multiple_of(wgpu::COPY_BUFFER_ALIGNMENT),
            usage: wgpu::BufferUsages::VERTEX
                | wgpu::BufferUsages::INDEX
                | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        contents.resize(buffer.size() as usize, 0);
        gpu.queue().write_buffer(&buffer, 0, &contents);
        let uvs = vertices.len() as u64..(vertices.len() + uvs.len()) as u64;
        Self {
            buffer,
            uvs,
            parts: chunk.parts,
        }
    }
}

/// A mipmapped image, bound once for each way in which the scene samples it.
pub(crate) struct GpuImage {
    pub bytes: usize,
    bindings: Vec<(Texture, wgpu::BindGroup)>,
}

impl GpuImage {
    pub fn load(gpu: &Gpu, scene: &Scene, id: ImageId) -> Result<Self, Error> {
        let image = scene.image(id)?;
        let shows_image = |texture: &Texture| texture.image == id;
        let users = scene
            .materials()
            .iter()
            .filter(|material| material.texture.as_ref().is_some_and(shows_image));
        let alpha = users
            .map(|material| material.alpha)
            .find(|&alpha| alpha != Alpha::Opaque);
        let (width, height) = (image.width, image.height);
        let (texels, levels) =
            mipmap::chain([width, height], image.rgba, alpha.unwrap_or_default());
        let descriptor = wgpu::TextureDescriptor {
            mip_level_count: levels,
            ..describe::texture(
                "image",
                [width, height],
                wgpu::TextureFormat::Rgba8UnormSrgb,
            )
        };
        let device = gpu.device();
        let view = device
            .create_texture_with_data(gpu.queue(), &descriptor, Default::default(), &texels)
            .create_view(&Default::default());

        let mut bindings: Vec<(Texture, _)> = Vec::new();
        let textures = scene
            .materials()
            .iter()
            .flat_map(|material| [material.texture, material.emissive_texture]);
        for texture in textures.flatten().filter(shows_image) {
            if bindings.iter().all(|(bound, _)| *bound != texture) {
                bindings.push((texture, bind(device, &view, &texture)));
            }
        }
        Ok(Self {
            bytes: texels.len(),
            bindings,
        })
    }

    pub fn binding(&self, texture: &Texture) -> Option<&wgpu::BindGroup> {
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
