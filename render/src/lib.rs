//! The wgpu geometry pass that farfield bakes and walks with.
