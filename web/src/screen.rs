//! A canvas, drawn into by WebGPU or WebGL2.

use farfield_render::{DEPTH_FORMAT, Gpu, Offscreen, Target, describe};
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;
use wgpu::CurrentSurfaceTexture;

/// A device and its surface. After any error, the page makes another on a new canvas.
#[wasm_bindgen]
pub struct Screen {
    pub(crate) gpu: Gpu,
    surface: wgpu::Surface<'static>,
    /// It has the size that the surface was configured with.
    depth: Option<wgpu::TextureView>,
}

#[cfg(target_family = "wasm")]
fn surface_target(canvas: HtmlCanvasElement) -> Option<wgpu::SurfaceTarget<'static>> {
    Some(wgpu::SurfaceTarget::Canvas(canvas))
}

/// The crate builds for other machines only to be linted.
#[cfg(not(target_family = "wasm"))]
fn surface_target(_: HtmlCanvasElement) -> Option<wgpu::SurfaceTarget<'static>> {
    None
}

#[wasm_bindgen]
impl Screen {
    /// `backend` is `webgpu` or `webgl2`.
    pub async fn open(canvas: HtmlCanvasElement, backend: String) -> Result<Screen, JsError> {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.backends = match backend.as_str() {
            "webgpu" => wgpu::Backends::BROWSER_WEBGPU,
            _ => wgpu::Backends::GL,
        };
        let instance = wgpu::Instance::new(descriptor);
        let target = surface_target(canvas).ok_or_else(|| JsError::new("this is no browser"))?;
        let surface = instance.create_surface(target)?;
        Ok(Self {
            gpu: Gpu::open(&instance, Some(&surface)).await?,
            surface,
            depth: None,
        })
    }

    /// The longest side of a texture, and so of the picture.
    #[wasm_bindgen(js_name = textureLimit)]
    pub fn texture_limit(&self) -> u32 {
        self.gpu.device().limits().max_texture_dimension_2d
    }
}

impl Screen {
    /// Has `draw` submit a picture of `size`, and shows it. `None` if the canvas takes none now.
    pub(crate) fn show<T>(
        &mut self,
        size: [u32; 2],
        draw: impl FnOnce(Target<'_>) -> Result<T, JsError>,
    ) -> Result<Option<T>, JsError> {
        let fits =
            |depth: &wgpu::TextureView| [depth.texture().width(), depth.texture().height()] == size;
        let depth = self
            .depth
            .take()
            .filter(fits)
            .unwrap_or_else(|| self.configure(size));
        let depth = self.depth.insert(depth);
        let texture = match self.surface.get_current_texture() {
            CurrentSurfaceTexture::Success(texture)
            | CurrentSurfaceTexture::Suboptimal(texture) => texture,
            CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => return Ok(None),
            _ => return Err(JsError::new("the graphics context was lost")),
        };
        let colour = &texture.texture.create_view(&Default::default());
        let drawn = draw(Target { colour, depth })?;
        self.gpu.queue().present(texture);
        Ok(Some(drawn))
    }

    /// Gives the surface a size, and makes a depth buffer for it.
    fn configure(&self, size @ [width, height]: [u32; 2]) -> wgpu::TextureView {
        let config = wgpu::SurfaceConfiguration {
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            // Every browser takes it, so frames are drawn with no copy.
            format: Offscreen::FORMAT,
            color_space: Default::default(),
            width,
            height,
            present_mode: wgpu::PresentMode::Fifo,
            desired_maximum_frame_latency: 2,
            alpha_mode: wgpu::CompositeAlphaMode::Opaque,
            view_formats: Vec::new(),
        };
        self.surface.configure(self.gpu.device(), &config);
        let depth = self.gpu.device().create_texture(&wgpu::TextureDescriptor {
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
            ..describe::texture("depth", size, DEPTH_FORMAT)
        });
        depth.create_view(&Default::default())
    }
}
