//! `farfield adapter`: whether this machine can render, and with what.

use farfield::render::Gpu;

use super::Outcome;

pub fn run() -> Outcome {
    let gpu = Gpu::new()?;
    out!(
        "{}{}",
        gpu.name(),
        if gpu.is_software() {
            ", in software"
        } else {
            ""
        }
    );
    Ok(())
}
