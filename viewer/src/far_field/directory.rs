//! Which cells a view is drawn from.

use farfield_db::{CellId, Database};
use farfield_render::View;
use glam::DVec3;

use super::lattice::Neighbourhood;
use super::scattered::Scattered;
use crate::assets::{Assets, Key, Requests};
use crate::method::Forecast;
use crate::{Fill, Source};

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
    cells: Layout,
    fill: Fill,
    is_blended: bool,
}

enum Layout {
    Lattice(Box<Neighbourhood>),
    Scattered(Scattered),
}

impl Directory {
    pub fn new(database: &Database, source: &Source, fill: Fill, is_blended: bool) -> Self {
        let cells = match database.lattice() {
            Some(lattice) => Layout::Lattice(Neighbourhood::new(database, lattice, source).into()),
            None => Layout::Scattered(Scattered {
                all: Default::default(),
                baseline: database.summary().baseline,
            }),
        };
        Self {
            cells,
            fill,
            is_blended,
        }
    }

    /// Asks for the part of the index around the eye, and says whether that is the part in use.
    pub fn follow(
        &mut self,
        forecast: &Forecast<'_>,
        assets: &Assets,
        requests: &mut Requests,
    ) -> bool {
        match &mut self.cells {
            Layout::Lattice(cells) => cells.follow(forecast, assets, requests),
            Layout::Scattered(viewpoints) => {
                requests.needed.push(Key::Viewpoints);
                viewpoints.all = assets.get(Key::Viewpoints).unwrap_or_default();
                assets.is_settled(Key::Viewpoints)
            }
        }
    }

    /// Whether the index has been read around `point`, so that finding no cell means there is none.
    pub fn knows(&self, point: DVec3) -> bool {
        match &self.cells {
            Layout::Lattice(cells) => cells.knows(point),
            Layout::Scattered(viewpoints) => !viewpoints.all.0.is_empty(),
        }
    }

    /// The most cells drawn behind the front one. Scattered pictures each see only a little.
    pub fn most_fills(&self) -> usize {
        match (&self.cells, self.fill) {
            (_, Fill::Background) => 0,
            _ if self.is_blended => usize::MAX,
            (Layout::Lattice(_), _) => 1,
            (Layout::Scattered(_), _) => 3,
        }
    }

    /// Keeps to the `previous` choice where another is hardly better.
    pub fn choose(&self, view: &View, previous: &Choice) -> Choice {
        let (own, mut fills) = match &self.cells {
            Layout::Lattice(cells) if self.is_blended => {
                let own = cells.own(view.eye);
                let around = cells.around(view.eye).into_iter().map(|(cell, _)| cell);
                (own, around.filter(|cell| Some(*cell) != own).collect())
            }
            Layout::Lattice(cells) => {
                let own = cells.own(view.eye);
                let fill = own.and_then(|own| {
                    cells.best_neighbour(own, view, previous.fills.first().copied())
                });
                (own, Vec::from_iter(fill))
            }
            Layout::Scattered(viewpoints) => {
                let mut ranked = viewpoints.ranked(view).into_iter();
                (ranked.next(), ranked.collect())
            }
        };
        fills.truncate(self.most_fills());
        Choice { own, fills }
    }

    /// The share that each of `cells` has in a blend. There are none if cells are stacked.
    pub fn weights(&self, view: &View, cells: impl Iterator<Item = CellId>) -> Vec<f32> {
        let around = match &self.cells {
            Layout::Lattice(lattice) if self.is_blended => lattice.around(view.eye),
            _ => return Vec::new(),
        };
        let weight = |cell| {
            around
                .iter()
                .find(|(other, _)| *other == cell)
                .map_or(1.0, |(_, weight)| *weight)
        };
        cells.map(weight).collect()
    }

    /// A few cells that could stand in for the eye's own, best first.
    pub fn nearby(&self, view: &View) -> Vec<CellId> {
        match &self.cells {
            Layout::Lattice(cells) => cells.nearest(view.eye),
            Layout::Scattered(viewpoints) => viewpoints.ranked(view),
        }
    }

    /// Whether `cell` is still near enough to the view to be blended with.
    pub fn is_beside(&self, cell: CellId, view: &View) -> bool {
        match &self.cells {
            Layout::Lattice(cells) => cells.is_beside(cell, view.eye),
            Layout::Scattered(viewpoints) => viewpoints.ranked(view).contains(&cell),
        }
    }

    /// The cells around the eye and at its height, with their bounds, coarsest first.
    pub fn storey(&self) -> Vec<(CellId, [DVec3; 2])> {
        match &self.cells {
            Layout::Lattice(cells) => cells.storey(),
            Layout::Scattered(_) => Vec::new(),
        }
    }
}
