//! A cell's cull box and visible set, from what can be seen there.
//!
//! The box is the largest whose visible triangles keep within the budget, and no larger than what
//! is seen. All of it follows from a cell's id, so cells baked later, or on another machine, agree
//! with the rest.

use farfield_codec::Frame;
use farfield_db::{CellContent, CellId, CullBox, SeenTiles};
use farfield_scene::{Aabb, Draw, Node, Subset, VisibleSet};
use glam::Vec3;

use super::CullBoxSize;
use super::recipe::{Recipe, Screen};
use super::visibility::{FarField, Survey, Viewcell};
use crate::Error;

/// The least side of a cull box over that of its cell.
pub(super) const LEAST_RATIO: f64 = 1.5;
/// Below this ratio, coarser geometry does less harm than the far field would.
pub(super) const USUAL_RATIO: f64 = 4.0;

/// Where there is a far field, near geometry gets this share of the budget, and the triangles that
/// the impostors lack get the rest.
const NEAR_SHARE: f64 = 0.8;

/// A first look at a cell has so many eyes, and finds at least this share of its visible set.
const FIRST_EYES: usize = 10;
const FIRST_SHARE: f64 = 0.7;

/// Eyes reach this far past the cell, in metres, as the corners of a viewer's near plane do.
const EYE_MARGIN: f64 = 0.05;

/// Cube maps have this many samples to a pixel of the screen, each way.
const SAMPLING: f32 = 0.45;

/// The shares of the far field's pixels that come out wrong: of all, of those that a step away
/// from the centre uncovers, and of those for which the budget then leaves no triangle.
const WRONG_IF_FAR: f32 = 0.02;
const WRONG_IF_HIDDEN: f32 = 0.1;
const WRONG_IF_UNFILLED: f32 = 0.5;

/// How many steps coarser than the screen asks for a cell's levels of detail are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Coarsening(u8);

impl Coarsening {
    pub const NONE: Self = Self(0);
    pub const MOST: Self = Self(8);

    fn next(self) -> Option<Self> {
        (self != Self::MOST).then_some(Self(self.0 + 1))
    }
}

/// All that is stored for a cell but its pictures.
#[derive(Clone, Debug)]
pub(super) struct NearField {
    pub cull_box: CullBox,
    /// The bytes of its visible set.
    pub visible_set: Vec<u8>,
    /// The triangles in that set.
    pub triangles: u64,
    /// `None` if the far field was not surveyed.
    pub seen: Option<[SeenTiles; 6]>,
    /// The share of the pixels all round that the far field is expected to get wrong.
    pub error: f32,
}

impl NearField {
    /// False if the cell is known to see nothing beyond its cull box.
    pub fn has_far_field(&self) -> bool {
        (self.seen.as_ref()).is_none_or(|seen| !seen.iter().all(SeenTiles::is_empty))
    }

    /// All that is stored for the cell.
    pub fn with_impostors(self, frames: [Frame; 6]) -> CellContent {
        let content = CellContent::impostors(self.cull_box, frames).with_visible_set(self.visible_set);
        match self.seen {
            Some(seen) => content.with_seen_tiles(seen),
            None => content,
        }
    }

    fn new(cull_box: CullBox, near: Vec<Subset>, disoccluded: Vec<Subset>) -> Self {
        let subsets = near.iter().chain(&disoccluded);
        Self {
            cull_box,
            triangles: subsets.flat_map(Subset::triangles).count() as u64,
            visible_set: VisibleSet::of_triangles(near, disoccluded).to_bytes(),
            seen: None,
            error: 0.0,
        }
    }
}

impl Recipe {
    /// Surveys any cell or sub-cell.
    pub fn near_field(&self, cell: CellId) -> Result<NearField, Error> {
        match (self.settings.screen, self.settings.cull_box) {
            (None, _) => Ok(self.whole_chunks(cell)),
            (Some(screen), CullBoxSize::Fixed(side)) => {
                let cull_box = CullBox::cube(self.lattice.centre(cell.ancestor(0)), side);
                Surveyor::new(self, screen, cell).fill(cull_box)
            }
            (Some(screen), CullBoxSize::Budget(budget)) => {
                Surveyor::new(self, screen, cell).spend(budget)
            }
        }
    }
}

/// Surveys of one cell.
pub(super) struct Surveyor<'a> {
    recipe: &'a Recipe,
    screen: Screen,
    cell: CellId,
    side: f64,
    viewcell: Viewcell,
}

impl<'a> Surveyor<'a> {
    pub fn new(recipe: &'a Recipe, screen: Screen, cell: CellId) -> Self {
        let (scene, size) = (&recipe.scene, recipe.lattice.cell_size(cell.level));
        let margin = (EYE_MARGIN / scene.units().metres()).min(size.min_element() / 8.0);
        let [min, max] = recipe.lattice.bounds(cell);
        let viewcell = Viewcell {
            eyes: Aabb {
                min: scene.to_local(min - margin),
                max: scene.to_local(max + margin),
            },
            centre: scene.to_local(recipe.lattice.centre(cell)),
            resolution: (2.0 * screen.focal() * SAMPLING).clamp(128.0, 2048.0) as usize,
            far: (LEAST_RATIO * size.max_element() / 2.0) as f32,
        };
        Self {
            recipe,
            screen,
            cell,
            side: size.max_element(),
            viewcell,
        }
    }

