//! What one grid point sees: the least that it must draw, and the subsets that keep it in budget.

use farfield_scene::{Bounds, Scene};
use glam::DVec3;

use crate::boxes::BoundsExt;
use crate::directions::Directions;
use crate::guarantee::{SLACK, Sweep};
use crate::level::Level;
use crate::octree::{Cell, Octree};
use crate::search::{Candidate, Goal, best_subset};
use crate::solution::Range;
use crate::star::Star;
use crate::window::{Extent, Screen, Window};
use crate::yaw::{Heading, SECTORS, Span, has_sector, sector_of};
use crate::{Error, Options};

/// Subdividing is worth trying if a star-shape this many times smaller would help.
const HOPED_SHRINKING: f64 = 4.0;

/// What every grid point of a placement shares.
pub(crate) struct Survey {
    pub options: Options,
    pub sweep: Sweep,
    octree: Option<Octree>,
    model_size: f64,
}

impl Survey {
    pub fn new(scene: &Scene, level: &Level, options: &Options) -> Result<Self, Error> {
        Ok(Self {
            options: *options,
            sweep: Sweep::new(&options.guarantee),
            octree: Octree::new(scene, level),
            model_size: scene
                .detail_bounds()?
                .size()
                .max_element()
                .max(f64::MIN_POSITIVE),
        })
    }

    pub fn outlook<'a>(&'a self, point: DVec3, star: &'a Star) -> Outlook<'a> {
        let mut cells = Vec::new();
        let mut add = |Cell { bounds, triangles }| {
            // Every test is harder to pass for a larger box, so rounding cannot make a viewer
            // draw a chunk that was not counted here.
            let rim = SLACK * bounds.farthest().max_element();
            let bounds = Bounds {
                min: bounds.min - rim,
                max: bounds.max + rim,
            };
            cells.extend(
                self.sweep
                    .widened()
                    .yaws_touching(&bounds, &[])
                    .map(|span| (span, Cell { bounds, triangles })),
            );
        };
        self.octree
            .iter()
            .for_each(|octree| octree.cut(point, &mut add));
        Outlook {
            survey: self,
            star,
            cells,
        }
    }
}

/// The triangles that some view of a sector may draw.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Demand {
    /// With no image.
    pub load: u64,
    /// With the largest image that clears the star-shape.
    pub least: u64,
    /// The same, were the star-shape much smaller.
    pub hope: u64,
}

pub(crate) struct Outlook<'a> {
    survey: &'a Survey,
    star: &'a Star,
    /// Relative to the grid point, each with the yaws at which it is in view.
    cells: Vec<(Span, Cell)>,
}

impl Outlook<'_> {
    /// For each sector that the point serves.
    pub fn demands(&self) -> Vec<Demand> {
        let served = (0..SECTORS).filter(|sector| has_sector(self.star.sectors, *sector));
        served.map(|sector| self.sector(sector).0).collect()
    }

    /// A sector's demand, and those of its cells that an image could replace.
    fn sector(&self, sector: usize) -> (Demand, Vec<Candidate>) {
        let (yaws, widest) = (Span::sector(sector), self.survey.sweep.widest_image);
        let (heading, near) = (
            Heading::new(yaws.middle()),
            self.survey.options.clearance * self.star.reach,
        );
        // What sticks out on one side is out of view. On both sides, it would count as in view.
        let may_go = |extent: &Extent| {
            extent.near >= near / HOPED_SHRINKING
                && (extent.min.x > -widest.x * (1.0 - SLACK)
                    || extent.max.x < widest.x * (1.0 - SLACK))
        };
        let (mut demand, mut candidates) = (Demand::default(), Vec::new());
        for &(_, Cell { bounds, triangles }) in
            self.cells.iter().filter(|(span, _)| span.overlaps(yaws))
        {
            demand.load += triangles;
            match Extent::of(&bounds, heading)
                .filter(may_go)
                .map(|extent| extent.clamped(widest))
            {
                Some(extent) if extent.near >= near => {
                    candidates.push(Candidate { extent, triangles })
                }
                Some(_) => demand.least += triangles,
                None => {
                    (demand.least, demand.hope) =
                        (demand.least + triangles, demand.hope + triangles)
                }
            }
        }
        (demand, candidates)
    }

    /// The window that brings a sector down to the optimisation budget, or as near as can be.
    fn window(&self, sector: usize) -> Option<Window> {
        let Survey {
            options,
            sweep,
            model_size,
            ..
        } = self.survey;
        let ((demand, candidates), lens) = (self.sector(sector), options.guarantee.lens());
        let goal = Goal {
            load: demand.load,
            excess: demand.load - options.budgets().optimisation.max(demand.least),
            screen: 2.0 * lens.max_element(),
            model: *model_size,
            weights: options.cost_benefit,
            look_ahead: options.look_ahead,
        };
        // An image under half the screen would only have more pixels than can be shown.
        Some(Window::around(
            best_subset(candidates, goal)?,
            Span::sector(sector).middle(),
            lens,
            sweep.widest_image.x,
        ))
    }

    /// Places an image for the heaviest direction until none is over budget. A direction takes
    /// one image if that is enough, or else two, which saves the many that would lie between.
    ///
    /// # Panics
    /// If the least [`Demand`] of a sector is over the budget.
    pub fn place(&self) -> (Vec<Window>, Vec<Range>) {
        let budget = self.survey.options.budgets().geometry;
        let directions = Directions::new(self.cells.iter().map(|(span, _)| *span));
        let starts = directions.starts();
        let sweep = self.survey.sweep.widened();
        let loads_behind = |screens: &[Screen]| {
            let in_view = |(_, cell): &(Span, Cell)| {
                Some((sweep.yaws_touching(&cell.bounds, screens)?, cell.triangles))
            };
            directions.loads(self.cells.iter().filter_map(in_view))
        };
        let mut loads = loads_behind(&[]);
        let mut ranges: Vec<_> = starts
            .iter()
            .map(|&start| Range {
                start,
                subsets: Vec::new(),
            })
            .collect();
        let served: Vec<_> = (0..starts.len())
            .filter(|range| has_sector(self.star.sectors, sector_of(starts[*range])))
            .collect();
        let mut windows = Vec::<Window>::new();

        while let Some(&heaviest) = served.iter().max_by_key(|range| loads[**range])
            && loads[heaviest] > budget
        {
            let window = self
                .window(sector_of(starts[heaviest]))
                .expect("the grid is fine enough");
            let new = windows.len() as u8;
            windows.push(window);
            for subsets in [vec![new]]
                .into_iter()
                .chain((0..new).map(|other| vec![other, new]))
            {
                let screens: Vec<_> = subsets
                    .iter()
                    .map(|subset| windows[usize::from(*subset)].screen())
                    .collect();
                let reduced = loads_behind(&screens);
                for &range in &served {
                    let is_simpler =
                        reduced[range] <= budget && subsets.len() < ranges[range].subsets.len();
                    if is_simpler || loads[range] > budget.max(reduced[range]) {
                        loads[range] = reduced[range];
                        ranges[range].subsets.clone_from(&subsets);
                    }
                }
            }
            assert!(loads[heaviest] <= budget, "the grid is fine enough");
        }
        ranges.dedup_by(|next, range| next.subsets == range.subsets);
        (windows, ranges)
    }
}
