//! Interpolating a reference's colour at scattered positions.

use super::locate::{Positions, Window};
use crate::{
    bit_plane::{ALL, Mask, ones},
    lab::Cases,
    motion::{MACROBLOCK, Tile},
    plane::{Pixel, Plane},
};

kernels! {
    fn fetch_cubic(picture: &Plane<Pixel>, positions: &Positions, wanted: &Mask, out: &mut Tile<Pixel>); in vector,
    fn fetch_linear(picture: &Plane<Pixel>, positions: &Positions, wanted: &Mask, out: &mut Tile<Pixel>); in vector,
}

/// Positions are in this many parts of a pixel.
pub const PHASES: usize = 1 << PHASE_BITS;
pub const PHASE_BITS: u32 = 5;
/// The weights of a phase sum to two to this power.
pub const CUBIC_BITS: u32 = 6;

/// Keys' cubic with a = −3/4, which is sharper than the usual −1/2. For each phase, the weights
/// of the pixels at −1, 0, 1 and 2.
pub const CUBIC: [[i8; 4]; PHASES] = {
    let mut table = [[0; 4]; PHASES];
    let mut phase = 0;
    while phase < PHASES {
        let (t, u) = (phase as i32, (PHASES - phase) as i32);

        // In 1/2048 of a weight.
        let (first, last) = (3 * t * u * u, 3 * t * t * u);
        let third = 4 * t * t * (96 - 2 * t) + first;
        let [first, third, last] = [
            -((first + 1024) >> 11),
            (third + 1024) >> 11,
            -((last + 1024) >> 11),
        ];
        table[phase] = [
            first as i8,
            (64 - first - third - last) as i8,
            third as i8,
            last as i8,
        ];
        phase += 1;
    }
    table
};

/// Bilinear weights are coarser, so that their sum fits in 16 bits.
const LINEAR_PHASES: u16 = 16;

#[inline(always)]
fn each(wanted: &Mask) -> impl Iterator<Item = (usize, usize)> {
    (0..MACROBLOCK).flat_map(|y| ones(wanted[y].into()).map(move |x| (x, y)))
}

/// Bicubic interpolation of the `wanted` pixels. The others stay as they are.
#[inline(always)]
fn fetch_cubic(
    picture: &Plane<Pixel>,
    positions: &Positions,
    wanted: &Mask,
    out: &mut Tile<Pixel>,
) {
    let stride = picture.canvas().stride();
    for (x, y) in each(wanted) {
        let [across, down] = positions.phases[y][x].map(|phase| CUBIC[usize::from(phase) % PHASES]);
        let first = positions.corners[y][x] as usize - stride - 1;
        let mut columns = [0i16; 16];
        for (row, weight) in down.into_iter().enumerate() {
            let taps = picture.run::<4>(first + row * stride).as_flattened();
            for (sum, tap) in columns.iter_mut().zip(taps) {
                *sum += i16::from(weight) * i16::from(*tap);
            }
        }
        out[y][x] = std::array::from_fn(|channel| {
            let sum: i32 = (0..4)
                .map(|column| i32::from(across[column]) * i32::from(columns[4 * column + channel]))
                .sum();
            ((sum + (1 << (2 * CUBIC_BITS - 1))) >> (2 * CUBIC_BITS)).clamp(0, 255) as u8
        });
    }
}

/// The same, bilinear.
#[inline(always)]
fn fetch_linear(
    picture: &Plane<Pixel>,
    positions: &Positions,
    wanted: &Mask,
    out: &mut Tile<Pixel>,
) {
    let between = |a: u16, b: u16, phase: u16| a * (LINEAR_PHASES - phase) + b * phase;
    for (x, y) in each(wanted) {
        let [across, down] = positions.phases[y][x].map(|phase| phase.div_ceil(2));
        let first = positions.corners[y][x] as usize;
        let rows = [first, first + picture.canvas().stride()].map(|index| picture.run::<2>(index));
        out[y][x] = std::array::from_fn(|channel| {
            let [upper, lower] =
                rows.map(|[a, b]| between(a[channel].into(), b[channel].into(), across));
            ((between(upper, lower, down) + 128) >> 8) as u8
        });
    }
}

mod vector {
    use fearless_simd::{i16x8, u8x16, u64x4};

    use super::*;
    use crate::kernels::{lanes::*, prefetch};

