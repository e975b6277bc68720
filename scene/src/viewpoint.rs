//! Where a walk should start: standing on a floor, amid the detail, with something to look at.

use std::f64::consts::TAU;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::bounds::percentile;
use crate::{Bounds, Error, Node, Scene, Units, Up};

/// In metres, as are all lengths here.
const EYE_HEIGHT: f64 = 1.65;
const HEADROOM: f64 = 2.0;
const STEP: f64 = 0.3;
const ELBOW_ROOM: f64 = 0.6;
/// A longer view is no better.
const LONG_VIEW: f64 = 30.0;
/// A model whose detail is smaller than this is an object to look at, not a place to be in.
const SMALLEST_PLACE: f64 = 4.0;
/// Nor can a person see much of one that is larger than this from the ground.
const LARGEST_PLACE: f64 = 5000.0;
/// The cosine of the steepest floor, about 6°.
const LEVEL: f64 = 0.995;
const COLUMNS: usize = 48;
const FLOORS: usize = 6;
const HEADINGS: usize = 16;

/// A place to stand and a point to look at, in the model's coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Viewpoint {
    /// Where the eye is.
    pub eye: DVec3,
    /// What it looks at.
    pub target: DVec3,
}

impl Viewpoint {
    pub(crate) fn is_valid(&self) -> bool {
        (self.target - self.eye).try_normalize().is_some()
    }

    /// All of `subject`, from above and to one side.
    pub(crate) fn overview(subject: Bounds, up: Up, units: Units) -> Self {
        // What is flat needs less room in the picture than the sphere around it does.
        let diagonal = subject.size().length().max(1e-6 / units.metres());
        let distance =
            (diagonal * 0.75 + subject.size().dot(up.vector()).abs()).min(diagonal * 1.1);
        let away = (heading(up, 0.8) + up.vector() * 0.6).normalize();
        Self {
            eye: subject.centre() + away * distance,
            target: subject.centre(),
        }
    }
}

fn heading(up: Up, turns: f64) -> DVec3 {
    let east = DVec3::AXES[usize::from(up.axis() == 0)];
    let (sin, cos) = (turns * TAU).sin_cos();
    east * cos + up.vector().cross(east) * sin
}

/// Leaves out the points that lie beyond a wide, empty gap around most of the others.
fn drop_strays(points: &mut Vec<DVec3>) {
    const GAP: f64 = 16.0;
    let middle = percentile(points, 0.5);
    points.sort_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)));
    let is_gap = |at: &usize| {
        let (inner, outer) = (
            points[at - 1].distance(middle),
            points[*at].distance(middle),
        );
        inner > 0.0 && outer > GAP * inner
    };
    if let Some(first) = (points.len() / 2 + 1..points.len()).find(is_gap) {
        points.truncate(first);
    }
}

impl Scene {
    /// The box that holds the bulk of the triangles. Unlike [`bounds`](Self::bounds), it ignores
    /// a huge ground plane or a stray object.
    pub fn detail_bounds(&self) -> Result<Bounds, Error> {
        let mut points = self.sample_points(256)?;
        drop_strays(&mut points);
        Ok(Bounds {
            min: percentile(&mut points, 0.02),
            max: percentile(&mut points, 0.98),
        })
    }

    /// A sensible first view: the model's camera named "start" if it has one, else an open spot on a floor,
    /// else a view of the whole from outside. It reads a good many chunks, so keep the result.
    pub fn start_view(&self) -> Result<Viewpoint, Error> {
        if let Some(start) = self.skeleton.header.start {
            return Ok(start);
        }
        let detail = self.detail_bounds()?;
        let survey = Survey {
            scene: self,
            up: self.up().vector(),
            metre: self.units().metres().recip(),
            detail,
        };
        // The side of a square with the same ground area.
        let ground = detail.size().reject_from(survey.up) + survey.up.abs();
        let width = ground.element_product().sqrt() / survey.metre;
        let inside = if (SMALLEST_PLACE..LARGEST_PLACE).contains(&width) {
            survey.best_spot()?
        } else {
            None
        };
        Ok(inside.unwrap_or_else(|| survey.overview()))
    }

    /// A vertex of every so many triangles.
    fn sample_points(&self, count: u64) -> Result<Vec<DVec3>, Error> {
        let mut points = Vec::new();
        for sample in 0..count {
            let rank = self.triangles() * (2 * sample + 1) / (2 * count);
            let (leaf, rank) = leaf_of_triangle(self.root(), rank);
            let Some(draw) = leaf.draw() else { continue };
            let chunk = &self.boxed_chunk(draw.chunk)?.chunk;
            let index = chunk.indices[(rank * 3 + sample % 3) as usize % chunk.indices.len()];
            let position = chunk.vertices[usize::from(index)].position;
            points.push(self.to_model(self.transform(draw.instance).transform_point3(position)));
        }
        Ok(points)
    }
}

/// The leaf that holds the triangle with the given rank, and its rank there.
fn leaf_of_triangle(node: Node<'_>, mut rank: u64) -> (Node<'_>, u64) {
    for child in node.children() {
        if rank < child.triangles() {
            return leaf_of_triangle(child, rank);
        }
        rank -= child.triangles();
    }
    (node, rank)
}

