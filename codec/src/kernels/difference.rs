//! Block costs and other sums of differences.

use crate::{
    lab::{Cases, SIZES},
    plane::{Block, Pixel, Plane, SUPERBLOCK},
    residual::UNIT,
};

kernels! {
    fn squared_error(a: &[Pixel], b: &[Pixel]) -> u32; in vector,
    fn absolute_error(a: &[Pixel], b: &[Pixel]) -> u32; in vector,
    fn activity(picture: &Plane<Pixel>, block: Block) -> Units; in vector,
    fn disagreement(a: &Plane<Pixel>, b: &Plane<Pixel>, block: Block) -> Units; in vector,
}

/// A sum for each unit of a superblock.
type Units = [[u16; SUPERBLOCK / UNIT]; SUPERBLOCK / UNIT];

#[inline(always)]
fn distances<'a>(a: &'a [Pixel], b: &'a [Pixel]) -> impl Iterator<Item = u32> + 'a {
    a.as_flattened()
        .iter()
        .zip(b.as_flattened())
        .map(|(a, b)| u32::from(a.abs_diff(*b)))
}

#[inline(always)]
fn squared_error(a: &[Pixel], b: &[Pixel]) -> u32 {
    distances(a, b).map(|distance| distance * distance).sum()
}

#[inline(always)]
fn absolute_error(a: &[Pixel], b: &[Pixel]) -> u32 {
    distances(a, b).sum()
}

#[inline(always)]
fn sum_units(block: Block, row: impl Fn(usize, usize) -> u32) -> Units {
    let unit = |x, y| (y..y + UNIT).map(|y| row(x, y)).sum::<u32>() as u16;
    std::array::from_fn(|y| std::array::from_fn(|x| unit(block.x + x * UNIT, block.y + y * UNIT)))
}

/// How pixels differ from those to their right and below.
#[inline(always)]
fn activity(picture: &Plane<Pixel>, block: Block) -> Units {
    let run = |x, y| picture.span(x, y, UNIT);
    sum_units(block, |x, y| {
        absolute_error(run(x, y), run(x + 1, y)) + absolute_error(run(x, y), run(x, y + 1))
    })
}

/// How two pictures differ.
#[inline(always)]
fn disagreement(a: &Plane<Pixel>, b: &Plane<Pixel>, block: Block) -> Units {
    sum_units(block, |x, y| {
        absolute_error(a.span(x, y, UNIT), b.span(x, y, UNIT))
    })
}

mod vector {
    use super::{Block, Pixel, Plane, SUPERBLOCK, UNIT, Units};
    use crate::kernels::lanes::*;

    #[inline(always)]
    pub fn squared_error(simd: Vectors, a: &[Pixel], b: &[Pixel]) -> u32 {
        let mut sums = Words::splat(simd, 0);
        for (a, b) in a.chunks_exact(8).zip(b.chunks_exact(8)) {
            let (a, b) = (eight(simd, a), eight(simd, b));
            for distance in unpack(a.max(b) - a.min(b)) {
                sums += distance.pairwise_dot_product(distance);
            }
        }
        sums.reduce_sum() as u32
    }

    #[inline(always)]
    pub fn absolute_error(simd: Vectors, a: &[Pixel], b: &[Pixel]) -> u32 {
        let mut total = Words::splat(simd, 0);
        // So many pixels keep a lane below 2¹⁵.
        for (a, b) in a.chunks(128).zip(b.chunks(128)) {
            let mut sums = Sums::splat(simd, 0);
            for (a, b) in a.chunks_exact(8).zip(b.chunks_exact(8)) {
                sums += distances(eight(simd, a), eight(simd, b));
            }
            total += sums.bitcast::<Shorts>().pairwise_dot_product(1);
        }
        total.reduce_sum() as u32
    }

    /// A row of units, from the sums of each pair of them.
    #[inline(always)]
    fn totals(sums: [Sums; 4]) -> [u16; 8] {
        #[inline(always)]
        fn fold(a: Shorts, b: Shorts) -> Shorts {
            pack_words(a.pairwise_dot_product(1), b.pairwise_dot_product(1))
        }
        let [a, b, c, d] = sums;
        let pairs = fold(
            fold(a.bitcast(), b.bitcast()),
            fold(c.bitcast(), d.bitcast()),
        );
        let (even, odd) = fold(pairs, pairs).bitcast::<Sums>().split();
        even.zip_low(odd).to_array()
    }

    #[inline(always)]
    pub fn activity(simd: Vectors, picture: &Plane<Pixel>, block: Block) -> Units {
        let (canvas, mut units) = (picture.canvas(), Units::default());
        for (top, units) in (block.y..).step_by(UNIT).zip(&mut units) {
            let mut sums = [Sums::splat(simd, 0); 4];
            for y in top..top + UNIT {
                let row = picture.run::<{ SUPERBLOCK + 1 }>(canvas.index(block.x, y));
                let below = picture.run::<SUPERBLOCK>(canvas.index(block.x, y + 1));
                for (x, sum) in (0..).step_by(8).zip(&mut sums) {
                    let own = eight(simd, &row[x..]);
                    *sum += distances(own, eight(simd, &row[x + 1..]))
                        + distances(own, eight(simd, &below[x..]));
                }
            }
            *units = totals(sums);
        }
        units
    }

    #[inline(always)]
    pub fn disagreement(simd: Vectors, a: &Plane<Pixel>, b: &Plane<Pixel>, block: Block) -> Units {
        let mut units = Units::default();
        for (top, units) in (block.y..).step_by(UNIT).zip(&mut units) {
            let mut sums = [Sums::splat(simd, 0); 4];
            for y in top..top + UNIT {
                let index = a.canvas().index(block.x, y);
                let (a, b) = (a.run::<SUPERBLOCK>(index), b.run::<SUPERBLOCK>(index));
                for (x, sum) in (0..).step_by(8).zip(&mut sums) {
                    *sum += distances(eight(simd, &a[x..]), eight(simd, &b[x..]));
                }
            }
            *units = totals(sums);
        }
        units
    }
}

pub fn cases(cases: &mut Cases) {
    for size in SIZES {
        let area = size * size;
        cases.returns(format!("squared_error {size}"), move |k, i| {
            k.squared_error(&i.a[..area], &i.b[..area])
        });
        cases.returns(format!("absolute_error {size}"), move |k, i| {
            k.absolute_error(&i.a[..area], &i.b[..area])
        });
    }
    cases.returns("activity", |k, i| k.activity(&i.noise, i.superblock));
    cases.returns("disagreement", |k, i| {
        k.disagreement(&i.noise, &i.here.colour, i.superblock)
    });
}
