//! Kernels in AVX2 intrinsics, for what portable vectors cannot say: byte multiply-adds, sums of
//! absolute differences, and loads from scattered addresses.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};
use fearless_simd::kernel;

use super::{
    intra::line_position,
    restore::{TAPS, Taps, WEIGHT_BITS},
    warp::{CUBIC, CUBIC_BITS, Mask, PHASES, Positions, shares},
};
use crate::{
    motion::{MACROBLOCK, Tile},
    plane::{Block, Pixel, Plane, for_size},
    residual::{LARGEST, UNIT},
};

#[inline(always)]
fn eight(pixels: &[Pixel]) -> __m256i {
    pod_read_unaligned(pixels[..8].as_flattened())
}

#[inline(always)]
fn four(pixels: &[Pixel]) -> __m128i {
    pod_read_unaligned(pixels[..4].as_flattened())
}

#[inline(always)]
fn total(lanes: __m256i) -> i32 {
    cast::<_, [i32; 8]>(lanes).iter().sum()
}

/// Two signed bytes, as the 16-bit lane that `maddubs` takes.
const fn byte_pair(first: i8, second: i8) -> i16 {
    i16::from_le_bytes([first as u8, second as u8])
}

kernel!(
    pub fn squared_error(_avx2: Avx2, a: &[Pixel], b: &[Pixel]) -> u32 {
        let mut sums = _mm256_setzero_si256();
        for (a, b) in a.chunks_exact(4).zip(b.chunks_exact(4)) {
            let difference =
                _mm256_sub_epi16(_mm256_cvtepu8_epi16(four(a)), _mm256_cvtepu8_epi16(four(b)));
            sums = _mm256_add_epi32(sums, _mm256_madd_epi16(difference, difference));
        }
        total(sums) as u32
    }
);

kernel!(
    pub fn absolute_error(_avx2: Avx2, a: &[Pixel], b: &[Pixel]) -> u32 {
        let mut sums = _mm256_setzero_si256();
        for (a, b) in a.chunks_exact(8).zip(b.chunks_exact(8)) {
            sums = _mm256_add_epi32(sums, _mm256_sad_epu8(eight(a), eight(b)));
        }
        total(sums) as u32
    }
);

kernel!(
    pub fn activity(_avx2: Avx2, picture: &Plane<Pixel>, y: usize, out: &mut [u16]) {
        let width = out.len() * UNIT;
        let rows: [_; UNIT + 1] = std::array::from_fn(|row| picture.span(0, y + row, width + 1));
        for (x, out) in (0..width).step_by(8).zip(out.as_chunks_mut().0) {
            let mut sums = _mm256_setzero_si256();
            for pair in rows.windows(2) {
                let own = eight(&pair[0][x..]);
                let both = _mm256_add_epi32(
                    _mm256_sad_epu8(own, eight(&pair[0][x + 1..])),
                    _mm256_sad_epu8(own, eight(&pair[1][x..])),
                );
                sums = _mm256_add_epi32(sums, both);
            }
            let [a, b, c, d] = cast::<_, [u64; 4]>(sums);
            *out = [(a + b) as u16, (c + d) as u16];
        }
    }
);

/// The sums of r, g, b, rr, gg, bb, rg, rb and gb, over 16-bit pixels that come four at a time.
#[inline]
#[target_feature(enable = "avx2")]
fn sum_moments(colours: impl Iterator<Item = __m256i>) -> [i32; 9] {
    // Pairing each channel of two pixels leaves one channel in each 32-bit lane.
    let pairing = _mm256_broadcastsi128_si256(_mm_setr_epi8(
        0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15,
    ));
    let mut sums = [_mm256_setzero_si256(); 3];
    for colours in colours {
        let rgb = _mm256_shuffle_epi8(colours, pairing);
        let gbr = _mm256_shuffle_epi32::<0b11_00_10_01>(rgb);
        for (sum, factor) in sums.iter_mut().zip([_mm256_set1_epi16(1), rgb, gbr]) {
            *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(rgb, factor));
        }
    }
    let fold = |sums| {
        cast::<_, [i32; 4]>(_mm_add_epi32(
            _mm256_castsi256_si128(sums),
            _mm256_extracti128_si256::<1>(sums),
        ))
    };
    let ([r, g, b, _], [rr, gg, bb, _], [rg, gb, rb, _]) =
        (fold(sums[0]), fold(sums[1]), fold(sums[2]));
    [r, g, b, rr, gg, bb, rg, rb, gb]
}

