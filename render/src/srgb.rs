//! 8-bit sRGB to and from 16-bit linear light, for averaging on the CPU.

use std::sync::LazyLock;

/// Encoding looks up the top 12 bits, which tell all 256 codes apart.
const DROPPED_BITS: u32 = 4;

pub(crate) struct Tables {
    linear: [u16; 256],
    encoded: [u8; 1 << (16 - DROPPED_BITS)],
}

pub(crate) static SRGB: LazyLock<Tables> = LazyLock::new(|| {
    let linear: [u16; 256] =
        std::array::from_fn(|code| (decode(code as f64 / 255.0) * 65535.0).round() as u16);
    let nearest_code = |step: usize| {
        let light = (step << DROPPED_BITS) + (1 << (DROPPED_BITS - 1));
        let above = linear
            .partition_point(|&level| usize::from(level) < light)
            .clamp(1, 255);
        let midway = (usize::from(linear[above - 1]) + usize::from(linear[above])) / 2;
        (above - usize::from(light <= midway)) as u8
    };
    Tables {
        linear,
        encoded: std::array::from_fn(nearest_code),
    }
});

impl Tables {
    pub fn linear(&self, code: u8) -> u32 {
        self.linear[usize::from(code)].into()
    }

    pub fn encode(&self, light: u32) -> u8 {
        self.encoded[usize::from(light as u16 >> DROPPED_BITS)]
    }
}

/// The sRGB transfer function's inverse, on 0 to 1.
pub(crate) fn decode(value: f64) -> f64 {
    if value <= 0.04045 {
        value / 12.92
    } else {
        ((value + 0.055) / 1.055).powf(2.4)
    }
}

#[cfg(test)]
mod tests {
    use super::SRGB;

    #[test]
    fn every_code_survives_the_round_trip() {
        for code in 0..=255 {
            assert_eq!(SRGB.encode(SRGB.linear(code)), code);
        }
    }
}
