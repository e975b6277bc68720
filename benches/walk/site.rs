//! A model, its database and its route, and running `farfield` on them.

use std::{
    fs,
    path::{Path, PathBuf},
};

use farfield::{Database, readable, viewer::Viewpoint};

use crate::{
    Outcome,
    route::{self, Route},
    runner, table,
};
pub use runner::{Frame, Walk};

pub struct Site {
    pub name: String,
    pub folder: PathBuf,
    pub model: PathBuf,
    pub database: PathBuf,
    pub route: Route,
}

impl Site {
    pub fn hospital(work: &Path, data: &Path) -> Outcome<Self> {
        let model = std::path::absolute(data.join("scenes/hospital.glb"))?;
        let site = Self::new(
            "Hospital",
            &work.join("hospital"),
            Some(model),
            Route::HOSPITAL,
        )?;
        site.bake("--region 28,7.1,-98,48,8.1,-84")?;
        Ok(site)
    }

    /// Only a corridor along the route is baked.
    pub fn plant(work: &Path, millions: u32) -> Outcome<Self> {
        let folder = work.join(format!("plant-{millions}m"));
        let site = Self::new(
            &format!("Plant, {millions} M triangles"),
            &folder,
            None,
            Route::PLANT,
        )?;
        if !site.model.exists() {
            site.run(
                &["generate", "plant", "-o"],
                &site.model,
                &format!("--triangles {millions}000000"),
            )?;
        }
        runner::save_path(&site.folder, &site.route.views(route::WALKING))?;
        site.bake("--along path.json")?;
        Ok(site)
    }

    fn new(name: &str, folder: &Path, model: Option<PathBuf>, route: Route) -> Outcome<Self> {
        fs::create_dir_all(folder)?;
        let folder = std::path::absolute(folder)?;
        let model = model.unwrap_or(folder.join("model.glb"));
        Ok(Self {
            name: name.into(),
            database: folder.join("walk.ffdb"),
            folder,
            model,
            route,
        })
    }

    fn bake(&self, placement: &str) -> Outcome {
        if !self.database.exists() {
            eprintln!("Baking {}", self.database.display());
            self.run(
                &["bake"],
                &self.model,
                &format!("-o walk.ffdb --spacing 1 --budget 100000 --resume {placement}"),
            )?;
        }
        Ok(())
    }

    pub fn describe(&self) -> Outcome {
        let summary = Database::open(&self.database)?.summary();
        let model = readable::bytes(fs::metadata(&self.model)?.len());
        let from = format!(
            "{} cells; {} of it is geometry; the model is {model}",
            summary.cells,
            readable::bytes(summary.bytes.geometry)
        );
        table::fact("Database", &readable::bytes(summary.bytes.total), &from);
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
        runner::run(&self.folder, command, file, flags)
    }
}
