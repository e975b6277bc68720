//! What the caller chooses, and the limits on it.

use farfield_codec::{Profile, Quality};
use farfield_db::Shard;
use farfield_scene::Bounds;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::{Error, readable};

/// The most cells and sub-cells of one bake. More is taken for a mistake in the units.
pub const MAX_CELLS: u64 = 2_000_000;
/// The most levels of sub-cells.
pub const MAX_DEPTH: u8 = 6;
/// The longest side of an impostor. It is rendered at twice that, the most that every GPU allows.
pub const MAX_SIZE: u32 = 4096;
/// The longest side of a screen: what every GPU can draw.
const MAX_SCREEN: u32 = 8192;
/// The columns and rows of the screen that a bake is for, unless it is told otherwise.
pub const DEFAULT_SCREEN: [u32; 2] = [1280, 720];

/// Where cells go. By default: at eye height over every floor and stair, as far apart as leaves
/// the picture sharp. Lengths and positions are the model's own.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// Tile this box with cells, from its minimum corner.
    pub region: Option<Bounds>,
    /// Place cells in a corridor along this line of eye positions, within the region if any.
    pub along: Option<Vec<DVec3>>,
    /// How far the corridor reaches from the line. By default, half a cell.
    pub radius: Option<f64>,
    /// The side of a cell.
    pub spacing: Option<f64>,
    /// How far above a floor the eye is. By default, 1.65 m.
    pub eye_height: Option<f64>,
}

/// How large cull boxes are.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CullBoxSize {
    /// A cell's visible set has at most so many triangles: all that it sees in the cube, and the
    /// most seen of those beyond. Cells are subdivided as needed.
    Budget(u64),
    /// A cube of this side. No cell is subdivided.
    Fixed(f64),
}

/// Everything about a bake but the model and the output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BakeOptions {
    /// Where cells go.
    pub placement: Placement,
    /// The columns and rows of the screen that the walk is for. See [`for_screen`](Self::for_screen).
    pub screen: [u32; 2],
    /// The side of an impostor, in pixels.
    pub size: u32,
    /// Whether a face that its cell never sees is stored small. With a fixed cull box none is.
    pub shrink_unseen: bool,
    /// By default, a budget of 200,000 triangles.
    pub cull_box: Option<CullBoxSize>,
    /// The most levels of sub-cells. By default one.
    pub max_depth: Option<u8>,
    /// The most that the far field's nearest point may move, in impostor pixels, as the eye goes
    /// from a cell's centre to its side. A box four times the cell, which is always sought, gives
    /// an eighth of `size`.
    pub parallax: Option<f64>,
    /// How far a level of detail may stray from the model, in impostor pixels. At 0 none is used.
    pub lod_error: f32,
    /// The same for near geometry, in pixels of the screen.
    pub near_lod_error: f32,
    /// The coding tools and reference structure.
    pub profile: Profile,
    /// The fidelity.
    pub quality: Quality,
    /// Bake only this share of the cells.
    pub shard: Option<Shard>,
    /// Go on from where an interrupted bake of the same model with the same options stopped.
    pub resume: bool,
    /// Whether the model's units are a guess, so that millions of square metres of level floor are
    /// an error. Off by default.
    pub question_units: bool,
}

impl Default for BakeOptions {
    fn default() -> Self {
        Self {
            placement: Placement::default(),
            screen: DEFAULT_SCREEN,
            size: 512,
            shrink_unseen: false,
            cull_box: None,
            max_depth: None,
            parallax: None,
            lod_error: 0.125,
            near_lod_error: 1.0,
            profile: Profile::default(),
            quality: Quality::default(),
            shard: None,
            resume: false,
            question_units: false,
        }
    }
}

/// The focal length of a screen, in its pixels, at the viewer's usual field of view of 60°.
pub(super) fn focal_length(screen: [u32; 2]) -> f64 {
    f64::from(screen[1]) / 2.0 * 3f64.sqrt()
}

