//! The inner loops, and the choice among their versions at run time.
//!
//! The plain Rust in this folder defines every result. It is compiled a second time for AVX2, and
//! where the compiler's vectors fall short, [`portable`] or [`avx2`] code takes over. All versions
//! give the same bits; [`crate::lab::kernel_cases`] holds them to that and times them.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod colour;
mod depth;
mod difference;
pub mod fill;
mod intra;
mod portable;
pub mod restore;
pub mod splat;
mod transform;
pub mod warp;

use std::{ops::RangeInclusive, sync::LazyLock};

use fearless_simd::Simd;

use crate::{
    depth::{DepthScale, InverseDepth, Target},
    motion::{MACROBLOCK, Tile},
    plane::{Block, Canvas, Pixel, Plane},
    reproject::Reprojection,
    residual::{Extent, LARGEST, transform::Transform},
};
use fill::{BATCH, Rims};
use restore::{TAPS, Taps};
use splat::{Landings, WarpedDepth};
use warp::{Mask, Positions, Window};

#[cfg(target_arch = "x86_64")]
type Vectors = fearless_simd::Avx2;
#[cfg(target_arch = "aarch64")]
type Vectors = fearless_simd::Neon;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
type Vectors = fearless_simd::Fallback;

/// A set of kernels: the scalar ones, or those for this CPU's vector unit.
#[derive(Clone, Copy, Debug)]
pub struct Kernels(Option<Vectors>);

impl Kernels {
    /// The kernels that define the results.
    pub const SCALAR: Self = Self(None);

    /// The vector kernels, if this CPU can run them.
    pub fn vector() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        let vectors = fearless_simd::Level::new().as_avx2();
        #[cfg(target_arch = "aarch64")]
        let vectors = fearless_simd::Level::new().as_neon();
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let vectors = None;
        vectors.map(|vectors| Self(Some(vectors)))
    }

    /// The fastest kernels, unless `FARFIELD_SIMD` is `off`.
    pub fn best() -> Self {
        static BEST: LazyLock<Kernels> = LazyLock::new(|| {
            let off = std::env::var_os("FARFIELD_SIMD")
                .is_some_and(|value| value.eq_ignore_ascii_case("off"));
            Kernels::vector()
                .filter(|_| !off)
                .unwrap_or(Kernels::SCALAR)
        });
        *BEST
    }

    /// Runs inlined code as compiled for these kernels' instruction set.
    #[inline(always)]
    pub(crate) fn vectorize<R>(self, code: impl FnOnce() -> R) -> R {
        match self.0 {
            Some(vectors) => vectors.vectorize(code),
            None => code(),
        }
    }
}