struct Survey<'a> {
    scene: &'a Scene,
    up: DVec3,
    /// A metre in the model's units.
    metre: f64,
    detail: Bounds,
}

impl Survey<'_> {
    fn heading(&self, turns: f64) -> DVec3 {
        heading(self.scene.up(), turns)
    }

    fn overview(&self) -> Viewpoint {
        let all = self.scene.bounds();
        let is_dwarfed = all.size().length() > 4.0 * self.detail.size().length()
            && self.detail.size() != DVec3::ZERO;
        let subject = if is_dwarfed { self.detail } else { all };
        Viewpoint::overview(subject, self.scene.up(), self.scene.units())
    }

    fn best_spot(&self) -> Result<Option<Viewpoint>, Error> {
        let mut best = (0.0, None);
        for column in 0..COLUMNS {
            // A sunflower spiral covers the ground evenly, from the middle out.
            let radius = 0.5 * (column as f64 / COLUMNS as f64).sqrt();
            let offset = self.heading(column as f64 * 0.381_966) * self.detail.size() * radius;
            for (storey, eye) in self
                .eyes_above_floors(self.detail.centre() + offset)?
                .into_iter()
                .enumerate()
            {
                let (score, target) = self.outlook(eye)?;
                let score = score * (1.0 - radius * 0.5) * 0.9_f64.powi(storey as i32);
                if score > best.0 {
                    best = (score, Some(Viewpoint { eye, target }));
                }
            }
        }
        Ok(best.1)
    }

    /// Eye positions over the level surfaces with headroom on the vertical through `point`,
    /// lowest first.
    fn eyes_above_floors(&self, point: DVec3) -> Result<Vec<DVec3>, Error> {
        let all = self.scene.bounds();
        let bottom = all.min.dot(self.up).min(all.max.dot(self.up)) - self.metre;
        let start = point + self.up * (bottom - point.dot(self.up));
        let (mut eyes, mut floor) = (
            Vec::new(),
            self.scene.raycast(start, self.up, f64::INFINITY)?,
        );
        for _ in 0..FLOORS * 16 {
            let Some(hit) = floor.filter(|_| eyes.len() < FLOORS) else {
                break;
            };
            floor = self.scene.raycast(
                hit.point + self.up * 0.02 * self.metre,
                self.up,
                f64::INFINITY,
            )?;
            if hit.normal.dot(self.up).abs() > LEVEL
                && floor.is_none_or(|above| above.distance > HEADROOM * self.metre)
            {
                eyes.push(hit.point + self.up * EYE_HEIGHT * self.metre);
            }
        }
        Ok(eyes)
    }

    /// How good the view from `eye` is, and the best point to look at.
    fn outlook(&self, eye: DVec3) -> Result<(f64, DVec3), Error> {
        let distance = |direction| {
            let hit = self.scene.raycast(eye, direction, f64::INFINITY)?;
            Ok::<_, Error>(hit.map(|hit| hit.distance / self.metre))
        };
        let headings: [DVec3; HEADINGS] =
            std::array::from_fn(|i| self.heading(i as f64 / HEADINGS as f64));
        let mut footing = 0.0;
        // The top of a beam or a desk is level too, but a step away there is nothing.
        for heading in headings.iter().step_by(2) {
            let below = self.scene.raycast(
                eye + *heading * self.metre,
                -self.up,
                (EYE_HEIGHT + STEP) * self.metre,
            )?;
            let is_floor = below.is_some_and(|hit| hit.distance > (EYE_HEIGHT - STEP) * self.metre);
            footing += f64::from(u8::from(is_floor)) * 2.0 / HEADINGS as f64;
        }
        if footing < 0.5 {
            return Ok((0.0, eye));
        }
        const EMPTY: f64 = 1.0;
        let mut depths = [0.0; HEADINGS];
        for (depth, heading) in depths.iter_mut().zip(headings) {
            match distance(heading)? {
                Some(near) if near < ELBOW_ROOM => return Ok((0.0, eye)),
                Some(far) => *depth = far.min(LONG_VIEW).sqrt(),
                // Empty sky is dull, though better than a wall in the face.
                None => *depth = EMPTY,
            }
        }
        let is_sheltered = distance(self.up)?.is_some();
        // On top of it all there is nothing to see.
        if !is_sheltered && depths == [EMPTY; HEADINGS] {
            return Ok((0.0, eye));
        }
        let shelter = if is_sheltered { 1.0 } else { 0.85 };
        let inward = (self.detail.centre() - eye)
            .reject_from(self.up)
            .normalize_or_zero();
        let ahead = |i: usize| {
            let beside = depths[(i + 1) % HEADINGS] + depths[(i + HEADINGS - 1) % HEADINGS];
            (2.0 * depths[i] + beside) * (1.0 + 0.2 * headings[i].dot(inward))
        };
        let best = (0..HEADINGS)
            .max_by(|&a, &b| ahead(a).total_cmp(&ahead(b)))
            .unwrap_or(0);
        let score = (ahead(best) + depths.iter().sum::<f64>() * 0.25) * footing * footing * shelter;
        Ok((score, eye + headings[best] * 10.0 * self.metre))
    }
}
