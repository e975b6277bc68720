//! A model, its database and its route, and running `farfield` on them.

use std::{
    fs,
    path::{Path, PathBuf},
    time::Instant,
};

use farfield::{Database, readable, viewer::Viewpoint};
use serde::{Deserialize, Serialize};

use crate::{
    Outcome,
    route::Route,
    runner,
    table::{self, Target},
};
pub use runner::{Frame, Walk};

/// 24 by 6 m of the plant's middle, at eye height.
const PLANT_PART: &str = "--region -12,1.15,-3,12,2.15,3";

/// What is asked of one scene.
#[derive(Clone, Copy)]
pub struct Goals {
    /// The PSNR of `mesh` less that of `lod`.
    pub psnr_db: f64,
    /// How many times faster than `lod` it is, and the route that this is timed on.
    pub speed: Option<(f64, Route)>,
    pub bake_minutes: Option<f64>,
    pub megabytes: Option<f64>,
}

pub struct Site {
    pub name: String,
    pub folder: PathBuf,
    pub model: PathBuf,
    pub database: PathBuf,
    pub goals: Goals,
}

/// How a kept database came to be.
#[derive(Serialize, Deserialize)]
struct Baked {
    seconds: f64,
    warnings: usize,
}

impl Site {
    /// All of a scene of the test data, baked with no flag.
    pub fn whole(work: &Path, data: &Path, name: &str, goals: Goals) -> Outcome<Self> {
        let stem = name.to_lowercase();
        let model = std::path::absolute(data.join(format!("scenes/{stem}.glb")))?;
        let site = Self::new(name, &work.join(stem), Some(model), goals)?;
        site.bake("")?;
        Ok(site)
    }

    pub fn plant(work: &Path, millions: u32, goals: Goals) -> Outcome<Self> {
        let folder = work.join(format!("plant-{millions}m"));
        let site = Self::new(
            &format!("Plant, {millions} M triangles"),
            &folder,
            None,
            goals,
        )?;
        if !site.model.exists() {
            let flags = format!("--triangles {millions}000000");
            site.run(&["generate", "plant", "-o"], &site.model, &flags)?;
        }
        site.bake(PLANT_PART)?;
        Ok(site)
    }

    fn new(name: &str, folder: &Path, model: Option<PathBuf>, goals: Goals) -> Outcome<Self> {
        fs::create_dir_all(folder)?;
        let folder = std::path::absolute(folder)?;
        Ok(Self {
            name: name.into(),
            database: folder.join("walk.ffdb"),
            model: model.unwrap_or(folder.join("model.glb")),
            folder,
            goals,
        })
    }

    /// An interrupted bake is begun again, since it is timed.
    fn bake(&self, placement: &str) -> Outcome {
        let record = self.folder.join("baked.json");
        if !(self.database.exists() && record.exists()) {
            eprintln!("Baking {}", self.database.display());
            let _ = fs::remove_file(self.folder.join("walk.ffdb.partial"));
            let (began, flags) = (Instant::now(), format!("-o walk.ffdb {placement}"));
            let output = runner::output(&self.folder, &["bake"], &self.model, &flags)?;
            let baked = Baked {
                seconds: began.elapsed().as_secs_f64(),
                warnings: String::from_utf8_lossy(&output.stderr)
                    .matches("warning:")
                    .count(),
            };
            fs::write(record, serde_json::to_vec(&baked)?)?;
        }
        Ok(())
    }

    pub fn describe(&self) -> Outcome {
        let baked: Baked = serde_json::from_slice(&fs::read(self.folder.join("baked.json"))?)?;
        let database = Database::open(&self.database)?;
        let (summary, lattice) = (database.summary(), database.lattice().ok_or("no lattice")?);
        let row = |name, value: f64, unit, most: Option<f64>, from: &str| match most {
            Some(most) => table::row(name, value, unit, Target::AtMost(most), from),
            None => table::fact(name, &format!("{value:.1}{unit}"), from),
        };
        let from = format!("{} cells of {:.2} m", summary.cells, lattice.spacing());
        row(
            "Bake",
            baked.seconds / 60.0,
            " min",
            self.goals.bake_minutes,
            &from,
        );
        row("Warnings", baked.warnings as f64, "", Some(0.0), "");
        let from = format!(
            "{} of it is geometry and visible sets; the model is {}",
            readable::bytes(summary.bytes.geometry),
            readable::bytes(fs::metadata(&self.model)?.len())
        );
        row(
            "Database",
            summary.bytes.total as f64 / 1e6,
            " MB",
            self.goals.megabytes,
            &from,
        );
        Ok(())
    }

    /// Plays `views` from the database.
    pub fn walk(&self, views: &[Viewpoint], flags: &str) -> Outcome<Walk> {
        self.walk_in(&self.database, views, flags)
    }

    pub fn walk_in(&self, source: &Path, views: &[Viewpoint], flags: &str) -> Outcome<Walk> {
        runner::walk(&self.folder, source, views, flags)
    }

    /// Runs `farfield` in the site's folder, and returns what it printed.
    pub fn run(&self, command: &[&str], file: &Path, flags: &str) -> Outcome<Vec<u8>> {
        Ok(runner::output(&self.folder, command, file, flags)?.stdout)
    }
}
