//! Every vector kernel gives the bits that its scalar version does.

use std::io::Write;

use farfield_codec::lab::{Kernels, kernel_cases};

#[test]
fn vector_kernels_equal_scalar_ones() {
    let Some(vector) = Kernels::vector() else {
        writeln!(
            std::io::stderr(),
            "SKIPPED: this CPU has no vector kernels to check"
        )
        .unwrap();
        return;
    };
    for seed in 0..60 {
        for mut case in kernel_cases(seed) {
            assert!(
                case.result(vector) == case.result(Kernels::SCALAR),
                "{} with seed {seed}",
                case.name
            );
        }
    }
}
