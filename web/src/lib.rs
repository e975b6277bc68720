//! The viewer in a browser: the same engine and navigation as the window's, driven by the page in
//! `page/`. The page does all fetching and waiting. Its main thread has a [`Viewer`], and each of
//! its Web Workers a [`Worker`].

mod file;
mod screen;
mod viewer;
mod worker;

use serde::{Serialize, de::DeserializeOwned};
use wasm_bindgen::prelude::*;

pub use file::{File, Model};
pub use screen::Screen;
pub use viewer::{PlanState, Viewer};
pub use worker::Worker;

/// What all caches share, on the GPU and off it. A phone gives a page little more.
const MEMORY: usize = 180_000_000;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console, js_name = error)]
    fn log_error(message: &str);
}

/// A panic ends in a bare trap, so its message is logged first.
#[wasm_bindgen(start)]
fn start() {
    std::panic::set_hook(Box::new(|panic| log_error(&panic.to_string())));
}

/// The bytes that carry a job or its outcome between threads.
fn encode(value: &impl Serialize) -> Result<Vec<u8>, JsError> {
    Ok(bincode::serde::encode_to_vec(
        value,
        bincode::config::legacy(),
    )?)
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, JsError> {
    Ok(bincode::serde::decode_from_slice(bytes, bincode::config::legacy())?.0)
}
