//! How the size grows when the spacing is halved: the first 3×3×3 cells of a set, against 6×6×6.

use farfield::codec::Profile;
use glam::IVec3;

use crate::{
    Outcome, ratio_row,
    size::Sizes,
    table::{self, Target::AtMost},
};

pub fn report(sizes: &Sizes) -> Outcome {
    table::heading(&format!("Halving the spacing, {}", sizes.set.region.name));
    for profile in [Profile::Default, Profile::Compact] {
        let growth = || -> Outcome<f64> {
            let curve = &if profile == Profile::Default {
                &sizes.default
            } else {
                &sizes.compact
            }
            .curve;
            let bytes = |parts: u32| -> Outcome<f64> {
                // Nearer references give a higher PSNR for the same quality.
                let quality = curve.at_target().setting - f64::from(parts - 1);
                let summary = sizes
                    .set
                    .bake(
                        sizes.set.region.shape.min(IVec3::splat(3)),
                        parts,
                        profile,
                        quality,
                    )?
                    .summary();
                Ok(curve.carry(
                    (summary.bytes.total - summary.bytes.geometry) as f64,
                    summary.psnr_db(),
                ))
            };
            Ok(bytes(2)? / bytes(1)?)
        };
        ratio_row(
            &format!("Bytes for 8× the frames, `{profile}`"),
            &[growth()?],
            AtMost(4.0),
        );
    }
    Ok(())
}
