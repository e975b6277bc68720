//! Walking a database on a web server, over a slow link.

#[allow(dead_code)]
#[path = "../../db/tests/db/mock_server.rs"]
mod mock_server;

use std::{fs, time::Duration};

use farfield::{Database, readable};

use crate::{
    Outcome,
    route::{FRAMES_A_SECOND, Route},
    site::Site,
    table::{self, Target},
};
use mock_server::MockServer;

const BITS_A_SECOND: f64 = 20e6;
const ROUND_TRIP: Duration = Duration::from_millis(50);
const SPEED: f64 = 1.5;
/// The bytes before each blob.
const FRAMING: usize = 17;

pub fn measure(site: &Site, route: Route) -> Outcome {
    let server = MockServer::start(fs::read(&site.database)?);
    let state = || server.state.lock().expect("the server does not panic");
    state().bytes_per_second = BITS_A_SECOND / 8.0;
    state().round_trip = ROUND_TRIP;
    let views = route.views(SPEED);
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
        "{} of it is chunks; {} requests",
        readable::bytes(geometry),
        served.len()
    );
    table::fact("Remote: fetched", &readable::bytes(all), &from);
    Ok(())
}
