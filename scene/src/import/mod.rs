//! Reading model files. Each format's reader adds meshes to a [`Model`] through an [`Import`].

mod folder;
mod format;
pub(crate) mod gltf;
mod height_field;
mod hints;
#[cfg(feature = "ifc")]
mod ifc;
mod mtl;
mod obj;
mod ply;
mod ply_header;
mod ply_values;
mod polygon;
mod salvage;
mod statements;
mod stl;
mod textures;
mod udim;

use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use glam::{DAffine3, DVec3};

use self::folder::Folder;
pub use self::folder::find_file;
use self::format::Format;
pub use self::height_field::HeightField;
use crate::error::{Parsed, ensure, fault};
use crate::{Bounds, Error, ImageId, Model, Object, Primitive, Units, Up, image};

/// The colour of surfaces whose file gives none: lighting shows better on grey than on white.
const PLAIN: [f32; 4] = [0.6, 0.6, 0.6, 1.0];

/// What model files do not say about themselves.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The axis that points up; if not given, y, or z where all the files are IFC. An IFC file is
    /// turned and scaled to this and to the unit.
    pub up: Option<Up>,
    /// The length of a unit; a metre if not given.
    pub units: Option<Units>,
    /// How an image becomes terrain.
    pub height_field: HeightField,
    /// Objects that [match](Object::matches) any of these patterns are left out.
    pub exclude: Vec<String>,
}

impl Model {
    /// Loads glTF, GLB, IFC, OBJ, PLY and STL files and height images as one model. The files must
    /// share their coordinate system.
    pub fn load(paths: &[impl AsRef<Path>], options: &LoadOptions) -> Result<Self, Error> {
        let paths = Vec::from_iter(paths.iter().map(AsRef::as_ref));
        let (mut model, mut extents) = (Self::for_files(&paths, options), Vec::new());
        for &path in &paths {
            let mut part = Self::for_files(&paths, options);
            part.map_from_ifc = model.map_from_ifc;
            extents.push((
                path,
                part.import(&read_model(path)?, path, Folder::of(path), options)?,
            ));
            // Among several files, one that names nothing is itself the thing.
            if paths.len() > 1 && part.objects.is_empty() {
                let object = part.add_object(Object::named(
                    &path.file_stem().unwrap_or_default().to_string_lossy(),
                ));
                part.placements
                    .iter_mut()
                    .for_each(|it| it.object = Some(object));
            }
            model.absorb(part);
        }
        model.exclude(&options.exclude)?;
        if paths.len() != 1 {
            model.checked()?;
        }
        model.question_assumptions(&extents, options);
        model.is_height_field &= paths.len() == 1;
        Ok(model)
    }

    fn exclude(&mut self, patterns: &[String]) -> Result<(), Error> {
        for pattern in patterns
            .iter()
            .filter(|it| !self.objects.iter().any(|object| object.matches(it)))
        {
            (self.warnings).add(format!(
                "no object matches {pattern:?}, so it excludes nothing; see info --objects"
            ));
        }
        self.retain_objects(|object| !patterns.iter().any(|pattern| object.matches(pattern)));
        if self.placements.is_empty() && !patterns.is_empty() {
            return Err(Error::InvalidOption(
                "every object is excluded, so there is nothing to draw".into(),
            ));
        }
        Ok(())
    }

    /// Reads a model from memory. `name` is for messages, and its extension helps to tell the
    /// format. Other files that the model refers to count as missing.
    pub fn parse(
        bytes: &[u8],
        name: impl AsRef<Path>,
        options: &LoadOptions,
    ) -> Result<Self, Error> {
        let mut model = Self::for_files(&[name.as_ref()], options);
        model.import(bytes, name.as_ref(), Folder::NONE, options)?;
        model.exclude(&options.exclude)?;
        Ok(model)
    }

    /// The files that were read: the models, and their buffers, materials and textures.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    fn for_files(paths: &[&Path], options: &LoadOptions) -> Self {
        let states_space = !paths.is_empty() && paths.iter().all(|path| format::is_ifc(path));
        Self {
            states_space,
            up: options
                .up
                .or(states_space.then_some(Up::Z))
                .unwrap_or_default(),
            units: options.units.unwrap_or_default(),
            ..Self::default()
        }
    }

    /// Fills an empty model from one file. Returns its bounds.
    fn import(
        &mut self,
        bytes: &[u8],
        path: &Path,
        folder: Folder,
        options: &LoadOptions,
    ) -> Result<Bounds, Error> {
        self.files.push(path.into());
        let mut import = Import {
            model: self,
            path,
            folder,
            images: HashMap::new(),
            alphas: HashMap::new(),
            derived: HashMap::new(),
            udims: HashMap::new(),
            has_points_or_lines: false,
        };
        import
            .read(bytes, options)
            .map_err(|fault| fault.in_file(path))
    }

    fn absorb(&mut self, mut other: Self) {
        for primitive in other.meshes.iter_mut().flatten() {
            let material = &mut primitive.material;
            for texture in [&mut material.texture, &mut material.emissive_texture]
                .into_iter()
                .flatten()
            {
                texture.image.0 += self.images.len() as u32;
            }
        }
        for placement in &mut other.placements {
            placement.mesh += self.meshes.len();
            placement.object = placement
                .object
                .map(|object| object + self.objects.len() as u32);
        }
        self.objects.extend(other.objects);
        self.map_from_ifc = other.map_from_ifc;
        self.meshes.extend(other.meshes);
        self.placements.extend(other.placements);
        self.images.extend(other.images);
        self.files.extend(other.files);
        self.is_height_field |= other.is_height_field;
        self.start = self.start.or(other.start);
        other
            .warnings
            .list
            .into_iter()
            .for_each(|warning| self.warnings.add(warning));
    }
}

