//! The vectors that kernels are written in, and the few operations that `fearless_simd` lacks.
//!
//! A vector is two halves of 128 bits: one register in AVX2, and two in NEON and WebAssembly. The
//! operations here work on each half apart, which is a single instruction or two on all of them.

pub use fearless_simd::{Bytes as _, mask32x8, prelude::*};
use fearless_simd::{Level, f32x8, i16x8, i16x16, i32x8, u8x16, u8x32, u16x16};

use crate::{plane::Pixel, reproject::ROUNDER};

cfg_select! {
    target_arch = "x86_64" => {
        pub type Vectors = fearless_simd::Avx2;
        pub fn detect() -> Option<Vectors> {
            Level::new().as_avx2()
        }
        pub use avx2::*;
    }
    target_arch = "aarch64" => {
        pub type Vectors = fearless_simd::Neon;
        pub fn detect() -> Option<Vectors> {
            Level::new().as_neon()
        }
        pub use halves::*;
    }
    all(target_arch = "wasm32", target_feature = "simd128") => {
        pub type Vectors = fearless_simd::WasmSimd128;
        pub fn detect() -> Option<Vectors> {
            Level::new().as_wasm_simd128()
        }
        pub use halves::*;
    }
    _ => {
        pub type Vectors = fearless_simd::Fallback;
        pub fn detect() -> Option<Vectors> {
            let _ = Level::new();
            None
        }
        pub use halves::*;
    }
}

pub type Bytes = u8x32<Vectors>;
pub type Shorts = i16x16<Vectors>;
pub type Sums = u16x16<Vectors>;
pub type Words = i32x8<Vectors>;
pub type Floats = f32x8<Vectors>;

/// The first four pixels, as half a vector.
#[inline(always)]
pub fn four(simd: Vectors, pixels: &[Pixel]) -> u8x16<Vectors> {
    u8x16::from_slice(simd, pixels[..4].as_flattened())
}

#[inline(always)]
pub fn eight(simd: Vectors, pixels: &[Pixel]) -> Bytes {
    Bytes::from_slice(simd, pixels[..8].as_flattened())
}

#[inline(always)]
pub fn store(bytes: Bytes, pixels: &mut [Pixel]) {
    bytes.store_slice(pixels[..8].as_flattened_mut());
}

/// 0 to 7.
#[inline(always)]
pub fn ascending(simd: Vectors) -> Words {
    Words::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7])
}

/// [`crate::reproject::nearest`].
#[inline(always)]
pub fn round(value: Floats) -> Words {
    (value + ROUNDER).bitcast::<Words>() - ROUNDER.to_bits() as i32
}

/// The first eight values.
#[inline(always)]
pub fn widen(simd: Vectors, values: &[i16]) -> Words {
    let (low, high) = i16x8::from_slice(simd, &values[..8]).widen();
    low.combine(high)
}

/// Shifts right with rounding, and [`pack`]s.
#[inline(always)]
pub fn round_to_bytes([low, high]: [Shorts; 2], bits: u32) -> Bytes {
    let half = 1 << (bits - 1);
    pack([(low + half) >> bits, (high + half) >> bits])
}

/// Four vectors of bytes, [`weigh`]ed by two pairs.
#[inline(always)]
pub fn weigh_four([a, b, c, d]: [Bytes; 4], weights: [[Shorts; 2]; 2]) -> [Shorts; 2] {
    let (first, second) = (weigh([a, b], weights[0]), weigh([c, d], weights[1]));
    [first[0] + second[0], first[1] + second[1]]
}

/// The same two weights for every lane.
#[inline(always)]
pub fn weights(simd: Vectors, first: i8, second: i8) -> [Shorts; 2] {
    let [first, second] = weight_lanes(first, second);
    [Shorts::splat(simd, first), Shorts::splat(simd, second)]
}

#[cfg(not(target_arch = "x86_64"))]
mod halves {
    use fearless_simd::{Bytes as _, i16x8, prelude::*, u8x16};

    use super::{Bytes, Shorts, Sums, Vectors, Words};

    /// The low and the high eight bytes of each half.
    #[inline(always)]
    pub fn unpack(bytes: Bytes) -> [Shorts; 2] {
        let (first, second) = bytes.split();
        let (first, second) = (first.widen(), second.widen());
        [
            first.0.combine(second.0).bitcast(),
            first.1.combine(second.1).bitcast(),
        ]
    }

    /// The reverse, saturating.
    #[inline(always)]
    pub fn pack([low, high]: [Shorts; 2]) -> Bytes {
        #[inline(always)]
        fn half(low: i16x8<Vectors>, high: i16x8<Vectors>) -> u8x16<Vectors> {
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            return std::arch::wasm32::u8x16_narrow_i16x8(low.into(), high.into())
                .simd_into(low.simd);
            #[cfg(not(all(target_arch = "wasm32", target_feature = "simd128")))]
            low.max(0)
                .bitcast::<fearless_simd::u16x8<Vectors>>()
                .saturating_narrow(high.max(0).bitcast())
        }
        let (low, high) = (low.split(), high.split());
        half(low.0, high.0).combine(half(low.1, high.1))
    }

