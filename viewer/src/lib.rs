//! The farfield viewer: walk methods, a window and headless playback.
