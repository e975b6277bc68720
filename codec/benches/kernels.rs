//! Times each kernel in its scalar and its vector version, and rustdct beside the transforms.

use divan::Bencher;
use farfield_codec::lab::{Kernels, kernel_cases};

fn main() {
    divan::main();
}

/// Each kernel's name twice, so that its two versions are listed together.
fn names() -> Vec<String> {
    kernel_cases(0)
        .iter()
        .flat_map(|case| ["scalar", "vector"].map(|version| format!("{}: {version}", case.name)))
        .collect()
}

#[divan::bench(args = names(), max_time = 0.02)]
fn kernel(bencher: Bencher, name: &str) {
    let (name, version) = name.split_once(": ").expect("names have a version");
    let kernels = if version == "scalar" {
        Kernels::SCALAR
    } else {
        Kernels::best()
    };
    let mut case = kernel_cases(0)
        .into_iter()
        .find(|case| case.name == name)
        .expect("it is listed");
    bencher.bench_local(|| case.run(kernels));
}

/// Both passes of a block's forward transform, leaving out the transposition between them.
#[divan::bench(args = [4, 8, 16, 32], max_time = 0.02)]
fn rustdct(bencher: Bencher, size: usize) {
    let dct = rustdct::DctPlanner::new().plan_dct2(size);
    let mut scratch = vec![0.0f32; dct.get_scratch_len()];
    bencher
        .with_inputs(|| vec![1.0; 2 * size * size])
        .bench_local_refs(|rows| {
            rows.chunks_exact_mut(size)
                .for_each(|row| dct.process_dct2_with_scratch(row, &mut scratch));
        });
}
