//! Lays out a lattice and picks its cells: in a region, along a path, or over the floors.

use std::collections::BTreeSet;

use farfield_db::{CellId, Lattice};
use farfield_scene::{Bounds, Scene};
use glam::DVec3;

use super::floors::Floors;
use super::options::{check_cell_count, require};
use super::tiling::{cells_along, cells_in};
use super::{Placement, Site};
use crate::{Error, readable};

/// A preview has at most this many cells. Such limits are counts and not times, so that every
/// machine of a sharded bake chooses alike.
const PREVIEW_CELLS: usize = 400;
/// No spacing that is chosen for a sharp picture gives more cells than this. Open country has no
/// rooms, and far more ground than anyone walks over.
const MOST_CELLS_INDOORS: usize = 20_000;
const MOST_CELLS_OUTDOORS: usize = 800;

/// The spacings that are tried, as shares of the widest.
const NARROWINGS: [f64; 4] = [1.0, 2.0 / 3.0, 0.5, 1.0 / 3.0];

/// In metres.
const EYE_HEIGHT: f64 = 1.65;
/// A wider cell would see into too many rooms at once.
const WIDEST_SPACING: f64 = 6.0;
const FINEST_AUTOMATIC_SPACING: f64 = 0.5;
/// Over level floors cells are no taller than this, so their centres stay near eye height.
const TALLEST_CELL: f64 = 1.0;
/// But none is wider than this many times its height.
const FLATTEST_CELL: f64 = 16.0;

/// In square metres: about what the largest buildings have.
const IMPLAUSIBLE_FLOOR: f64 = 1e6;

/// Around a model with no floor, this many cells lie along the longest side.
const CELLS_ACROSS_AN_OBJECT: f64 = 4.0;

enum Shape<'a> {
    Region(Bounds),
    Path(&'a [DVec3]),
    Floors(Floors),
    Object(Bounds),
}

/// The space that a viewer's eye is expected in.
pub(super) struct Space<'a> {
    scene: &'a Scene,
    placement: &'a Placement,
    shape: Shape<'a>,
}

impl<'a> Space<'a> {
    pub fn new(scene: &'a Scene, placement: &'a Placement) -> Result<Self, Error> {
        let shape = match (&placement.along, placement.region) {
            (Some(line), _) => Shape::Path(line),
            (None, Some(region)) => Shape::Region(region),
            (None, None) => {
                let detail = scene.detail_bounds()?;
                let floors = Floors::find(scene, detail)?;
                let half = detail
                    .size()
                    .max(DVec3::splat(detail.size().max_element() / 4.0))
                    * 0.75;
                let around = Bounds {
                    min: detail.centre() - half,
                    max: detail.centre() + half,
                };
                if floors.spots.is_empty() {
                    Shape::Object(around)
                } else {
                    Shape::Floors(floors)
                }
            }
        };
        Ok(Self {
            scene,
            placement,
            shape,
        })
    }

    pub fn site(&self) -> Site {
        match &self.shape {
            Shape::Region(_) => Site::Region,
            Shape::Path(_) => Site::Corridor,
            Shape::Floors(floors) => Site::Floors {
                area: floors.area(),
                eye_height: self.eye_height(),
            },
            Shape::Object(_) => Site::Object,
        }
    }

    /// Refuses more floor than any building has, unless a spacing says that it is meant.
    pub fn check_units(&self) -> Result<(), Error> {
        let square_metres = match &self.shape {
            Shape::Floors(floors) if floors.is_level && self.placement.spacing.is_none() => {
                floors.area() * self.scene.units().metres().powi(2)
            }
            _ => 0.0,
        };
        require(square_metres < IMPLAUSIBLE_FLOOR, || {
            format!(
                "taken as metres, the model has {} square metres of floor; give --units cm or --units mm if it is in those, \
                 or --units m if it is that large",
                readable::count(square_metres as u64)
            )
        })
    }

    pub fn is_outdoors(&self) -> bool {
        matches!(&self.shape, Shape::Floors(floors) if !floors.is_indoors)
    }

