//! A benchmark set: a lattice in a scene, and its uncompressed renders.

use std::{
    fs::{self, File},
    io::{BufWriter, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

use clap::ValueEnum;
use farfield::{
    CellId, Database, Face,
    bake::{BakeOptions, CullBoxSize, Plan, Rerenderer},
    codec::{Frame, Profile, Quality},
    db::{CellContent, CullBox, Lattice, Layout, WriteOptions, Writer},
    render::Gpu,
    scene::{Bounds, Scene},
};
use glam::{DVec3, IVec3};

use crate::Outcome;

pub const SIZE: u32 = 512;
pub const SPACING: f64 = 0.5;
const PIXELS: usize = (SIZE * SIZE) as usize;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Name {
    Hospital,
    Sponza,
    Pipes,
    /// One storey of the hospital, 12×1×9 cells
    Storey,
}

pub struct Set {
    pub name: String,
    pub folder: PathBuf,
    pub shape: IVec3,
    model: PathBuf,
    origin: DVec3,
    cull_box: f64,
}

impl Set {
    /// Renders the set, unless the work folder has it.
    pub fn open(name: Name, data: &Path, work: &Path) -> Outcome<Self> {
        let (model, origin, shape, cull_box) = match name {
            Name::Hospital => ("hospital.glb", [30.0, 7.0, -90.0], [6, 3, 3], 6.0),
            Name::Sponza => ("sponza.glb", [-3.0, 1.0, -1.0], [6, 3, 3], 4.0),
            Name::Pipes => ("pipes.glb", [1.0, 1.25, 0.0], [6, 3, 3], 6.0),
            Name::Storey => ("hospital.glb", [30.0, 7.35, -92.0], [12, 1, 9], 6.0),
        };
        let name = name
            .to_possible_value()
            .ok_or("the set has no name")?
            .get_name()
            .to_owned();
        let set = Self {
            folder: work.join(&name),
            name,
            shape: shape.into(),
            model: data.join("scenes").join(model),
            origin: origin.into(),
            cull_box,
        };
        if !set.renders().exists() {
            eprintln!("Rendering {}", set.name);
            fs::create_dir_all(&set.folder)?;
            let mut renderer = Rerenderer::open(&set.bake(set.shape, 1, Profile::Intra, 1.0)?)?;
            let partial = set.renders().with_extension("partial");
            let mut file = BufWriter::new(File::create(&partial)?);
            for cell in set.cells() {
                for frame in renderer.cell(cell)? {
                    file.write_all(frame.rgb())?;
                    file.write_all(
                        &frame
                            .depth()
                            .iter()
                            .flat_map(|depth| depth.to_le_bytes())
                            .collect::<Vec<_>>(),
                    )?;
                }
            }
            file.flush()?;
            fs::rename(partial, set.renders())?;
        }
        Ok(set)
    }

    fn renders(&self) -> PathBuf {
        self.folder.join("renders.raw")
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
            min: self.origin,
            max: self.origin + SPACING * shape.as_dvec3(),
        });
        options.placement.spacing = Some(SPACING / f64::from(parts));
        (options.size, options.cull_box) = (SIZE, Some(CullBoxSize::Fixed(self.cull_box)));
        (options.profile, options.quality) = (profile, Quality::new(quality as f32)?);
        let plan = Plan::new(Arc::new(Scene::load(&self.model)?), &options)?;
        Ok(plan.bake(
            &Gpu::new()?,
            self.folder.join(format!("baked-{profile}-{parts}.ffdb")),
            |_, _| (),
        )?)
    }

    /// Every cell, x fastest.
    pub fn cells(&self) -> Vec<CellId> {
        let [columns, rows, _] = self.shape.to_array();
        (0..self.shape.element_product())
            .map(|n| CellId::new(n % columns, n / columns % rows, n / columns / rows))
            .collect()
    }

    /// Every cell, each beside the one before.
    pub fn serpentine(&self) -> Vec<CellId> {
        let [columns, rows, _] = self.shape.to_array();
        let fold = |i: i32, length: i32, pass: i32| if pass % 2 == 0 { i } else { length - 1 - i };
        let turn =
            |[i, j, k]: [i32; 3]| CellId::new(fold(i, columns, k * rows + j), fold(j, rows, k), k);
        self.cells()
            .into_iter()
            .map(|cell| turn(cell.index))
            .collect()
    }

    fn lattice(&self) -> Outcome<Lattice> {
        Ok(Lattice::new(self.origin, DVec3::splat(SPACING))?)
    }

    pub fn frame(&self, cell: CellId, face: Face) -> Outcome<Frame> {
        let [i, j, k] = cell.index;
        let number = 6 * (i + self.shape.x * (j + self.shape.y * k)) as usize + face.index();
        let (mut file, mut rgb) = (File::open(self.renders())?, vec![0; 7 * PIXELS]);
        file.seek(SeekFrom::Start((number * rgb.len()) as u64))?;
        file.read_exact(&mut rgb)?;
        let depth = rgb
            .split_off(3 * PIXELS)
            .as_chunks()
            .0
            .iter()
            .map(|bytes| f32::from_le_bytes(*bytes))
            .collect();
        let centre = self.lattice()?.centre(cell);
        Ok(Frame::new(
            CullBox::cube(centre, self.cull_box).camera(centre, face, SIZE)?,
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
                    CullBox::cube(lattice.centre(cell), self.cull_box),
                    [a?, b?, c?, d?, e?, f?],
                ),
            )?;
        }
        Ok(writer.finish()?)
    }
}
