//! Where a walk begins, and where it goes if nobody says.

use std::f64::consts::TAU;

use farfield_db::{CellId, Database};
use farfield_ldi::Solution;
use farfield_scene::Scene;
use glam::DVec3;

use crate::{DEFAULT_FOV, Error, Source, Viewpoint, WalkPath};

/// In metres, as are all lengths here. A longer view is no better.
const LONG_VIEW: f64 = 20.0;
const ELBOW_ROOM: f64 = 0.5;
const EYE_HEIGHTS: std::ops::Range<f64> = 1.1..2.3;
/// A view out of the model, with nothing in it, is as good as one of this length.
const EMPTY_VIEW: f64 = 1.0;
const LONGEST_TOUR: f64 = 6.0;
const HEADINGS: usize = 12;
/// The most cells that are tried as a start.
const CANDIDATES: usize = 12;

impl Source {
    /// A first view with something to look at. In a database it is in a cell.
    pub fn start_view(&self) -> Result<Viewpoint, Error> {
        if let (Some(solution), Some(scene)) = (&self.solution, &self.scene) {
            return Ok(self.open_spot(solution, scene));
        }
        let database = self.database.as_ref().filter(|db| db.summary().cells > 0);
        match (database, &self.scene) {
            (Some(database), Some(scene)) => self.open_cell(database, scene),
            (Some(database), None) => self.level_camera(database, central_cell(database)?),
            (None, Some(scene)) => {
                let start = scene.start_view()?;
                Ok(Viewpoint::new(start.eye, start.target))
            }
            (None, None) => Err(Error::Invalid("the database holds nothing to draw".into())),
        }
    }

    /// A short walk of `frames` views from `start` or [`start_view`](Self::start_view), looking
    /// left and right. It keeps to the stored cells and stops short of walls. Captures that lie on no lattice
    /// are visited in order instead.
    pub fn tour(&self, start: Option<Viewpoint>, frames: usize) -> Result<WalkPath, Error> {
        let progress = (0..frames).map(|frame| frame as f64 / frames as f64);
        if let Some(database) = self
            .database
            .as_ref()
            .filter(|db| db.lattice().is_none() && start.is_none())
        {
            let stops = self.first_cameras(database)?;
            return WalkPath::new(
                DEFAULT_FOV,
                progress.filter_map(|t| between(&stops, t)).collect(),
            );
        }
        let start = start.map_or_else(|| self.start_view(), Ok)?;
        let ahead = start.direction();
        let (yaw, pitch) = (self.ground.yaw(ahead), self.ground.pitch(ahead));
        // An object seen from outside would slip out of view.
        let sweep = if pitch.abs() < 0.3 { 0.6 } else { 0.15 };
        let length = self.free_run(&start)?;
        let view = |t: f64| {
            let eye = start.eye + ahead * (length * t);
            let direction = self.ground.direction(yaw + sweep * (t * TAU).sin(), pitch);
            Viewpoint::new(eye, eye + direction * self.ground.metre)
        };
        WalkPath::new(DEFAULT_FOV, progress.map(view).collect())
    }

    /// How far the eye can go straight ahead, in model units.
    fn free_run(&self, start: &Viewpoint) -> Result<f64, Error> {
        const STEPS: u32 = 48;
        let mut length = LONGEST_TOUR * self.ground.metre;
        if let Some(scene) = &self.scene {
            let wall = sight(scene, start.eye, start.direction(), 2.0 * length);
            length = length.min(wall.unwrap_or(scene.bounds().size().length()) / 2.0);
        }
        let Some(database) = &self.database else {
            return Ok(length);
        };
        let step = length / f64::from(STEPS);
        for count in 1..=STEPS {
            let point = start.eye + start.direction() * (step * f64::from(count));
            let is_baked = match &self.solution {
                Some(solution) => solution.covers(point),
                None => database.locate(point)?.is_some(),
            };
            if !is_baked {
                return Ok(step * f64::from(count - 1));
            }
        }
        Ok(length)
    }

    /// Tries cells from the middle outward, and takes the first with room and a long view.
    fn open_cell(&self, database: &Database, scene: &Scene) -> Result<Viewpoint, Error> {
        const GOOD_ENOUGH: f64 = 0.6;
        let central = central_cell(database)?;
        let mut best = self.outlook(scene, database.cell(central)?.centre);
        let [min, max] = database.summary().bounds.unwrap_or_default();
        for index in 1..2 * CANDIDATES {
            if best.0 >= GOOD_ENOUGH {
                break;
            }
            // A sunflower spiral covers the region evenly, and each turn of it is at another height.
            let radius = 0.45 * (index as f64 / (2 * CANDIDATES) as f64).sqrt();
            let height = (0.5 + index as f64 * 0.755).fract() - 0.5;
            let offset = (self.ground.direction(index as f64 * 2.4, 0.0) * radius
                + self.ground.up * height)
                * (max - min);
            let wanted = database.cell(central)?.centre + offset;
            let cell = database.cell(database.nearest(wanted)?)?;
            // A cell that stands alone is as good anywhere as at its centre, and may span several rooms.
            let lattice = database
                .lattice()
                .filter(|_| self.baked_for.is_some_and(|it| it.stands_alone));
            let room = lattice.map_or(DVec3::ZERO, |it| it.cell_size(cell.id.level) * 0.45);
            let aside = (wanted - cell.centre)
                .clamp(-room, room)
                .reject_from(self.ground.up);
            let outlook = self.outlook(scene, cell.centre + aside);
            if outlook.0 > best.0 {
                best = outlook;
            }
        }
        Ok(best.1)
    }

