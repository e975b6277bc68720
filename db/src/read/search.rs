//! Finding cells by position.

use std::collections::BTreeSet;

use glam::{DVec3, IVec3};

use super::Snapshot;
use crate::{CellId, ErrorKind, Kind, Lattice, format::bucket, limits::MAX_LEVEL};

/// Past 64 spacings, the search for the nearest cell gives way to a scan.
const SEARCH_DOUBLINGS: usize = 7;

impl Snapshot {
    /// The lattice, if the cells' ids say where they are.
    fn addressing(&self) -> Option<Lattice> {
        let description = &self.description;
        description
            .lattice
            .filter(|_| description.kind != Kind::Layered)
    }

    /// The levels at which there are cells, finest first.
    fn levels(&self) -> impl Iterator<Item = u8> {
        let levels = self.root.totals.levels;
        (0..=MAX_LEVEL).rev().filter(move |l| levels >> l & 1 == 1)
    }

    /// The lowest and highest corner of the stored cells, at level 0.
    pub(super) fn corner_cells(&self) -> Option<[CellId; 2]> {
        let lattice = self.addressing()?;
        let [min, max] = self.root.totals.bounds.map(DVec3::from);
        let inset = lattice.cell_size(self.levels().next()?) / 2.0;
        let [low, high] = [min + inset, max - inset].map(|corner| lattice.cell_at(corner, 0));
        Some([low?, high?])
    }

    pub fn locate(&self, point: DVec3) -> Result<Option<CellId>, ErrorKind> {
        let Some(lattice) = self.addressing() else {
            return Ok(None);
        };
        for cell in self.levels().filter_map(|l| lattice.cell_at(point, l)) {
            if self.find(cell)?.is_some() {
                return Ok(Some(cell));
            }
        }
        Ok(None)
    }

    /// Every cell with its centre, in the order of the file.
    fn centres(&self) -> Result<Vec<(CellId, DVec3)>, ErrorKind> {
        let entries = self.entries()?;
        if let Some(lattice) = self.addressing() {
            let cells = entries.iter().map(|entry| entry.cell);
            return Ok(cells.map(|cell| (cell, lattice.centre(cell))).collect());
        }
        let mut centres = Vec::with_capacity(entries.len());
        for batch in entries.chunks(1024) {
            self.expect(batch.iter().map(|entry| entry.record))?;
            for entry in batch {
                centres.push((entry.cell, self.record(*entry)?.centre));
            }
        }
        Ok(centres)
    }

    pub fn nearest(&self, point: DVec3) -> Result<CellId, ErrorKind> {
        if !point.is_finite() {
            return Err(ErrorKind::invalid(format!("{point} is not a position")));
        }
        if let Some(cell) = self.locate(point)? {
            return Ok(cell);
        }
        let best = |centres: Vec<(CellId, DVec3)>| {
            let distances = centres
                .into_iter()
                .map(|(cell, centre)| (cell, centre.distance(point)));
            distances.min_by(|a, b| a.1.total_cmp(&b.1))
        };
        // Ever larger boxes, so that a point beside the cells does not cost the whole index.
        if let Some(lattice) = self.addressing() {
            let mut reach = lattice.spacing().max_element();
            for _ in 0..SEARCH_DOUBLINGS {
                let cells = self.cells_in(point - reach, point + reach)?.into_iter();
                match best(cells.map(|cell| (cell, lattice.centre(cell))).collect()) {
                    Some((cell, distance)) if distance <= reach => return Ok(cell),
                    _ => reach *= 2.0,
                }
            }
        }
        best(self.centres()?)
            .map(|(cell, _)| cell)
            .ok_or(ErrorKind::Empty)
    }

    pub fn cells_in(&self, min: DVec3, max: DVec3) -> Result<Vec<CellId>, ErrorKind> {
        let meets = |[low, high]: [DVec3; 2]| low.cmple(max).all() && high.cmpge(min).all();
        let mut cells = Vec::new();
        if let Some(lattice) = self.addressing() {
            let buckets = self.buckets_over(&lattice, min, max);
            if self.source.downloaded().is_some() {
                self.expect_pages(&self.root.buckets, buckets.iter().copied())?;
                let extents = buckets.iter().map(|number| self.bucket_extent(*number));
                self.expect(extents.collect::<Result<Vec<_>, _>>()?)?;
            }
            for number in buckets {
                let bytes = self.bucket(number)?;
                let ids = bucket::entries(&bytes).map(|entry| entry.cell);
                cells.extend(ids.filter(|cell| meets(lattice.bounds(*cell))));
            }
        } else {
            let centres = self.centres()?.into_iter();
            cells.extend(centres.filter_map(|(cell, centre)| meets([centre; 2]).then_some(cell)));
        }
        cells.sort_unstable();
        Ok(cells)
    }

    /// Buckets that between them hold every cell that meets a box.
    fn buckets_over(&self, lattice: &Lattice, min: DVec3, max: DVec3) -> BTreeSet<u32> {
        let count = self.root.buckets.len;
        let mut buckets = BTreeSet::new();
        let [stored_min, stored_max] = self.root.totals.bounds.map(DVec3::from);
        let (min, max) = (min.max(stored_min), max.min(stored_max));
        for level in self.levels() {
            let size = lattice.cell_size(level);
            let [low, high]: [IVec3; 2] = [min - size / 2.0, max + size / 2.0]
                .map(|corner| ((corner - lattice.origin()) / size).floor().as_ivec3() >> 2);
            let bricks = (high.as_dvec3() - low.as_dvec3() + 1.0).max(DVec3::ZERO);
            match bricks.element_product() {
                0.0 => continue,
                many if many > f64::from(count) => return (0..count).collect(),
                _ => {}
            }
            for i in low.x..=high.x {
                for j in low.y..=high.y {
                    let column = (low.z..=high.z).map(|k| [i, j, k].map(|brick| brick << 2));
                    buckets.extend(column.map(|index| bucket::of(CellId { level, index }, count)));
                }
            }
        }
        buckets
    }
}
