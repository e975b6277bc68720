//! Runs jobs in a Web Worker.

use farfield_stream::Cache;
use farfield_viewer::driver::{Key, Loader};
use wasm_bindgen::prelude::*;

use crate::{MEMORY, Model, decode, encode};

/// Of the memory: for decoded frames in the worker of pictures, and for decoded chunks in that of
/// geometry. The engine leaves at least as much.
const CACHE_SHARE: f64 = 0.25;

/// One worker's loader.
#[wasm_bindgen]
pub struct Worker(Loader);

#[wasm_bindgen]
impl Worker {
    /// Images are reduced to `texture_limit` texels a side.
    #[wasm_bindgen(constructor)]
    pub fn new(model: &Model, texture_limit: u32) -> Self {
        let bytes = (MEMORY as f64 * CACHE_SHARE) as usize;
        model.database.set_cache_bytes(bytes);
        Self(Loader::new(
            model.source.clone(),
            Cache::new(bytes).into(),
            texture_limit,
        ))
    }

    /// From a batch that [`Viewer::take_jobs`](crate::Viewer::take_jobs) gave, to what
    /// [`Viewer::deliver`](crate::Viewer::deliver) takes.
    pub fn run(&self, batch: &[u8]) -> Result<Vec<u8>, JsError> {
        let batch: Vec<Key> = decode(batch)?;
        encode(&Vec::from_iter(batch.iter().zip(self.0.run(&batch))))
    }
}
