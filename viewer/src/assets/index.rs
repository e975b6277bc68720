//! The small parts of a database's index that a frame looks at. On a URL the index comes over the
//! network, so no frame reads it.

use std::collections::BTreeSet;

use farfield_db::codec::Camera;
use farfield_db::{Cell, CellId, CullBox, Database, Face, FrameId, Lattice};
use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::Loader;
use super::crop::{Crop, sent_camera};
use super::loader::Damage;
use crate::Error;
use crate::ground::Ground;

/// How many cells an extract reaches from its centre, on the level and up or down.
const REACH: f64 = 6.0;
const VERTICAL_REACH: f64 = 2.5;
/// The cells between the centres of two extracts.
const STRIDE: f64 = 2.0;

/// Captures may be a centimetre apart, but the eye is free to go further. In metres.
const LEAST_CAPTURE_BASELINE: f64 = 0.25;

/// Names an [`Extract`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Anchor {
    place: [i32; 3],
    /// The cells of the database, which may grow.
    stored: u64,
}

impl Anchor {
    pub(crate) fn near(eye: DVec3, lattice: &Lattice, stored: u64) -> Self {
        let place = ((eye - lattice.origin()) / (STRIDE * lattice.spacing())).round();
        Self {
            place: place.as_ivec3().into(),
            stored,
        }
    }
}

/// The cells of a lattice that meet one box.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Extract {
    centre: DVec3,
    /// Half the sides of the box.
    reach: DVec3,
    pub cells: BTreeSet<CellId>,
    pub finest_level: u8,
}

impl Extract {
    pub fn covers(&self, point: DVec3) -> bool {
        (point - self.centre).abs().cmplt(self.reach).all()
    }
}

/// Of captures that lie on no lattice.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Viewpoints(pub Vec<Station>);

/// Where a cell's pictures were taken, and the direction of each.
#[derive(Serialize, Deserialize)]
pub(crate) struct Station {
    pub cell: CellId,
    pub eye: DVec3,
    pub directions: Vec<DVec3>,
}

/// What the index says about a cell.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub id: CellId,
    pub cull_box: Option<CullBox>,
    pub is_intra: bool,
    pub is_cube_map: bool,
    /// Whether its visible set reaches past the cull box, and its impostors only add to that.
    pub stands_alone: bool,
    /// Those that can be seen at all.
    pub pictures: Vec<Picture>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Picture {
    pub id: FrameId,
    /// Sees the part that is drawn.
    #[serde(with = "sent_camera")]
    pub camera: Camera,
    /// It shows nothing nearer than this.
    pub near: f64,
}

/// The size of a cell, or of what serves as one among captures.
pub(crate) fn cell_size(database: &Database, ground: &Ground, cell: CellId) -> f64 {
    let spacing = match database.lattice() {
        Some(lattice) => lattice.spacing().max_element(),
        None => (database.summary().baseline).max(LEAST_CAPTURE_BASELINE * ground.metre),
    };
    spacing * 0.5_f64.powi(cell.level.into())
}

/// The distance to the face of the cull box, if the frame is an impostor.
pub(super) fn near_plane(cell: &Cell, frame: FrameId) -> Option<f64> {
    let face = Face::ALL.get(usize::from(frame.image))?;
    Some(cell.cull_box?.near(cell.centre, *face))
}

impl Loader {
    pub(super) fn extract(&self, anchor: Anchor, damage: &mut Damage) -> Result<Extract, Error> {
        let database = self.database()?;
        let (Some(lattice), summary) = (database.lattice(), database.summary()) else {
            return Ok(Extract::default());
        };
        let place = DVec3::from(anchor.place.map(f64::from));
        let centre = lattice.origin() + place * STRIDE * lattice.spacing();
        let up = self.source.ground.up.abs();
        let reach = lattice.spacing() * (REACH + (VERTICAL_REACH - REACH) * up);
        // With no geometry to draw outside the cells, the nearest one serves there.
        let is_boundless = self.source.scene.is_none();
        let [min, max] = summary.bounds.unwrap_or_default();
        let near = if is_boundless {
            centre.clamp(min, max)
        } else {
            centre
        };
        let [low, high] = [(near - reach).max(min), (near + reach).min(max)];
        let mut cells = BTreeSet::new();
        if low.cmple(high).all() {
            cells.extend(
                damage
                    .tolerate(database.cells_in(low, high))?
                    .unwrap_or_default(),
            );
        }
        if cells.is_empty() && is_boundless {
            cells.extend(damage.tolerate(database.nearest(centre))?);
        }
        Ok(Extract {
            centre,
            reach,
            cells,
            finest_level: summary.finest_level,
        })
    }

    pub(super) fn viewpoints(&self, damage: &mut Damage) -> Result<Viewpoints, Error> {
        let database = self.database()?;
        // Every record is tried before any failure counts, so that a browser fetches them together.
        let records = Vec::from_iter(database.cells()?.into_iter().map(|id| database.cell(id)));
        let mut stations = Vec::new();
        for record in records {
            stations.extend(damage.tolerate(record)?.map(|cell| {
                let backs = cell.images.iter().map(|image| image.camera.pose().axes[2]);
                Station {
                    cell: cell.id,
                    eye: cell.centre,
                    directions: backs.map(|back| -DVec3::from(back)).collect(),
                }
            }));
        }
        Ok(Viewpoints(stations))
    }

    pub(super) fn record(&self, id: CellId) -> Result<Record, Error> {
        let database = self.database()?;
        let cell = database.cell(id)?;
        // A capture has no near plane, and is taken to show nothing within a cell's size.
        let size = cell_size(database, &self.source.ground, id);
        let pictures = cell.images.iter().filter_map(|image| {
            let id = image.layers.first()?.id;
            Some(Picture {
                id,
                camera: Crop::new(&image.camera, image.seen.as_ref())?.camera,
                near: near_plane(&cell, id).unwrap_or(size),
            })
        });
        Ok(Record {
            id,
            cull_box: cell.cull_box,
            is_intra: cell.is_intra(),
            is_cube_map: cell.images.len() == 6,
            stands_alone: cell.images.iter().any(|image| image.seen.is_some()),
            pictures: pictures.collect(),
        })
    }
}
