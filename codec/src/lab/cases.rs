//! A piece of work for each kernel. One list serves to check the vector kernels against the scalar
//! ones and to time them both.

use std::{fmt::Debug, hint::black_box};

use super::{Kernels, Scene, scene::Random};
use crate::{
    Camera, DecodedFrame, EncodeOptions, Intrinsics, Pose,
    depth::{SourceDepth, Target},
    encode,
    kernels::{
        fill::{BATCH, Rims},
        restore::Taps,
        splat::Landings,
        warp::{Mask, Positions, Window},
    },
    motion::{MACROBLOCK, Tile},
    plane::{Block, Pixel, Plane},
    rate::Rate,
    reproject::Reprojection,
    residual::{Extent, LARGEST, transform::Transform},
    tools::Tools,
};

/// Runs a kernel once. If given a string, it prints the result there.
type Work = Box<dyn FnMut(Kernels, Option<&mut String>)>;

/// One kernel, with its inputs.
pub struct KernelCase {
    /// The kernel, and the block size if it has several.
    pub name: String,
    work: Work,
}

impl KernelCase {
    /// Runs the kernel, for timing.
    pub fn run(&mut self, kernels: Kernels) {
        (self.work)(kernels, None);
    }

    /// Runs the kernel, and prints all that it gave.
    pub fn result(&mut self, kernels: Kernels) -> String {
        let mut text = String::new();
        (self.work)(kernels, Some(&mut text));
        text
    }
}

struct Cases {
    random: Random,
    list: Vec<KernelCase>,
}

/// A case for every kernel, on inputs drawn from `seed`.
pub fn kernel_cases(seed: u64) -> Vec<KernelCase> {
    let mut cases = Cases {
        random: Random(seed),
        list: Vec::new(),
    };
    for size in [4, 8, 16, 32] {
        cases.leaves(size);
        cases.transforms(size);
    }
    cases.pictures(seed);
    cases.list
}

