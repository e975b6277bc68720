//! The chunks that a cell might see, at its levels of detail, with a number for each triangle.
//!
//! Points here are relative to the centre of the cull box.

use std::sync::Arc;

use farfield_scene::{Aabb, Draw, Error, Scene, Subset};
use fearless_simd::Simd;
use glam::{Affine3A, Mat3A, Vec2, Vec3, Vec3A};

use super::item_buffer::{ItemBuffer, LANES, Run};
use super::mesh::{Mesh, MeshCache, Surface};

/// One face of a cube map.
#[derive(Clone, Copy)]
pub(super) struct CubeFace {
    eye: Vec3,
    /// Its columns, its rows and its depth run along these axes.
    axes: Mat3A,
    focal: f32,
    principal: Vec2,
}

impl CubeFace {
    /// Faces are numbered +x, -x, +y, -y, +z, -z. `jitter`, from 0 to 1, is where a sample lies in
    /// its square.
    pub fn new(eye: Vec3, face: usize, side: usize, jitter: Vec2) -> Self {
        let (axis, sign) = (face / 2, if face.is_multiple_of(2) { 1.0 } else { -1.0 });
        let [across, down, ahead] = [1, 2, 0].map(|turn| Vec3A::AXES[(axis + turn) % 3]);
        let focal = side as f32 / 2.0;
        Self {
            eye,
            axes: Mat3A::from_cols(across * sign, down, ahead * sign),
            focal,
            principal: focal - jitter,
        }
    }

    /// To the homogeneous form that an [`ItemBuffer`] takes.
    pub fn projection(&self) -> Affine3A {
        let depth = Vec3A::from(self.principal.extend(1.0));
        let lens = Mat3A::from_cols(Vec3A::X * self.focal, Vec3A::Y * self.focal, depth);
        let matrix3 = lens * self.axes.transpose();
        Affine3A {
            matrix3,
            translation: matrix3 * Vec3A::from(-self.eye),
        }
    }

    pub fn unproject(&self, run: &Run) -> Vec3 {
        let direction =
            (Vec2::new(run.column as f32, run.row as f32) - self.principal) / self.focal;
        self.eye + self.axes * direction.extend(1.0) / run.depth
    }
}

/// A chunk that has been read, because some eye could not rule it out.
pub(super) struct Opened {
    pub draw: Draw,
    pub mesh: Arc<Mesh>,
    /// The number of its first triangle.
    pub first: u32,
    relative_from_chunk: Affine3A,
}

impl Opened {
    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        let corners = self.mesh.corners(triangle);
        corners.map(|corner| self.relative_from_chunk.transform_point3(corner))
    }
}

struct Candidate {
    draw: Draw,
    bounds: Aabb,
    /// Its place among the opened ones.
    opened: Option<usize>,
}

pub(super) struct Candidates<'a> {
    scene: &'a Scene,
    meshes: &'a MeshCache,
    centre: Vec3,
    /// Nearest first.
    all: Vec<Candidate>,
    pub opened: Vec<Opened>,
}

impl<'a> Candidates<'a> {
    /// `centre` is in the scene's local coordinates.
    pub fn new(scene: &'a Scene, meshes: &'a MeshCache, centre: Vec3, draws: &[Draw]) -> Self {
        let candidate = |draw: &Draw| Candidate {
            draw: *draw,
            bounds: Aabb {
                min: draw.bounds.min - centre,
                max: draw.bounds.max - centre,
            },
            opened: None,
        };
        let mut all: Vec<Candidate> = draws.iter().map(candidate).collect();
        all.sort_by_cached_key(|candidate| candidate.bounds.distance(Vec3::ZERO).to_bits());
        Self {
            scene,
            meshes,
            centre,
            all,
            opened: Vec::new(),
        }
    }

    /// How many triangles have numbers.
    pub fn numbered(&self) -> usize {
        let last = self.opened.last();
        last.map_or(0, |last| last.first as usize + last.mesh.len())
    }

    /// The chunk of a numbered triangle, and the triangle's place in it.
    pub fn find(&self, item: u32) -> (&Opened, usize) {
        let chunk = &self.opened[self.opened.partition_point(|chunk| chunk.first <= item) - 1];
        (chunk, (item - chunk.first) as usize)
    }