fn read_model(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable = |cause| Error::Read {
        path: path.into(),
        cause,
    };
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err(fault!("it is a folder or a device, not a model file").in_file(path));
    }
    // A file that cannot load is not worth reading, however large.
    format::refuse_by_name(path).map_err(|fault| fault.in_file(path))?;
    std::fs::read(path).map_err(unreadable)
}

/// The state of reading one file.
struct Import<'a> {
    model: &'a mut Model,
    path: &'a Path,
    folder: Folder,
    /// Image files by path, so that each is read once.
    images: HashMap<PathBuf, Option<ImageId>>,
    alphas: HashMap<ImageId, textures::AlphaShares>,
    /// Images mixed from others, so that each is made once.
    derived: HashMap<(String, Vec<Option<ImageId>>), ImageId>,
    /// Sets of UDIM tiles, by the image that stands for each.
    udims: HashMap<ImageId, Vec<(u32, ImageId)>>,
    has_points_or_lines: bool,
}

impl Import<'_> {
    fn read(&mut self, bytes: &[u8], options: &LoadOptions) -> Parsed<Bounds> {
        match Format::of(bytes, self.path)? {
            Format::Gltf => gltf::read(bytes, self),
            #[cfg(feature = "ifc")]
            Format::Ifc => ifc::read(bytes, self),
            #[cfg(not(feature = "ifc"))]
            Format::Ifc => Err(fault!(
                "this build cannot read IFC: enable the `ifc` feature"
            )),
            Format::Obj => obj::read(bytes, self),
            Format::Ply => ply::read(bytes, self),
            Format::Stl => stl::read(bytes, self),
            Format::HeightField => height_field::read(bytes, &options.height_field, self),
        }?;
        self.salvage()?;
        self.split_udims();
        if self.has_points_or_lines {
            ensure!(
                !self.model.placements.is_empty(),
                "it has no triangles, only points or lines; convert it to a mesh first, \
                 for example by surface reconstruction in MeshLab"
            );
            self.warn("its points and lines are left out");
        }
        ensure!(!self.model.placements.is_empty(), "it has no triangles");
        self.model.check()
    }

    fn warn(&mut self, warning: impl Display) {
        self.model
            .warnings
            .add(format!("{}: {warning}", self.path.display()));
    }

    /// Adds primitives whose positions are relative to `centre`.
    fn add_at(&mut self, centre: DVec3, primitives: Vec<Primitive>) {
        let mesh = self.model.add_mesh(primitives);
        self.model.place(mesh, DAffine3::from_translation(centre));
    }

    /// Reads a file that the model refers to.
    fn read_file(&mut self, path: &Path) -> std::io::Result<Vec<u8>> {
        self.model.files.push(path.into());
        std::fs::read(path)
    }
}

/// A point amid `points`, to subtract before they are narrowed to `f32`. It is zero where that
/// costs little precision, so that positions which were `f32` to begin with stay exact.
fn centre_of(points: &[DVec3]) -> DVec3 {
    if points.is_empty() {
        return DVec3::ZERO;
    }
    let mut sample: Vec<DVec3> = points
        .iter()
        .step_by(points.len().div_ceil(1024))
        .copied()
        .collect();
    let [low, middle, high] =
        [0.1, 0.5, 0.9].map(|fraction| crate::bounds::percentile(&mut sample, fraction));
    let is_far = middle.abs().max_element() > 2.0 * (high - low).max_element();
    if is_far && middle.is_finite() {
        middle
    } else {
        DVec3::ZERO
    }
}

/// Linear RGBA from sRGB and alpha in 0 to 1, which is how scanners write vertex colours.
fn linear_colour([r, g, b, alpha]: [f32; 4]) -> [f32; 4] {
    let [r, g, b] = [r, g, b].map(image::linear_from_srgb);
    [r, g, b, alpha]
}
