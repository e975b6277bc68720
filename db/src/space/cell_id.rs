//! The name of a cell or sub-cell.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::{Error, ErrorKind, limits::MAX_LEVEL};

/// A cell (level 0) or sub-cell of a [`Lattice`](crate::Lattice), written `1,2,3` or `2,5,6/1`.
///
/// Each level halves the cells of the one above along every axis. Viewpoints that are on no
/// lattice are numbered `0,0,0`, `1,0,0` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CellId {
    /// How many times the cell was halved.
    pub level: u8,
    /// The position among the cells of that level, counted from the lattice's origin.
    pub index: [i32; 3],
}

impl CellId {
    /// A cell of level 0.
    pub const fn new(i: i32, j: i32, k: i32) -> Self {
        Self {
            level: 0,
            index: [i, j, k],
        }
    }

    /// The cell that this one is an eighth of.
    pub fn parent(self) -> Option<Self> {
        Some(self.ancestor(self.level.checked_sub(1)?))
    }

    /// The cell of `level` that holds this one, or this one if it is no finer than that.
    pub fn ancestor(self, level: u8) -> Self {
        let level = level.min(self.level);
        let index = self.index.map(|i| i >> (self.level - level).min(31));
        Self { level, index }
    }

    /// The eight sub-cells.
    pub fn children(self) -> [Self; 8] {
        std::array::from_fn(|octant| Self {
            level: self.level.saturating_add(1),
            index: std::array::from_fn(|axis| self.index[axis] << 1 | (octant >> axis & 1) as i32),
        })
    }
}

impl fmt::Display for CellId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [i, j, k] = self.index;
        match self.level {
            0 => write!(f, "{i},{j},{k}"),
            level => write!(f, "{i},{j},{k}/{level}"),
        }
    }
}

impl FromStr for CellId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = || {
            let (index, level) = text.split_once('/').unwrap_or((text, "0"));
            let index: Option<Vec<i32>> = index.split(',').map(|i| i.trim().parse().ok()).collect();
            Some(Self {
                level: level.trim().parse().ok().filter(|l| *l <= MAX_LEVEL)?,
                index: index?.try_into().ok()?,
            })
        };
        parse().ok_or_else(|| {
            let form = format!("I,J,K, or I,J,K/LEVEL with a level up to {MAX_LEVEL}");
            ErrorKind::invalid(format!("'{text}' is not a cell ({form})")).into()
        })
    }
}