kernel!(
    pub fn moments(_avx2: Avx2, pixels: &[Pixel]) -> [i32; 9] {
        sum_moments(
            pixels
                .chunks_exact(4)
                .map(|pixels| _mm256_cvtepu8_epi16(four(pixels))),
        )
    }
);

kernel!(
    pub fn error_moments(_avx2: Avx2, original: &[Pixel], prediction: &[Pixel]) -> [i32; 6] {
        let pairs = original.chunks_exact(4).zip(prediction.chunks_exact(4));
        let [_, _, _, products @ ..] = sum_moments(pairs.map(|(a, b)| {
            _mm256_sub_epi16(_mm256_cvtepu8_epi16(four(a)), _mm256_cvtepu8_epi16(four(b)))
        }));
        products
    }
);

/// Weighs four vectors of bytes by two pairs of weights, into low and high halves of 16 bits.
#[inline]
#[target_feature(enable = "avx2")]
fn weigh([a, b, c, d]: [__m256i; 4], first: __m256i, second: __m256i) -> [__m256i; 2] {
    let sum = |ab, cd| {
        _mm256_add_epi16(
            _mm256_maddubs_epi16(ab, first),
            _mm256_maddubs_epi16(cd, second),
        )
    };
    [
        sum(_mm256_unpacklo_epi8(a, b), _mm256_unpacklo_epi8(c, d)),
        sum(_mm256_unpackhi_epi8(a, b), _mm256_unpackhi_epi8(c, d)),
    ]
}

/// Shifts two halves right with rounding, and packs them into bytes.
#[inline]
#[target_feature(enable = "avx2")]
fn round_to_bytes([low, high]: [__m256i; 2], bits: u32) -> __m256i {
    let scale = _mm256_set1_epi16(1 << (15 - bits));
    _mm256_packus_epi16(
        _mm256_mulhrs_epi16(low, scale),
        _mm256_mulhrs_epi16(high, scale),
    )
}

kernel!(
    pub fn extrapolate(_avx2: Avx2, size: usize, line: &[Pixel], slope: i32, out: &mut [Pixel]) {
        if size == 4 {
            for (pair, out) in out[..16].as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let ((upper, a), (lower, b)) = (
                    line_position(4, 2 * pair, slope),
                    line_position(4, 2 * pair + 1, slope),
                );
                let (upper, lower) = (&line[upper..][..7], &line[lower..][..7]);
                let tap = |i: usize| _mm256_set_m128i(four(&lower[i..]), four(&upper[i..]));
                let weights = |i: usize| {
                    _mm256_set_m128i(
                        _mm_set1_epi16(byte_pair(b[i], b[i + 1])),
                        _mm_set1_epi16(byte_pair(a[i], a[i + 1])),
                    )
                };
                *out = cast(round_to_bytes(
                    weigh([tap(0), tap(1), tap(2), tap(3)], weights(0), weights(2)),
                    CUBIC_BITS,
                ));
            }
            return;
        }
        for_size!(size, N => for (y, row) in out.as_chunks_mut::<N>().0[..N].iter_mut().enumerate() {
            let (start, [a, b, c, d]) = line_position(N, y, slope);
            let (first, second) = (_mm256_set1_epi16(byte_pair(a, b)), _mm256_set1_epi16(byte_pair(c, d)));
            let line = &line[start..][..N + 3];
            for (part, out) in row.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let tap = |i: usize| eight(&line[8 * part + i..]);
                *out = cast(round_to_bytes(weigh([tap(0), tap(1), tap(2), tap(3)], first, second), CUBIC_BITS));
            }
        });
    }
);

