//! The window's surface. Frames are drawn off-screen just as in playback, and then shown here.

use std::sync::Arc;
use std::time::Duration;

use farfield_render::{Gpu, Offscreen};
use wgpu::CurrentSurfaceTexture;
use winit::dpi::Size;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::window_error;
use crate::Error;

/// How soon a picture is offered again to a surface that has refused it.
const RETRY: Duration = Duration::from_millis(100);

/// What must be done for a surface that has given no texture, before it is asked again.
#[derive(Debug, PartialEq)]
enum Remedy {
    /// The window is hidden or busy. On Metal it is so for its first frame, and no event follows.
    Pause,
    Configure,
    Recreate,
}

fn acquired(current: CurrentSurfaceTexture) -> Result<wgpu::SurfaceTexture, Remedy> {
    match current {
        CurrentSurfaceTexture::Success(texture) | CurrentSurfaceTexture::Suboptimal(texture) => {
            Ok(texture)
        }
        CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => Err(Remedy::Pause),
        CurrentSurfaceTexture::Lost => Err(Remedy::Recreate),
        _ => Err(Remedy::Configure),
    }
}

pub(super) struct Screen {
    /// The last frame, without the overlay.
    pub picture: Offscreen,
    pub gpu: Gpu,
    /// The surface's format less any sRGB suffix, as pictures are encoded already.
    pub format: wgpu::TextureFormat,
    blitter: wgpu::util::TextureBlitter,
    config: wgpu::SurfaceConfiguration,
    surface: wgpu::Surface<'static>,
    instance: wgpu::Instance,
    pub window: Arc<Window>,
}

impl Screen {
    pub fn open(event_loop: &ActiveEventLoop, size: Size) -> Result<Self, Error> {
        let attributes = Window::default_attributes()
            .with_title("farfield")
            .with_inner_size(size);
        let window = Arc::new(event_loop.create_window(attributes).map_err(window_error)?);
        let size = size.to_physical::<u32>(window.scale_factor());
        let size = [size.width, size.height];
        let display = Box::new(event_loop.owned_display_handle());
        let instance = wgpu::Instance::new(
            wgpu::InstanceDescriptor::new_with_display_handle_from_env(display),
        );
        let surface = instance.create_surface(window.clone()).map_err(|error| {
            // With no driver at all there is no surface either, and the other message says more.
            Gpu::new()
                .err()
                .map_or_else(|| window_error(error), Error::from)
        })?;
        let gpu = Gpu::for_surface(&instance, &surface)?;
        let picture = Offscreen::new(&gpu, size)?;

        let config = surface.get_default_config(gpu.adapter(), size[0], size[1]);
        let mut config = config.ok_or_else(|| window_error("the driver cannot present to it"))?;
        let offered = surface.get_capabilities(gpu.adapter()).formats;
        let plain = [
            wgpu::TextureFormat::Bgra8Unorm,
            wgpu::TextureFormat::Rgba8Unorm,
        ];
        config.format = plain
            .into_iter()
            .find(|format| offered.contains(format))
            .unwrap_or(config.format);
        let format = config.format.remove_srgb_suffix();
        config.view_formats = Vec::from_iter((format != config.format).then_some(format));
        config.present_mode = wgpu::PresentMode::AutoVsync;

        let blitter = wgpu::util::TextureBlitter::new(gpu.device(), format);
        let mut screen = Self {
            picture,
            gpu,
            format,
            blitter,
            config,
            surface,
            instance,
            window,
        };
        screen.fit_surface()?;
        Ok(screen)
    }

    /// Gives the picture the window's size.
    pub fn fit_picture(&mut self) -> Result<(), Error> {
        if self.picture.size() != self.size() {
            self.picture = Offscreen::new(&self.gpu, self.size())?;
        }
        Ok(())
    }

    /// Shows the picture, with what `overlay` draws on top. If the surface refuses it, says how
    /// soon to try again.
    pub fn present(
        &mut self,
        overlay: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::TextureView),
    ) -> Result<Option<Duration>, Error> {
        if [self.config.width, self.config.height] != self.size() {
            self.fit_surface()?;
        }
        let texture = match acquired(self.surface.get_current_texture()) {
            Ok(texture) => texture,
            Err(remedy) => return self.remedy(remedy).map(Some),
        };
        let view = texture.texture.create_view(&wgpu::TextureViewDescriptor {
            format: Some(self.format),
            ..Default::default()
        });
        self.gpu.submit(|encoder| {
            self.blitter.copy(
                self.gpu.device(),
                encoder,
                self.picture.target().colour,
                &view,
            );
            overlay(encoder, &view);
        });
        self.window.pre_present_notify();
        self.gpu.queue().present(texture);
        self.gpu.check()?;
        Ok(None)
    }

    fn remedy(&mut self, remedy: Remedy) -> Result<Duration, Error> {
        match remedy {
            Remedy::Pause => return Ok(RETRY),
            Remedy::Configure => {}
            Remedy::Recreate => {
                self.surface =
                    (self.instance.create_surface(self.window.clone())).map_err(window_error)?;
            }
        }
        self.fit_surface().map(|()| Duration::ZERO)
    }

    fn size(&self) -> [u32; 2] {
        let limit = self.gpu.device().limits().max_texture_dimension_2d;
        <[u32; 2]>::from(self.window.inner_size()).map(|side| side.clamp(1, limit))
    }

    fn fit_surface(&mut self) -> Result<(), Error> {
        [self.config.width, self.config.height] = self.size();
        self.surface.configure(self.gpu.device(), &self.config);
        Ok(self.gpu.check()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_refusal_has_a_remedy() {
        use CurrentSurfaceTexture::*;
        assert_eq!(
            [Occluded, Timeout, Outdated, Lost].map(|current| acquired(current).err().unwrap()),
            [
                Remedy::Pause,
                Remedy::Pause,
                Remedy::Configure,
                Remedy::Recreate
            ]
        );
    }
}
