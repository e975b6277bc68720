//! The buildings, and their databases.

use std::cell::OnceCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use farfield::bake::{LdiOptions, LdiPlan};
use farfield::ldi::{Choice, Image, Sight, Solution};
use farfield::render::{Gpu, Lens, View};
use farfield::scene::{Bounds, Scene};
use farfield::viewer::{
    DEFAULT_FOV, MethodKind, Source, Viewpoint, WalkOptions, Walker, WarpImage,
};
use farfield::{Database, stored_scene};
use glam::DVec3;

use crate::Outcome;

pub const SCREEN: [u32; 2] = [640, 480];

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Subject {
    /// A hall of the clinic
    Clinic,
    /// The clinic's whole ground floor, with tiny images: for the bound alone
    ClinicFloor,
    /// The region of the hospital walk
    Hospital,
}

pub struct Building {
    subject: Subject,
    gpu: Gpu,
    model: PathBuf,
    /// Loaded only if something is to be baked.
    scene: OnceCell<Arc<Scene>>,
    region: Bounds,
    folder: PathBuf,
}

/// A building, baked for one budget.
pub struct Case {
    pub gpu: Gpu,
    pub folder: PathBuf,
    pub database: Database,
    pub scene: Arc<Scene>,
    pub solution: Solution,
    pub placing: Duration,
    pub making: Duration,
}

impl Building {
    pub fn new(subject: Subject, data: &Path, work: &Path, gpu: &Gpu) -> Outcome<Self> {
        let (name, min, max) = match subject {
            Subject::Clinic => ("clinic", [-23.0, 1.1, -34.0], [-17.0, 2.1, -30.0]),
            Subject::ClinicFloor => ("clinic", [-52.0, 1.1, -56.0], [0.0, 2.1, 0.0]),
            Subject::Hospital => ("hospital", [28.0, 7.1, -98.0], [48.0, 8.1, -84.0]),
        };
        let folder = work.join(format!("{subject:?}").to_lowercase());
        fs::create_dir_all(&folder)?;
        Ok(Self {
            subject,
            gpu: gpu.clone(),
            model: data.join(format!("scenes/{name}.glb")),
            scene: OnceCell::new(),
            region: Bounds {
                min: min.into(),
                max: max.into(),
            },
            folder,
        })
    }

    /// With default settings, and a budget of so many `percent` of the model.
    pub fn bake(&self, percent: u64) -> Outcome<Case> {
        let [path, times] =
            ["ffdb", "json"].map(|ending| self.folder.join(format!("{percent}.{ending}")));
        if !times.exists() {
            eprintln!("Baking {}", path.display());
            let scene = match self.scene.get() {
                Some(scene) => scene,
                None => {
                    let scene = Scene::load(&self.model)?;
                    self.scene.get_or_init(|| scene.into())
                }
            };
            let mut options = LdiOptions::new(scene.triangles() * percent / 100);
            options.region.region = Some(self.region);
            if self.subject == Subject::ClinicFloor {
                (options.size, options.layers, options.lod_error) = (16, 1, 1.0);
            }
            let start = Instant::now();
            let plan = LdiPlan::new(scene.clone(), &options)?;
            let placing = start.elapsed();
            plan.bake(&self.gpu, &path, |_, _| ())?;
            fs::write(
                &times,
                serde_json::to_vec(&[placing, start.elapsed() - placing])?,
            )?;
        }
        let [placing, making]: [Duration; 2] = serde_json::from_slice(&fs::read(times)?)?;
        let database = Database::open(path)?;
        Ok(Case {
            gpu: self.gpu.clone(),
            folder: self.folder.clone(),
            scene: stored_scene(&database)?
                .ok_or("the database has no geometry")?
                .into(),
            solution: Solution::stored(&database)?.ok_or("the database has no solution")?,
            database,
            placing,
            making,
        })
    }
}

impl Case {
    /// With default settings, but for what `adjust` does.
    pub fn walker(
        &self,
        method: MethodKind,
        adjust: impl FnOnce(&mut WalkOptions),
    ) -> Outcome<Walker> {
        let mut options = WalkOptions::default();
        options.method = Some(method);
        adjust(&mut options);
        let source = Source::from_database(self.database.clone(), Some(self.scene.clone()))?;
        Ok(Walker::new(&self.gpu, source, options)?)
    }

    pub fn choose(&self, viewpoint: &Viewpoint) -> Outcome<Choice<'_>> {
        let sight = Sight::new(
            viewpoint.eye,
            view(viewpoint).axes,
            DEFAULT_FOV,
            self.solution.guarantee().aspect,
        );
        Ok(self
            .solution
            .choose(&sight)
            .ok_or("an eye in the region has no grid point")?)
    }

    /// The first `layers` of an image, or all that it has.
    pub fn upload(&self, image: &Image, layers: usize) -> Outcome<WarpImage> {
        let mut frames = image.id.layers(&self.database)?;
        frames.truncate(layers);
        Ok(WarpImage::new(
            &self.gpu,
            &frames,
            image.near,
            self.database.summary().baseline,
        )?)
    }
}

pub fn view(viewpoint: &Viewpoint) -> View {
    View::look_at(
        viewpoint.eye,
        viewpoint.target,
        DVec3::Y,
        Lens::centred(SCREEN, DEFAULT_FOV, 0.03),
    )
}
