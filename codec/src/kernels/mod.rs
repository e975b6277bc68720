//! The inner loops, and the choice among their versions at run time.
//!
//! Each file here has one tool's kernels. Its plain Rust defines every result, and is compiled a
//! second time for the vector unit. Where the compiler's vectors fall short, the file's `vector`
//! module takes over, in one text for AVX2, NEON and WebAssembly. All versions give the same bits:
//! the file's `cases` hold them to that, and time them.

/// Declares kernels as methods of [`Kernels`]. Those marked `in vector` have a version there.
macro_rules! kernels {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? $(; in $module:ident)?,)*) => {
        impl $crate::kernels::Kernels {$(
            pub(crate) fn $name(self, $($argument: $type),*) $(-> $result)? {
                let Some(simd) = self.0 else {
                    return self::$name($($argument),*);
                };
                fearless_simd::Simd::vectorize(simd, #[inline(always)] move || {
                    kernels!(@call $($module)? simd $name ($($argument),*))
                })
            }
        )*}
    };
    (@call $module:ident $simd:ident $name:ident ($($argument:ident),*)) => {
        $module::$name($simd, $($argument),*)
    };
    (@call $simd:ident $name:ident $arguments:tt) => {
        self::$name $arguments
    };
}

mod blend;
mod colour;
mod depth;
mod difference;
pub mod fetch;
pub mod fill;
mod intra;
mod lanes;
pub mod locate;
pub mod merge;
mod neural;
pub mod raster;
pub mod restore;
pub mod splat;
mod transform;

use std::sync::LazyLock;

use crate::lab::Cases;
use lanes::Vectors;

/// What lists the cases of each file.
pub const CASES: &[fn(&mut Cases)] = &[
    blend::cases,
    colour::cases,
    depth::cases,
    difference::cases,
    fetch::cases,
    fill::cases,
    intra::cases,
    locate::cases,
    merge::cases,
    neural::cases,
    raster::cases,
    restore::cases,
    splat::cases,
    transform::cases,
];

/// A set of kernels: the scalar ones, or those for this CPU's vector unit.
#[derive(Clone, Copy, Debug)]
pub struct Kernels(Option<Vectors>);

impl Kernels {
    /// The kernels that define the results.
    pub const SCALAR: Self = Self(None);

    /// The vector kernels, if this CPU can run them.
    pub fn vector() -> Option<Self> {
        lanes::detect().map(|simd| Self(Some(simd)))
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
            Some(simd) => fearless_simd::Simd::vectorize(simd, code),
            None => code(),
        }
    }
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
