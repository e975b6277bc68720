//! Checks and times the codec on whatever machine it is built for. `scripts/cross/run.sh` runs it.
//!
//! The first line of its input names the job, and the rest is a database:
//!
//! - `kernels` compares each vector kernel with its scalar version;
//! - `hashes` lists the frames, as the files in `fixtures/databases` do;
//! - `time` prints the milliseconds of a B-frame whose references are at hand.

use std::{error::Error, process::ExitCode};

use farfield_db::{
    Database,
    codec::{
        decode,
        lab::{Kernels, kernel_cases},
    },
};

type Outcome = Result<(), Box<dyn Error>>;

const SEEDS: u64 = 12;
/// Every so many cells are timed, each frame so many times.
const CELL_STRIDE: usize = 7;
const REPEATS: usize = 5;

fn main() -> ExitCode {
    match run(&host::input()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            host::print(&format!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

fn run(input: &[u8]) -> Outcome {
    let mut parts = input.splitn(2, |byte| *byte == b'\n');
    let (job, database) = (parts.next(), parts.next().unwrap_or_default());
    match job {
        Some(b"kernels") => kernels(),
        Some(b"hashes") => hashes(&Database::from_bytes(database.to_vec())?),
        Some(b"time") => time(&Database::from_bytes(database.to_vec())?),
        _ => Err("the first line must be kernels, hashes or time".into()),
    }
}

fn kernels() -> Outcome {
    let (vector, mut count) = (
        Kernels::vector().ok_or("this build has no vector kernels")?,
        0,
    );
    for (seed, mut case) in
        (0..SEEDS).flat_map(|seed| kernel_cases(seed).into_iter().map(move |case| (seed, case)))
    {
        if case.result(vector) != case.result(Kernels::SCALAR) {
            return Err(format!("{} differs with seed {seed}", case.name).into());
        }
        count += 1;
    }
    host::print(&format!(
        "{}: {count} cases equal their scalar versions",
        std::env::consts::ARCH
    ));
    Ok(())
}

fn hashes(database: &Database) -> Outcome {
    let mut cells = database.cells()?;
    cells.sort();
    for cell in cells {
        for id in database.cell(cell)?.frames().map(|frame| frame.id) {
            let frame = database.frame(id)?;
            let depth = frame.depth().into_iter().flat_map(f32::to_le_bytes);
            let sum = crc32fast::hash(&frame.rgb().into_iter().chain(depth).collect::<Vec<_>>());
            host::print(&format!("{cell} {} {} {sum:08x}", id.image, id.layer));
        }
    }
    Ok(())
}

fn time(database: &Database) -> Outcome {
    let mut times = Vec::new();
    for cell in database.cells()?.into_iter().step_by(CELL_STRIDE) {
        for image in database.cell(cell)?.images {
            for frame in image
                .layers
                .iter()
                .filter(|frame| !frame.references.is_empty())
            {
                let (bytes, references) = (
                    database.frame_bytes(frame.id)?,
                    database.frames(&frame.references)?,
                );
                let references: Vec<_> = references.iter().map(|frame| &**frame).collect();
                let mut least = f64::INFINITY;
                for _ in 0..REPEATS {
                    let start = host::milliseconds();
                    decode(&bytes, &image.camera, &references)?;
                    least = least.min(host::milliseconds() - start);
                }
                times.push(least);
            }
        }
    }
    host::print(&(times.iter().sum::<f64>() / times.len() as f64).to_string());
    Ok(())
}

#[cfg(not(target_arch = "wasm32"))]
mod host {
    use std::{io::Read, sync::LazyLock, time::Instant};

    pub fn input() -> Vec<u8> {
        let mut input = Vec::new();
        std::io::stdin()
            .read_to_end(&mut input)
            .expect("there is an input");
        input
    }

    pub fn print(line: &str) {
        println!("{line}");
    }

    pub fn milliseconds() -> f64 {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        START.elapsed().as_secs_f64() * 1e3
    }
}

/// `scripts/cross/host.mjs` supplies these.
#[cfg(target_arch = "wasm32")]
#[expect(unsafe_code)]
mod host {
    // SAFETY: the host defines these with the same types.
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        safe fn input_length() -> usize;
        fn read_input(start: *mut u8);
        #[link_name = "print"]
        safe fn print_bytes(start: *const u8, length: usize);
        pub safe fn milliseconds() -> f64;
    }

    pub fn input() -> Vec<u8> {
        let mut input = vec![0; input_length()];
        // SAFETY: the host writes as many bytes as it has said.
        unsafe { read_input(input.as_mut_ptr()) };
        input
    }

    pub fn print(line: &str) {
        print_bytes(line.as_ptr(), line.len());
    }
}
