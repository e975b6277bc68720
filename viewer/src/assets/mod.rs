//! What a walk streams: a [`Key`] names each thing, a [`Loader`] makes it as plain data on any
//! worker, an [`Uploader`] readies that for drawing, and [`Assets`] keeps it.

mod collider;
mod crop;
mod impostor;
mod index;
mod loader;
mod plan;
mod probe;
mod set;
mod store;
mod upload;

use farfield_db::{CellId, FrameId};
use farfield_scene::{ChunkId, ImageId};
use farfield_stream::Job;
use serde::{Deserialize, Serialize};

pub(crate) use collider::Collider;
pub(crate) use impostor::{Binder, Impostor, Shape, Surface};
pub(crate) use index::{Anchor, Extract, Record, Station, Viewpoints, cell_size};
pub use loader::{Loader, Outcome};
pub(crate) use plan::height_at;
pub use plan::{Plan, Storeys};
pub(crate) use probe::{Ray, Spot, Thing};
pub(crate) use set::Set;
pub use store::Assets;
pub use upload::{Delivery, Uploader};

/// The name of an asset, and of the job that makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Key {
    Chunk(ChunkId),
    Image(ImageId),
    /// The cells of a lattice around a point.
    Cells(Anchor),
    /// All the viewpoints of a database that has no lattice.
    Viewpoints,
    Record(CellId),
    /// How a cell's visible set is divided.
    Set(CellId),
    SetPart(CellId, u8),
    Impostor(FrameId, Shape),
    /// A cell's frames, fetched but not decoded.
    Download(CellId),
    /// A layered depth image, and the distance to its quadrilateral.
    Layered(farfield_ldi::ImageId, Exact),
    /// A cell, baked and appended.
    Grow(CellId),
    /// The triangles around a place, for a body to meet.
    Collider([i32; 3]),
    /// Where a ray meets the model.
    Probe(Ray),
    /// The same, and what that object is called.
    Identify(Ray),
    Storeys,
    /// The floor plan at a height.
    Plan(Exact),
}

/// Sorts of job that must not hold one another up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lane {
    Index,
    Geometry,
    /// Questions about the geometry.
    Query,
    Pictures,
    Download,
    Grow,
}

impl Lane {
    pub const ALL: [Self; 6] = [
        Self::Index,
        Self::Geometry,
        Self::Query,
        Self::Pictures,
        Self::Download,
        Self::Grow,
    ];
}

impl Job for Key {
    const LANES: usize = Lane::ALL.len();

    fn lane(&self) -> usize {
        (match self {
            Self::Cells(_) | Self::Viewpoints | Self::Record(_) | Self::Set(_) => Lane::Index,
            Self::Chunk(_) | Self::Image(_) | Self::SetPart(..) => Lane::Geometry,
            Self::Collider(_)
            | Self::Probe(_)
            | Self::Identify(_)
            | Self::Storeys
            | Self::Plan(_) => Lane::Query,
            Self::Impostor(..) | Self::Layered(..) => Lane::Pictures,
            Self::Download(_) => Lane::Download,
            Self::Grow(_) => Lane::Grow,
        }) as usize
    }

    fn batch(&self) -> usize {
        // Enough chunks to keep a link busy, and few enough that the nearest come soon.
        if matches!(self, Self::Chunk(_)) {
            24
        } else {
            1
        }
    }
}

/// A number that can be part of a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Exact(u64);

impl Exact {
    pub(crate) fn new(value: f64) -> Self {
        Self(value.to_bits())
    }

    pub(crate) fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

pub(crate) type Requests = farfield_stream::Requests<Key>;
