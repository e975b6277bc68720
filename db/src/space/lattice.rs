//! The regular grid that gives cells their place in the model.

use glam::{DVec3, IVec3};

use crate::{CellId, ErrorKind, Result, limits::MAX_LEVEL};

/// An unbounded grid of cells. A database stores any subset of its cells and sub-cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lattice {
    origin: DVec3,
    spacing: DVec3,
}

impl Lattice {
    /// `origin` is the minimum corner of cell 0,0,0, and `spacing` the sides of a cell.
    pub fn new(origin: DVec3, spacing: DVec3) -> Result<Self> {
        if !origin.is_finite() || !spacing.is_finite() || spacing.min_element() <= 0.0 {
            return Err(ErrorKind::invalid(format!(
                "a lattice needs a finite origin and a positive spacing, not {origin} and {spacing}"
            ))
            .into());
        }
        Ok(Self { origin, spacing })
    }

    /// The minimum corner of cell 0,0,0.
    pub fn origin(&self) -> DVec3 {
        self.origin
    }

    /// The sides of a cell of level 0.
    pub fn spacing(&self) -> DVec3 {
        self.spacing
    }

    /// The sides of a cell of `level`.
    pub fn cell_size(&self, level: u8) -> DVec3 {
        self.spacing / (1u64 << level.min(63)) as f64
    }

    /// The centre of a cell: the eye of its impostors.
    pub fn centre(&self, cell: CellId) -> DVec3 {
        self.origin + self.offset(cell, 0.5)
    }

    /// The minimum and maximum corners of a cell.
    pub fn bounds(&self, cell: CellId) -> [DVec3; 2] {
        [0.0, 1.0].map(|fraction| self.origin + self.offset(cell, fraction))
    }

    /// The cell of `level` that holds a point, stored or not. `None` if no [`CellId`] can name it.
    pub fn cell_at(&self, point: DVec3, level: u8) -> Option<CellId> {
        let steps = ((point - self.origin) / self.cell_size(level)).floor();
        let index = steps.as_ivec3();
        (level <= MAX_LEVEL && index.as_dvec3() == steps).then(|| CellId {
            level,
            index: index.into(),
        })
    }

    /// The way from the origin to the point `fraction` along a cell's diagonal.
    pub(crate) fn offset(&self, cell: CellId, fraction: f64) -> DVec3 {
        (IVec3::from(cell.index).as_dvec3() + fraction) * self.cell_size(cell.level)
    }
}
