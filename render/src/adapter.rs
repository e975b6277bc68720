//! Choosing among a machine's graphics adapters.

use std::{env, fs};

use crate::Error;

/// The one that `WGPU_ADAPTER_NAME` names; else, for off-screen work, the one that a job scheduler
/// has given this process; else the strongest.
pub(crate) async fn choose(
    instance: &wgpu::Instance,
    surface: Option<&wgpu::Surface<'_>>,
) -> Result<wgpu::Adapter, Error> {
    if let Ok(name) = env::var("WGPU_ADAPTER_NAME") {
        let wanted = name.to_lowercase();
        let adapters = instance.enumerate_adapters(wgpu::Backends::all()).await;
        let named = adapters
            .into_iter()
            .find(|adapter| adapter.get_info().name.to_lowercase().contains(&wanted));
        return named
            .ok_or_else(|| Error::Driver(format!("no adapter matches WGPU_ADAPTER_NAME={name}")));
    }
    let variables = ["CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES"];
    let visible = variables.into_iter().find_map(|name| env::var(name).ok());
    if let Some(visible) = visible.filter(|_| surface.is_none()) {
        let mut adapters = instance.enumerate_adapters(wgpu::Backends::VULKAN).await;
        adapters.retain(|it| it.get_info().device_type == wgpu::DeviceType::DiscreteGpu);
        let buses = Vec::from_iter(adapters.iter().map(|it| it.get_info().device_pci_bus_id));
        if let Some(index) = allotted(&visible, &buses, nvidia_information) {
            return Ok(adapters.swap_remove(index));
        }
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

/// Which of the GPUs at these PCI addresses comes first in a list of `visible` devices, which
/// Vulkan itself ignores. Slurm numbers them in the order of their addresses. An entry may instead
/// be the start of a UUID, which is in a GPU's `information`.
fn allotted(
    visible: &str,
    buses: &[String],
    information: impl Fn(&str) -> Option<String>,
) -> Option<usize> {
    let first = visible.split(',').next()?.trim();
    let mut order = Vec::from_iter(0..buses.len());
    order.sort_by_key(|index| buses[*index].to_lowercase());
    if first.starts_with("GPU-") {
        let has_uuid =
            |index: &usize| information(&buses[*index]).is_some_and(|it| it.contains(first));
        return order.into_iter().find(has_uuid);
    }
    order.get(first.parse::<usize>().ok()?).copied()
}

fn nvidia_information(bus: &str) -> Option<String> {
    let bus = bus.to_lowercase();
    fs::read_to_string(format!("/proc/driver/nvidia/gpus/{bus}/information")).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_on_one_node_take_the_gpus_that_they_were_given() {
        let buses = ["0000:c1:00.0", "0000:07:00.0", "0000:4E:00.0"].map(String::from);
        let information = |bus: &str| Some(format!("GPU UUID: \t GPU-{}-99\n", &bus[5..7]));
        let lists = ["0", "1", " 2,0", "GPU-c1", "3", "", "NoDevFiles", "GPU-ff"];
        assert_eq!(
            lists.map(|visible| allotted(visible, &buses, information)),
            [Some(1), Some(2), Some(0), Some(0), None, None, None, None]
        );
    }
}
