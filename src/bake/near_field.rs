//! A cell's cull box and visible set, from what can be seen there.
//!
//! The box is the largest whose visible triangles keep within their share of the budget, and no larger than what
//! is seen. All of it follows from a cell's id, so cells baked later, or on another machine, agree
//! with the rest.

use farfield_codec::Frame;
use farfield_db::{CellContent, CellId, CullBox, SeenTiles};
use farfield_scene::{Aabb, Draw, Node, VisibleSet};
use glam::Vec3;

use super::CullBoxSize;
use super::recipe::{Recipe, Screen};
use super::visibility::{FarField, Survey, Viewcell};
use crate::Error;

/// The least side of a cull box over that of its cell.
pub(super) const LEAST_RATIO: f64 = 1.5;
/// Below this ratio, coarser geometry does less harm than the far field would.
pub(super) const USUAL_RATIO: f64 = 4.0;

/// All that can be seen in the cull box is kept, on this share of the budget. The rest goes to the
/// triangles beyond it that are seen most. A box that would be too small may take the larger share.
const NEAR_SHARE: f64 = 0.5;
const MOST_NEAR_SHARE: f64 = 0.8;

/// A first look at a cell has up to so many eyes, and finds at least this share of its visible set.
const FIRST_EYES: usize = 10;
const FIRST_SHARE: f64 = 0.7;

/// Eyes reach this far past the cell, in metres, as the corners of a viewer's near plane do.
const EYE_MARGIN: f64 = 0.05;

/// Cube maps have this many samples to a pixel of the screen, each way.
const SAMPLING: f32 = 0.45;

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
    /// The share of the pixels all round that are expected to be wrong beyond the box.
    pub error: f32,
}

impl NearField {
    /// False if the cell is known to see nothing beyond its cull box.
    pub fn has_far_field(&self) -> bool {
        (self.seen.as_ref()).is_none_or(|seen| !seen.iter().all(SeenTiles::is_empty))
    }

    /// All that is stored for the cell.
    pub fn with_impostors(self, frames: [Frame; 6]) -> CellContent {
        let content =
            CellContent::impostors(self.cull_box, frames).with_visible_set(self.visible_set);
        match self.seen {
            Some(seen) => content.with_seen_tiles(seen),
            None => content,
        }
    }

    fn new(cull_box: CullBox, survey: &Survey<'_>) -> Self {
        Self {
            cull_box,
            triangles: survey.count(f32::INFINITY),
            visible_set: VisibleSet::of_triangles(survey.subsets()).to_bytes(),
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
        let (cull_box, budget) = (
            self.cube(ratio * self.side / 2.0),
            share_of(budget, MOST_NEAR_SHARE),
        );
        let draws = self.levels_of_detail(Some(&cull_box), coarsening);
        if draws
            .iter()
            .map(|draw| u64::from(draw.triangles))
            .sum::<u64>()
            <= budget
        {
            return Ok(true);
        }
        let mut survey = self.survey(self.viewcell, &draws)?;
        for eyes in 1..=FIRST_EYES {
            survey.look(f32::INFINITY)?;
            let spent = survey.count(near_reach(&cull_box)) as f64 / (FIRST_SHARE * budget as f64);
            // Past the first few, eyes add to the set about as their square root does.
            if spent > 1.0 || (eyes >= 3 && spent * spent * FIRST_EYES as f64 <= eyes as f64) {
                return Ok(spent <= 1.0);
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
        while !survey.is_complete() {
            survey.look(near_reach(&cull_box))?;
        }
        survey.trim(near_reach(&cull_box), 0);
        Ok(NearField::new(cull_box, &survey))
    }

    /// The box that `budget` buys, with geometry as fine as leaves it large enough.
    fn spend(&self, budget: u64) -> Result<NearField, Error> {
        let mut coarsening = Coarsening::NONE;
        while let Some(next) = coarsening.next()
            && !self.affords(USUAL_RATIO, coarsening, budget)?
        {
            coarsening = next;
        }
        let [least, enough] = [LEAST_RATIO, self.recipe.settings.box_ratio()]
            .map(|ratio| near_reach(&self.cube(ratio * self.side / 2.0)));
        loop {
            let mut survey =
                self.survey(self.viewcell, &self.levels_of_detail(None, coarsening))?;
            let mut reach = f32::INFINITY;
            while !survey.is_complete() {
                survey.look(reach)?;
                let [usual, most] = [NEAR_SHARE, MOST_NEAR_SHARE].map(|share| {
                    survey
                        .reach_of(share_of(budget, share))
                        .unwrap_or(f32::INFINITY)
                });
                reach = enough.clamp(usual, most);
            }
            if let Some(next) = coarsening.next().filter(|_| reach < least) {
                coarsening = next;
                continue;
            }
            // A box gains nothing past all that is seen.
            let half_side =
                (reach.max(least) / near_reach(&self.cube(1.0))).min(survey.horizon().max(enough));
            survey.trim(reach.max(least), budget);
            let FarField { seen, error } = survey.far_field(half_side);
            return Ok(NearField {
                seen: Some(seen),
                error,
                ..NearField::new(self.cube(half_side.into()), &survey)
            });
        }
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

fn share_of(budget: u64, share: f64) -> u64 {
    (budget as f64 * share) as u64
}

/// How far near geometry reaches from the box's centre.
fn near_reach(cull_box: &CullBox) -> f32 {
    cull_box.near_field().half_size.x as f32
}
