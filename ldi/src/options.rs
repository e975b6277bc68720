//! What the caller chooses about placement.

use crate::error::{Error, require};
use crate::{Guarantee, MAX_IMAGES_A_FRAME};

/// The most times that the grid's spacing is halved. Each halving is an odd and an even level.
pub const MAX_DEPTH: u8 = 6;
/// The most grid points. More is taken for a mistake in the units or the budget.
pub const MAX_GRID_POINTS: usize = 100_000;

/// Replicas and construction views stay in front of an image that is this many reaches away.
const LEAST_CLEARANCE: f64 = 1.5;
const MOST_LOOK_AHEAD: u8 = 4;
/// The 1999 paper's own choice: 200,000 for 250,000.
const USUAL_OPTIMISATION_SHARE: f64 = 0.8;

/// The weights by which subsets are compared. The defaults are those of the 1999 paper.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CostBenefit {
    /// C: of the share of the view's triangles that a subset removes.
    pub cost: f64,
    /// B: of the benefit, which has the two parts below.
    pub benefit: f64,
    /// B1: of being small on the screen.
    pub size: f64,
    /// B2: of being far away.
    pub distance: f64,
}

impl Default for CostBenefit {
    fn default() -> Self {
        Self {
            cost: 0.4,
            benefit: 0.6,
            size: 0.1,
            distance: 0.9,
        }
    }
}

/// Everything about placement but the scene and the region.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// What to promise.
    pub guarantee: Guarantee,
    /// What an image brings its view down to; by default 80% of the budget. Less gives fewer
    /// images a grid point, but nearer ones and more points.
    pub optimisation_budget: Option<u64>,
    /// The spacing of the first grid, in the model's units. By default, a power of two metres
    /// that is a quarter to a half of the region's length.
    pub spacing: Option<f64>,
    /// The most times that the spacing is halved, up to [`MAX_DEPTH`]. By default, until it is a
    /// quarter of a metre, and at least three times.
    pub max_depth: Option<u8>,
    /// An image is at least this many times as far from its grid point as any eye that uses it:
    /// 1.5 or more.
    pub clearance: f64,
    /// The widest tear that a single depth image could show, as a share of the screen's width.
    pub tear: Option<f64>,
    /// From this depth on, the tear limit is met by replicating images, not by subdividing.
    pub replicate_from: u8,
    /// How subsets are compared.
    pub cost_benefit: CostBenefit,
    /// How many moves the search for a subset tries before it makes one.
    pub look_ahead: u8,
}

impl Options {
    /// For a 60° view at 4:3, pitched by up to 20°.
    pub fn new(budget: u64) -> Self {
        Self {
            guarantee: Guarantee {
                budget,
                fov: 60.0,
                aspect: 4.0 / 3.0,
                pitch: 20.0,
            },
            optimisation_budget: None,
            spacing: None,
            max_depth: None,
            clearance: LEAST_CLEARANCE,
            tear: None,
            replicate_from: 1,
            cost_benefit: CostBenefit::default(),
            look_ahead: 2,
        }
    }

    /// Refuses what is wrong whatever the scene.
    pub fn check(&self) -> Result<(), Error> {
        self.guarantee.check()?;
        let budget = self.guarantee.budget;
        require(self.optimisation_budget <= Some(budget), || {
            format!("the optimisation budget must not be over the budget, {budget}")
        })?;
        for (name, value) in [("spacing", self.spacing), ("tear limit", self.tear)] {
            require(
                value.is_none_or(|value| value.is_normal() && value > 0.0),
                || {
                    format!(
                        "the {name} must be a positive number, not {}",
                        value.unwrap_or_default()
                    )
                },
            )?;
        }
        require(self.max_depth <= Some(MAX_DEPTH), || {
            format!(
                "the grid can be at most {MAX_DEPTH} halvings deep, not {}",
                self.max_depth.unwrap_or_default()
            )
        })?;
        require(
            self.clearance >= LEAST_CLEARANCE && self.clearance.is_finite(),
            || {
                format!(
                    "the clearance must be at least {LEAST_CLEARANCE}, not {}",
                    self.clearance
                )
            },
        )?;
        require((1..=MOST_LOOK_AHEAD).contains(&self.look_ahead), || {
            format!(
                "the search looks from 1 to {MOST_LOOK_AHEAD} moves ahead, not {}",
                self.look_ahead
            )
        })?;
        let CostBenefit {
            cost,
            benefit,
            size,
            distance,
        } = self.cost_benefit;
        require(
            [cost, benefit, size, distance]
                .iter()
                .all(|weight| (0.0..=1.0).contains(weight)),
            || "the cost-benefit weights must be from 0 to 1".into(),
        )
    }

    pub(crate) fn budgets(&self) -> Budgets {
        let geometry = self
            .guarantee
            .budget
            .saturating_sub(MAX_IMAGES_A_FRAME as u64);
        let usual = (geometry as f64 * USUAL_OPTIMISATION_SHARE) as u64;
        Budgets {
            geometry,
            optimisation: self.optimisation_budget.unwrap_or(usual).min(geometry),
        }
    }
}

/// The papers' two budgets, less the triangles that composite images.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budgets {
    pub geometry: u64,
    pub optimisation: u64,
}
