//! What the kernels' cases work on: noise, and a view of a scene with a turned one beside it.

use super::{Kernels, Scene, scene::Random};
use crate::{
    Camera, DecodedFrame, EncodeOptions, Frame, Intrinsics, Pose,
    bit_plane::{BitPlane, WORD},
    depth::{SourceDepth, Target},
    encode,
    motion::MACROBLOCK,
    plane::{Block, Pixel, Plane, SUPERBLOCK},
    rate::Rate,
    reproject::Reprojection,
    residual::LARGEST,
    tools::Tools,
};

const SIDE: u32 = 96;

pub struct Inputs {
    /// Two leaves of noise.
    pub a: Vec<Pixel>,
    pub b: Vec<Pixel>,
    pub noise: Plane<Pixel>,
    pub holes: BitPlane,
    /// What `here` was coded from.
    pub source: Frame,
    pub target: Target,
    pub here: DecodedFrame,
    pub there: DecodedFrame,
    /// From `here` to `there`.
    pub map: Reprojection,
    pub superblock: Block,
    pub macroblock: Block,
}

/// Many channels are 0 or 255, where arithmetic saturates.
pub fn pixels(random: &mut Random, count: usize) -> Vec<Pixel> {
    let channel = |bits: u32| (2 * (bits & 255) as i32 - 128).clamp(0, 255) as u8;
    let pixel = |bits: u32| [channel(bits), channel(bits >> 8), channel(bits >> 16), 255];
    (0..count).map(|_| pixel(random.next())).collect()
}

impl Inputs {
    pub fn new(seed: u64, random: &mut Random) -> Self {
        let (sin, cos) = (f64::from(random.next() % 100) / 100.0).sin_cos();
        let poses = [
            Pose {
                eye: [0.0; 3],
                axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
            },
            Pose {
                eye: [0.4, 0.2, -0.5],
                axes: [[cos, 0.0, -sin], [0.0, 1.0, 0.0], [sin, 0.0, cos]],
            },
        ];
        let (scene, options) = (Scene::new(seed), EncodeOptions::default());
        let camera =
            |pose| Camera::new(Intrinsics::cube_face(SIDE), pose).expect("it is a pinhole");
        let frames = poses.map(|pose| scene.render(&camera(pose)));
        let coded = |frame| encode(frame, &[], &options).expect("the options are valid");
        let [here, there] = frames.each_ref().map(|frame| coded(frame).reconstruction);
        let [source, _] = frames;

        let depth = SourceDepth::new(Kernels::SCALAR, &source, options.baseline);
        let accuracy = Rate::new(&options, &Tools::of(options.profile)).depth;
        let canvas = here.depth.canvas();
        let (mut noise, mut holes) = (Plane::new(canvas), BitPlane::new(canvas));
        noise
            .samples_mut()
            .copy_from_slice(&pixels(random, here.colour.samples().len()));
        for Block { x, y, .. } in canvas.blocks(WORD) {
            holes.set(
                x,
                y,
                &[(); WORD].map(|()| (random.next() & random.next()) as u16),
            );
        }
        let x = SUPERBLOCK * (seed as usize % 3);
        Self {
            a: pixels(random, LARGEST),
            b: pixels(random, LARGEST),
            noise,
            holes,
            target: Target::new(
                Kernels::SCALAR,
                here.camera(),
                &depth,
                &here.colour,
                &accuracy,
            ),
            map: Reprojection::new(&here.view, &there.view),
            source,
            here,
            there,
            superblock: Block {
                x,
                y: 32,
                size: SUPERBLOCK,
            },
            macroblock: Block {
                x,
                y: 48,
                size: MACROBLOCK,
            },
        }
    }
}
