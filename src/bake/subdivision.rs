//! Splits cells whose budget buys too small a cull box (Wilson, Mayer-Patel and Manocha, 2001,
//! section 5). Each sub-cell has a box of its own.

use farfield_db::CellId;
use rayon::prelude::*;

use super::near_field::{Coarsening, LEAST_RATIO, Surveyor, USUAL_RATIO};
use super::options::require;
use super::recipe::{Recipe, Screen};
use super::{CullBoxSize, MAX_CELLS};
use crate::{Error, readable};

/// Cells are subdivided in runs of about this many results, so that too many are noticed early.
const CELLS_A_RUN: usize = 1 << 18;

/// Cells with their sub-cells, and where subdivision fell short.
#[derive(Default)]
pub(super) struct Family {
    pub cells: Vec<CellId>,
    /// Finest cells whose smallest box is over the budget, with the triangles in it.
    pub over_budget: Vec<(CellId, u64)>,
    /// How many of the finest cells are too large beside their box.
    pub too_coarse: u64,
}

impl Recipe {
    /// Subdivides cells of level 0.
    pub fn subdivide(&self, cells: &[CellId]) -> Result<Family, Error> {
        let mut all = Family::default();
        for run in cells.chunks((CELLS_A_RUN >> (3 * self.settings.max_depth)).max(1)) {
            let families = run.par_iter().map(|&cell| self.family(cell));
            for family in families.collect::<Result<Vec<_>, _>>()? {
                all.cells.extend(family.cells);
                all.over_budget.extend(family.over_budget);
                all.too_coarse += family.too_coarse;
            }
            require(all.cells.len() as u64 <= MAX_CELLS, || {
                let most = readable::count(MAX_CELLS);
                format!(
                    "subdivision gives over {most} cells, which is the limit; lower the depth, or raise the budget or the parallax limit"
                )
            })?;
        }
        Ok(all)
    }

    fn family(&self, cell: CellId) -> Result<Family, Error> {
        let mut family = Family::default();
        match (self.settings.cull_box, self.settings.screen) {
            (CullBoxSize::Fixed(_), _) => family.cells.push(cell),
            (CullBoxSize::Budget(budget), None) => self.split_by_chunks(cell, budget, &mut family),
            (CullBoxSize::Budget(budget), Some(screen)) => {
                self.split(cell, screen, budget, &mut family)?;
            }
        }
        Ok(family)
    }

    fn split(
        &self,
        cell: CellId,
        screen: Screen,
        budget: u64,
        family: &mut Family,
    ) -> Result<(), Error> {
        family.cells.push(cell);
        let (surveyor, ratio) = (Surveyor::new(self, screen, cell), self.settings.box_ratio());
        if surveyor.affords(ratio, Coarsening::NONE, budget)? {
            return Ok(());
        }
        if cell.level < self.settings.max_depth {
            let mut children = cell.children().into_iter();
            return children.try_for_each(|child| self.split(child, screen, budget, family));
        }
        // Geometry is coarsened for the usual ratio, but not for a parallax limit beyond it.
        if ratio <= USUAL_RATIO && surveyor.affords(ratio, Coarsening::MOST, budget)? {
            return Ok(());
        }
        family.too_coarse += 1;
        if !surveyor.affords(LEAST_RATIO, Coarsening::MOST, budget)? {
            let triangles = self.near_field(cell)?.triangles;
            (family.over_budget).extend((triangles > budget).then_some((cell, triangles)));
        }
        Ok(())
    }
}
