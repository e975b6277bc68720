//! Runs jobs: from a source's bytes to plain data, with no GPU.
//!
//! A job may be cut short by bytes that have not arrived, and run again. So it announces what it
//! will read before it does much, and takes nothing but damage as final.

use std::sync::Arc;

use farfield_db::codec::DecodedFrame;
use farfield_db::{CellId, Database, ErrorKind};
use farfield_render::streaming::{ChunkData, ImageData, MergedData};
use farfield_scene::{Chunk, ChunkId, Scene, Subset};
use farfield_stream::Cache;
use serde::{Deserialize, Serialize};

use super::impostor::ImpostorData;
use super::set::SetData;
use super::{Collider, Extract, Key, Plan, Record, Spot, Storeys, Thing, Viewpoints};
use crate::{Error, Source};

/// Holds the subsets of the few cells whose parts are being gathered.
const DIVIDED_BYTES: usize = 4 << 20;

/// What a job makes.
#[derive(Serialize, Deserialize)]
pub(super) enum Product {
    Nothing,
    Chunk(ChunkData),
    Image(ImageData),
    Cells(Extract),
    Viewpoints(Viewpoints),
    Record(Record),
    Set(SetData),
    SetPart(MergedData),
    Impostor(Box<ImpostorData>),
    Collider(Collider),
    Spot(Option<Spot>),
    Thing(Option<Thing>),
    Storeys(Storeys),
    Plan(Plan),
    /// Only the native viewer draws these, so they are never sent. A skipped variant must come
    /// last, or the others are written and read under different numbers.
    #[serde(skip)]
    Layers(Vec<Arc<DecodedFrame>>),
}

/// How a job ended. If it made nothing, the last warning says why.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    pub(super) product: Option<Product>,
    pub(super) warnings: Vec<String>,
}

/// What the jobs of one walk share.
pub struct Loader {
    pub(super) source: Source,
    pub(super) decoded: Arc<Cache<ChunkId, Chunk>>,
    pub(super) divided: Cache<CellId, Vec<Vec<Subset>>>,
    texture_limit: u32,
}

/// The damage that a job has stepped over.
#[derive(Default)]
pub(super) struct Damage(Vec<String>);

impl Damage {
    /// `None` in place of what is damaged. Any other failure may pass, and so ends the job.
    pub fn tolerate<T>(&mut self, result: Result<T, impl Into<Error>>) -> Result<Option<T>, Error> {
        let is_damage = |error: &farfield_db::Error| matches!(error.kind(), ErrorKind::Damaged(_));
        let error = match result {
            Ok(value) => return Ok(Some(value)),
            Err(error) => error.into(),
        };
        match &error {
            Error::Database(cause) if is_damage(cause) => {}
            Error::Scene(farfield_scene::Error::Damaged { .. }) => {}
            Error::Scene(farfield_scene::Error::Source(cause))
                if cause.downcast_ref().is_some_and(is_damage) => {}
            _ => return Err(error),
        }
        self.0.push(error.to_string());
        Ok(None)
    }
}

impl Loader {
    /// Chunks that visible sets are gathered from are kept in `decoded`. Images are reduced to
    /// `texture_limit` texels a side.
    pub fn new(source: Source, decoded: Arc<Cache<ChunkId, Chunk>>, texture_limit: u32) -> Self {
        Self {
            source,
            decoded,
            divided: Cache::new(DIVIDED_BYTES),
            texture_limit,
        }
    }

    /// An outcome for each job of a batch.
    pub fn run(&self, batch: &[Key]) -> Vec<Outcome> {
        if let (Some(scene), [Key::Chunk(_), _, ..]) = (&self.source.scene, batch) {
            scene.expect(batch.iter().filter_map(|key| match key {
                Key::Chunk(id) => Some(*id),
                _ => None,
            }));
        }
        let run = |key: &Key| {
            let mut damage = Damage::default();
            let product = self.make(*key, &mut damage);
            let product = product.map_err(|error| damage.0.push(error.to_string()));
            Outcome {
                product: product.ok(),
                warnings: damage.0,
            }
        };
        batch.iter().map(run).collect()
    }

    fn make(&self, key: Key, damage: &mut Damage) -> Result<Product, Error> {
        Ok(match key {
            Key::Chunk(id) => Product::Chunk(ChunkData::new(
                &self.scene()?.chunk(id)?,
                self.scene()?.materials(),
            )),
            Key::Image(id) => {
                Product::Image(ImageData::load(self.scene()?, id, self.texture_limit)?)
            }
            Key::Cells(anchor) => Product::Cells(self.extract(anchor, damage)?),
            Key::Viewpoints => Product::Viewpoints(self.viewpoints(damage)?),
            Key::Record(cell) => Product::Record(self.record(cell)?),
            Key::Set(cell) => Product::Set(self.set(cell, damage)?),
            Key::SetPart(cell, part) => Product::SetPart(self.set_part(cell, part, damage)?),
            Key::Impostor(id, shape) => Product::Impostor(self.impostor(id, shape)?.into()),
            Key::Download(cell) => {
                // A failure comes to light when the frames are decoded.
                let _ = self.database()?.download(&[cell]);
                Product::Nothing
            }
            Key::Layered(id, _) => Product::Layers(id.layers(self.database()?)?),
            Key::Grow(cell) => {
                if let Some(grower) = &self.source.grower {
                    grower.grow(cell, self.database()?)?;
                }
                Product::Nothing
            }
            Key::Collider(place) => Product::Collider(self.collider(place, damage)?),
            Key::Probe(ray) => Product::Spot(self.probe(ray)?),
            Key::Identify(ray) => Product::Thing(self.identify(ray, damage)?),
            Key::Storeys => Product::Storeys(self.storeys(damage)?),
            Key::Plan(height) => Product::Plan(self.plan(height.get(), damage)?),
        })
    }

    pub(super) fn scene(&self) -> Result<&Scene, Error> {
        let lacking = || Error::Invalid("there is no geometry to load".into());
        self.source.scene.as_deref().ok_or_else(lacking)
    }

    pub(super) fn database(&self) -> Result<&Database, Error> {
        let lacking = || Error::Invalid("there is no database to load from".into());
        self.source.database.as_ref().ok_or_else(lacking)
    }
}
