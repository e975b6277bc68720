//! What the geometry shader is told about a view, a material and an instance.

use bytemuck::{Pod, Zeroable};
use farfield_scene::{Alpha, InstanceId, Material, Scene};
use glam::{DMat3, DVec3, Mat4, Vec3, Vec4};

use crate::{DrawOptions, View};

/// The lights, as (across, up, along). They give the three faces of an upright box clearly
/// different shades, and leave no direction dark.
const KEY: DVec3 = DVec3::new(0.42, 0.90, 0.10);
const FILL: DVec3 = DVec3::new(-0.50, 0.35, 0.79);

/// Glass clearer than this is not a surface.
const FAINTEST_GLASS: f32 = 0.02;

/// `Uniforms` in geometry.wgsl, padded to the alignment of a dynamic offset.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Uniforms {
    clip_from_relative: Mat4,
    box_min: Vec4,
    box_max: Vec4,
    tint: Vec4,
    emissive: Vec3,
    alpha_cutoff: f32,
    padding: [Vec4; 8],
}

impl Uniforms {
    pub fn new(scene: &Scene, view: &View, options: &DrawOptions) -> Self {
        let anchor = anchor(scene, view);
        let vector = |v: DVec3| v.as_vec3().extend(0.0);
        let corners = options
            .clip
            .bounds()
            .map_or([anchor; 2], |bounds| [bounds.min, bounds.max]);
        Self {
            clip_from_relative: view.clip_from_local(anchor),
            box_min: vector(corners[0] - anchor),
            box_max: vector(corners[1] - anchor),
            tint: Vec3::from(options.tint).extend(1.0),
            ..Self::zeroed()
        }
    }

    pub fn with_material(self, material: &Material) -> Self {
        let alpha_cutoff = match material.alpha {
            Alpha::Mask(cutoff) => cutoff,
            _ => FAINTEST_GLASS,
        };
        Self {
            emissive: material.emissive.into(),
            alpha_cutoff,
            ..self
        }
    }
}

/// The directions of the lights, as constants of geometry.wgsl. A software driver would load a
/// uniform again for every few pixels.
pub(crate) fn lights(scene: &Scene) -> String {
    // Exporters turn a model about x to change its up axis, and the lights turn with it.
    let up = scene.up().vector();
    let across = if up.x == 0.0 { DVec3::X } else { DVec3::Z };
    let constant = |(name, to): (&str, DVec3)| {
        let direction = (DMat3::from_cols(across, up, across.cross(up)) * to).normalize();
        let Vec3 { x, y, z } = direction.as_vec3();
        format!("const {name} = vec3f({x:?}f, {y:?}f, {z:?}f);\n")
    };
    [("KEY", KEY), ("FILL", FILL)].map(constant).concat()
}

/// The shader subtracts the eye's local position, rounded to f32, from every vertex before it
/// projects. What the rounding lost is put back in the matrix, so a moving eye never jitters.
pub(crate) fn anchor(scene: &Scene, view: &View) -> DVec3 {
    scene.to_model(scene.to_local(view.eye))
}

/// The rows of the transform from a chunk's coordinates to those relative to `eye`, a local point.
pub(crate) fn placement(scene: &Scene, instance: Option<InstanceId>, eye: Vec3) -> [Vec4; 3] {
    let mut transform = scene.transform(instance);
    transform.translation -= glam::Vec3A::from(eye);
    let matrix = Mat4::from(transform);
    [0, 1, 2].map(|row| matrix.row(row))
}
