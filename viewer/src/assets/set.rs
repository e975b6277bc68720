//! A cell's visible set, divided by direction so that a view waits only for what it faces.

use std::f64::consts::TAU;
use std::sync::Arc;

use farfield_db::CellId;
use farfield_render::streaming::MergedData;
use farfield_scene::{Aabb, Bounds, Detail, Draw, NodeId, Scene, Selection, Subset, VisibleSet};
use serde::{Deserialize, Serialize};

use super::Loader;
use super::loader::Damage;
use crate::Error;

/// Part 0 is the chunks that are near for their size, which most views see. The others are so
/// many sectors around the up axis.
const SECTORS: usize = 12;

/// The error of a set that is found again, in radians: about half a pixel of a usual window.
const RECOVERY_ANGLE: f32 = 8e-4;

pub(crate) enum Set {
    /// All that is in the cull box, so it serves any eye there.
    Chunks(Vec<Draw>),
    /// Only what the cell's own eyes can see: for each part, the bounds of its chunks.
    Parts(Vec<Vec<Aabb>>),
}

#[derive(Serialize, Deserialize)]
pub(super) enum SetData {
    Chunks(Vec<NodeId>),
    Parts(Vec<Vec<Aabb>>),
}

impl Set {
    pub(super) fn new(data: SetData, scene: &Scene) -> Self {
        match data {
            SetData::Chunks(nodes) => {
                Self::Chunks(nodes.into_iter().filter_map(|id| draw(scene, id)).collect())
            }
            SetData::Parts(parts) => Self::Parts(parts),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Chunks(draws) => size_of_val(draws.as_slice()),
            Self::Parts(parts) => parts.iter().map(|part| size_of_val(part.as_slice())).sum(),
        }
    }
}

fn draw(scene: &Scene, node: NodeId) -> Option<Draw> {
    scene.node(node)?.draw()
}

impl Loader {
    /// A set that is absent or damaged is found again from the hierarchy, as whole chunks.
    pub(super) fn set(&self, cell: CellId, damage: &mut Damage) -> Result<SetData, Error> {
        let (scene, database) = (self.scene()?, self.database()?);
        let stored = damage.tolerate(database.visible_set(cell))?;
        let stored = stored.filter(|bytes| !bytes.is_empty());
        let stored = stored.and_then(|bytes| VisibleSet::from_bytes(&bytes));
        let draws = stored.as_ref().and_then(|set| set.draws(scene));
        if let Some(subsets) = draws
            .as_ref()
            .and(stored.as_ref().and_then(VisibleSet::triangles))
        {
            let parts = self
                .divided
                .get_or_load(cell, || self.divide(cell, subsets))?;
            let bounds = |subset: &Subset| Some(draw(scene, subset.node())?.bounds);
            let parts = parts
                .iter()
                .map(|part| part.iter().filter_map(bounds).collect());
            return Ok(SetData::Parts(parts.collect()));
        }
        let draws = match (draws, database.cell(cell)?.cull_box) {
            (Some(draws), _) => draws,
            (None, Some(cull_box)) => {
                let (eyes, near) = (self.eyes(cell)?, cull_box.near_field());
                let detail = Detail::Angular {
                    from: Aabb::around([eyes.min, eyes.max].map(|at| scene.to_local(at))),
                    angle: RECOVERY_ANGLE,
                };
                let region = Aabb::around([near.min(), near.max()].map(|at| scene.to_local(at)));
                scene.select(&Selection::default().within(region).with_detail(detail))
            }
            (None, None) => Vec::new(),
        };
        Ok(SetData::Chunks(
            draws.iter().map(|draw| draw.node).collect(),
        ))
    }

    /// The triangles of a damaged chunk are left out.
    pub(super) fn set_part(
        &self,
        cell: CellId,
        part: u8,
        damage: &mut Damage,
    ) -> Result<MergedData, Error> {
        let scene = self.scene()?;
        let parts = self.divided.get_or_load(cell, || {
            let set = VisibleSet::from_bytes(&self.database()?.visible_set(cell)?);
            self.divide(
                cell,
                set.as_ref()
                    .and_then(VisibleSet::triangles)
                    .unwrap_or_default(),
            )
        })?;
        let subsets = &parts[usize::from(part)];
        let chunks = subsets
            .iter()
            .filter_map(|subset| Some(draw(scene, subset.node())?.chunk));
        scene.expect(chunks.clone().filter(|id| self.decoded.peek(id).is_none()));
        let mut read = Vec::new();
        for id in chunks {
            let decode = || scene.chunk(id).map(|chunk| (chunk.bytes(), chunk));
            read.push(damage.tolerate(self.decoded.get_or_load(id, decode))?);
        }
        // All are read first, so that a job which must be run again has gathered nothing in vain.
        let mut read = read.into_iter();
        let next = |_| Ok::<Option<Arc<_>>, Error>(read.next().flatten());
        MergedData::new(scene, subsets, self.eyes(cell)?, next)
    }

    /// The parts, with about the memory that they hold.
    fn divide(&self, cell: CellId, subsets: &[Subset]) -> Result<(usize, Vec<Vec<Subset>>), Error> {
        let (scene, centre) = (self.scene()?, self.eyes(cell)?.centre());
        let (mut parts, mut triangles) = (vec![Vec::new(); 1 + SECTORS], 0);
        for (subset, draw) in subsets
            .iter()
            .filter_map(|it| Some((it, draw(scene, it.node())?)))
        {
            let offset = scene.to_model(draw.bounds.centre()) - centre;
            let is_near = offset.length() < f64::from(draw.bounds.size().length()) / 2.0;
            let turn = self.source.ground.yaw(offset) / TAU + 0.5;
            let sector = (turn * SECTORS as f64) as usize % SECTORS;
            parts[if is_near { 0 } else { 1 + sector }].push(subset.clone());
            triangles += subset.triangles().count();
        }
        Ok((2 * triangles + size_of_val(subsets), parts))
    }

    /// Where the eyes that a cell serves can be.
    fn eyes(&self, cell: CellId) -> Result<Bounds, Error> {
        let database = self.database()?;
        let [min, max] = match database.lattice() {
            Some(lattice) => lattice.bounds(cell),
            None => [database.cell(cell)?.centre; 2],
        };
        Ok(Bounds { min, max })
    }
}