impl Cases {
    /// `kernel` writes into its second argument, which starts as `blank` whenever it is checked.
    fn add<T: Clone + Debug + 'static>(
        &mut self,
        name: impl Into<String>,
        blank: T,
        kernel: impl Fn(Kernels, &mut T) + 'static,
    ) {
        let mut out = blank.clone();
        let work = move |kernels, text: Option<&mut String>| {
            if text.is_some() {
                out.clone_from(&blank);
            }
            kernel(kernels, black_box(&mut out));
            if let Some(text) = text {
                *text = format!("{out:?}");
            }
        };
        self.list.push(KernelCase {
            name: name.into(),
            work: Box::new(work),
        });
    }

    fn numbers<T>(&mut self, count: usize, convert: impl Fn(u32) -> T) -> Vec<T> {
        (0..count).map(|_| convert(self.random.next())).collect()
    }

    /// Many channels are 0 or 255, where arithmetic saturates.
    fn pixels(&mut self, count: usize) -> Vec<Pixel> {
        let channel = |bits: u32| (2 * (bits & 255) as i32 - 128).clamp(0, 255) as u8;
        self.numbers(count, |bits| {
            [channel(bits), channel(bits >> 8), channel(bits >> 16), 255]
        })
    }

    fn leaves(&mut self, size: usize) {
        let area = size * size;
        let (a, b, line) = (
            self.pixels(area),
            self.pixels(area),
            self.pixels(3 * size + 4),
        );
        let slope = (self.random.next() % 65) as i32 - 32;
        let components = [(); 3].map(|()| std::array::from_fn(|_| self.random.next() as i32 >> 19));
        let colours = [(); 3].map(|()| [(); 3].map(|()| self.random.next() as i32 >> 19));
        let count = 1 + self.random.next() as usize % 3;
        macro_rules! case {
            ($name:literal, [$($input:ident),*], $blank:expr, $kernel:expr) => {{
                $(let $input = $input.clone();)*
                self.add(format!("{} {size}", $name), $blank, $kernel);
            }};
        }
        let blank = vec![[0; 4]; area];
        case!("squared_error", [a, b], 0, move |k, out| *out =
            k.squared_error(&a, &b));
        case!("absolute_error", [a, b], 0, move |k, out| *out =
            k.absolute_error(&a, &b));
        case!("moments", [a], [0; 9], move |k, out| *out = k.moments(&a));
        case!("error_moments", [a, b], [0; 6], move |k, out| *out =
            k.error_moments(&a, &b));
        case!("component", [a, b], vec![0.0; area], move |k, out| k
            .component(&a, &b, [0.3, -0.5, 0.8], out));
        case!("add_components", [], a.clone(), move |k, out| k
            .add_components(&components[..count], &colours, out));
        case!("extrapolate", [line], blank.clone(), move |k, out| k
            .extrapolate(size, &line, slope, out));
        case!("smooth", [line, a], blank.clone(), move |k, out| k
            .smooth(size, &line, &a, out));
        case!("transpose", [a], blank, move |k, out| k
            .transpose(size, &a, out));
    }

    fn transforms(&mut self, size: usize) {
        let area = size * size;

        for (transform, suffix) in [
            (Transform::Cosine, ""),
            (
                Transform::ALL[1 + self.random.next() as usize % 4],
                " other",
            ),
        ] {
            let samples = self.numbers(area, |bits| (bits as i32 >> 20) as f32 / 1000.0 + 0.0005);
            let levels = self.numbers(area, |bits| bits as i32 >> (16 + bits % 16));
            let [width, height] = [(); 2].map(|()| 1 + self.random.next() as usize % size);
            let step = 8 + self.random.next() as i32 % 4000;
            self.add(
                format!("forward_transform {size}{suffix}"),
                vec![0.0; area],
                move |k, out| k.forward_transform(size, transform, &samples, out),
            );
            self.add(
                format!("inverse_transform {size}{suffix}"),
                vec![0; area],
                move |k, out| {
                    k.inverse_transform(
                        size,
                        transform,
                        Extent { width, height },
                        step,
                        &levels,
                        out,
                    )
                },
            );
        }
        let coefficients = self.numbers(area, |bits| (bits as i32 >> 20) as f32 / 1000.0);
        let copy = coefficients.clone();
        self.add(
            format!("significant {size}"),
            vec![0; size],
            move |k, out| k.significant(size, &copy, 0.7, out),
        );
        self.add(format!("rough_cost {size}"), 0.0, move |k, out| {
            *out = k.rough_cost(&coefficients, 10.0, 4.5, 1.5)
        });
    }

    /// The kernels that read whole planes, on a view of a scene and a turned one beside it.
    fn pictures(&mut self, seed: u64) {
        const SIDE: usize = 96;
        let (sin, cos) = (f64::from(self.random.next() % 100) / 100.0).sin_cos();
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
        let frames = poses.map(|pose| {
            scene.render(
                &Camera::new(Intrinsics::cube_face(SIDE as u32), pose).expect("it is a pinhole"),
            )
        });
        let [here, there]: [DecodedFrame; 2] = frames.each_ref().map(|frame| {
            encode(frame, &[], &options)
                .expect("the options are valid")
                .reconstruction
        });
        let (map, window, canvas, scale) = (
            Reprojection::new(&here.view, &there.view),
            Window::of(&there),
            here.depth.canvas(),
            here.view.scale,
        );
        let source = SourceDepth::new(Kernels::SCALAR, &frames[0], options.baseline);
        let accuracy = Rate::new(&options, &Tools::of(options.profile)).depth;
        let target = Target::new(
            Kernels::SCALAR,
            here.camera(),
            &source,
            &here.colour,
            &accuracy,
        );

        let (depth, other, colour, distances) = (
            here.depth,
            there.depth,
            here.colour,
            frames[0].depth().to_vec(),
        );
        let (mut noise, mut holes) = (Plane::new(canvas), Plane::new(canvas));
        noise
            .samples_mut()
            .copy_from_slice(&self.pixels(colour.samples().len()));
        holes
            .samples_mut()
            .fill_with(|| self.random.next().is_multiple_of(3));
        let (y, block) = (
            48,
            Block {
                x: 32 * (seed as usize % 3),
                y: 32,
                size: 32,
            },
        );
        let macroblock = Block {
            y,
            size: MACROBLOCK,
            ..block
        };
        let mut positions = Positions::default();
        (0..MACROBLOCK).for_each(|i| {
            window.place(
                &mut positions,
                i,
                self.random.next() as i32 % 3500,
                self.random.next() as i32 % 3500,
            )
        });
        let tiles: [Tile<Pixel>; 2] = [(); 2].map(|()| {
            std::array::from_fn(|_| self.pixels(MACROBLOCK).try_into().expect("it is a row"))
        });
        let seen: [Mask; 2] = [(); 2].map(|()| std::array::from_fn(|_| self.random.next() as u16));
        let share = (self.random.next() % 5) as u8;
        let taps = Taps {
            weights: std::array::from_fn(|_| (self.random.next() as i32 % 32) as i8),
            tight: 1 + (self.random.next() % 63) as i8,
        };
        let mut rims = Rims::default();
        for (side, i) in (0..4).flat_map(|side| (0..BATCH).map(move |i| (side, i))) {
            rims.colours[side][i] = self.random.next() as i32;
            (rims.offsets[side][i], rims.distances[side][i]) = (
                self.random.next() as i32 % 300,
                (self.random.next() as i32 % 20).max(0),
            );
        }
        let rgb: Vec<[u8; 3]> = frames[0].rgb().as_chunks().0[..SIDE].to_vec();
        let values = other.samples()[..LARGEST].to_vec();

        macro_rules! case {
            ($name:literal, [$($input:ident),*], $blank:expr, $kernel:expr) => {{
                $(let $input = $input.clone();)*
                self.add($name, $blank, $kernel);
            }};
        }
        let row = vec![0i16; SIDE];
        case!("pack_rgb", [noise], vec![[0; 3]; SIDE], move |k, out| k
            .pack_rgb(noise.span(0, y, SIDE), out));
        case!("unpack_rgb", [], vec![[0; 4]; SIDE], move |k, out| k
            .unpack_rgb(&rgb, out));
        case!("activity", [noise], vec![0; SIDE / 4], move |k, out| k
            .activity(&noise, y, out));
        case!("count_holes", [holes], vec![0; SIDE / 4], move |k, out| k
            .count_holes(&holes, y, out));
        case!("to_depth", [depth], vec![0.0; SIDE], move |k, out| k
            .to_depth(depth.span(0, y, SIDE), scale, out));
        case!("to_inverse_depth", [], row.clone(), move |k, out| k
            .to_inverse_depth(&distances[y * SIDE..], scale, out));
        case!("depth_range", [depth], 0..=0, move |k, out| *out =
            k.depth_range(&depth, block));
        case!(
            "extremes",
            [depth],
            (row.clone(), row.clone()),
            move |k, out| k.extremes(&depth, y, &mut out.0, &mut out.1)
        );
        case!("contrast", [colour], row.clone(), move |k, out| k
            .contrast(&colour, y, 2.5, 5.0, 9000.0, out));
        case!("depth_cost", [], [0; 2], move |k, out| *out =
            k.depth_cost(&target, &holes, block, &values));
        case!("project", [depth], Landings::default(), move |k, out| k
            .project(&map, &depth, block, canvas, 700.5, out));
        case!("fill_cracks", [depth, other], row.clone(), move |k, out| k
            .fill_cracks(
                [
                    depth.span(0, y, SIDE),
                    other.span(0, y, SIDE),
                    depth.span(0, y + 1, SIDE)
                ],
                out
            ));
        case!(
            "merge",
            [depth, other],
            (row, vec![false; SIDE]),
            move |k, out| k.merge(
                [depth.span(0, y, SIDE), other.span(0, y, SIDE)],
                &mut out.0,
                &mut out.1
            )
        );
        case!("visible", [depth], Mask::default(), move |k, out| *out =
            k.visible(&other, &depth, macroblock));
        case!(
            "locate",
            [],
            [Positions::default(); MACROBLOCK],
            move |k, out| k.locate(&map, &depth, macroblock, &window, out)
        );
        case!("fetch", [noise], [[0; 4]; MACROBLOCK], move |k, out| k
            .fetch(&noise, &positions, out));
        case!("blend", [], Tile::default(), move |k, out| k.blend(
            tiles.each_ref(),
            seen.each_ref(),
            share,
            out
        ));
        case!("mix", [], [0; BATCH], move |k, out| k.mix(&rims, out));
        case!("restore", [noise], [[0; 4]; LARGEST], move |k, out| k
            .restore(&noise, block, &taps, out));
        case!("restore_sums", [], Default::default(), move |k, out| *out =
            k.restore_sums(&colour, &noise, block, &taps));
    }
}
