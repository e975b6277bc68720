//! A database whose bytes the page fetches.

use farfield_db::{Database, OpenOptions, PartialFile};
use farfield_viewer::{Source, Viewpoint};
use glam::DVec3;
use wasm_bindgen::prelude::*;

/// For each thread. Several times what one view reads.
const CACHED_BYTES: u64 = 24 << 20;
/// A quarter of what WebAssembly can address.
const DECODE_LIMIT: u64 = 1 << 30;

/// The bytes that have arrived. After any call that reads them, the page asks
/// [`take_requests`](Self::take_requests) whether to fetch more and call again.
#[wasm_bindgen]
pub struct File(PartialFile);

/// An open database, with its geometry.
#[wasm_bindgen]
pub struct Model {
    pub(crate) source: Source,
    pub(crate) database: Database,
}

#[wasm_bindgen]
impl File {
    /// `first` is the first 16 KiB of a file of `len`, if that is known.
    #[wasm_bindgen(constructor)]
    pub fn new(first: &[u8], len: Option<f64>) -> Self {
        Self(PartialFile::new(first, len.map(|len| len as u64)))
    }

    /// Nothing if the last call had its bytes. Else the start and end of each range to fetch, less
    /// those that are on their way.
    #[wasm_bindgen(js_name = takeRequests)]
    pub fn take_requests(&self) -> Option<Vec<f64>> {
        let requests = self.0.take_requests()?.into_iter();
        Some(
            requests
                .flat_map(|range| [range.start as f64, range.end as f64])
                .collect(),
        )
    }

    /// Takes in a range that has been fetched.
    pub fn deliver(&self, start: f64, bytes: &[u8]) {
        self.0.deliver(start as u64, bytes);
    }

    /// To be called as a job ends.
    pub fn trim(&self) {
        self.0.trim(CACHED_BYTES);
    }

    /// Opens it. Messages call it `name`.
    pub fn open(&self, name: &str) -> Result<Model, JsError> {
        let mut options = OpenOptions::default();
        options.decode_limit = DECODE_LIMIT;
        let database = Database::open_partial(name, &self.0, &options)?;
        let source = Source::open(database.clone())?;
        Ok(Model { source, database })
    }
}

#[wasm_bindgen]
impl Model {
    /// An eye and a target with something to look at. Finding them reads geometry.
    #[wasm_bindgen(js_name = startView)]
    pub fn start_view(&self) -> Result<Vec<f64>, JsError> {
        Ok(numbers_of(&self.source.start_view()?))
    }

    /// In degrees.
    #[wasm_bindgen(js_name = defaultFov)]
    pub fn default_fov(&self) -> f64 {
        self.source.default_fov()
    }
}

pub(crate) fn numbers_of(view: &Viewpoint) -> Vec<f64> {
    [view.eye.to_array(), view.target.to_array()].concat()
}

pub(crate) fn viewpoint_of(numbers: &[f64]) -> Result<Viewpoint, JsError> {
    match numbers.as_chunks() {
        (&[eye, target], [])
            if (DVec3::from(target) - DVec3::from(eye))
                .try_normalize()
                .is_some() =>
        {
            Ok(Viewpoint::new(eye.into(), target.into()))
        }
        _ => Err(JsError::new("a view needs an eye and a target that differ")),
    }
}
