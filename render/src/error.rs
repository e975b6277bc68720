//! What can go wrong.

/// Why something could not be rendered. Each message is complete by itself.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No graphics driver was found.
    #[error(
        "no graphics adapter found; install your GPU's Vulkan driver, or Mesa's software one \
         (on Debian or Ubuntu: sudo apt-get install mesa-vulkan-drivers libvulkan1)"
    )]
    NoAdapter,
    /// The driver refused or failed some work, for instance for lack of memory.
    #[error("the graphics driver failed: {0}")]
    Driver(String),
    /// A picture is empty, or larger than the device can draw.
    #[error("cannot render {width}x{height} pixels; each side must be from 1 to {limit}")]
    Size {
        /// The columns asked for.
        width: u32,
        /// The rows asked for.
        height: u32,
        /// The longest side possible.
        limit: u32,
    },
    /// A chunk or an image could not be read.
    #[error(transparent)]
    Scene(#[from] farfield_scene::Error),
}

impl Error {
    pub(crate) fn driver(cause: impl std::fmt::Display) -> Self {
        let text = cause.to_string();
        Self::Driver(text.split_whitespace().collect::<Vec<_>>().join(" "))
    }
}
