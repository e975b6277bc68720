//! From a job's plain data to an asset that is ready to draw.

use std::any::Any;
use std::sync::Arc;

use farfield_render::streaming::{GpuChunk, GpuImage};
use farfield_render::{Gpu, MergedMesh};

use super::loader::Product;
use super::store::Asset;
use super::{Binder, Impostor, Key, Outcome, Set};
use crate::{Error, Source, WarpImage};

/// What any asset is taken to hold besides its contents, so that the smallest cannot pile up.
const ENTRY_BYTES: usize = 256;

/// The end of a job, for [`Assets::deliver`](super::Assets::deliver).
pub struct Delivery {
    /// With the memory that it holds.
    pub(super) asset: Option<(Asset, usize)>,
    pub(super) warnings: Vec<String>,
}

impl Delivery {
    pub(crate) fn of_chunk(chunk: Arc<GpuChunk>) -> Self {
        let bytes = chunk.bytes();
        Self {
            asset: Some((chunk, bytes)),
            warnings: Vec::new(),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.asset.as_ref().map_or(0, |(_, bytes)| *bytes)
    }
}

/// It works on any thread, and submits nothing: that would be an error while the thread that draws
/// configures a surface.
#[derive(Clone)]
pub struct Uploader {
    gpu: Gpu,
    source: Source,
    pub(crate) binder: Binder,
}

fn weighed<T: Any + Send + Sync>(value: T, bytes: impl Fn(&T) -> usize) -> (Asset, usize) {
    let bytes = ENTRY_BYTES + bytes(&value);
    (Arc::new(value), bytes)
}

impl Uploader {
    pub(crate) fn new(gpu: &Gpu, source: &Source) -> Self {
        Self {
            gpu: gpu.clone(),
            source: source.clone(),
            binder: Binder::new(gpu),
        }
    }

    pub fn upload(&self, key: Key, outcome: Outcome) -> Delivery {
        let mut warnings = outcome.warnings;
        let asset = outcome.product.and_then(|product| {
            let asset = self.asset(key, product);
            asset.map_err(|error| warnings.push(error.to_string())).ok()
        });
        Delivery { asset, warnings }
    }

    fn asset(&self, key: Key, product: Product) -> Result<(Asset, usize), Error> {
        let (gpu, source) = (&self.gpu, &self.source);
        let misfit = || Error::Invalid("a worker's reply does not fit its job".into());
        let scene = || source.scene.as_deref().ok_or_else(misfit);
        Ok(match (key, product) {
            (_, Product::Nothing) => weighed((), |_| 0),
            (_, Product::Chunk(data)) => weighed(GpuChunk::new(gpu, data), GpuChunk::bytes),
            (Key::Image(id), Product::Image(data)) => {
                weighed(GpuImage::new(gpu, scene()?, id, &data), GpuImage::bytes)
            }
            (_, Product::Cells(extract)) => weighed(extract, |it| 32 * it.cells.len()),
            (_, Product::Viewpoints(all)) => weighed(all, |it| 2 * size_of_val(&*it.0)),
            (_, Product::Record(record)) => weighed(record, |it| size_of_val(&*it.pictures)),
            (_, Product::Set(data)) => weighed(Set::new(data, scene()?), Set::bytes),
            (_, Product::SetPart(data)) => {
                weighed(MergedMesh::upload(gpu, data), MergedMesh::bytes)
            }
            (_, Product::Impostor(data)) => {
                weighed(Impostor::new(&self.binder, *data)?, |it| it.bytes)
            }
            (Key::Layered(_, near), Product::Layers(layers)) => {
                let baseline = source
                    .database
                    .as_ref()
                    .ok_or_else(misfit)?
                    .summary()
                    .baseline;
                weighed(
                    WarpImage::new(gpu, &layers, near.get(), baseline)?,
                    WarpImage::bytes,
                )
            }
            (_, Product::Collider(collider)) => weighed(collider, |it| size_of_val(&*it.triangles)),
            (_, Product::Spot(spot)) => weighed(spot, |_| 0),
            (_, Product::Thing(thing)) => weighed(thing, |_| 0),
            (_, Product::Storeys(storeys)) => weighed(storeys, |_| 0),
            (_, Product::Plan(plan)) => weighed(plan, |it| it.size[0] * it.size[1]),
            (_, Product::Image(_) | Product::Layers(_)) => return Err(misfit()),
        })
    }
}
