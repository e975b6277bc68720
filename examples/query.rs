//! Describes and verifies a database, then decodes the frame that shows +x from a point.
//!
//! `cargo run --release --example query -- plant.ffdb 0 1.7 0 view.png`

use farfield::{Database, Face, capture::save_colour};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [database, x, y, z, picture] = &args[..] else {
        return Err("usage: query DB X Y Z PICTURE.png".into());
    };

    let db = Database::open(database)?;
    let summary = db.summary();
    println!(
        "{} cells, {} frames, {} bytes",
        summary.cells, summary.frames, summary.bytes.total
    );
    for part in db.verify(|_done, _total| ())?.damage {
        println!("{part} is damaged");
    }

    let cell = db.nearest([x.parse()?, y.parse()?, z.parse()?].into())?;
    let frame = db.face(cell, Face::PosX)?;
    let nearest = frame
        .depth()
        .into_iter()
        .filter(|depth| *depth > 0.0)
        .reduce(f32::min);
    println!("cell {cell}: the nearest surface is at {nearest:?}");
    Ok(save_colour(&frame, picture)?)
}
