//! A benchmark set: a lattice in a scene, and its uncompressed renders.

use std::{
    fs::{self, File},
    io::{BufWriter, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

use farfield::{
    CellId, Database, Face,
    bake::{BakeOptions, CullBoxSize, Plan, Rerenderer},
    codec::{Frame, Profile, Quality},
    db::{CellContent, CullBox, Lattice, Layout, WriteOptions, Writer},
    render::Gpu,
    scene::{Bounds, Scene},
};
use glam::{DVec3, IVec3};

use crate::{Outcome, key::Key};

pub const SPACING: f64 = 0.5;

/// What a set is made from.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    pub name: &'static str,
    /// Under `scenes/` in the test data.
    pub model: &'static str,
    pub origin: [f64; 3],
    pub shape: IVec3,
    pub cull_box: f64,
    /// The side of a face.
    pub size: u32,
}

pub struct Set {
    pub region: Region,
    pub folder: PathBuf,
    /// The frames, cell after cell.
    pub renders: PathBuf,
}

/// A file or folder of the third-party data.
pub fn test_data(path: &str) -> Outcome<PathBuf> {
    let data = std::env::var_os("FARFIELD_TEST_DATA");
    Ok(
        Path::new(&data.ok_or("FARFIELD_TEST_DATA must name the folder with the scenes")?)
            .join(path),
    )
}

impl Set {
    /// Renders the set, unless the work folder has it. Renders are known by their region, their
    /// model, and what the renderer makes of their first cell now.
    pub fn open(region: Region, work: &Path) -> Outcome<Self> {
        let folder = work.join(format!("{}-{}", region.name, region.size));
        fs::create_dir_all(&folder)?;
        let mut set = Self {
            region,
            renders: folder.join("first-cell.raw"),
            folder,
        };
        set.render(IVec3::ONE)?;
        let key = Key::default()
            .and(format!("{region:?}"))
            .and_file(&set.model()?)?
            .and_file(&set.renders)?;
        set.renders = set.folder.join(format!("renders-{key}.raw"));
        if !set.renders.exists() {
            eprintln!("Rendering {} at {}²", region.name, region.size);
            set.render(region.shape)?;
        }
        Ok(set)
    }

    fn model(&self) -> Outcome<PathBuf> {
        Ok(test_data("scenes")?.join(self.region.model))
    }

    fn render(&self, shape: IVec3) -> Outcome {
        let mut renderer = Rerenderer::open(&self.bake(shape, 1, Profile::Intra, 1.0)?)?;
        let partial = self.renders.with_extension("partial");
        let mut file = BufWriter::new(File::create(&partial)?);
        for cell in cells(shape) {
            for frame in renderer.cell(cell)? {
                file.write_all(frame.rgb())?;
                frame
                    .depth()
                    .iter()
                    .try_for_each(|depth| file.write_all(&depth.to_le_bytes()))?;
            }
        }
        file.flush()?;
        Ok(fs::rename(partial, &self.renders)?)
    }

    /// Bakes a block of the set's cells, each divided `parts` times a side.
    pub fn bake(
        &self,
        shape: IVec3,
        parts: u32,
        profile: Profile,
        quality: f64,
    ) -> Outcome<Database> {
        let mut options = BakeOptions::default();
        options.placement.region = Some(Bounds {
            min: DVec3::from(self.region.origin),
            max: DVec3::from(self.region.origin) + SPACING * shape.as_dvec3(),
        });
        options.placement.spacing = Some(SPACING / f64::from(parts));
        (options.size, options.cull_box) = (
            self.region.size,
            Some(CullBoxSize::Fixed(self.region.cull_box)),
        );
        (options.profile, options.quality) = (profile, Quality::new(quality as f32)?);
        let plan = Plan::new(Arc::new(Scene::load(self.model()?)?), &options)?;
        Ok(plan.bake(
            &Gpu::new()?,
            self.folder.join(format!("baked-{profile}-{parts}.ffdb")),
            |_, _| (),
        )?)
    }

    pub fn cells(&self) -> Vec<CellId> {
        cells(self.region.shape)
    }

    fn lattice(&self) -> Outcome<Lattice> {
        Ok(Lattice::new(
            DVec3::from(self.region.origin),
            DVec3::splat(SPACING),
        )?)
    }

    pub fn frame(&self, cell: CellId, face: Face) -> Outcome<Frame> {
        let ([i, j, k], pixels) = (cell.index, self.region.size.pow(2) as usize);
        let number =
            6 * (i + self.region.shape.x * (j + self.region.shape.y * k)) as usize + face.index();
        let (mut file, mut rgb) = (File::open(&self.renders)?, vec![0; 7 * pixels]);
        file.seek(SeekFrom::Start((number * rgb.len()) as u64))?;
        file.read_exact(&mut rgb)?;
        let depth = rgb
            .split_off(3 * pixels)
            .as_chunks()
            .0
            .iter()
            .map(|bytes| f32::from_le_bytes(*bytes))
            .collect();
        let centre = self.lattice()?.centre(cell);
        Ok(Frame::new(
            CullBox::cube(centre, self.region.cull_box).camera(centre, face, self.region.size)?,
            rgb,
            depth,
        )?)
    }

    /// Encodes the renders into a database, as a bake does.
    pub fn encode(&self, profile: Profile, quality: f64, path: &Path) -> Outcome<Database> {
        let mut options = WriteOptions::default();
        (options.profile, options.quality) = (profile, Quality::new(quality as f32)?);
        let lattice = self.lattice()?;
        let mut writer = Writer::create(path, Layout::impostors(lattice, self.cells())?, &options)?;
        for cell in writer.cells() {
            let [a, b, c, d, e, f] = Face::ALL.map(|face| self.frame(cell, face));
            writer.push(
                cell,
                CellContent::impostors(
                    CullBox::cube(lattice.centre(cell), self.region.cull_box),
                    [a?, b?, c?, d?, e?, f?],
                ),
            )?;
        }
        Ok(writer.finish()?)
    }
}

/// Every cell of a block, x fastest.
fn cells(shape: IVec3) -> Vec<CellId> {
    let cell = |n| CellId::new(n % shape.x, n / shape.x % shape.y, n / shape.x / shape.y);
    (0..shape.element_product()).map(cell).collect()
}
