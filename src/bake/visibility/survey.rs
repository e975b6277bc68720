//! Gathers what one cell's eyes see.
//!
//! Points here are relative to the centre of the cull box. The *reach* of a point or a triangle
//! is half the side of the smallest such box that touches it.

use farfield_scene::{Aabb, Draw, Error, Scene, Subset};
use fearless_simd::{Level, dispatch};
use glam::{Vec2, Vec3};

use super::candidates::{Candidates, CubeFace};
use super::item_buffer::{ItemBuffer, LANES, Run};
use super::mesh::MeshCache;

/// A survey may end when this many eyes in a row saw, on average, at most [`NEWS`] of their
/// samples on triangles that the set lacked. That is an unbiased estimate of what it still lacks.
const QUIET_EYES: usize = 12;
/// Level views, where the detail is, then lack about twice this. Fitted on the generated plant.
const NEWS: f32 = 1.5e-4;
/// Past the cull box, what is lacking counts this much: it is a speck in a crowd of others.
const FAR_NEWS: f32 = 0.2;
const LEAST_EYES: usize = 20;
const MOST_EYES: usize = 128;

/// So many eyes leave witnesses: enough to find the far field, whose errors are forgiving.
const WITNESSING_EYES: usize = 16;
/// However large a triangle is, it gets a witness for each so many samples.
const SAMPLES_A_WITNESS: u32 = 32;

/// The near plane, as a share of the cell's least side.
const NEAR: f32 = 1e-3;

/// Where a survey's eyes may be, and how finely they look. Boxes are in local coordinates.
#[derive(Clone, Copy)]
pub(in crate::bake) struct Viewcell {
    pub eyes: Aabb,
    /// The centre of the cull box.
    pub centre: Vec3,
    /// The side of a cube map's face, in samples.
    pub resolution: usize,
    /// The least reach at which the far field could begin.
    pub far: f32,
}

/// A point that was seen, standing for `weight` samples of its triangle.
pub(super) struct Witness {
    pub point: Vec3,
    pub item: u32,
    pub weight: u32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub samples: u32,
    /// Those of `samples` that witnesses stand for.
    witnessed: u32,
    pub is_member: bool,
}

pub(in crate::bake) struct Survey<'a> {
    pub(super) candidates: Candidates<'a>,
    /// By the picture that they are from.
    pub(super) witnesses: Vec<(CubeFace, Vec<Witness>)>,
    pub(super) buffer: ItemBuffer,
    eyes: Aabb,
    far: f32,
    /// By triangle.
    pub(super) tallies: Vec<Tally>,
    /// The set so far: each triangle, with its reach.
    pub(super) members: Vec<(u32, f32)>,
    /// For each eye so far, the share of its samples that the set lacked.
    news: Vec<f32>,
}

impl<'a> Survey<'a> {
    /// Begins with the triangles of `draws` that are in the cell: an eye can be right beside each.
    pub fn new(
        scene: &'a Scene,
        meshes: &'a MeshCache,
        cell: Viewcell,
        draws: &[Draw],
    ) -> Result<Self, Error> {
        let eyes = Aabb {
            min: cell.eyes.min - cell.centre,
            max: cell.eyes.max - cell.centre,
        };
        let mut candidates = Candidates::new(scene, meshes, cell.centre, draws);
        candidates.open_within(&eyes)?;
        let (mut tallies, mut members) =
            (vec![Tally::default(); candidates.numbered()], Vec::new());
        for chunk in &candidates.opened {
            for (triangle, item) in (0..chunk.mesh.len()).zip(chunk.first..) {
                let corners = chunk.corners(triangle);
                if Aabb::around(corners).intersects(&eyes) && splits(corners, &eyes) {
                    tallies[item as usize].is_member = true;
                    members.push((item, reach(corners)));
                }
            }
        }
        Ok(Self {
            candidates,
            witnesses: Vec::new(),
            buffer: ItemBuffer::new(cell.resolution.next_multiple_of(LANES)),
            eyes,
            far: cell.far,
            tallies,
            members,
            news: Vec::new(),
        })
    }

    /// Whether further eyes would add too little.
    pub fn is_complete(&self) -> bool {
        let latest = self.news.iter().rev().take(QUIET_EYES);
        let is_quiet = latest.sum::<f32>() <= NEWS * QUIET_EYES as f32;
        self.news.len() >= if is_quiet { LEAST_EYES } else { MOST_EYES }
    }

