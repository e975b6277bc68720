//! The codec from outside: what it promises for any input, and what it achieves on a small scene.

mod bad_input;
mod fidelity;
mod kernels;
mod round_trip;
mod support;
