//! Walking a database on a web server, over a slow link.

#[allow(dead_code)]
#[path = "../../db/tests/db/mock_server.rs"]
mod mock_server;

use std::{collections::BTreeSet, fs, time::Duration};

use farfield::{Database, readable};

use crate::{
    Outcome,
    route::FRAMES_A_SECOND,
    site::Site,
    table::{self, Target},
};
use mock_server::MockServer;

const BITS_A_SECOND: f64 = 20e6;
const ROUND_TRIP: Duration = Duration::from_millis(50);
const SPEED: f64 = 1.5;
/// The bytes before each blob.
const FRAMING: usize = 17;

pub fn measure(site: &Site) -> Outcome {
    let server = MockServer::start(fs::read(&site.database)?);
    let state = || server.state.lock().expect("the server does not panic");
    state().bytes_per_second = BITS_A_SECOND / 8.0;
    state().round_trip = ROUND_TRIP;
    let views = site.route.views(SPEED);
    let walk = site.walk_in(
        server.url().as_ref(),
        &views,
        &format!("--fps {FRAMES_A_SECOND}"),
    )?;
    let from = format!(
        "{SPEED} m/s over 20 Mbit/s and 50 ms; the first picture after {:.1} s",
        walk.first_picture_ms / 1e3
    );
    let ready = 100.0 * walk.ready_share;
    table::row(
        "Remote: frames with their own cell ready",
        ready,
        "%",
        Target::AtLeast(99.0),
        &from,
    );

    // Blobs lie at the start of the file.
    let db = Database::open(&site.database)?;
    let mut geometry_end = 0;
    for number in 0..db.summary().blobs {
        geometry_end += FRAMING + db.blob(number)?.len();
    }
    let served = state().served.clone();
    let all = served.iter().map(|range| range.len() as u64).sum::<u64>();
    let geometry = served
        .iter()
        .map(|range| (range.start..range.end.min(geometry_end)).len());
    let geometry = geometry.sum::<usize>() as u64;
    let from = format!(
        "{} of it is geometry; {} requests",
        readable::bytes(geometry),
        served.len()
    );
    table::fact("Remote: fetched", &readable::bytes(all), &from);

    let entered: BTreeSet<_> = walk.frames.iter().filter_map(|f| f.cell.as_ref()).collect();
    let jpeg = jpeg_bytes_a_frame(site)? * (6 * entered.len()) as f64;
    let from = format!(
        "{} of impostors and index, prefetching included, against {} of JPEG for only the {} cells entered",
        readable::bytes(all - geometry),
        readable::bytes(jpeg as u64),
        entered.len()
    );
    let ratio = (all - geometry) as f64 / jpeg;
    table::fact("Remote: bytes against JPEG", &format!("{ratio:.2}×"), &from);
    Ok(())
}

/// The mean over the database, at its PSNR. This renders it all again, so the answer is kept.
fn jpeg_bytes_a_frame(site: &Site) -> Outcome<f64> {
    let kept = site.folder.join("compare.json");
    let baked = site.database.metadata()?.modified()?;
    if !kept
        .metadata()
        .and_then(|file| file.modified())
        .is_ok_and(|time| time >= baked)
    {
        fs::write(&kept, site.run(&["compare"], &site.database, "--json")?)?;
    }
    let figures: serde_json::Value = serde_json::from_slice(&fs::read(kept)?)?;
    let figure = |key| figures[key].as_f64().ok_or("compare gave no figures");
    Ok(figure("jpeg_bytes")? / figure("frames")?)
}
