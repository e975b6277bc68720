//! A layered depth image on the GPU: its samples as a list, and its colours as textures.

use std::ops::Range;
use std::sync::Arc;

use farfield_db::codec::{Camera, DecodedFrame};
use farfield_ldi::{MAX_LAYERS, slope};
use farfield_render::{Gpu, describe};
use wgpu::util::DeviceExt;

use crate::Error;

/// Samples are listed in strips of this many columns, so that those out of view can be left out.
const STRIP_COLUMNS: usize = 16;
/// Within a block of this many texels of the sky, a hole is taken to show the sky.
const SKY_BLOCK: usize = 8;
/// As in the shader.
const SLOPE_STEP: f32 = 1.0 / 2048.0;
/// What one storage binding holds on every device.
const MOST_SAMPLES: usize = 1 << 23;

/// Some columns of an image.
#[derive(Clone, Debug)]
pub(super) struct Strip {
    pub samples: Range<u32>,
    pub columns: Range<u32>,
    /// Those that have samples.
    pub rows: Range<u32>,
    pub greatest_nearness: f32,
}

/// A layered depth image, ready for a [`Warp`](super::Warp).
#[derive(Debug)]
pub struct WarpImage {
    pub(super) camera: Camera,
    pub(super) near: f64,
    /// How far off the codec may have put a sample's nearness.
    pub(super) depth_error: f32,
    pub(super) strips: Vec<Strip>,
    pub(super) samples: wgpu::Buffer,
    /// The layers, and then the backdrop.
    pub(super) colours: wgpu::TextureView,
    pub(super) layers: u32,
}

impl WarpImage {
    /// Uploads layers that share a camera. `near` is the distance to the image's quadrilateral,
    /// and `baseline` the one that the layers were encoded with.
    pub fn new(
        gpu: &Gpu,
        layers: &[Arc<DecodedFrame>],
        near: f64,
        baseline: f64,
    ) -> Result<Self, Error> {
        let limit = gpu.device().limits().max_texture_dimension_2d;
        let fits = |camera: &Camera| {
            let samples = layers.len() * camera.width() as usize * camera.height() as usize;
            layers.len() <= MAX_LAYERS
                && samples <= MOST_SAMPLES
                && camera.width().max(camera.height()) <= limit
        };
        let camera = layers.first().map(|layer| *layer.camera());
        let Some(camera) = camera
            .filter(|camera| fits(camera) && layers.iter().all(|layer| layer.camera() == camera))
        else {
            return Err(Error::Invalid(format!(
                "a layered image needs 1 to {MAX_LAYERS} layers of one camera, with at most {MOST_SAMPLES} pixels in all"
            )));
        };
        let nearness = |depth: f32| {
            if depth > 0.0 {
                (near as f32 / depth).min(1.0)
            } else {
                0.0
            }
        };
        let nearnesses: Vec<Vec<f32>> = layers
            .iter()
            .map(|layer| layer.depth().into_iter().map(nearness).collect())
            .collect();
        let (samples, strips) = list_samples(&nearnesses, camera.width() as usize);
        let mut colours: Vec<u8> = layers
            .iter()
            .map(|layer| layer.rgba())
            .collect::<Vec<_>>()
            .concat();
        colours.extend_from_slice(
            backdrop(&nearnesses, colours.as_chunks().0, camera.width() as usize).as_flattened(),
        );

        let device = gpu.device();
        let size = [camera.width(), camera.height()];
        let mut texture = describe::texture("layered image", size, wgpu::TextureFormat::Rgba8Unorm);
        texture.size.depth_or_array_layers = layers.len() as u32 + 1;
        let [focal_x, focal_y] = camera.intrinsics().focal;
        Ok(Self {
            camera,
            near,
            depth_error: (near / (focal_x.max(focal_y) * baseline)) as f32,
            strips,
            samples: gpu.buffer(wgpu::BufferUsages::STORAGE, bytemuck::cast_slice(&samples)),
            colours: device
                .create_texture_with_data(gpu.queue(), &texture, Default::default(), &colours)
                .create_view(&Default::default()),
            layers: layers.len() as u32,
        })
    }

    /// The samples of all its layers.
    pub fn samples(&self) -> u32 {
        self.strips.last().map_or(0, |strip| strip.samples.end)
    }

    pub(crate) fn bytes(&self) -> usize {
        let pixels = self.camera.width() as usize * self.camera.height() as usize;
        self.samples.size() as usize + 4 * pixels * (self.layers as usize + 1)
    }
}

fn list_samples(layers: &[Vec<f32>], width: usize) -> (Vec<[u32; 2]>, Vec<Strip>) {
    let (mut samples, mut strips) = (Vec::new(), Vec::new());
    for left in (0..width).step_by(STRIP_COLUMNS) {
        let (columns, first) = (left..width.min(left + STRIP_COLUMNS), samples.len());
        let mut greatest_nearness = 0.0f32;
        for y in 0..layers[0].len() / width {
            for (layer, nearness) in (0..).zip(layers) {
                for at in columns
                    .clone()
                    .map(|x| y * width + x)
                    .filter(|at| nearness[*at] > 0.0)
                {
                    let steps = (slope(nearness, width, at) / SLOPE_STEP + 0.5) as u8;
                    let coded = ((nearness[at] * 65535.0 + 0.5) as u32).max(1);
                    samples.push([
                        ((at - y * width) | y << 16) as u32,
                        layer | u32::from(steps) << 8 | coded << 16,
                    ]);
                    greatest_nearness = greatest_nearness.max(nearness[at]);
                }
            }
        }
        if let (Some([top, _]), Some([bottom, _])) = (samples.get(first), samples.last()) {
            strips.push(Strip {
                samples: first as u32..samples.len() as u32,
                columns: columns.start as u32..columns.end as u32,
                rows: top >> 16..(bottom >> 16) + 1,
                greatest_nearness,
            });
        }
    }
    (samples, strips)
}

/// Each texel's farthest colour, with its nearness as alpha. That is 0 in and around the sky.
fn backdrop(layers: &[Vec<f32>], colours: &[[u8; 4]], width: usize) -> Vec<[u8; 4]> {
    let pixels = layers[0].len();
    // With a border of one block.
    let columns = width.div_ceil(SKY_BLOCK) + 2;
    let block_of = |at: usize| (at / width / SKY_BLOCK + 1) * columns + at % width / SKY_BLOCK + 1;
    let mut is_by_sky = vec![false; block_of(pixels - 1) + columns + 2];
    for block in (0..pixels).filter(|at| layers[0][*at] == 0.0).map(block_of) {
        for middle in [block - columns, block, block + columns] {
            is_by_sky[middle - 1..=middle + 1].fill(true);
        }
    }
    let farthest = |at: usize| {
        let (mut texel, mut least) = (colours[at], layers[0][at]);
        for (layer, nearness) in layers.iter().enumerate() {
            if nearness[at] > 0.0 && nearness[at] < least {
                (texel, least) = (colours[layer * pixels + at], nearness[at]);
            }
        }
        texel[3] = if is_by_sky[block_of(at)] {
            0
        } else {
            ((least * 255.0 + 0.5) as u8).max(1)
        };
        texel
    };
    (0..pixels).map(farthest).collect()
}
