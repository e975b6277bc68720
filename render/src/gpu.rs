//! Opening a graphics device, and turning its failures into errors.

use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};

use crate::Error;

/// A graphics device within wgpu's default limits. Clones share it.
#[derive(Clone, Debug)]
pub struct Gpu {
    adapter: wgpu::Adapter,
    device: wgpu::Device,
    queue: wgpu::Queue,
    failure: Arc<OnceLock<String>>,
}

impl Gpu {
    /// Opens the best adapter for off-screen work, or the one that `WGPU_ADAPTER_NAME` names.
    pub fn new() -> Result<Self, Error> {
        let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        Self::open(&wgpu::Instance::new(descriptor), None)
    }

    /// Opens the best adapter that can present to a window's `surface`.
    pub fn for_surface(
        instance: &wgpu::Instance,
        surface: &wgpu::Surface<'_>,
    ) -> Result<Self, Error> {
        Self::open(instance, Some(surface))
    }

    fn open(instance: &wgpu::Instance, surface: Option<&wgpu::Surface<'_>>) -> Result<Self, Error> {
        let adapter = pollster::block_on(choose_adapter(instance, surface))?;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features() & wgpu::Features::CLIP_DISTANCES,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(adapter.request_device(&descriptor)).map_err(Error::driver)?;

        // Left alone, wgpu panics on these. The first is the cause of any that follow.
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |_, cause| {
            drop(on_loss.set(format!("device lost: {cause}")))
        });
        Ok(Self {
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

async fn choose_adapter(
    instance: &wgpu::Instance,
    surface: Option<&wgpu::Surface<'_>>,
) -> Result<wgpu::Adapter, Error> {
    if let Ok(name) = std::env::var("WGPU_ADAPTER_NAME") {
        let wanted = name.to_lowercase();
        let adapters = instance.enumerate_adapters(wgpu::Backends::all()).await;
        let named = adapters
            .into_iter()
            .find(|adapter| adapter.get_info().name.to_lowercase().contains(&wanted));
        return named
            .ok_or_else(|| Error::Driver(format!("no adapter matches WGPU_ADAPTER_NAME={name}")));
    }
    let options = wgpu::RequestAdapterOptions {
        power_preference: wgpu::PowerPreference::HighPerformance,
        compatible_surface: surface,
        ..Default::default()
    };
    instance
        .request_adapter(&options)
        .await
        .map_err(|_| Error::NoAdapter)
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
