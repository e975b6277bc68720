//! Off-screen textures, and reading them back.

use std::sync::{Mutex, PoisonError, mpsc};

use crate::{DEPTH_FORMAT, Error, Gpu, Target, describe};

/// Colour and depth both take four bytes a pixel.
const PIXEL_BYTES: u32 = 4;

/// A colour and a depth texture that can be drawn into, sampled and read back.
#[derive(Debug)]
pub struct Offscreen {
    gpu: Gpu,
    size: [u32; 2],
    colour: wgpu::TextureView,
    depth: wgpu::TextureView,
    /// Made by the first read.
    staging: Mutex<Option<wgpu::Buffer>>,
}

impl Offscreen {
    /// The colour format. Shaders encode sRGB themselves, so that an impostor's texels can pass
    /// through untouched.
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

    /// Textures of `[columns, rows]`.
    pub fn new(gpu: &Gpu, size: [u32; 2]) -> Result<Self, Error> {
        let ([width, height], limit) = (size, gpu.device().limits().max_texture_dimension_2d);
        if !size.iter().all(|side| (1..=limit).contains(side)) {
            return Err(Error::Size {
                width,
                height,
                limit,
            });
        }
        let [colour, depth] = [Self::FORMAT, DEPTH_FORMAT].map(|format| {
            let texture = gpu.device().create_texture(&wgpu::TextureDescriptor {
                usage: wgpu::TextureUsages::RENDER_ATTACHMENT
                    | wgpu::TextureUsages::TEXTURE_BINDING
                    | wgpu::TextureUsages::COPY_SRC,
                ..describe::texture("off-screen", size, format)
            });
            texture.create_view(&Default::default())
        });
        gpu.check()?;
        Ok(Self {
            gpu: gpu.clone(),
            size,
            colour,
            depth,
            staging: Mutex::default(),
        })
    }

    /// Columns and rows.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The textures.
    pub fn target(&self) -> Target<'_> {
        Target {
            colour: &self.colour,
            depth: &self.depth,
        }
    }

    /// Waits for what has been submitted, and reads sRGB, three bytes a pixel, top row first.
    pub fn read_rgb(&self) -> Result<Vec<u8>, Error> {
        let mut rgb = Vec::with_capacity(self.pixels());
        self.read(&self.colour, |row| {
            rgb.extend(row.as_chunks().0.iter().map(|&[r, g, b, _]| [r, g, b]))
        })?;
        Ok(rgb.into_flattened())
    }

    /// Reads depth along the view axis, with 0 where there is no surface. `near` is that of the
    /// lens that it was drawn with.
    pub fn read_depth(&self, near: f64) -> Result<Vec<f32>, Error> {
        let mut depth = Vec::with_capacity(self.pixels());
        let distance = |&stored: &f32| {
            if stored > 1e-30 {
                near as f32 / stored
            } else {
                0.0
            }
        };
        self.read_depth_rows(|row| depth.extend(row.iter().map(distance)))?;
        Ok(depth)
    }

    /// Shows each row of the depth buffer as it is stored, from the top.
    pub(crate) fn read_depth_rows(&self, mut visit: impl FnMut(&[f32])) -> Result<(), Error> {
        self.read(&self.depth, |row| visit(bytemuck::cast_slice(row)))
    }

    fn pixels(&self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    fn read(
        &self,
        view: &wgpu::TextureView,
        mut visit_row: impl FnMut(&[u8]),
    ) -> Result<(), Error> {
        let [width, height] = self.size;
        let stride = (width * PIXEL_BYTES).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let mut staging = self.staging.lock().unwrap_or_else(PoisonError::into_inner);
        let buffer = &*staging.get_or_insert_with(|| {
            self.gpu.device().create_buffer(&wgpu::BufferDescriptor {
                label: Some("read-back"),
                size: u64::from(stride) * u64::from(height),
                usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
                mapped_at_creation: false,
            })
        });
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(stride),
            rows_per_image: None,
        };
        let texture = view.texture();
        self.gpu.submit(|encoder| {
            encoder.copy_texture_to_buffer(
                texture.as_image_copy(),
                wgpu::TexelCopyBufferInfo { buffer, layout },
                texture.size(),
            );
        });
        self.gpu.check()?;

        // Another thread's poll may be the one that runs the callback.
        let (sender, mapped) = mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| {
            drop(sender.send(result))
        });
        self.gpu.wait()?;
        mapped
            .recv()
            .map_err(Error::driver)?
            .map_err(Error::driver)?;
        let bytes = buffer.get_mapped_range(..).map_err(Error::driver)?;
        for row in bytes.chunks_exact(stride as usize) {
            visit_row(&row[..(width * PIXEL_BYTES) as usize]);
        }
        drop(bytes);
        buffer.unmap();
        Ok(())
    }
}