    /// Looks all round from the next eye. What is past `limit` matters less.
    pub fn look(&mut self, limit: f32) -> Result<(), Error> {
        let (eye, jitter) = sample(&self.eyes, self.news.len());
        let is_witnessing = self.news.len() < WITNESSING_EYES;
        let far = if is_witnessing {
            self.far
        } else {
            f32::INFINITY
        };
        let (mut found, side) = (Vec::new(), self.buffer.side());
        for face in (0..6).map(|face| CubeFace::new(eye, face, side, jitter)) {
            let mut witnesses = Vec::new();
            dispatch!(Level::new(), simd => {
                self.buffer.clear(NEAR * self.eyes.size().min_element());
                self.candidates.draw(simd, &face, &mut self.buffer)?;
                self.tallies.resize(self.candidates.numbered(), Tally::default());
                self.buffer.runs(simd, #[inline(always)] |run: &Run| {
                    let tally = &mut self.tallies[run.item as usize];
                    if tally.samples == 0 {
                        found.push(run.item);
                    }
                    tally.samples = tally.samples.saturating_add(run.samples);
                    if far.is_finite() && let Some(weight) = tally.take_witness() {
                        let (point, item) = (face.unproject(run), run.item);
                        if point.abs().max_element() > far {
                            witnesses.push(Witness { point, item, weight });
                        }
                    }
                });
                Ok::<(), Error>(())
            })?;
            self.witnesses.push((face, witnesses));
        }
        let mut lacked = 0.0;
        for &item in &found {
            if let Some(reach) = self.admit(item) {
                let weight = if reach < limit { 1.0 } else { FAR_NEWS };
                lacked += weight * self.tallies[item as usize].samples as f32;
            }
        }
        found.into_iter().for_each(|item| self.grow(item, eye));
        self.news.push(lacked / (6 * side * side) as f32);
        Ok(())
    }

    /// Adds a triangle to the set, and gives its reach if it is new.
    fn admit(&mut self, item: u32) -> Option<f32> {
        if std::mem::replace(&mut self.tallies[item as usize].is_member, true) {
            return None;
        }
        let (chunk, triangle) = self.candidates.find(item);
        let reach = reach(chunk.corners(triangle));
        self.members.push((item, reach));
        Some(reach)
    }

    /// Adds the neighbours of a triangle that `eye` saw, if the same side of them faces some part
    /// of the cell. Most of what samples miss is there: slivers, and the rims of round things.
    fn grow(&mut self, item: u32, eye: Vec3) {
        let (chunk, triangle) = self.candidates.find(item);
        let seen = chunk.corners(triangle);
        let side = normal(seen).dot(eye - seen[0]).signum();
        let facing = chunk.mesh.neighbours[triangle].map(|neighbour| {
            let neighbour = neighbour?;
            let item = chunk.first + u32::from(neighbour.triangle);
            if self.tallies[item as usize].is_member {
                return None;
            }
            let corners = chunk.corners(neighbour.triangle.into());
            let outward = normal(corners) * if neighbour.is_flipped { -side } else { side };
            faces(outward, corners[0], &self.eyes).then_some(item)
        });
        for item in facing.into_iter().flatten() {
            self.admit(item);
        }
    }

    /// How many triangles of the set lie within `reach`.
    pub fn count(&self, reach: f32) -> u64 {
        self.members.iter().filter(|(_, at)| *at < reach).count() as u64
    }

    /// The greatest reach within which the set has at most `count` triangles, if it has more.
    pub fn reach_of(&mut self, count: u64) -> Option<f32> {
        let place = usize::try_from(count)
            .ok()
            .filter(|n| *n < self.members.len())?;
        let (_, (_, reach), _) =
            (self.members).select_nth_unstable_by(place, |a, b| a.1.total_cmp(&b.1));
        Some(*reach)
    }

    /// The reach within which lies all that was seen.
    pub fn horizon(&self) -> f32 {
        let witnesses = self.witnesses.iter().flat_map(|(_, all)| all);
        let points = witnesses.map(|witness| witness.point.abs().max_element());
        let triangles = self.members.iter().map(|(_, reach)| *reach);
        points.chain(triangles).fold(0.0, f32::max)
    }

    /// The set.
    pub fn subsets(&self) -> Vec<Subset> {
        self.candidates
            .subsets(self.members.iter().map(|(item, _)| *item).collect())
    }

    /// The samples of the eyes that left witnesses.
    pub(super) fn witnessed_samples(&self) -> usize {
        self.news.len().min(WITNESSING_EYES) * 6 * self.buffer.side().pow(2)
    }
}

impl Tally {
    /// The samples that a new witness would stand for, if one is due. They come at about the
    /// square numbers, so that a small triangle has several and a large one not too many.
    #[inline(always)]
    fn take_witness(&mut self) -> Option<u32> {
        let due = self.samples - self.witnessed;
        (due >= SAMPLES_A_WITNESS || due * due > self.witnessed).then(|| {
            self.witnessed = self.samples;
            due
        })
    }
}

fn normal([a, b, c]: [Vec3; 3]) -> Vec3 {
    (b - a).cross(c - a)
}

fn reach(corners: [Vec3; 3]) -> f32 {
    let Aabb { min, max } = Aabb::around(corners);
    min.max(-max).max_element().max(0.0)
}

/// Whether some of `eyes` lies on the `outward` side of the plane through `point`.
fn faces(outward: Vec3, point: Vec3, eyes: &Aabb) -> bool {
    outward.abs().dot(eyes.size() / 2.0) > outward.dot(point - eyes.centre())
}

/// Whether a triangle's plane passes through `eyes`.
fn splits(corners: [Vec3; 3], eyes: &Aabb) -> bool {
    let normal = normal(corners);
    faces(normal, corners[0], eyes) && faces(-normal, corners[0], eyes)
}

/// An eye, and where its samples lie in their squares. The corners come first. The rest spread
/// evenly over the cell's surface, through which passes every line of sight that leaves it.
fn sample(eyes: &Aabb, number: usize) -> (Vec3, Vec2) {
    /// Its inverse powers give a sequence of low discrepancy in five dimensions (Roberts, 2018).
    const RATIO: f64 = 1.134_724_138_401_519_4;
    let mut step = 1.0;
    let [x, y, z, across, down] = [(); 5].map(|()| {
        step /= RATIO;
        (0.5 + number as f64 * step).fract() as f32
    });
    let inner = Vec3::new(x, y, z) - 0.5;
    let on_surface = eyes.centre() + inner / inner.abs().max_element() * eyes.size() / 2.0;
    let corner = eyes.corners().get(number).copied();
    (corner.unwrap_or(on_surface), Vec2::new(across, down))
}