/// Declares each kernel as a method: its module, and after `|` any faster version's.
macro_rules! kernels {
    ($($module:ident $(| $faster:ident)? :: $name:ident ($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {
        impl Kernels {$(
            pub(crate) fn $name(self, $($argument: $type),*) $(-> $result)? {
                kernels!(@faster $($faster)? self $name ($($argument),*));
                self.vectorize(#[inline(always)] move || $module::$name($($argument),*))
            }
        )*}
    };
    (@faster avx2 $self:tt $name:ident ($($argument:ident),*)) => {
        #[cfg(target_arch = "x86_64")]
        if let Some(vectors) = $self.0 {
            return avx2::$name(vectors, $($argument),*);
        }
    };
    (@faster portable $self:tt $name:ident ($($argument:ident),*)) => {
        if let Some(vectors) = $self.0 {
            return vectors.vectorize(#[inline(always)] move || portable::$name(vectors, $($argument),*));
        }
    };
    (@faster $self:tt $name:ident $arguments:tt) => {};
}

kernels! {
    colour::pack_rgb(pixels: &[Pixel], rgb: &mut [[u8; 3]]);
    colour::unpack_rgb(rgb: &[[u8; 3]], pixels: &mut [Pixel]);
    colour::component(original: &[Pixel], prediction: &[Pixel], colour: [f32; 3], out: &mut [f32]);
    colour | portable::add_components(components: &[[i32; LARGEST]], colours: &[[i32; 3]; 3], pixels: &mut [Pixel]);
    colour | avx2::moments(pixels: &[Pixel]) -> [i32; 9];
    colour | avx2::error_moments(original: &[Pixel], prediction: &[Pixel]) -> [i32; 6];

    difference | avx2::squared_error(a: &[Pixel], b: &[Pixel]) -> u32;
    difference | avx2::absolute_error(a: &[Pixel], b: &[Pixel]) -> u32;
    difference | avx2::activity(picture: &Plane<Pixel>, y: usize, out: &mut [u16]);
    difference::count_holes(holes: &Plane<bool>, y: usize, out: &mut [u16]);

    transform | portable::forward_transform(size: usize, transform: Transform, samples: &[f32], out: &mut [f32]);
    transform | portable::inverse_transform(size: usize, transform: Transform, extent: Extent, step: i32, levels: &[i32], out: &mut [i32]);
    transform | portable::significant(size: usize, coefficients: &[f32], threshold: f32, rows: &mut [u32]);
    transform::rough_cost(coefficients: &[f32], bits_per_error: f32, base: f32, slope: f32) -> f32;

    intra | avx2::extrapolate(size: usize, line: &[Pixel], slope: i32, out: &mut [Pixel]);
    intra | portable::transpose(size: usize, pixels: &[Pixel], out: &mut [Pixel]);
    intra | portable::smooth(size: usize, left: &[Pixel], above: &[Pixel], out: &mut [Pixel]);

    depth::to_depth(inverse: &[InverseDepth], scale: DepthScale, out: &mut [f32]);
    depth::to_inverse_depth(depth: &[f32], scale: DepthScale, out: &mut [InverseDepth]);
    depth::depth_range(depth: &Plane<InverseDepth>, block: Block) -> RangeInclusive<InverseDepth>;
    depth::extremes(depth: &Plane<InverseDepth>, y: usize, least: &mut [InverseDepth], most: &mut [InverseDepth]);
    depth::contrast(colour: &Plane<Pixel>, y: usize, scale: f32, floor: f32, cap: f32, out: &mut [i16]);
    depth::depth_cost(target: &Target, holes: &Plane<bool>, block: Block, values: &[InverseDepth]) -> [i32; 2];

    splat | portable::project(map: &Reprojection, depth: &Plane<InverseDepth>, block: Block, canvas: Canvas, limit: f32, out: &mut Landings);
    splat::fill_cracks(lines: [&[WarpedDepth]; 3], out: &mut [WarpedDepth]);
    splat::merge(cells: [&[WarpedDepth]; 2], depth: &mut [InverseDepth], holes: &mut [bool]);

    warp | portable::visible(warped: &Plane<WarpedDepth>, depth: &Plane<InverseDepth>, block: Block) -> Mask;
    warp | portable::locate(map: &Reprojection, depth: &Plane<InverseDepth>, block: Block, window: &Window, out: &mut [Positions; MACROBLOCK]);
    warp | avx2::fetch(picture: &Plane<Pixel>, positions: &Positions, out: &mut [Pixel; MACROBLOCK]);
    warp | avx2::blend(colours: [&Tile<Pixel>; 2], seen: [&Mask; 2], blend: u8, out: &mut Tile<Pixel>);
    fill | portable::mix(rims: &Rims, out: &mut [i32; BATCH]);

    restore | avx2::restore(picture: &Plane<Pixel>, block: Block, taps: &Taps, out: &mut [Pixel; LARGEST]);
    restore::restore_sums(original: &Plane<Pixel>, picture: &Plane<Pixel>, block: Block, taps: &Taps) -> [[i32; TAPS + 1]; TAPS];
}

/// Asks for the cache line at `index`, which need not lie within `samples`. Blocks are read down
/// their rows, a pattern that hardware prefetchers follow poorly.
#[inline(always)]
pub fn prefetch<T>(samples: &[T], index: usize) {
    let _address = samples.as_ptr().wrapping_add(index);
    // SAFETY: SSE is part of x86-64, and a prefetch of any address has no visible effect.
    #[cfg(target_arch = "x86_64")]
    #[expect(unsafe_code)]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}
