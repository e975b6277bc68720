//! Opening a graphics device, and turning its failures into errors.

use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};

use crate::{Error, adapter};

/// A graphics device within wgpu's default limits. Clones share it.
#[derive(Clone, Debug)]
pub struct Gpu {
    adapter: wgpu::Adapter,
    is_gl: bool,
    device: wgpu::Device,
    queue: wgpu::Queue,
    failure: Arc<OnceLock<String>>,
}

impl Gpu {
    /// Opens the best adapter for off-screen work, or the one that `WGPU_ADAPTER_NAME` names,
    /// or the first of `CUDA_VISIBLE_DEVICES`.
    pub fn new() -> Result<Self, Error> {
        let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        pollster::block_on(Self::open(&wgpu::Instance::new(descriptor), None))
    }

    /// Opens the best adapter that can present to a window's `surface`.
    pub fn for_surface(
        instance: &wgpu::Instance,
        surface: &wgpu::Surface<'_>,
    ) -> Result<Self, Error> {
        pollster::block_on(Self::open(instance, Some(surface)))
    }

    /// For a browser, which cannot wait.
    #[doc(hidden)]
    pub async fn open(
        instance: &wgpu::Instance,
        surface: Option<&wgpu::Surface<'_>>,
    ) -> Result<Self, Error> {
        let adapter = adapter::choose(instance, surface).await?;
        let required_limits = match adapter.get_info().backend {
            wgpu::Backend::Gl => {
                wgpu::Limits::downlevel_webgl2_defaults().using_resolution(adapter.limits())
            }
            _ => wgpu::Limits::default(),
        };
        let descriptor = wgpu::DeviceDescriptor {
            required_limits,
            required_features: adapter.features() & wgpu::Features::CLIP_DISTANCES,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = adapter
            .request_device(&descriptor)
            .await
            .map_err(Error::driver)?;

        // Left alone, wgpu panics on these. The first is the cause of any that follow.
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |_, cause| {
            drop(on_loss.set(format!("device lost: {cause}")))
        });
        Ok(Self {
            is_gl: adapter.get_info().backend == wgpu::Backend::Gl,
            adapter,
            device,
            queue,
            failure,
        })
    }

    /// The adapter.
    pub fn adapter(&self) -> &wgpu::Adapter {
        &self.adapter
    }

    /// The device.
    pub fn device(&self) -> &wgpu::Device {
        &self.device
    }

    /// The queue.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.queue
    }

    /// The adapter's name, such as "llvmpipe (LLVM 15.0.6, 256 bits)".
    pub fn name(&self) -> String {
        self.adapter.get_info().name
    }

    /// Whether the CPU does the drawing.
    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// Whether it is Mesa's software driver, whose rasteriser's precision is known.
    pub(crate) fn is_llvmpipe(&self) -> bool {
        self.name().starts_with("llvmpipe")
    }

    /// Whether it is WebGL, which lacks some of WebGPU.
    #[doc(hidden)]
    pub fn is_gl(&self) -> bool {
        self.is_gl
    }

    /// A buffer of `contents`. If memory has run out, [`check`](Self::check) says so, where one
    /// that is mapped at creation would panic.
    #[doc(hidden)]
    pub fn buffer(&self, usage: wgpu::BufferUsages, contents: &[u8]) -> wgpu::Buffer {
        const WORD: usize = wgpu::COPY_BUFFER_ALIGNMENT as usize;
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: contents.len().next_multiple_of(WORD) as u64,
            usage: usage | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let (words, rest) = contents.as_chunks::<WORD>();
        self.queue.write_buffer(&buffer, 0, words.as_flattened());
        if !rest.is_empty() {
            let mut last = [0; WORD];
            last[..rest.len()].copy_from_slice(rest);
            self.queue
                .write_buffer(&buffer, size_of_val(words) as u64, &last);
        }
        buffer
    }

    /// Waits for all submitted work, then does as [`check`](Self::check).
    pub fn wait(&self) -> Result<(), Error> {
        let waited = self.device.poll(wgpu::PollType::wait_indefinitely());
        self.check()?;
        waited.map(drop).map_err(Error::driver)
    }

    /// Fails if any call on this device has failed. wgpu reports such failures nowhere else.
    pub fn check(&self) -> Result<(), Error> {
        self.failure
            .get()
            .map_or(Ok(()), |cause| Err(Error::driver(cause)))
    }

    /// Records commands and submits them, without waiting.
    pub fn submit(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }
}

/// Environment variables that Mesa's drivers should load with, and that the user has not set.
///
/// They hold the software driver to `threads`, and keep a machine with no desktop session from
/// printing a false error. Mesa has no other control. A library cannot safely change its
/// process's environment, so that is left to the program.
pub fn driver_environment(threads: Option<NonZeroUsize>) -> Vec<(&'static str, String)> {
    let is_set = |name: &str| std::env::var_os(name).is_some();
    // It counts rasteriser threads; with none, the thread that runs the queue rasterises too.
    let rasterisers = threads.map(|threads| if threads.get() == 1 { 0 } else { threads.get() });
    // The layer that orders GPUs asks Wayland which one is in use.
    let needs_layer = ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"]
        .into_iter()
        .any(is_set);
    let wanted = [
        rasterisers.map(|count| ("LP_NUM_THREADS", count.to_string())),
        (cfg!(target_os = "linux") && !needs_layer).then(|| ("NODEVICE_SELECT", "1".into())),
    ];
    wanted
        .into_iter()
        .flatten()
        .filter(|(name, _)| !is_set(name))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_that_cannot_be_made_is_an_error() {
        let gpu = Gpu::new().unwrap();
        let too_large = vec![0; gpu.device().limits().max_buffer_size as usize + 1];
        gpu.buffer(wgpu::BufferUsages::VERTEX, &too_large);
        assert!(matches!(gpu.check(), Err(Error::Driver(_))));
    }
}
