//! Random numbers that depend on nothing but their seed: SplitMix64 (Steele, Lea and Flood, 2014).

use glam::{Vec2, Vec3};

#[derive(Clone)]
pub(super) struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// An independent stream for the thing that `keys` name, whatever else is generated.
    pub fn fork(&self, keys: &[i64]) -> Self {
        keys.iter().fold(self.clone(), |mut stream, &key| {
            Self(stream.next() ^ key as u64)
        })
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * (self.next() >> 40) as f32 / (1 << 24) as f32
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.next() % count as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A unit vector.
    pub fn direction(&mut self) -> Vec3 {
        let height = self.between(-1.0, 1.0);
        let around = Vec2::from_angle(self.between(0.0, std::f32::consts::TAU))
            * (1.0 - height * height).sqrt();
        Vec3::new(around.x, height, around.y)
    }

    /// Smooth noise from -1 to 1, with features about one unit wide and ever weaker finer ones.
    pub fn noise(&self, point: Vec2, octaves: i32) -> f32 {
        let octave = |level: i32| {
            let point = point * 2.0_f32.powi(level);
            let (cell, within) = (point.floor(), point - point.floor());
            let corner = |x, y| {
                self.fork(&[level.into(), cell.x as i64 + x, cell.y as i64 + y])
                    .between(-1.0, 1.0)
            };
            let eased = within * within * (3.0 - 2.0 * within);
            let row = |y| corner(0, y) + (corner(1, y) - corner(0, y)) * eased.x;
            (row(0) + (row(1) - row(0)) * eased.y) * 0.5_f32.powi(level + 1)
        };
        (0..octaves).map(octave).sum()
    }
}