    /// A picture whose pixels are known to reach from one before each corner to two after.
    #[derive(Clone, Copy)]
    struct Taps<'a> {
        samples: &'a [Pixel],
        stride: usize,
        corners: &'a Tile<u32>,
    }

    impl<'a> Taps<'a> {
        #[inline(always)]
        fn new(picture: &'a Plane<Pixel>, positions: &'a Positions) -> Self {
            let (samples, stride) = (picture.samples(), picture.canvas().stride());
            let corners = positions.corners.as_flattened().iter();
            let furthest = corners.fold(0, |most, corner| {
                most.max(corner.wrapping_sub(stride as u32 + 1))
            });
            assert!(u64::from(furthest) + 3 * stride as u64 + 4 <= samples.len() as u64);
            Self {
                samples,
                stride,
                corners: &positions.corners,
            }
        }

        /// `N` bytes, from column `LEFT` of a row of the 4×4 pixels around a position.
        #[inline(always)]
        fn read<const LEFT: usize, const N: usize>(
            self,
            x: usize,
            y: usize,
            row: usize,
        ) -> [u8; N] {
            const { assert!(4 * LEFT + N <= 16) };
            let first = (self.corners[y][x] as usize).wrapping_sub(self.stride + 1);
            let address = self
                .samples
                .as_ptr()
                .wrapping_add(first + row % 4 * self.stride + LEFT);
            // SAFETY: `new` has checked that all 4×4 pixels lie within `samples`, and these bytes
            // are among them. Bytes need no alignment.
            #[expect(unsafe_code)]
            unsafe {
                address.cast::<[u8; N]>().read()
            }
        }

        /// The next macroblock most likely reads just to the right.
        #[inline(always)]
        fn prefetch(self, y: usize) {
            prefetch(
                self.samples,
                self.corners[y][MACROBLOCK - 1] as usize + 2 * self.stride + 2 * MACROBLOCK,
            );
        }
    }

    /// Stores the pixels whose bits are set.
    #[inline(always)]
    fn put(pixels: Bytes, bits: u8, out: &mut [Pixel]) {
        if bits == u8::MAX {
            return store(pixels, out);
        }
        let earlier: Words = eight(pixels.simd, out).bitcast();
        let wanted = mask32x8::from_bitmask(pixels.simd, bits.into());
        store(wanted.select(pixels.bitcast(), earlier).bitcast(), out);
    }

    /// For each phase, half a vector of: the weights down, as `weigh` takes them; the first and
    /// third weights across; and the second and fourth. Rows are padded to a power of two.
    static WEIGHTS: [[[i16; 8]; 8]; PHASES] = {
        let mut table = [[[0; 8]; 8]; PHASES];
        let mut i = 0;
        while i < 8 * PHASES {
            let (rows, lane) = (&mut table[i / 8], i % 8);
            let weights @ [a, b, c, d] = CUBIC[i / 8];
            [rows[0][lane], rows[1][lane]] = weight_lanes(a, b);
            [rows[2][lane], rows[3][lane]] = weight_lanes(c, d);
            rows[4][lane] = weights[lane % 2 * 2] as i16;
            rows[5][lane] = weights[lane % 2 * 2 + 1] as i16;
            i += 1;
        }
        table
    };

    /// Pixels `x` and `x + 4`, one in each half, with half of the final shift done. That keeps the
    /// sums within 16 bits, and does not change their rounding.
    #[inline(always)]
    fn cubic_pair(simd: Vectors, taps: Taps, positions: &Positions, x: usize, y: usize) -> Words {
        let mut rows = [Bytes::splat(simd, 0); 4];
        for (row, bytes) in rows.iter_mut().enumerate() {
            *bytes = u8x16::load_array(simd, taps.read::<0, 16>(x, y, row))
                .combine(u8x16::load_array(simd, taps.read::<0, 16>(x + 4, y, row)));
        }
        let mut weights = [Shorts::splat(simd, 0); 6];
        for (row, weights) in weights.iter_mut().enumerate() {
            let axis = usize::from(row < 4);
            let (first, second) = (
                positions.phases[y][x][axis],
                positions.phases[y][x + 4][axis],
            );
            *weights =
                i16x8::load_array_ref(simd, &WEIGHTS[usize::from(first) % PHASES][row]).combine(
                    i16x8::load_array_ref(simd, &WEIGHTS[usize::from(second) % PHASES][row]),
                );
        }
        let [a, b, c, d, even, odd] = weights;
        let [left, right] = weigh_four(rows, [[a, b], [c, d]]);
        let [first, second] = zip_shorts(left, right);
        (first.pairwise_dot_product(even) + second.pairwise_dot_product(odd)) >> CUBIC_BITS
    }

    #[inline(always)]
    pub fn fetch_cubic(
        simd: Vectors,
        picture: &Plane<Pixel>,
        positions: &Positions,
        wanted: &Mask,
        out: &mut Tile<Pixel>,
    ) {
        let taps = Taps::new(picture, positions);
        for (y, row) in out.iter_mut().enumerate() {
            taps.prefetch(y);
            for (half, out) in row.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let (x, bits) = (8 * half, (wanted[y] >> (8 * half)) as u8);
                if bits != 0 {
                    let low = pack_words(
                        cubic_pair(simd, taps, positions, x, y),
                        cubic_pair(simd, taps, positions, x + 1, y),
                    );
                    let high = pack_words(
                        cubic_pair(simd, taps, positions, x + 2, y),
                        cubic_pair(simd, taps, positions, x + 3, y),
                    );
                    put(round_to_bytes([low, high], CUBIC_BITS), bits, out);
                }
            }
        }
    }

    /// The two taps of a row, for four pixels.
    #[inline(always)]
    fn linear_taps(simd: Vectors, taps: Taps, x: usize, y: usize, row: usize) -> Words {
        u64x4::from_fn(
            simd,
            #[inline(always)]
            |i| u64::from_le_bytes(taps.read::<1, 8>(x + [0, 1, 4, 5][i], y, row)),
        )
        .bitcast()
    }

    /// Red and blue share a word's two lanes, and then green and alpha do.
    #[inline(always)]
    pub fn fetch_linear(
        simd: Vectors,
        picture: &Plane<Pixel>,
        positions: &Positions,
        wanted: &Mask,
        out: &mut Tile<Pixel>,
    ) {
        let taps = Taps::new(picture, positions);
        for (y, row) in out.iter_mut().enumerate() {
            taps.prefetch(y);
            for (half, out) in row.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let (x, bits) = (8 * half, (wanted[y] >> (8 * half)) as u8);
                if bits == 0 {
                    continue;
                }
                let phases = Sums::from_slice(simd, positions.phases[y][x..][..8].as_flattened());
                let phases: Words = ((phases + 1) >> 1).bitcast();
                let (across, down) = (phases & 0xffff, phases >> 16);
                let (across, down): (Sums, Sums) = (
                    (across | across << 16).bitcast(),
                    (down | down << 16).bitcast(),
                );
                let both = across * down;
                let (right, lower) = ((across << 4) - both, (down << 4) - both);
                let own = Sums::splat(simd, LINEAR_PHASES * LINEAR_PHASES) - right - (down << 4);
                let mut sums = [Sums::splat(simd, 128); 2];
                for (row, weights) in [(1, [own, right]), (2, [lower, both])] {
                    let pixels = unzip_words(
                        linear_taps(simd, taps, x, y, row),
                        linear_taps(simd, taps, x + 2, y, row),
                    );
                    for (pixels, weight) in pixels.into_iter().zip(weights) {
                        let pixels: Sums = pixels.bitcast();
                        sums[0] += (pixels & 255) * weight;
                        sums[1] += (pixels >> 8) * weight;
                    }
                }
                put((sums[0] >> 8 | sums[1] & 0xff00).bitcast(), bits, out);
            }
        }
    }
}

pub fn cases(cases: &mut Cases) {
    let (window, mut positions) = (
        Window::new(&cases.inputs().there, [0; 2]),
        Positions::default(),
    );
    for (x, y) in each(&ALL) {
        let position = [(); 2].map(|()| cases.random() as i32 % 3500);
        (positions.corners[y][x], positions.phases[y][x]) = window.place(position);
    }
    let (mut wanted, copy) = (ALL, positions.clone());
    (wanted[3], wanted[9]) = (cases.random() as u16, cases.random() as u16 & 0xff);
    cases.add("fetch_cubic", Tile::default(), move |k, i, out| {
        k.fetch_cubic(&i.noise, &positions, &wanted, out)
    });
    cases.add("fetch_linear", Tile::default(), move |k, i, out| {
        k.fetch_linear(&i.noise, &copy, &wanted, out)
    });
}