/// For each phase: the weights down, as two doubled byte pairs, then those across, in the order
/// first, third, second, fourth.
static WEIGHTS: [[i16; 8]; PHASES] = {
    let mut table = [[0; 8]; PHASES];
    let mut phase = 0;
    while phase < PHASES {
        let [a, b, c, d] = CUBIC[phase];
        table[phase] = [
            byte_pair(a, b),
            byte_pair(a, b),
            byte_pair(c, d),
            byte_pair(c, d),
            a as i16,
            c as i16,
            b as i16,
            d as i16,
        ];
        phase += 1;
    }
    table
};

kernel!(
    /// Each half of a vector holds one pixel.
    pub fn fetch(
        _avx2: Avx2,
        picture: &Plane<Pixel>,
        positions: &Positions,
        out: &mut [Pixel; MACROBLOCK],
    ) {
        let (samples, stride) = (picture.samples(), picture.canvas().stride());
        let furthest = positions
            .corners
            .iter()
            .fold(0, |furthest, corner| furthest.max(*corner as u32));
        assert!(furthest as usize + 3 * stride + 4 <= samples.len());
        let pair = |i: usize| {
            let j = i + 4;
            let row = |row: usize| {
                let [low, high] = [i, j].map(|i| {
                    samples
                        .as_ptr()
                        .wrapping_add(positions.corners[i] as usize + row * stride)
                });
                // SAFETY: `row` is at most 3, so by the assertion above the four pixels at each
                // address lie within `samples`. The loads need no alignment.
                #[expect(unsafe_code)]
                unsafe {
                    _mm256_loadu2_m128i(high.cast(), low.cast())
                }
            };
            let weights = |phases: &[i32; MACROBLOCK]| {
                _mm256_set_m128i(
                    cast(WEIGHTS[phases[j] as usize % PHASES]),
                    cast(WEIGHTS[phases[i] as usize % PHASES]),
                )
            };
            let (across, down) = (weights(&positions.phases[0]), weights(&positions.phases[1]));
            let [left, right] = weigh(
                [row(0), row(1), row(2), row(3)],
                _mm256_shuffle_epi32::<0x00>(down),
                _mm256_shuffle_epi32::<0x55>(down),
            );
            let even = _mm256_madd_epi16(
                _mm256_unpacklo_epi16(left, right),
                _mm256_shuffle_epi32::<0xaa>(across),
            );
            let odd = _mm256_madd_epi16(
                _mm256_unpackhi_epi16(left, right),
                _mm256_shuffle_epi32::<0xff>(across),
            );
            // Half of the shift now keeps the sum within 16 bits, and does not change its rounding.
            _mm256_srai_epi32::<{ CUBIC_BITS as i32 }>(_mm256_add_epi32(even, odd))
        };
        for (start, out) in [0, 8].into_iter().zip(out.as_chunks_mut::<8>().0) {
            let halves = [
                _mm256_packs_epi32(pair(start), pair(start + 1)),
                _mm256_packs_epi32(pair(start + 2), pair(start + 3)),
            ];
            *out = cast(round_to_bytes(halves, CUBIC_BITS));
        }
    }
);

