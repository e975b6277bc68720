//! Explicit cameras, bit for bit, in few bytes when they resemble the one before.

use farfield_codec::{Camera, Intrinsics, MAX_SIDE, Pose};
use glam::DVec3;

use super::wire::{Input, Output};

const HAS_INTRINSICS: u8 = 1;
const HAS_EYE: u8 = 2;
const HAS_FULL_AXES: u8 = 4;

/// The entries of an axis-aligned rotation. Both zeros occur in files, and the decoder must be
/// given the very camera that the encoder had.
const UNIT_ENTRIES: [f64; 4] = [0.0, -0.0, 1.0, -1.0];

/// Whether two runs of floats have the same bits.
pub fn identical(a: &[f64], b: &[f64]) -> bool {
    let bits = |value: &f64| value.to_bits();
    a.iter().map(bits).eq(b.iter().map(bits))
}

fn projection(intrinsics: &Intrinsics) -> [f64; 4] {
    let ([fx, fy], [cx, cy]) = (intrinsics.focal, intrinsics.principal);
    [fx, fy, cx, cy]
}

/// Writes a camera of the cell at `centre`, given that cell's `previous` one.
pub fn write(out: &mut Vec<u8>, camera: &Camera, previous: Option<&Camera>, centre: DVec3) {
    let (intrinsics, Pose { eye, axes }) = (camera.intrinsics(), camera.pose());
    let inherits = previous.map(Camera::intrinsics).is_some_and(|before| {
        before == intrinsics && identical(&projection(before), &projection(intrinsics))
    });
    let packed_axes = axes.as_flattened().iter().rev().try_fold(0, |bits, entry| {
        let code = UNIT_ENTRIES
            .iter()
            .position(|u| u.to_bits() == entry.to_bits());
        Some(bits << 2 | code? as u64)
    });

    let flags_at = out.len();
    out.push(0);
    if !inherits {
        out[flags_at] |= HAS_INTRINSICS;
        out.varint(intrinsics.width.into());
        out.varint(intrinsics.height.into());
        out.floats(&projection(intrinsics));
    }
    if !identical(eye, &centre.to_array()) {
        out[flags_at] |= HAS_EYE;
        out.floats(eye);
    }
    if let Some(bits) = packed_axes {
        out.varint(bits);
    } else {
        out[flags_at] |= HAS_FULL_AXES;
        out.floats(axes.as_flattened());
    }
}

pub fn read(input: &mut Input, previous: Option<&Camera>, centre: DVec3) -> Option<Camera> {
    let flags = input.u8().filter(|flags| *flags < 2 * HAS_FULL_AXES)?;
    let intrinsics = if flags & HAS_INTRINSICS != 0 {
        let width = input.count(MAX_SIDE as usize)? as u32;
        let height = input.count(MAX_SIDE as usize)? as u32;
        Intrinsics {
            width,
            height,
            focal: input.floats()?,
            principal: input.floats()?,
        }
    } else {
        *previous?.intrinsics()
    };
    let eye = match flags & HAS_EYE {
        0 => centre.into(),
        _ => input.floats()?,
    };
    let axes = if flags & HAS_FULL_AXES != 0 {
        [input.floats()?, input.floats()?, input.floats()?]
    } else {
        let bits = input.count((1 << 18) - 1)?;
        [0, 3, 6].map(|first| [0, 1, 2].map(|i| UNIT_ENTRIES[bits >> (2 * (first + i)) & 3]))
    };
    Camera::new(intrinsics, Pose { eye, axes }).ok()
}
