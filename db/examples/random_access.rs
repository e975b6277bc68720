//! Decodes the faces that standard input lists, as lines of `I,J,K FACE`, and prints the seconds
//! that this took.
//!
//! `cargo run --release -p farfield-db --example random_access -- DATABASE CACHE_BYTES`

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use farfield_db::{CellId, Database, Face, OpenOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, path, cache_bytes] = &Vec::from_iter(std::env::args())[..] else {
        return Err("give a database, and the bytes of its cache".into());
    };
    let mut queries: Vec<(CellId, Face)> = Vec::new();
    for line in std::io::read_to_string(std::io::stdin())?.lines() {
        let (cell, face) = line.split_once(' ').ok_or("a line is a cell and a face")?;
        queries.push((cell.parse()?, face.parse()?));
    }
    let mut options = OpenOptions::default();
    options.cache_bytes = cache_bytes.parse()?;
    let (database, start) = (Database::open_with(path, &options)?, Instant::now());
    for (cell, face) in queries {
        let frame = database.face(cell, face)?;
        black_box((frame.rgb(), frame.depth()));
    }
    println!("{}", start.elapsed().as_secs_f64());
    Ok(())
}
