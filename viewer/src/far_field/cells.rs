//! Cells as assets: the keys that a view of one needs, and what of them is at hand.

use std::rc::Rc;
use std::sync::Arc;

use farfield_db::{CellId, Database};
use farfield_render::{Clip, MergedMesh, View};
use farfield_scene::Aabb;
use farfield_stream::Presence;

use super::projector::Projector;
use crate::assets::{Assets, Impostor, Key, Record, Set, Shape, cell_size};
use crate::geometry::StreamedGeometry;
use crate::ground::Ground;

/// How much of what a view needs of a cell is at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Whole,
    Coming,
    Damaged,
}

/// A cell's impostors that are in one view, and at hand.
#[derive(Clone)]
pub(super) struct Layer {
    pub cell: Arc<Record>,
    pub impostors: Vec<Arc<Impostor>>,
}

pub(super) struct Cells {
    pub assets: Rc<Assets>,
    pub database: Database,
    pub ground: Ground,
    /// `None` for a database that holds only pictures.
    pub geometry: Option<StreamedGeometry>,
    pub shape: Shape,
}

impl Cells {
    pub fn size(&self, cell: CellId) -> f64 {
        cell_size(&self.database, &self.ground, cell)
    }

    pub fn record(&self, cell: CellId) -> Option<Arc<Record>> {
        self.assets.get(Key::Record(cell))
    }

    pub fn set(&self, cell: CellId) -> Option<Arc<Set>> {
        self.assets.get(Key::Set(cell))
    }

    /// Appends all that `view` needs of `cell`, as far as that is known yet.
    pub fn request(&self, cell: CellId, view: &View, keys: &mut Vec<Key>) -> Standing {
        let first = keys.len();
        self.request_geometry(cell, Some(view), keys);
        self.request_pictures(cell, Some(view), keys);
        let standing = |key: &Key| match (self.assets.presence(*key), key) {
            // A cell is of use without these.
            (Presence::Failed, Key::Chunk(_) | Key::Image(_)) | (Presence::Resident, _) => {
                Standing::Whole
            }
            (Presence::Failed, _) => Standing::Damaged,
            _ => Standing::Coming,
        };
        keys[first..]
            .iter()
            .map(standing)
            .max()
            .unwrap_or(Standing::Whole)
    }

    /// Appends a cell's record, and its impostors: those in `view`, or all.
    pub fn request_pictures(&self, cell: CellId, view: Option<&View>, keys: &mut Vec<Key>) {
        keys.push(Key::Record(cell));
        if let Some(record) = self.record(cell) {
            keys.extend(self.impostors(&record, view));
        }
    }

    /// Appends a cell's visible set: what is in `view`, nearest first, or all.
    pub fn request_geometry(&self, cell: CellId, view: Option<&View>, keys: &mut Vec<Key>) {
        let Some(geometry) = &self.geometry else {
            return;
        };
        keys.push(Key::Set(cell));
        match self.set(cell).as_deref() {
            Some(Set::Chunks(draws)) => {
                let in_view = view.map(|view| view.selection(geometry.scene(), Clip::None, None));
                let kept = draws
                    .iter()
                    .filter(|draw| in_view.is_none_or(|it| it.keeps(&draw.bounds)));
                geometry.request(&Vec::from_iter(kept.copied()), keys);
            }
            Some(Set::Parts(parts)) => {
                let parts = self.parts(cell, parts, view);
                keys.extend(&parts);
                if geometry.scene().image_count() > 0 {
                    for part in parts
                        .iter()
                        .filter_map(|key| self.assets.get::<MergedMesh>(*key))
                    {
                        keys.extend(geometry.images(part.materials()));
                    }
                }
            }
            None => {}
        }
    }

    /// The parts of a set that have anything in `view`, nearest first, or at all.
    pub fn parts(&self, cell: CellId, parts: &[Vec<Aabb>], view: Option<&View>) -> Vec<Key> {
        let sight = view.zip(self.geometry.as_ref()).map(|(view, geometry)| {
            let scene = geometry.scene();
            (
                view.selection(scene, Clip::None, None),
                scene.to_local(view.eye),
            )
        });
        let distance = |part: &[Aabb]| match sight {
            Some((in_view, eye)) => {
                let seen = part.iter().filter(|bounds| in_view.keeps(bounds));
                seen.map(|bounds| bounds.distance(eye).to_bits()).min()
            }
            None => part.first().map(|_| 0),
        };
        let numbered = (0..).zip(parts);
        let mut ranked =
            Vec::from_iter(numbered.filter_map(|(number, part)| Some((distance(part)?, number))));
        ranked.sort_unstable();
        ranked
            .into_iter()
            .map(|(_, number)| Key::SetPart(cell, number))
            .collect()
    }

    /// The impostors of `cell` that `view` sees, less those that are not at hand.
    pub fn layer(&self, cell: CellId, view: &View) -> Option<Layer> {
        let cell = self.record(cell)?;
        let impostors = self
            .impostors(&cell, Some(view))
            .filter_map(|key| self.assets.get(key));
        Some(Layer {
            impostors: impostors.collect(),
            cell,
        })
    }

    pub fn impostors(&self, cell: &Record, view: Option<&View>) -> impl Iterator<Item = Key> {
        let seen = cell.pictures.iter().filter(move |picture| {
            view.is_none_or(|view| {
                Projector::new(view, &picture.camera, 1, 1.0).sees_beyond(picture.near)
            })
        });
        seen.map(|picture| Key::Impostor(picture.id, self.shape))
    }
}
