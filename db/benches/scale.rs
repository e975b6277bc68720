//! How the database scales: from 1,000 frames to 1,000,000, and from one thread to two.
//!
//! `cargo bench -p farfield-db --features http -- [size] [threads]`

#[allow(dead_code)]
#[path = "../tests/db/mock_server.rs"]
mod mock_server;
#[allow(dead_code)]
#[path = "../tests/db/scene.rs"]
mod scene;
#[allow(dead_code)]
#[path = "../tests/db/support.rs"]
mod support;

use std::{collections::HashMap, hint::black_box, path::Path, time::Instant};

use farfield_db::{CellId, Database, Face, Writer, codec::Profile};

use mock_server::MockServer;
use support::{Folder, Random, fill, layout, options};

const LOOK_UPS: usize = 100_000;
const COLD_QUERIES: usize = 100;
const ROUNDS: usize = 7;

fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

/// The best time of each piece of work, taking turns so that all meet the same conditions.
fn best_of<const N: usize>(rounds: usize, work: [&dyn Fn(); N]) -> [f64; N] {
    (0..rounds).fold([f64::INFINITY; N], |best, _| {
        std::array::from_fn(|i| best[i].min(seconds(work[i])))
    })
}

struct Subject {
    db: Database,
    /// Cells drawn at random from the whole database, so that no cache is spared.
    queries: Vec<CellId>,
    write_seconds: f64,
}

impl Subject {
    fn write(path: &Path, shape: [i32; 3]) -> Self {
        let cells = scene::block(shape);
        let create = || Writer::create(path, layout(&cells), &options(Profile::Default));
        let write_seconds = seconds(|| fill(create().unwrap(), 8).unwrap());
        let mut random = Random(1);
        let draw = |_| cells[random.below(cells.len())];
        Self {
            db: Database::open(path).unwrap(),
            queries: (0..LOOK_UPS).map(draw).collect(),
            write_seconds,
        }
    }

    fn look_up(&self) {
        for cell in &self.queries {
            black_box(self.db.cell(*cell).unwrap());
        }
    }

    /// The most bytes that opening `location` and decoding one frame reads.
    fn cold_bytes(&self, location: &Path) -> u64 {
        let cold = |cell: &CellId| {
            let db = Database::open(location).unwrap();
            db.face(*cell, Face::PosX).unwrap();
            db.bytes_read()
        };
        self.queries[..COLD_QUERIES].iter().map(cold).max().unwrap()
    }
}

fn size() {
    let folder = Folder::new();
    let names = ["small", "large"];
    let small = Subject::write(&folder.path(names[0]), [8, 3, 7]);
    let large = Subject::write(&folder.path(names[1]), [118, 12, 118]);
    let times = best_of(ROUNDS, [&|| small.look_up(), &|| large.look_up()]);
    println!(
        "| Frames | File, MB | Index, bytes a frame | Writing, µs a frame | Look-up, µs \
         | One frame from a file, kB | From a URL, kB | Requests |"
    );
    println!("{}|", "|---".repeat(8));
    for ((subject, name), time) in [&small, &large].into_iter().zip(names).zip(times) {
        let (summary, server) = (subject.db.summary(), MockServer::start(folder.read(name)));
        let frames = summary.frames as f64;
        println!(
            "| {frames} | {:.2} | {:.1} | {:.1} | {:.2} | {:.1} | {:.1} | {:.1} |",
            summary.bytes.total as f64 / 1e6,
            summary.bytes.index as f64 / frames,
            1e6 * subject.write_seconds / frames,
            1e6 * time / LOOK_UPS as f64,
            subject.cold_bytes(&folder.path(name)) as f64 / 1e3,
            subject.cold_bytes(server.url().as_ref()) as f64 / 1e3,
            server.state.lock().unwrap().requests as f64 / COLD_QUERIES as f64,
        );
    }
    println!(
        "\nLook-up time, large over small: {:.2}\n",
        times[1] / times[0]
    );
}

fn threads() {
    let cells = scene::block([6, 3, 3]);
    let render = |cell: &CellId| (*cell, scene::impostors(*cell, 256));
    let contents: HashMap<_, _> = cells.iter().map(render).collect();
    println!("| Profile | One thread, s | Two threads, s | Speed-up |\n|---|---|---|---|");
    for &profile in Profile::ALL {
        let write = || {
            let mut writer = Writer::in_memory(layout(&cells), &options(profile)).unwrap();
            for cell in writer.cells() {
                writer.push(cell, contents[&cell].clone()).unwrap();
            }
            writer.finish().unwrap();
        };
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
            pool.build().unwrap().install(write);
        };
        let [one, two] = best_of(2, [&|| on(1), &|| on(2)]);
        println!("| `{profile}` | {one:.2} | {two:.2} | {:.2} |", one / two);
    }
}

fn main() {
    let asked: Vec<String> = std::env::args()
        .skip(1)
        .filter(|a| !a.starts_with('-'))
        .collect();
    for (name, run) in [("size", size as fn()), ("threads", threads)] {
        if asked.is_empty() || asked.iter().any(|a| a == name) {
            run();
        }
    }
}