kernel!(
    pub fn blend(
        _avx2: Avx2,
        colours: [&Tile<Pixel>; 2],
        seen: [&Mask; 2],
        blend: u8,
        out: &mut Tile<Pixel>,
    ) {
        let [_, first_only, second_only, both] =
            shares(blend).map(|[a, b]| i32::from_le_bytes([a, b, a, b]));
        let table = _mm256_setr_epi32(
            0,
            first_only,
            second_only,
            both,
            0,
            first_only,
            second_only,
            both,
        );
        for (y, row) in out.iter_mut().enumerate() {
            let bits = _mm256_set1_epi32(i32::from(seen[0][y]) | i32::from(seen[1][y]) << 16);
            for (x, out) in [0, 8].into_iter().zip(row.as_chunks_mut::<8>().0) {
                let bits = _mm256_srlv_epi32(
                    bits,
                    _mm256_add_epi32(
                        _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
                        _mm256_set1_epi32(x as i32),
                    ),
                );
                let bits = _mm256_and_si256(bits, _mm256_set1_epi32(0x1_0001));
                let weights = _mm256_permutevar8x32_epi32(
                    table,
                    _mm256_or_si256(bits, _mm256_srli_epi32::<15>(bits)),
                );
                let (a, b) = (eight(&colours[0][y][x..]), eight(&colours[1][y][x..]));
                let low = _mm256_maddubs_epi16(
                    _mm256_unpacklo_epi8(a, b),
                    _mm256_unpacklo_epi32(weights, weights),
                );
                let high = _mm256_maddubs_epi16(
                    _mm256_unpackhi_epi8(a, b),
                    _mm256_unpackhi_epi32(weights, weights),
                );
                *out = cast(round_to_bytes([low, high], 2));
            }
        }
    }
);

kernel!(
    pub fn restore(
        _avx2: Avx2,
        picture: &Plane<Pixel>,
        block: Block,
        taps: &Taps,
        out: &mut [Pixel; LARGEST],
    ) {
        let (canvas, flip) = (picture.canvas(), _mm256_set1_epi8(i8::MIN));
        let weights: [__m256i; TAPS / 2] = std::array::from_fn(|i| {
            _mm256_set1_epi16(byte_pair(taps.weights[2 * i], taps.weights[2 * i + 1]))
        });
        // The multiply-add wants unsigned differences; this takes their offset out again.
        let offset = _mm256_set1_epi16(
            taps.weights
                .iter()
                .map(|weight| i16::from(*weight) * -128)
                .sum(),
        );
        for (y, out) in (block.y..).zip(out.as_chunks_mut::<32>().0) {
            let start = canvas.index(block.x, y) - 2 * canvas.stride() - 2;
            super::prefetch(picture.samples(), start + 4 * canvas.stride() + 48);
            super::prefetch(picture.samples(), start + 4 * canvas.stride() + 64);
            let window = &picture.samples()[start..][..4 * canvas.stride() + 36];
            for (part, out) in out.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let index = 2 * canvas.stride() + 2 + 8 * part;
                let signed = |index: usize| _mm256_xor_si256(eight(&window[index..]), flip);
                let own = signed(index);
                let tap = |tap: usize| {
                    let (distance, clip) = taps.shape(tap, canvas.stride());
                    let clipped = |index| {
                        _mm256_min_epi8(
                            _mm256_max_epi8(
                                _mm256_subs_epi8(signed(index), own),
                                _mm256_set1_epi8(-clip),
                            ),
                            _mm256_set1_epi8(clip),
                        )
                    };
                    _mm256_xor_si256(
                        _mm256_add_epi8(clipped(index - distance), clipped(index + distance)),
                        flip,
                    )
                };
                let (first, second) = (
                    weigh([tap(0), tap(1), tap(2), tap(3)], weights[0], weights[1]),
                    weigh([tap(4), tap(5), tap(6), tap(7)], weights[2], weights[3]),
                );
                let half = |i: usize, own| {
                    let sum = _mm256_add_epi16(_mm256_add_epi16(first[i], second[i]), offset);
                    _mm256_add_epi16(
                        own,
                        _mm256_mulhrs_epi16(sum, _mm256_set1_epi16(1 << (15 - WEIGHT_BITS))),
                    )
                };
                let (own, zero) = (_mm256_xor_si256(own, flip), _mm256_setzero_si256());
                *out = cast(_mm256_packus_epi16(
                    half(0, _mm256_unpacklo_epi8(own, zero)),
                    half(1, _mm256_unpackhi_epi8(own, zero)),
                ));
            }
        }
    }
);