    /// Numbered triangles, chunk by chunk.
    pub fn subsets(&self, mut items: Vec<u32>) -> Vec<Subset> {
        items.sort_unstable();
        let mut rest = items.into_iter().peekable();
        let subset = |chunk: &Opened| {
            let end = chunk.first + chunk.mesh.len() as u32;
            rest.peek().filter(|item| **item < end)?;
            let own = std::iter::from_fn(|| rest.next_if(|item| *item < end));
            Some(Subset::new(
                chunk.draw.node,
                own.map(|item| (item - chunk.first) as u16),
            ))
        };
        self.opened.iter().filter_map(subset).collect()
    }

    /// Opens the chunks that touch `region`.
    pub fn open_within(&mut self, region: &Aabb) -> Result<(), Error> {
        for index in 0..self.all.len() {
            if self.all[index].bounds.intersects(region) {
                self.open(index)?;
            }
        }
        Ok(())
    }

    fn open(&mut self, index: usize) -> Result<usize, Error> {
        let Candidate { draw, opened, .. } = self.all[index];
        if let Some(place) = opened {
            return Ok(place);
        }
        let mut relative_from_chunk = self.scene.transform(draw.instance);
        relative_from_chunk.translation -= Vec3A::from(self.centre);
        self.all[index].opened = Some(self.opened.len());
        self.opened.push(Opened {
            draw,
            mesh: self.meshes.get(self.scene, draw.chunk)?,
            first: self.numbered() as u32,
            relative_from_chunk,
        });
        Ok(self.opened.len() - 1)
    }

    /// Draws, nearest first, the chunks and clusters that `buffer` cannot rule out.
    #[inline(always)]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        face: &CubeFace,
        buffer: &mut ItemBuffer,
    ) -> Result<(), Error> {
        let (projection, mut shown) = (face.projection(), Vec::new());
        for index in 0..self.all.len() {
            if buffer.may_show(simd, &projection, &self.all[index].bounds) {
                let place = self.open(index)?;
                draw_clusters(simd, &self.opened[place], &projection, true, buffer);
                shown.push(place);
            }
        }
        for place in shown {
            draw_clusters(simd, &self.opened[place], &projection, false, buffer);
        }
        Ok(())
    }

    /// Draws some of the numbered triangles, all as if they were opaque.
    #[inline(always)]
    pub fn draw_only<S: Simd>(
        &self,
        simd: S,
        face: &CubeFace,
        is_wanted: impl Fn(u32) -> bool,
        buffer: &mut ItemBuffer,
    ) {
        for chunk in &self.opened {
            let projection = face.projection() * chunk.relative_from_chunk;
            for cluster in &chunk.mesh.clusters {
                let surface = Surface {
                    occludes: true,
                    ..cluster.surface
                };
                if buffer.may_show(simd, &projection, &cluster.bounds) {
                    let firsts = (chunk.first + cluster.first..).step_by(LANES);
                    for (packet, first) in cluster.packets.iter().zip(firsts) {
                        let flags =
                            (0..LANES as u32).map(|lane| u8::from(is_wanted(first + lane)) << lane);
                        buffer.draw(simd, &projection, packet, first, flags.sum(), surface);
                    }
                }
            }
        }
    }
}

/// Draws either the clusters that occlude, or those that do not.
#[inline(always)]
fn draw_clusters<S: Simd>(
    simd: S,
    chunk: &Opened,
    projection: &Affine3A,
    occludes: bool,
    buffer: &mut ItemBuffer,
) {
    let projection = *projection * chunk.relative_from_chunk;
    for cluster in &chunk.mesh.clusters {
        if cluster.surface.occludes == occludes
            && buffer.may_show(simd, &projection, &cluster.bounds)
        {
            let firsts = (chunk.first + cluster.first..).step_by(LANES);
            for (packet, first) in cluster.packets.iter().zip(firsts) {
                buffer.draw(simd, &projection, packet, first, u8::MAX, cluster.surface);
            }
        }
    }
}