    /// What the two vectors of weights hold in a lane.
    pub const fn weight_lanes(first: i8, second: i8) -> [i16; 2] {
        [first as i16, second as i16]
    }

    /// The weighted sum of two vectors, [`unpack`]ed. It must not overflow.
    #[inline(always)]
    pub fn weigh([a, b]: [Bytes; 2], [first, second]: [Shorts; 2]) -> [Shorts; 2] {
        let (a, b) = (unpack(a), unpack(b));
        [a[0] * first + b[0] * second, a[1] * first + b[1] * second]
    }

    /// Each four lanes add up to the absolute differences of their eight bytes.
    #[inline(always)]
    pub fn distances(a: Bytes, b: Bytes) -> Sums {
        (a.max(b) - a.min(b)).pairwise_widening_add()
    }

    /// Interleaves the low and the high four lanes of each half.
    #[inline(always)]
    pub fn zip_shorts(a: Shorts, b: Shorts) -> [Shorts; 2] {
        let (a, b) = (a.split(), b.split());
        [
            a.0.zip_low(b.0).combine(a.1.zip_low(b.1)),
            a.0.zip_high(b.0).combine(a.1.zip_high(b.1)),
        ]
    }

    /// The even and the odd lanes of each half.
    #[inline(always)]
    pub fn unzip_words(a: Words, b: Words) -> [Words; 2] {
        let (a, b) = (a.split(), b.split());
        [
            a.0.unzip_low(b.0).combine(a.1.unzip_low(b.1)),
            a.0.unzip_high(b.0).combine(a.1.unzip_high(b.1)),
        ]
    }

    /// Narrows each half of two vectors, saturating.
    #[inline(always)]
    pub fn pack_words(a: Words, b: Words) -> Shorts {
        let (a, b) = (a.split(), b.split());
        a.0.saturating_narrow(b.0)
            .combine(a.1.saturating_narrow(b.1))
    }
}

/// The same operations as `halves`.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use fearless_simd::{kernel, prelude::*};

    use super::{Bytes, Shorts, Sums, Words};

    /// A binary operation that is one instruction.
    macro_rules! instruction {
        ($name:ident($from:ty) -> $to:ty = |$a:ident, $b:ident| $body:expr) => {
            #[inline(always)]
            pub fn $name(a: $from, b: $from) -> $to {
                kernel!(
                    #[inline(always)]
                    fn run(_avx2: Avx2, $a: __m256i, $b: __m256i) -> __m256i {
                        $body
                    }
                );
                run(a.simd, a.into(), b.into()).simd_into(a.simd)
            }
        };
    }

    instruction!(distances(Bytes) -> Sums = |a, b| _mm256_sad_epu8(a, b));
    instruction!(pack_words(Words) -> Shorts = |a, b| _mm256_packs_epi32(a, b));
    instruction!(pack_shorts(Shorts) -> Bytes = |a, b| _mm256_packus_epi16(a, b));
    instruction!(multiply_add(Shorts) -> Shorts = |a, b| _mm256_maddubs_epi16(a, b));
    instruction!(low_bytes(Bytes) -> Shorts = |a, b| _mm256_unpacklo_epi8(a, b));
    instruction!(high_bytes(Bytes) -> Shorts = |a, b| _mm256_unpackhi_epi8(a, b));
    instruction!(low_shorts(Shorts) -> Shorts = |a, b| _mm256_unpacklo_epi16(a, b));
    instruction!(high_shorts(Shorts) -> Shorts = |a, b| _mm256_unpackhi_epi16(a, b));
    instruction!(even_words(Words) -> Words = |a, b| _mm256_castps_si256(
        _mm256_shuffle_ps::<0x88>(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b))
    ));
    instruction!(odd_words(Words) -> Words = |a, b| _mm256_castps_si256(
        _mm256_shuffle_ps::<0xdd>(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b))
    ));

    #[inline(always)]
    pub fn unpack(bytes: Bytes) -> [Shorts; 2] {
        let zero = Bytes::splat(bytes.simd, 0);
        [low_bytes(bytes, zero), high_bytes(bytes, zero)]
    }

    #[inline(always)]
    pub fn pack([low, high]: [Shorts; 2]) -> Bytes {
        pack_shorts(low, high)
    }

    /// One instruction multiplies by both weights, so the first vector holds both.
    pub const fn weight_lanes(first: i8, second: i8) -> [i16; 2] {
        [i16::from_le_bytes([first as u8, second as u8]), 0]
    }

    #[inline(always)]
    pub fn weigh([a, b]: [Bytes; 2], [both, _]: [Shorts; 2]) -> [Shorts; 2] {
        [
            multiply_add(low_bytes(a, b), both),
            multiply_add(high_bytes(a, b), both),
        ]
    }

    #[inline(always)]
    pub fn zip_shorts(a: Shorts, b: Shorts) -> [Shorts; 2] {
        [low_shorts(a, b), high_shorts(a, b)]
    }

    #[inline(always)]
    pub fn unzip_words(a: Words, b: Words) -> [Words; 2] {
        [even_words(a, b), odd_words(a, b)]
    }
}
