//! Software occlusion culling: finds on the CPU which triangles of some chunks show.
//!
//! A software driver spends several times longer on a small triangle than it takes to find that it
//! is hidden, or falls between the pixels; and of a dense model's triangles most are.

use std::sync::Arc;

use farfield_scene::{Alpha, Chunk, Draw, Material, Part, Sides};
use glam::{DVec3, Mat3A, UVec2, Vec2, Vec3, Vec3A, Vec3Swizzles, Vec4Swizzles};

use super::coverage::{Coverage, Hides, PixelBox, Triangle, TriangleId};
use crate::batch::Unoccluded;
use crate::pipeline::setback;
use crate::uniforms::anchor;
use crate::{Error, GpuScene, View, clip_polygon, frustum_planes};

/// In pixels: twice what a rasteriser with eight sub-pixel bits moves a vertex by,
const SNAPPING: f32 = 1.0 / 256.0;
/// and for each pixel of the picture's side, what rounding in the projection does.
const ROUNDING: f32 = 1e-6;
/// The GPU clips a large triangle less precisely still.
const CLIPPED_MARGIN: f32 = 0.25;
/// A vertex within this factor of the near plane may be on either side of it.
const NEAR_DOUBT: f32 = 1.001;

/// A vertex, projected.
#[derive(Clone, Copy)]
struct Projected {
    /// See [`coverage`](super::coverage).
    point: Vec3A,
    pixels: PixelBox,
    /// Whether it is too near, or too far to one side, for those to be of use.
    needs_clipping: bool,
}

pub(super) struct OcclusionCuller<'a> {
    scene: &'a GpuScene,
    eye: Vec3,
    /// To a point's column and row, each times its depth along the view axis, and that depth.
    pixels_from_relative: glam::Affine3A,
    size: Vec2,
    near: f32,
    margin: f32,
    /// That of the part being drawn.
    setback: f32,
    coverage: Coverage,
    drawn: Vec<(Draw, Arc<Chunk>)>,
}

impl<'a> OcclusionCuller<'a> {
    pub fn new(scene: &'a GpuScene, view: &View) -> Self {
        let clip = view.clip_from_local(anchor(scene.scene(), view));
        let size = UVec2::from(view.lens.size);
        let half = size.as_vec2() / 2.0;
        let [x, y, z, translation] = [0, 1, 2, 3].map(|column| {
            let Vec3 { x, y, z: depth } = clip.col(column).xyw();
            Vec3A::from((Vec2::new(x, -y) * half + (half - 0.5) * depth, depth))
        });
        Self {
            scene,
            eye: scene.scene().to_local(view.eye),
            pixels_from_relative: glam::Affine3A {
                matrix3: Mat3A::from_cols(x, y, z),
                translation,
            },
            size: size.as_vec2(),
            near: view.lens.near as f32,
            margin: SNAPPING + ROUNDING * size.max_element() as f32,
            setback: 1.0,
            coverage: Coverage::new(size),
            drawn: Vec::new(),
        }
    }

    /// Depths that the GPU's will at least reach, as it stores them.
    pub fn depth_rows(&self) -> impl Iterator<Item = &[f32]> {
        self.coverage.depth_rows()
    }

    pub fn add(&mut self, draw: Draw) -> Result<(), Error> {
        let (scene, chunk) = (self.scene.scene(), self.scene.mesh(draw.chunk)?);
        // In two steps, as in the shader, so that it rounds alike.
        let mut relative_from_chunk = scene.transform(draw.instance);
        relative_from_chunk.translation -= Vec3A::from(self.eye);
        let homogeneous: Vec<Vec3A> = (chunk.vertices.iter())
            .map(|vertex| relative_from_chunk.transform_point3a(vertex.position.into()))
            .map(|relative| self.pixels_from_relative.transform_point3a(relative))
            .collect();
        let projected: Vec<Projected> = (homogeneous.iter())
            .map(|vertex| self.project(*vertex, self.margin))
            .collect();

        for part in &chunk.parts {
            let material = &scene.materials()[part.material.0 as usize];
            let hides = hides(material);
            self.setback = setback(material.order.layer);
            let triangles = triangles(&chunk, part);
            for (id, triangle) in self.coverage.number(triangles.len()).zip(triangles) {
                let [a, b, c] = triangle.map(usize::from);
                let corners = [&projected[a], &projected[b], &projected[c]];
                if corners.iter().any(|corner| corner.needs_clipping) {
                    self.draw_clipped(id, [a, b, c].map(|index| homogeneous[index]), hides);
                } else {
                    self.draw(id, corners, self.margin, hides);
                }
            }
        }
        self.drawn.push((draw, chunk));
        Ok(())
    }

