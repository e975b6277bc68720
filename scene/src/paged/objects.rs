//! The blobs that say what things are. Nothing reads them until it is asked.

use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec_with_limit};
use serde::{Serialize, de::DeserializeOwned};

use super::skeleton::NONE;
use crate::error::fault;
use crate::{Error, Hit, Object, ObjectId, Scene};

/// A click fetches one page.
pub(crate) const PAGE_OBJECTS: u32 = 512;
const DEFLATE_LEVEL: u8 = 9;
const MOST_BYTES: usize = 128 << 20;

fn config() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<MOST_BYTES>()
}

fn pack(value: &impl Serialize) -> Vec<u8> {
    let bytes =
        bincode::serde::encode_to_vec(value, config()).expect("plain data encodes to memory");
    compress_to_vec(&bytes, DEFLATE_LEVEL)
}

/// The pages of objects and, if there are any, the table of each instance's object.
pub(crate) fn blobs(objects: &[Object], of_instances: &[u32]) -> Vec<Vec<u8>> {
    let pages = objects
        .chunks(PAGE_OBJECTS as usize)
        .map(|page| pack(&page));
    // Neighbours are often numbered alike.
    let before = std::iter::once(&0).chain(of_instances);
    let steps = Vec::from_iter(
        of_instances
            .iter()
            .zip(before)
            .map(|(own, before)| own.wrapping_sub(*before) as i32),
    );
    pages
        .chain((!objects.is_empty()).then(|| pack(&steps)))
        .collect()
}

impl Scene {
    /// How many objects have names. A scene of the first format has none.
    pub fn object_count(&self) -> u32 {
        self.skeleton.object_count
    }

    /// Reads them all.
    pub fn objects(&self) -> Result<Vec<Object>, Error> {
        let pages = 0..self.object_count().div_ceil(PAGE_OBJECTS);
        let pages = pages.map(|page| self.unpack::<Vec<Object>>(page));
        Ok(pages.collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// Reads one.
    pub fn object(&self, id: ObjectId) -> Result<Option<Object>, Error> {
        if id.0 >= self.object_count() {
            return Ok(None);
        }
        let page: Vec<Object> = self.unpack(id.0 / PAGE_OBJECTS)?;
        Ok(page.into_iter().nth((id.0 % PAGE_OBJECTS) as usize))
    }

    /// The object that a ray has met, if that has a name.
    pub fn object_at(&self, hit: &Hit) -> Result<Option<ObjectId>, Error> {
        let number = match hit.instance {
            Some(instance) if self.object_count() > 0 => {
                let steps: Vec<i32> = self.unpack(self.object_count().div_ceil(PAGE_OBJECTS))?;
                let steps = steps.get(..=instance.0 as usize);
                steps.map_or(NONE, |steps| {
                    steps
                        .iter()
                        .fold(0_i32, |sum, step| sum.wrapping_add(*step)) as u32
                })
            }
            _ => hit.object,
        };
        Ok((number < self.object_count()).then_some(ObjectId(number)))
    }

    fn unpack<T: DeserializeOwned>(&self, number: u32) -> Result<T, Error> {
        let blob = self.skeleton.first_object_blob() + number;
        let bytes = decompress_to_vec_with_limit(&self.blob(blob)?, MOST_BYTES).ok();
        let value =
            bytes.and_then(|bytes| bincode::serde::decode_from_slice(&bytes, config()).ok());
        Ok(value
            .ok_or_else(|| fault!("its names do not decode").in_blob(blob))?
            .0)
    }
}
