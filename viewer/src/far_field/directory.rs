//! Which cells a view is drawn from. Nothing here reads the database unless told to wait.

use farfield_db::{CellId, Database};
use farfield_render::View;
use glam::DVec3;

use super::lattice::Surroundings;
use super::scattered::Viewpoints;
use crate::paging::Warnings;
use crate::{Error, Fill, Patience, Source};

/// The cells for one view.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Choice {
    pub own: Option<CellId>,
    /// Those that see what `own` cannot, best first.
    pub fills: Vec<CellId>,
}

impl Choice {
    pub fn cells(&self) -> impl Iterator<Item = CellId> {
        self.own.into_iter().chain(self.fills.iter().copied())
    }
}

pub(super) struct Directory {
    cells: Cells,
    fill: Fill,
}

enum Cells {
    Lattice(Box<Surroundings>),
    Scattered(Viewpoints),
}

impl Directory {
    pub fn new(
        database: &Database,
        source: &Source,
        fill: Fill,
        warnings: &Warnings,
    ) -> Result<Self, Error> {
        let cells = match database.lattice() {
            Some(lattice) => {
                Cells::Lattice(Surroundings::new(database, lattice, source, warnings).into())
            }
            None => Cells::Scattered(Viewpoints::read(database, warnings)?),
        };
        Ok(Self { cells, fill })
    }

    /// Keeps the part of the index that is in memory centred on the eye.
    pub fn follow(&mut self, eye: DVec3, patience: Patience) {
        if let Cells::Lattice(cells) = &mut self.cells {
            cells.follow(eye, patience);
        }
    }

    /// Reads the index again, as cells have been added.
    pub fn reread(&mut self, eye: DVec3, patience: Patience) {
        if let Cells::Lattice(cells) = &mut self.cells {
            cells.reread(eye, patience);
        }
    }

    /// Whether the index has been read around `point`, so that finding no cell means there is none.
    pub fn knows(&self, point: DVec3) -> bool {
        match &self.cells {
            Cells::Lattice(cells) => cells.knows(point),
            Cells::Scattered(_) => true,
        }
    }

    /// The most cells drawn behind the front one. Scattered pictures each see only a little.
    pub fn most_fills(&self) -> usize {
        match (&self.cells, self.fill) {
            (_, Fill::Background) => 0,
            (Cells::Lattice(_), _) => 1,
            (Cells::Scattered(_), _) => 3,
        }
    }

    /// Keeps to the `previous` choice where another is hardly better.
    pub fn choose(&self, view: &View, previous: &Choice) -> Choice {
        let (own, mut fills) = match &self.cells {
            Cells::Lattice(cells) => {
                let own = cells.own(view.eye);
                let fill = own.and_then(|own| {
                    cells.best_neighbour(own, view, previous.fills.first().copied())
                });
                (own, Vec::from_iter(fill))
            }
            Cells::Scattered(viewpoints) => {
                let mut ranked = viewpoints.ranked(view).into_iter();
                (ranked.next(), ranked.collect())
            }
        };
        fills.truncate(self.most_fills());
        Choice { own, fills }
    }

    /// A few cells that could stand in for the eye's own, best first.
    pub fn nearby(&self, view: &View) -> Vec<CellId> {
        match &self.cells {
            Cells::Lattice(cells) => cells.nearest(view.eye),
            Cells::Scattered(viewpoints) => viewpoints.ranked(view),
        }
    }

    /// Whether `cell` is still near enough to the view to be blended with.
    pub fn is_beside(&self, cell: CellId, view: &View) -> bool {
        match &self.cells {
            Cells::Lattice(cells) => cells.is_beside(cell, view.eye),
            Cells::Scattered(viewpoints) => viewpoints.ranked(view).contains(&cell),
        }
    }

    /// The cells around the eye and at its height, with their bounds, coarsest first.
    pub fn storey(&self) -> Vec<(CellId, [DVec3; 2])> {
        match &self.cells {
            Cells::Lattice(cells) => cells.storey(),
            Cells::Scattered(_) => Vec::new(),
        }
    }
}