    /// The most open of a few spots in the region of a guarantee.
    fn open_spot(&self, solution: &Solution, scene: &Scene) -> Viewpoint {
        let boxes = solution.region();
        let outlook = |index: usize| {
            let bounds = boxes[index * boxes.len() / CANDIDATES];
            let offset = self.ground.direction(index as f64 * 2.4, 0.0) * bounds.size();
            self.outlook(
                scene,
                bounds.centre() + offset * 0.3 * (index as f64 / CANDIDATES as f64),
            )
        };
        let better = |best: (f64, Viewpoint), next: (f64, Viewpoint)| {
            if next.0 > best.0 { next } else { best }
        };
        (1..CANDIDATES).map(outlook).fold(outlook(0), better).1
    }

    /// The level view from `eye` that is most open, with a score from 0 to 1.
    fn outlook(&self, scene: &Scene, eye: DVec3) -> (f64, Viewpoint) {
        let heading = |i: usize| self.ground.direction(TAU * i as f64 / HEADINGS as f64, 0.0);
        let metre = self.ground.metre;
        let depths: [f64; HEADINGS] = std::array::from_fn(|i| {
            let end = eye + heading(i) * (LONG_VIEW * metre);
            let is_within = end == end.clamp(scene.bounds().min, scene.bounds().max);
            let unbroken = if is_within { LONG_VIEW } else { EMPTY_VIEW };
            sight(scene, eye, heading(i), LONG_VIEW * metre).map_or(unbroken, |far| far / metre)
        });
        // Where there is more of the model there is more to see: an empty sky is open too.
        let inward = (scene.bounds().centre() - eye)
            .reject_from(self.ground.up)
            .normalize_or_zero();
        let score = |i: usize| {
            let [left, ahead, right] =
                [HEADINGS - 1, 0, 1].map(|turn| (depths[(i + turn) % HEADINGS] / LONG_VIEW).sqrt());
            (left + 2.0 * ahead + right) / 4.0 * (0.8 + 0.2 * heading(i).dot(inward))
        };
        let best = (0..HEADINGS)
            .max_by(|a, b| score(*a).total_cmp(&score(*b)))
            .unwrap_or(0);
        let room = if depths.iter().any(|depth| *depth < ELBOW_ROOM) {
            0.3
        } else {
            1.0
        };
        // An eye over a stairwell or an atrium would drop at its first step, and one on a stair
        // may be above the ceiling.
        let has_floor = |at: DVec3| {
            sight(scene, at, -self.ground.up, EYE_HEIGHTS.end * metre)
                .is_some_and(|drop| drop > EYE_HEIGHTS.start * metre)
        };
        let is_standing = has_floor(eye) && has_floor(eye + heading(best) * metre);
        let footing = if is_standing { 1.0 } else { 0.1 };
        (
            score(best) * room * footing,
            Viewpoint::new(eye, eye + heading(best) * metre),
        )
    }

    /// The view of one of a cell's cameras: the first that looks neither up nor down, if any.
    fn level_camera(&self, database: &Database, id: CellId) -> Result<Viewpoint, Error> {
        let cell = database.cell(id)?;
        let directions = cell
            .images
            .iter()
            .map(|image| -DVec3::from(image.camera.pose().axes[2]));
        let direction =
            directions.min_by_key(|direction| direction.dot(self.ground.up).abs() > 0.7);
        let ahead = direction.unwrap_or(-self.ground.south) * self.ground.metre;
        Ok(Viewpoint::new(cell.centre, cell.centre + ahead))
    }

    fn first_cameras(&self, database: &Database) -> Result<Vec<Viewpoint>, Error> {
        let mut cells = database.cells()?;
        cells.sort();
        cells
            .into_iter()
            .take(CANDIDATES)
            .map(|id| self.level_camera(database, id))
            .collect()
    }
}

fn central_cell(database: &Database) -> Result<CellId, Error> {
    let [min, max] = database.summary().bounds.unwrap_or_default();
    Ok(database.nearest(min.midpoint(max))?)
}

/// The distance to the first surface. Damaged geometry is reported when it is drawn, not here.
fn sight(scene: &Scene, eye: DVec3, direction: DVec3, reach: f64) -> Option<f64> {
    scene
        .raycast(eye, direction, reach)
        .ok()
        .flatten()
        .map(|hit| hit.distance)
}

/// The view a share `t` of the way along `stops`.
fn between(stops: &[Viewpoint], t: f64) -> Option<Viewpoint> {
    let at = t * stops.len().checked_sub(1)? as f64;
    let (from, to) = (stops[at as usize], stops[at.ceil() as usize]);
    let eye = from.eye.lerp(to.eye, at.fract());
    let direction = from
        .direction()
        .lerp(to.direction(), at.fract())
        .normalize_or(to.direction());
    Some(Viewpoint::new(eye, eye + direction))
}
