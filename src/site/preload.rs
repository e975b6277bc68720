//! The byte ranges that a visit begins by reading. Finding them out takes a browser seven round
//! trips, so the page lists them, and they are fetched along with the viewer.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use farfield_db::{Database, OpenOptions, PartialFile};
use farfield_scene::VisibleSet;
use glam::DVec3;

use crate::{Error, stored_scene};

/// What the page always fetches first.
const FIRST_BYTES: u64 = 16 << 10;
/// How many cells around the start the viewer looks up.
const REACH: f64 = 7.0;

/// Each list is `start-end,start-end,…`.
#[derive(Default)]
pub(super) struct Preload {
    /// For any visit. It has the index around the start, which in a building is most of it.
    pub opening: String,
    /// For one that begins at the start view.
    pub start: String,
}

/// Reads a file as a browser does, and notes what it asks for.
struct Recorder<'a> {
    path: &'a Path,
    file: PartialFile,
    ranges: Vec<Range<u64>>,
}

fn read(path: &Path, range: &Range<u64>) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|mut file| {
        file.seek(SeekFrom::Start(range.start))?;
        file.take(range.end - range.start).read_to_end(&mut bytes)
    });
    let path = path.into();
    read.map(|_| bytes)
        .map_err(|source| Error::Read { path, source })
}

impl Recorder<'_> {
    fn run<T>(&mut self, call: impl Fn() -> Result<T, Error>) -> Result<T, Error> {
        loop {
            let result = call();
            let Some(requests) = self.file.take_requests().filter(|it| !it.is_empty()) else {
                return result;
            };
            for range in requests {
                self.file.deliver(range.start, &read(self.path, &range)?);
                self.ranges.push(range);
            }
        }
    }

    fn take_list(&mut self) -> String {
        let ranges = self
            .ranges
            .drain(..)
            .map(|it| format!("{}-{}", it.start, it.end));
        Vec::from_iter(ranges).join(",")
    }
}

impl Preload {
    pub fn find(path: &Path, eye: DVec3) -> Result<Self, Error> {
        let len = path.metadata().ok().map(|it| it.len());
        let file = PartialFile::new(&read(path, &(0..FIRST_BYTES))?, len);
        let mut recorder = Recorder {
            path,
            file: file.clone(),
            ranges: Vec::new(),
        };
        let database =
            recorder.run(|| Ok(Database::open_partial("", &file, &OpenOptions::default())?))?;
        let scene = recorder.run(|| Ok((database.metadata()?, stored_scene(&database)?).1))?;
        let reach = database
            .lattice()
            .map_or(DVec3::ZERO, |it| REACH * it.spacing());
        recorder.run(|| Ok(database.cells_in(eye - reach, eye + reach)?))?;
        let opening = recorder.take_list();
        recorder.run(|| {
            if let (Some(scene), Some(cell)) = (&scene, database.locate(eye)?) {
                let set = VisibleSet::from_bytes(&database.visible_set(cell)?);
                let draws = set.and_then(|set| set.draws(scene)).unwrap_or_default();
                // The chunks that the viewer draws first.
                let eye = scene.to_local(eye);
                let near = draws.iter().filter(|it| {
                    2.0 * it.bounds.centre().distance(eye) < it.bounds.size().length()
                });
                scene.expect(near.map(|draw| draw.chunk));
            }
            Ok(())
        })?;
        let start = recorder.take_list();
        Ok(Self { opening, start })
    }
}