    /// The lattice of the spacing asked for, or else a few to choose among, widest first.
    pub fn lattices(&self) -> Result<Vec<Lattice>, Error> {
        let metre = self.scene.units().metres().recip();
        if matches!(self.shape, Shape::Object(_)) {
            return Ok(vec![self.preview_lattice(f64::INFINITY)?]);
        }
        if let Some(spacing) = self.placement.spacing {
            return Ok(vec![self.lattice_of(spacing)?]);
        }
        let most = if self.is_outdoors() {
            MOST_CELLS_OUTDOORS
        } else {
            MOST_CELLS_INDOORS
        };
        let mut widest = match self.shape {
            Shape::Region(_) => WIDEST_SPACING.min(round_up(self.extent() / metre)),
            _ => WIDEST_SPACING,
        };
        while !self.has_at_most(&self.low_lattice(widest * metre)?, most)
            && widest * metre < self.extent()
        {
            widest = round_up(widest * 1.01);
        }
        let mut lattices = Vec::new();
        for narrowing in NARROWINGS {
            let lattice = self.low_lattice(round_up(widest * narrowing) * metre)?;
            let is_new = lattices.last() != Some(&lattice);
            if lattices.is_empty() || (is_new && self.has_at_most(&lattice, most)) {
                lattices.push(lattice);
            }
        }
        Ok(lattices)
    }

    /// The lattice of the spacing asked for, or else the finest whose bake takes a few minutes.
    /// No automatic spacing is over `coarsest`.
    pub fn preview_lattice(&self, coarsest: f64) -> Result<Lattice, Error> {
        if let Some(spacing) = self.placement.spacing {
            return self.lattice_of(spacing);
        }
        let metre = self.scene.units().metres().recip();
        let finest = match &self.shape {
            Shape::Object(around) => {
                round_up(around.size().max_element() / CELLS_ACROSS_AN_OBJECT / metre)
            }
            Shape::Floors(floors) => round_up(floors.pitch / metre),
            // A small region, such as one around a small model, is still worth dividing.
            Shape::Region(region) => {
                FINEST_AUTOMATIC_SPACING.min(round_up(region.size().max_element() / 2.0 / metre))
            }
            Shape::Path(_) => FINEST_AUTOMATIC_SPACING,
        };
        let mut spacing = finest;
        loop {
            let lattice = self.lattice_of((spacing * metre).min(coarsest))?;
            if spacing * metre >= coarsest.min(self.extent())
                || self.has_at_most(&lattice, PREVIEW_CELLS)
            {
                return Ok(lattice);
            }
            spacing = round_up(spacing * 1.01);
        }
    }

    /// The cells of `level` that cover the space.
    pub fn cells(&self, lattice: &Lattice, level: u8) -> Result<Vec<CellId>, Error> {
        let size = lattice.cell_size(level);
        let cells: Vec<CellId> = match &self.shape {
            Shape::Region(bounds) | Shape::Object(bounds) => {
                cells_in(lattice, level, *bounds)?.collect()
            }
            Shape::Path(line) => {
                let overlaps = |cell: &CellId, region: Bounds| {
                    let (centre, reach) = (lattice.centre(*cell), size * 0.4999);
                    (centre + reach).cmpge(region.min).all()
                        && (centre - reach).cmple(region.max).all()
                };
                let corridor =
                    cells_along(lattice, level, line, self.placement.radius)?.into_iter();
                corridor
                    .filter(|cell| {
                        self.placement
                            .region
                            .is_none_or(|region| overlaps(cell, region))
                    })
                    .collect()
            }
            Shape::Floors(floors) => {
                check_cell_count(
                    floors.area() / size.max_element().powi(2),
                    size.max_element(),
                )?;
                let up = self.scene.up().vector();
                // Spots stand for their squares where cells are smaller than those.
                let is_finer = size.max_element() < floors.pitch;
                let reach =
                    (DVec3::ONE - up.abs()) * if is_finer { floors.pitch / 2.0 } else { 0.0 };
                let points = floors.spots.iter().map(|spot| [*spot; 2]);
                let mut cells = BTreeSet::new();
                for ends in points.chain(floors.steps.iter().copied()) {
                    let [from, to] = ends.map(|spot| spot + up * self.eye_height());
                    let (min, max) = (from.min(to) - reach, from.max(to) + reach);
                    cells.extend(cells_in(lattice, level, Bounds { min, max })?);
                }
                cells.into_iter().collect()
            }
        };
        require(!cells.is_empty(), || {
            "the path does not pass through the region".into()
        })?;
        Ok(cells)
    }

    fn has_at_most(&self, lattice: &Lattice, cells: usize) -> bool {
        self.least_cells(lattice) <= cells as f64
            && self.cells(lattice, 0).is_ok_and(|all| all.len() <= cells)
    }

    /// A quick lower bound on the number of cells.
    fn least_cells(&self, lattice: &Lattice) -> f64 {
        match &self.shape {
            Shape::Region(bounds) | Shape::Object(bounds) => (bounds.size() / lattice.spacing())
                .floor()
                .element_product(),
            Shape::Floors(floors) => floors.area() / lattice.spacing().max_element().powi(2) / 2.0,
            Shape::Path(_) => 0.0,
        }
    }

