//! The textures that a pass draws into.

use crate::srgb;

/// The format of every depth buffer. Clear it to 0, and compare with `Greater`.
pub const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// The sRGB colour seen where there is no surface.
pub const BACKGROUND: [u8; 3] = [178, 202, 228];

/// What a render pass starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// [`BACKGROUND`], and no depth.
    Background,
    /// Transparent black, and no depth. What is then drawn has premultiplied alpha.
    Transparent,
    /// The colour that is there, and no depth.
    KeepColour,
    /// The colour and depth that are there.
    Keep,
}

/// A colour and a depth texture of one size: a window's, or an [`Offscreen`](crate::Offscreen)'s.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    /// It holds sRGB values, whether or not its format says so.
    pub colour: &'a wgpu::TextureView,
    /// Of [`DEPTH_FORMAT`].
    pub depth: &'a wgpu::TextureView,
}

impl Target<'_> {
    /// Begins a render pass into these textures.
    pub fn begin<'e>(
        &self,
        encoder: &'e mut wgpu::CommandEncoder,
        start: Start,
    ) -> wgpu::RenderPass<'e> {
        let colour = match start {
            Start::Background => wgpu::LoadOp::Clear(self.background()),
            Start::Transparent => wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT),
            Start::KeepColour | Start::Keep => wgpu::LoadOp::Load,
        };
        let depth = if start == Start::Keep {
            wgpu::LoadOp::Load
        } else {
            wgpu::LoadOp::Clear(0.0)
        };
        let store = wgpu::StoreOp::Store;
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: self.colour,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations {
                    load: colour,
                    store,
                },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: self.depth,
                depth_ops: Some(wgpu::Operations { load: depth, store }),
                stencil_ops: None,
            }),
            ..Default::default()
        })
    }

    fn background(&self) -> wgpu::Color {
        let encoded = BACKGROUND.map(|code| f64::from(code) / 255.0);
        let [r, g, b] = if self.colour.texture().format().is_srgb() {
            encoded.map(srgb::decode)
        } else {
            encoded
        };
        wgpu::Color { r, g, b, a: 1.0 }
    }
}
