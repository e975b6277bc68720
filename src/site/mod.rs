//! A database as a web site: a page, the browser's viewer and the database itself.
//!
//! ```no_run
//! let site = farfield::site::Site::new("building.ffdb")?;
//! site.publish("public")?;
//! # Ok::<(), farfield::Error>(())
//! ```

mod preload;
mod request;
mod server;

use std::borrow::Cow;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use farfield_db::Database;
use farfield_viewer::Source;
use glam::DVec3;

use crate::{Error, files};
use preload::Preload;
pub use server::Server;

const PAGE: &str = "index.html";
/// By which a page is known to be one of these, and so may be replaced.
const GENERATOR: &str = r#"<meta name="generator" content="farfield">"#;

/// A file that is held in memory.
#[derive(Clone)]
struct Resource {
    name: &'static str,
    media_type: &'static str,
    bytes: Cow<'static, [u8]>,
}

macro_rules! bundled {
    ($name:literal, $media_type:literal) => {
        Resource {
            name: $name,
            media_type: $media_type,
            bytes: Cow::Borrowed(include_bytes!(concat!("bundle/", $name))),
        }
    };
}

/// All that a browser needs to walk through one database.
#[derive(Clone)]
pub struct Site {
    /// The page comes last.
    resources: [Resource; 4],
    database: PathBuf,
    /// The database's name within the site.
    name: String,
}

impl Site {
    /// Opens a database file, and finds where a walk through it should start.
    pub fn new(database: impl AsRef<Path>) -> Result<Self, Error> {
        let path = database.as_ref();
        if farfield_db::is_database(path) && !path.is_file() {
            let name = farfield_db::shown_name(path);
            return Err(Error::invalid(
                name,
                "a site is made from a file, so download it first",
            ));
        }
        let in_file = |error| match error {
            farfield_viewer::Error::Database(named) => named.into(),
            other => Error::invalid(path, other.to_string()),
        };
        let start = Source::open(Database::open(path)?).and_then(|source| source.start_view());
        let start = start.map_err(in_file)?;
        // They are only hints, and the viewer will report any damage.
        let preload = Preload::find(path, start.eye).unwrap_or_default();
        let title = path.file_stem().unwrap_or_default().to_string_lossy();
        // Hosts and file systems disagree about all other characters.
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_".contains(c);
        let name = title.replace(|c| !is_plain(c), "-") + ".ffdb";
        let point = |point: DVec3| format!("{},{},{}", point.x, point.y, point.z);
        let start = format!(
            "eye={}&amp;target={}",
            point(start.eye),
            point(start.target)
        );
        let page = include_str!("page.html")
            .replace("{src}", &name)
            .replace("{start}", &start)
            .replace("{preload}", &preload.opening)
            .replace("{preload-start}", &preload.start)
            .replace("{title}", &title.replace('&', "&amp;").replace('<', "&lt;"));
        let page = Resource {
            name: PAGE,
            media_type: "text/html; charset=utf-8",
            bytes: page.into_bytes().into(),
        };
        Ok(Self {
            resources: [
                bundled!("farfield.wasm.gz", "application/gzip"),
                bundled!("farfield-viewer.js", "text/javascript; charset=utf-8"),
                bundled!("farfield-worker.js", "text/javascript; charset=utf-8"),
                page,
            ],
            database: path.into(),
            name,
        })
    }

    /// Writes the site into `folder`, for any static host that answers range requests. An earlier
    /// site there is replaced, and someone else's `index.html` is refused. Returns the page's path.
    pub fn publish(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        let folder = folder.as_ref();
        let (page, copy) = (folder.join(PAGE), folder.join(&self.name));
        let is_ours = fs::read_to_string(&page).is_ok_and(|text| text.contains(GENERATOR));
        let foreign = [(&page, is_ours), (&copy, farfield_db::is_database(&copy))];
        if let Some((path, _)) = foreign
            .iter()
            .find(|(path, is_ours)| path.exists() && !is_ours)
        {
            return Err(Error::invalid(
                path,
                "it is not farfield's, and would be lost; choose another folder",
            ));
        }
        files::create_folder(folder)?;
        let is_there = copy
            .canonicalize()
            .is_ok_and(|copy| self.database.canonicalize().is_ok_and(|it| it == copy));
        if !is_there {
            files::write_with(&copy, |out| {
                io::copy(&mut File::open(&self.database)?, out).map(drop)
            })?;
        }
        for Resource { name, bytes, .. } in &self.resources {
            files::write(&folder.join(name), bytes)?;
        }
        Ok(page)
    }
}

impl std::fmt::Debug for Site {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Site").field(&self.database).finish()
    }
}