    /// The triangles that give the same picture as all that were added.
    pub fn finish(self) -> Unoccluded {
        let (mut kept, mut unoccluded) = (self.coverage.finish(), Unoccluded::default());
        for (draw, chunk) in self.drawn {
            let mut parts = Vec::new();
            for part in &chunk.parts {
                let start = unoccluded.indices.len() as u32;
                for (triangle, is_kept) in triangles(&chunk, part).iter().zip(&mut kept) {
                    if is_kept {
                        unoccluded.indices.extend(triangle);
                    }
                }
                let (material, indices) = (part.material, start..unoccluded.indices.len() as u32);
                parts.extend((!indices.is_empty()).then_some(Part { material, indices }));
            }
            if !parts.is_empty() {
                unoccluded.draws.push(draw);
                unoccluded.parts.push(parts);
            }
        }
        unoccluded
    }

    #[inline]
    fn project(&self, homogeneous: Vec3A, margin: f32) -> Projected {
        let point = homogeneous.with_z(self.near) / homogeneous.z;
        let is_close = (point.xy() - self.size / 2.0).abs().cmple(self.size).all();
        Projected {
            point,
            pixels: self.coverage.pixels_near(point, margin),
            needs_clipping: !(is_close && homogeneous.z >= self.near * NEAR_DOUBT),
        }
    }

    #[inline]
    fn draw(&mut self, id: TriangleId, [a, b, c]: [&Projected; 3], margin: f32, hides: Hides) {
        let pixels = a.pixels.union(b.pixels).union(c.pixels);
        if !pixels.is_empty() {
            let corners = [a, b, c].map(|corner| corner.point * Vec3A::new(1.0, 1.0, self.setback));
            self.coverage.draw(
                id,
                &Triangle {
                    corners,
                    margin,
                    pixels,
                    hides,
                },
            );
        }
    }

    /// Such a triangle is kept unless it is wholly out of view. It is drawn for what it hides.
    fn draw_clipped(&mut self, id: TriangleId, corners: [Vec3A; 3], hides: Hides) {
        let corners = corners.map(|corner| corner.as_dvec3());
        let frustum = |near| frustum_planes(self.size.as_dvec2(), near);
        let excludes = |&(normal, offset): &(DVec3, f64)| {
            corners.iter().all(|corner| corner.dot(normal) < offset)
        };
        if frustum(self.near / NEAR_DOUBT).iter().any(excludes) {
            return;
        }
        self.coverage.keep(id);
        let polygon = frustum(self.near * NEAR_DOUBT)
            .into_iter()
            .fold(corners.to_vec(), clip_polygon);
        let project = |corner: DVec3| self.project(corner.as_vec3a(), CLIPPED_MARGIN);
        let polygon: Vec<Projected> = polygon.into_iter().map(project).collect();
        for side in polygon.windows(2).skip(1) {
            self.draw(id, [&polygon[0], &side[0], &side[1]], CLIPPED_MARGIN, hides);
        }
    }
}

fn triangles<'a>(chunk: &'a Chunk, part: &Part) -> &'a [[u16; 3]] {
    chunk.indices[part.indices.start as usize..part.indices.end as usize]
        .as_chunks()
        .0
}

fn hides(material: &Material) -> Hides {
    match (material.alpha, material.sides) {
        (Alpha::Opaque, Sides::Both) => Hides::Always,
        (Alpha::Opaque, _) => Hides::FromFront,
        _ => Hides::Never,
    }
}