    /// Whether, at a first look, the box `ratio` times the cell keeps within `budget`.
    pub fn affords(&self, ratio: f64, coarsening: Coarsening, budget: u64) -> Result<bool, Error> {
        let (cull_box, budget) = (self.cube(ratio * self.side / 2.0), near_share(budget));
        let draws = self.levels_of_detail(Some(&cull_box), coarsening);
        if draws.iter().map(|draw| u64::from(draw.triangles)).sum::<u64>() <= budget {
            return Ok(true);
        }
        let mut survey = self.survey(self.viewcell, &draws)?;
        for _ in 0..FIRST_EYES {
            survey.look()?;
            if survey.count(near_reach(&cull_box)) as f64 > FIRST_SHARE * budget as f64 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// What can be seen in a given box.
    fn fill(&self, cull_box: CullBox) -> Result<NearField, Error> {
        let viewcell = Viewcell {
            centre: self.recipe.scene.to_local(cull_box.centre),
            far: f32::INFINITY,
            ..self.viewcell
        };
        let draws = self.levels_of_detail(Some(&cull_box), Coarsening::NONE);
        let mut survey = self.survey(viewcell, &draws)?;
        survey.confine(near_reach(&cull_box));
        while !survey.is_complete() {
            survey.look()?;
        }
        let near = survey.within(near_reach(&cull_box));
        Ok(NearField::new(cull_box, near, Vec::new()))
    }

    /// The box that `budget` buys, with geometry as fine as leaves it large enough.
    fn spend(&self, budget: u64) -> Result<NearField, Error> {
        let mut coarsening = Coarsening::NONE;
        while let Some(next) = coarsening.next()
            && !self.affords(USUAL_RATIO, coarsening, budget)?
        {
            coarsening = next;
        }
        let least = self.cube(LEAST_RATIO * self.side / 2.0);
        loop {
            let mut survey = self.survey(self.viewcell, &self.levels_of_detail(None, coarsening))?;
            let mut limit = None;
            while !survey.is_complete() {
                survey.look()?;
                if survey.count(f32::INFINITY) > budget {
                    limit = survey.reach_of(near_share(budget));
                    limit.inspect(|reach| survey.confine(reach.max(near_reach(&least))));
                }
            }
            match (limit, coarsening.next()) {
                (None, _) => return Ok(self.without_far_field(&survey)),
                (Some(reach), Some(next)) if reach < near_reach(&least) => coarsening = next,
                (Some(reach), _) => {
                    return self.with_far_field(survey, reach.max(near_reach(&least)), budget);
                }
            }
        }
    }

    fn without_far_field(&self, survey: &Survey<'_>) -> NearField {
        let least = self.recipe.settings.box_ratio() * self.side / 2.0;
        let near = survey.within(f32::INFINITY);
        let cull_box = self.cube(f64::from(survey.horizon()).max(least));
        NearField {
            seen: Some(Default::default()),
            ..NearField::new(cull_box, near, Vec::new())
        }
    }

    /// Near geometry is what lies within `reach`.
    fn with_far_field(
        &self,
        mut survey: Survey<'_>,
        reach: f32,
        budget: u64,
    ) -> Result<NearField, Error> {
        let cull_box = self.cube(f64::from(reach / near_reach(&self.cube(1.0))));
        let spare = budget.saturating_sub(survey.count(reach));
        let FarField {
            seen,
            disoccluded,
            share,
            hidden_share,
            unfilled_share,
        } = survey.far_field(cull_box.half_size.x as f32, spare)?;
        if std::env::var_os("FF_LOG").is_some() { eprintln!("{} box {:.1} far {:.3}% hidden {:.3}% unfilled {:.3}%", self.cell, cull_box.half_size.x*2.0, share*100.0, hidden_share*100.0, unfilled_share*100.0); }
        Ok(NearField {
            seen: Some(seen),
            error: WRONG_IF_FAR * share
                + WRONG_IF_HIDDEN * hidden_share
                + WRONG_IF_UNFILLED * unfilled_share,
            ..NearField::new(cull_box, survey.within(reach), disoccluded)
        })
    }

    fn survey(&self, viewcell: Viewcell, draws: &[Draw]) -> Result<Survey<'a>, Error> {
        let Recipe { scene, meshes, .. } = self.recipe;
        Ok(Survey::new(scene, meshes, viewcell, draws)?)
    }

    /// The coarsest chunks that serve every eye in the cell: all, or those of one box.
    fn levels_of_detail(&self, cull_box: Option<&CullBox>, coarsening: Coarsening) -> Vec<Draw> {
        let (scene, steps) = (&self.recipe.scene, f32::from(coarsening.0));
        let angle = self.screen.lod_error / self.screen.focal() * (1.0 + steps * steps / 2.0);
        // Coarsening must reach what is in the cell, too.
        let (eyes, least_gap) = (self.viewcell.eyes, self.side as f32 * steps / 4.0);
        let region = cull_box.map(|cull_box| self.recipe.near_region(cull_box));
        let (mut draws, mut pending): (_, Vec<Node<'_>>) = (Vec::new(), vec![scene.root()]);
        while let Some(node) = pending.pop() {
            let bounds = node.bounds();
            if region.is_some_and(|region| !region.intersects(&bounds)) {
                continue;
            }
            let gap = (bounds.min - eyes.max).max(eyes.min - bounds.max);
            let gap = gap.max(Vec3::ZERO).length().max(least_gap);
            if node.is_leaf() || node.error() < gap * angle {
                draws.extend(node.draw());
            } else {
                pending.extend(node.children().rev());
            }
        }
        draws
    }

    fn cube(&self, half_side: f64) -> CullBox {
        CullBox::cube(self.recipe.lattice.centre(self.cell), 2.0 * half_side)
    }
}

fn near_share(budget: u64) -> u64 {
    (budget as f64 * NEAR_SHARE) as u64
}

/// How far near geometry reaches from the box's centre.
fn near_reach(cull_box: &CullBox) -> f32 {
    cull_box.near_field().half_size.x as f32
}
