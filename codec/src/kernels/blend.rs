//! Mixing what two cells show.

use crate::{
    bit_plane::Mask,
    lab::Cases,
    motion::{FULL_BLEND, MACROBLOCK, Tile},
    plane::Pixel,
};

kernels! {
    fn blend(first: &mut Tile<Pixel>, second: &Tile<Pixel>, seen: [&Mask; 2], blend: u8); in vector,
    fn fade(side: usize, other: &Tile<Pixel>, tile: &mut Tile<Pixel>),
    fn average(count: usize, pixels: &[Pixel], mean: &mut [Pixel]),
}

/// Mixes in more of `other` toward a side: the top, the bottom, the left or the right.
#[inline(always)]
fn fade(side: usize, other: &Tile<Pixel>, tile: &mut Tile<Pixel>) {
    /// In thirty-seconds, by distance from the side.
    const SHARES: [u16; MACROBLOCK] = [15, 12, 9, 7, 5, 3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0];
    let share = |i: usize| {
        SHARES[if side.is_multiple_of(2) {
            i
        } else {
            MACROBLOCK - 1 - i
        }]
    };
    let across: [u16; 4 * MACROBLOCK] = std::array::from_fn(|i| share(i / 4));
    for (y, (row, other)) in tile.iter_mut().zip(other).enumerate() {
        let shares = if side < 2 { [share(y); _] } else { across };
        for ((value, other), share) in row
            .as_flattened_mut()
            .iter_mut()
            .zip(other.as_flattened())
            .zip(shares)
        {
            *value =
                ((u16::from(*value) * (32 - share) + u16::from(*other) * share + 16) >> 5) as u8;
        }
    }
}

/// Takes one more picture into a mean of `count`, which is 1 or 2.
#[inline(always)]
fn average(count: usize, pixels: &[Pixel], mean: &mut [Pixel]) {
    let share = [128, 85][count - 1];
    for (mean, value) in mean
        .as_flattened_mut()
        .iter_mut()
        .zip(pixels.as_flattened())
    {
        *mean = ((u16::from(*mean) * (256 - share) + u16::from(*value) * share + 128) >> 8) as u8;
    }
}

/// Where both cells see a pixel they share it by `blend`. Where the second alone does, it takes it.
#[inline(always)]
fn blend(first: &mut Tile<Pixel>, second: &Tile<Pixel>, seen: [&Mask; 2], blend: u8) {
    for (y, (first, second)) in first.iter_mut().zip(second).enumerate() {
        for (x, (first, second)) in first.iter_mut().zip(second).enumerate() {
            let share = u16::from(match seen.map(|mask| mask[y] >> x & 1) {
                [_, 0] => 0,
                [0, _] => FULL_BLEND,
                _ => blend,
            });
            for (first, second) in first.iter_mut().zip(second) {
                *first =
                    (((4 - share) * u16::from(*first) + share * u16::from(*second) + 2) / 4) as u8;
            }
        }
    }
}

mod vector {
    use super::*;
    use crate::kernels::lanes::*;

    #[inline(always)]
    pub fn blend(
        simd: Vectors,
        first: &mut Tile<Pixel>,
        second: &Tile<Pixel>,
        seen: [&Mask; 2],
        blend: u8,
    ) {
        let shares = weights(simd, (FULL_BLEND - blend) as i8, blend as i8);
        for (y, (first, second)) in first.iter_mut().zip(second).enumerate() {
            for x in [0, 8] {
                let (a, b) = (eight(simd, &first[x..]), eight(simd, &second[x..]));
                let mut mixed: Words = round_to_bytes(weigh([a, b], shares), 2).bitcast();
                if seen[0][y] & seen[1][y] != u16::MAX {
                    mixed = mask32x8::from_bitmask(simd, (seen[0][y] >> x).into())
                        .select(mixed, b.bitcast());
                    mixed = mask32x8::from_bitmask(simd, (seen[1][y] >> x).into())
                        .select(mixed, a.bitcast());
                }
                store(mixed.bitcast(), &mut first[x..]);
            }
        }
    }
}

pub fn cases(cases: &mut Cases) {
    let [first, second]: [Tile<Pixel>; 2] = [(); 2]
        .map(|()| std::array::from_fn(|_| cases.pixels(16).try_into().expect("it is a row")));
    let mut row = |y: usize| {
        if y < 4 {
            cases.random() as u16
        } else {
            u16::MAX
        }
    };
    let seen: [Mask; 2] = [(); 2].map(|()| std::array::from_fn(&mut row));
    let share = (cases.random() % 5) as u8;
    let (count, mean) = (1 + cases.random() as usize % 2, cases.pixels(256));
    cases.add("average", mean, move |k, i, out| {
        k.average(count, &i.a, out)
    });
    let side = cases.random() as usize % 4;
    cases.add("fade", first, move |k, _, out| k.fade(side, &second, out));
    cases.add("blend", first, move |k, _, out| {
        k.blend(out, &second, seen.each_ref(), share)
    });
}