    /// A spacing past which there are no fewer cells.
    fn extent(&self) -> f64 {
        match &self.shape {
            Shape::Region(bounds) | Shape::Object(bounds) => bounds.size().max_element(),
            Shape::Floors(_) => self.scene.bounds().size().max_element(),
            Shape::Path(line) => line
                .iter()
                .map(|eye| eye.distance(line[0]))
                .fold(self.placement.radius.unwrap_or(0.0), f64::max),
        }
    }

    /// A lattice whose cells reach no further than they must above and below the eyes, nor out of
    /// a region: an eye there would see much that nobody does.
    fn low_lattice(&self, spacing: f64) -> Result<Lattice, Error> {
        let mut size = DVec3::splat(spacing);
        match &self.shape {
            Shape::Path(_) => size[self.scene.up().axis()] = self.low_height(spacing),
            Shape::Region(region) => {
                let even = region.size() / (region.size() / spacing - 1e-6).ceil().max(DVec3::ONE);
                size = even.max(size / FLATTEST_CELL);
            }
            _ => {}
        }
        self.lattice_with(size)
    }

    fn low_height(&self, spacing: f64) -> f64 {
        (TALLEST_CELL / self.scene.units().metres()).clamp(spacing / FLATTEST_CELL, spacing)
    }

    fn lattice_of(&self, spacing: f64) -> Result<Lattice, Error> {
        self.lattice_with(DVec3::splat(spacing))
    }

    fn lattice_with(&self, mut size: DVec3) -> Result<Lattice, Error> {
        let origin = match &self.shape {
            Shape::Region(region) => region.min,
            Shape::Object(around) => {
                around.centre() - (around.size() / size).ceil().max(DVec3::ONE) * size / 2.0
            }
            Shape::Path(line) => self
                .placement
                .region
                .map_or_else(|| self.origin_under(line, size), |region| region.min),
            Shape::Floors(floors) => {
                let axis = self.scene.up().axis();
                if floors.is_level {
                    size[axis] = self.low_height(size[axis]);
                }
                let lift = self.scene.up().vector()[axis] * self.eye_height();
                let mut origin = floors.corner;
                origin[axis] = layer_origin(
                    floors.spots.iter().map(|spot| spot[axis] + lift),
                    size[axis],
                );
                origin
            }
        };
        Ok(Lattice::new(origin, size)?)
    }

    /// An origin below all of `line` that puts its first point at the centre of a cell.
    fn origin_under(&self, line: &[DVec3], size: DVec3) -> DVec3 {
        let least =
            line.iter().copied().fold(line[0], DVec3::min) - self.placement.radius.unwrap_or(0.0);
        line[0] - (((line[0] - least) / size).ceil() + 0.5) * size
    }

    fn eye_height(&self) -> f64 {
        self.placement
            .eye_height
            .unwrap_or(EYE_HEIGHT / self.scene.units().metres())
    }
}

/// The cells of a bake of pictures alone, which must be close together.
pub(crate) fn place_viewpoints(
    scene: &Scene,
    placement: &Placement,
) -> Result<(Site, Lattice, Vec<CellId>), Error> {
    placement.check()?;
    let space = Space::new(scene, placement)?;
    let lattice = space.preview_lattice(f64::INFINITY)?;
    Ok((space.site(), lattice, space.cells(&lattice, 0)?))
}

/// Where the lowest layer of cells starts, such that most `heights` are near a layer's middle.
fn layer_origin(heights: impl Iterator<Item = f64> + Clone, layer: f64) -> f64 {
    const TRIALS: u32 = 20;
    let lowest = heights.clone().fold(f64::INFINITY, f64::min);
    let off_centre = |origin: f64| {
        heights
            .clone()
            .map(|height| (((height - origin) / layer).fract() - 0.5).powi(2))
            .sum::<f64>()
    };
    let origins = (0..TRIALS).map(|trial| lowest - layer * f64::from(trial) / f64::from(TRIALS));
    let scored = origins.map(|origin| (off_centre(origin), origin));
    scored
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(lowest, |(_, origin)| origin)
}

/// The least round number that is not below `value`; for nothing at all, 1.
fn round_up(value: f64) -> f64 {
    const ROUND: [f64; 11] = [
        10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 60.0, 75.0, 100.0,
    ];
    if !value.is_normal() {
        return 1.0;
    }
    let tens = value.log10().floor() as i32 - 1;
    let scaled = |round: f64| {
        if tens < 0 {
            round / 10f64.powi(-tens)
        } else {
            round * 10f64.powi(tens)
        }
    };
    ROUND
        .map(scaled)
        .into_iter()
        .find(|round| *round >= value * (1.0 - 1e-9))
        .unwrap_or(value)
}
