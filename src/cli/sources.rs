//! Opening what the user names, and saying what was assumed about it.

use std::path::{Path, PathBuf};

use farfield::{
    readable,
    scene::{BuildOptions, LoadOptions, Model, Scene, Units, Up},
};

use super::{Failure, Outcome, parse};

/// Whether an argument means a database. The extension counts too, so that a missing or damaged
/// one is reported as such.
pub fn is_database(path: &Path) -> bool {
    has_ending(path, "ffdb") || farfield::db::is_database(path)
}

/// In any letter case.
pub fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

/// The last part of a path or URL.
pub fn title(location: &Path) -> String {
    let shown = PathBuf::from(farfield::db::shown_name(location));
    shown.file_name().unwrap_or_default().display().to_string()
}

/// Refuses the first of `flags`, which are about a model, where there is only a database.
pub fn refuse_for_database(mut flags: impl Iterator<Item = &'static str>) -> Outcome {
    flags.next().map_or(Ok(()), |flag| {
        Err(Failure::usage(format!(
            "{flag} is for a model; a database stays as it was baked"
        )))
    })
}

fn looks_like_capture(path: &Path) -> bool {
    let is_manifest = |name: &str| {
        name.ends_with(".json") && (name.starts_with("transforms") || name.starts_with("manifest"))
    };
    (path.is_file()
        && path
            .file_name()
            .is_some_and(|name| is_manifest(&name.to_string_lossy())))
        || ["transforms.json", "groundtruth.txt"]
            .iter()
            .any(|name| path.join(name).is_file())
}

/// What a model file does not say about itself.
#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub struct ModelFlags {
    /// The axis that points up: x, y, z, -x, -y or -z [default: y, or what IFC says]
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true)]
    up: Option<Up>,
    /// The model's unit: m, cm, mm, km, in, ft or a number of metres [default: m, or what IFC says]
    #[arg(long, value_name = "UNIT")]
    units: Option<Units>,
    /// Leave out the objects with this name, IFC class, GlobalId or storey; * and ? are wildcards.
    /// It can be given several times
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
    /// For a height image: a picture to drape over it
    #[arg(long, value_name = "IMAGE")]
    texture: Option<PathBuf>,
    /// For a height image: model units between neighbouring pixels [default: 1]
    #[arg(long, value_name = "LENGTH", value_parser = parse::positive)]
    pixel_size: Option<f64>,
    /// For a height image: model units in one step of a pixel's value [default: a relief of a
    /// tenth of the longer side]
    #[arg(long, value_name = "LENGTH", value_parser = parse::positive)]
    height_scale: Option<f64>,
}

impl ModelFlags {
    /// The value of `--up`, if it was given.
    pub fn up(&self) -> Option<Up> {
        self.up
    }

    /// Whether `--units` was given.
    pub fn has_units(&self) -> bool {
        self.units.is_some()
    }

    /// The flags that were given.
    pub fn given(&self) -> impl Iterator<Item = &'static str> {
        [
            self.up.map(|_| "--up"),
            self.units.map(|_| "--units"),
            self.exclude.first().map(|_| "--exclude"),
            self.texture.as_ref().map(|_| "--texture"),
            self.pixel_size.map(|_| "--pixel-size"),
            self.height_scale.map(|_| "--height-scale"),
        ]
        .into_iter()
        .flatten()
    }

    /// Loads the files as one model, and prints its warnings and what was assumed.
    pub fn load(&self, paths: &[PathBuf]) -> Outcome<Model> {
        if let Some(database) = paths.iter().find(|path| is_database(path)) {
            return Err(Failure::new(format!(
                "{} is a database, but a model is needed here",
                farfield::db::shown_name(database)
            )));
        }
        if let Some(scene) = paths.iter().find(|path| has_ending(path, "blend")) {
            return Err(Failure::new(format!(
                "{} is a Blender file; make a database of it with farfield bake, or export it as glTF",
                scene.display()
            )));
        }
        if let Some(capture) = paths.iter().find(|path| looks_like_capture(path)) {
            return Err(Failure::new(format!(
                "{} is not a model; if it is a capture, make a database of it with farfield encode",
                capture.display()
            )));
        }
        let mut options = LoadOptions::default();
        (options.up, options.units) = (self.up, self.units);
        options.exclude = self.exclude.clone();
        options.height_field.texture = self.texture.clone();
        options.height_field.spacing = self.pixel_size;
        options.height_field.height_scale = self.height_scale;
        let model = Model::load(paths, &options)?;
        for message in model.warnings() {
            warning!("{message}");
        }
        let assumed = |given: bool, flag: &str| {
            if given || model.states_space() {
                String::new()
            } else {
                format!(" (assumed; see {flag})")
            }
        };
        note!(
            "Model: {} triangles, {} up{}, in {}{}",
            readable::count(model.triangles()),
            model.up(),
            assumed(self.up.is_some(), "--up"),
            model.units(),
            assumed(self.units.is_some(), "--units"),
        );
        Ok(model)
    }
}

/// How a model is drawn.
#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub struct Drawing {
    /// Draw only the front of each triangle, for models that hide things behind one-sided faces
    #[arg(long)]
    cull_back_faces: bool,
    /// Draw both sides of every triangle, even where a glTF file says to draw only the front
    #[arg(long, conflicts_with = "cull_back_faces")]
    both_sides: bool,
}

impl Drawing {
    /// The flag, if it was given.
    pub fn given(&self) -> Option<&'static str> {
        (self.cull_back_faces.then_some("--cull-back-faces"))
            .or(self.both_sides.then_some("--both-sides"))
    }

    /// Makes a loaded model ready to draw, and prints the warnings that this adds.
    pub fn build(&self, model: Model, mut options: BuildOptions) -> Outcome<Scene> {
        let printed = model.warnings().len();
        (options.cull_back_faces, options.both_sides) = (self.cull_back_faces, self.both_sides);
        let scene = Scene::build(model, &options)?;
        for message in scene.warnings().iter().skip(printed) {
            warning!("{message}");
        }
        Ok(scene)
    }
}