impl BakeOptions {
    /// Options for a walk that is sharp on a screen of so many columns and rows: impostors have
    /// the screen's detail, and are small where they are never seen.
    pub fn for_screen(screen: [u32; 2]) -> Self {
        let size = (2.0 * focal_length(screen)).min(MAX_SIZE.into()).ceil() as u32;
        Self {
            screen,
            size: size.next_multiple_of(64),
            shrink_unseen: true,
            lod_error: 0.5,
            ..Self::default()
        }
    }

    /// Lets impostors and near geometry alike stray by so many pixels of an impostor.
    pub fn set_lod_error(&mut self, pixels: f32) {
        let screen_pixels = 2.0 * focal_length(self.screen) / f64::from(self.size);
        (self.lod_error, self.near_lod_error) = (pixels, pixels * screen_pixels as f32);
    }

    /// Refuses what is wrong whatever the model, so that this can be known before loading it.
    pub fn check(&self) -> Result<(), Error> {
        self.placement.check()?;
        positive("parallax limit", self.parallax)?;
        let [width, height] = self.screen;
        require(
            (1..=MAX_SCREEN).contains(&width) && (1..=MAX_SCREEN).contains(&height),
            || {
                format!(
                    "the screen is {width}x{height}, but each side must be from 1 to {MAX_SCREEN}"
                )
            },
        )?;
        require((1..=MAX_SIZE).contains(&self.size), || {
            format!(
                "the size is {}, but must be from 1 to {MAX_SIZE}",
                self.size
            )
        })?;
        require(self.max_depth <= Some(MAX_DEPTH), || {
            format!("sub-cells can be at most {MAX_DEPTH} levels deep")
        })?;
        for error in [self.lod_error, self.near_lod_error] {
            require(error >= 0.0 && error.is_finite(), || {
                format!("the level-of-detail error is {error}, but must be 0 or more")
            })?;
        }
        match self.cull_box {
            Some(CullBoxSize::Budget(0)) => Err(Error::Bake(
                "the budget must be at least one triangle".into(),
            )),
            Some(CullBoxSize::Fixed(side)) => {
                positive("cull box's side", Some(side))?;
                self.placement
                    .spacing
                    .map_or(Ok(()), |spacing| check_box_holds_cell(side, spacing))
            }
            _ => Ok(()),
        }
    }
}

impl Placement {
    pub(super) fn check(&self) -> Result<(), Error> {
        positive("spacing", self.spacing)?;
        positive("corridor's radius", self.radius)?;
        positive("eye height", self.eye_height)?;
        if let Some(line) = &self.along {
            require(
                !line.is_empty() && line.iter().all(|eye| eye.is_finite()),
                || "the path needs at least one point, and finite ones".into(),
            )?;
        }
        let Some(region) = self.region else {
            return Ok(());
        };
        require(
            region.size().is_finite() && region.size().min_element() >= 0.0,
            || "the region must be finite, with its minimum corner first".into(),
        )?;
        match (self.spacing, &self.along) {
            (Some(spacing), None) => check_cell_count(
                (region.size() / spacing)
                    .floor()
                    .max(DVec3::ONE)
                    .element_product(),
                spacing,
            ),
            _ => Ok(()),
        }
    }
}

pub(super) fn check_box_holds_cell(side: f64, spacing: f64) -> Result<(), Error> {
    require(side >= spacing, || {
        format!(
            "a cull box of side {side} cannot hold a cell of side {spacing}; enlarge the box or lower the spacing"
        )
    })
}

pub(super) fn check_cell_count(cells: f64, spacing: f64) -> Result<(), Error> {
    require(cells <= MAX_CELLS as f64, || {
        let cells = if cells < 1e15 {
            readable::count(cells as u64)
        } else {
            format!("{cells:.1e}")
        };
        format!(
            "a spacing of {spacing} gives about {cells} cells, and the limit is {}. Lengths are in the model's own \
             units: if those are millimetres, cells a metre apart need --spacing 1000 (and --units mm)",
            readable::count(MAX_CELLS)
        )
    })
}

fn positive(name: &str, value: Option<f64>) -> Result<(), Error> {
    value.map_or(Ok(()), |value| {
        require(value > 0.0 && value.is_finite(), || {
            format!("the {name} is {value}, but must be a positive number")
        })
    })
}

pub(super) fn require(holds: bool, complaint: impl FnOnce() -> String) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::Bake(complaint()))
    }
}
