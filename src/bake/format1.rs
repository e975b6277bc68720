//! Cull boxes, sub-cells and visible sets as a database of format 1 has them, for appending to one.
//!
//! Its budget counts whole chunks at full detail, seen or not. A cell whose smallest box is over
//! the budget is split into sub-cells with boxes of their own. A cell that *owns* a box is then
//! split, with the box shared, until the box is large enough beside the sub-cells.

use farfield_db::{CellId, CullBox};
use farfield_scene::{Aabb, Detail, Selection, VisibleSet};

use super::CullBoxSize;
use super::near_field::NearField;
use super::recipe::Recipe;
use super::subdivision::Family;

/// A box's side over that of the cell that owns it, on a scale of 64 even steps an octave.
/// Steps are exact in binary, so every machine finds the same boxes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Step(u32);

impl Step {
    const OCTAVE: u32 = 64;
    /// One and a half times the cell.
    const SMALLEST: Self = Self(Self::OCTAVE / 2);
    const LARGEST: Self = Self(20 * Self::OCTAVE);

    fn ratio(self) -> f64 {
        let (octaves, part) = (self.0 / Self::OCTAVE, self.0 % Self::OCTAVE);
        f64::from((Self::OCTAVE + part) << octaves) / f64::from(Self::OCTAVE)
    }

    /// The last step for which `holds`, which must be true up to some step and then false.
    fn last(holds: impl Fn(Self) -> bool) -> Self {
        let (mut low, mut high) = (Self::SMALLEST.0, Self::LARGEST.0 + 1);
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if holds(Self(middle)) {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        Self(low)
    }

    fn at_least(ratio: f64) -> Self {
        let below = Self::last(|step| step.ratio() < ratio);
        Self(below.0 + u32::from(below.ratio() < ratio))
    }
}

impl Recipe {
    fn cull_box(&self, cell: CellId) -> CullBox {
        let budget = match self.settings.cull_box {
            CullBoxSize::Fixed(side) => {
                return CullBox::cube(self.lattice.centre(cell.ancestor(0)), side);
            }
            CullBoxSize::Budget(budget) => budget,
        };
        let deepest = cell.ancestor(self.settings.max_depth);
        let mut lineage = (0..deepest.level).map(|level| cell.ancestor(level));
        let owner = lineage
            .find(|&owner| self.triangles(owner, Step::SMALLEST) <= budget)
            .unwrap_or(deepest);
        // Where the budget cannot be met, the box still grows as far as it can for nothing.
        let budget = budget.max(self.triangles(owner, Step::SMALLEST));
        self.cube(
            owner,
            Step::last(|step| {
                step <= self.whole_model(owner) && self.triangles(owner, step) <= budget
            }),
        )
    }

    /// The cull box of any cell or sub-cell, and the chunks in it.
    pub fn whole_chunks(&self, cell: CellId) -> NearField {
        let cull_box = self.cull_box(cell);
        let [min, max] = self
            .lattice
            .bounds(cell)
            .map(|corner| self.scene.to_local(corner));
        let focal = self.settings.size as f32 / 2.0;
        let within = |pixels| Detail::Angular {
            from: Aabb { min, max },
            angle: pixels / focal,
        };
        let selection = Selection::default()
            .within(self.near_region(&cull_box))
            .with_detail(self.settings.lod_error().map_or(Detail::Full, within));
        let draws = self.scene.select(&selection);
        NearField {
            cull_box,
            visible_set: VisibleSet::new(&draws).to_bytes(),
            triangles: draws.iter().map(|draw| u64::from(draw.triangles)).sum(),
            seen: None,
            error: 0.0,
        }
    }

    pub fn split_by_chunks(&self, cell: CellId, budget: u64, family: &mut Family) {
        let fewest = self.triangles(cell, Step::SMALLEST);
        let levels_left = self.settings.max_depth - cell.level;
        if fewest > budget && levels_left > 0 {
            family.cells.push(cell);
            return cell
                .children()
                .into_iter()
                .for_each(|child| self.split_by_chunks(child, budget, family));
        }
        if fewest > budget {
            family.over_budget.push((cell, fewest));
        }
        let suffices = |levels: &u8| {
            let needed = Step::at_least(self.settings.box_ratio() / f64::from(1 << levels));
            self.triangles(cell, needed) <= budget.max(fewest)
        };
        let levels = (0..=levels_left).find(suffices).unwrap_or_else(|| {
            family.too_coarse += 8u64.pow(levels_left.into());
            levels_left
        });
        add_with_descendants(cell, levels, &mut family.cells);
    }

    /// The step past which a box gains nothing: it is large enough, and holds the whole model.
    fn whole_model(&self, owner: CellId) -> Step {
        let (bounds, centre) = (self.scene.bounds(), self.lattice.centre(owner));
        let side = 2.0 * (bounds.max - centre).max(centre - bounds.min).max_element();
        Step::at_least((side / self.side(owner)).max(self.settings.box_ratio()))
    }

    fn triangles(&self, owner: CellId, step: Step) -> u64 {
        self.scene
            .root()
            .triangles_in(&self.near_region(&self.cube(owner, step)))
    }

    fn cube(&self, owner: CellId, step: Step) -> CullBox {
        CullBox::cube(self.lattice.centre(owner), self.side(owner) * step.ratio())
    }

    fn side(&self, cell: CellId) -> f64 {
        self.lattice.cell_size(cell.level).max_element()
    }
}

fn add_with_descendants(cell: CellId, levels: u8, cells: &mut Vec<CellId>) {
    cells.push(cell);
    if levels > 0 {
        cell.children()
            .into_iter()
            .for_each(|child| add_with_descendants(child, levels - 1, cells));
    }
}
