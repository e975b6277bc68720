//! Reading model files. Each format's reader adds meshes to a [`Model`] through an [`Import`].

mod folder;
mod format;
pub(crate) mod gltf;
mod height_field;
mod mtl;
mod obj;
mod ply;
mod ply_header;
mod ply_values;
mod polygon;
mod statements;
mod stl;

use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use glam::{DAffine3, DVec3};

use self::folder::Folder;
pub use self::folder::find_file;
use self::format::Format;
pub use self::height_field::HeightField;
use crate::error::{Parsed, ensure, fault};
use crate::{Bounds, Error, ImageId, Model, Primitive, Units, Up, image, limits};

/// The colour of surfaces whose file gives none: lighting shows better on grey than on white.
const PLAIN: [f32; 4] = [0.6, 0.6, 0.6, 1.0];
/// A model that is wider than this many units is more likely in millimetres than in metres.
const SUSPICIOUS_SIZE: f64 = 4000.0;

/// Files this many times their own size apart are hardly parts of one thing.
const SUSPICIOUS_DISTANCE: f64 = 100.0;

/// What model files do not say about themselves.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The axis that points up; y if not given.
    pub up: Option<Up>,
    /// The length of a unit; a metre if not given.
    pub units: Option<Units>,
    /// How an image becomes terrain.
    pub height_field: HeightField,
}

impl Model {
    /// Loads glTF, GLB, OBJ, PLY and STL files and height images as one model. The files must
    /// share their coordinate system.
    pub fn load(paths: &[impl AsRef<Path>], options: &LoadOptions) -> Result<Self, Error> {
        let mut model = Self::with_options(options);
        let mut extents = Vec::new();
        for path in paths.iter().map(AsRef::as_ref) {
            let mut part = Self::with_options(options);
            extents.push((
                path,
                part.import(&read_model(path)?, path, Folder::of(path), options)?,
            ));
            model.absorb(part);
        }
        if paths.len() != 1 {
            model.checked()?;
        }
        model.question_assumptions(&extents, options);
        model.is_height_field &= paths.len() == 1;
        Ok(model)
    }

    /// Warns where the files suggest that the options are not what the user meant.
    fn question_assumptions(&mut self, extents: &[(&Path, Bounds)], options: &LoadOptions) {
        let size = extents
            .iter()
            .map(|(_, bounds)| bounds.size().max_element())
            .fold(0.0, f64::max);
        if options.units.is_none() && size > SUSPICIOUS_SIZE && !self.is_height_field {
            self.warnings.add(format!("the model is {size:.0} units across, taken as metres; if it is in millimetres, give --units mm"));
        }
        let HeightField {
            texture,
            spacing,
            height_scale,
        } = &options.height_field;
        if !self.is_height_field && (texture.is_some() || spacing.or(*height_scale).is_some()) {
            self.warnings
                .add("there is no height image, so the options for one are ignored".into());
        }
        for ((first, a), (second, b)) in extents.iter().zip(extents.iter().skip(1)) {
            let distance = a.centre().distance(b.centre());
            if distance > SUSPICIOUS_DISTANCE * size {
                let (first, second) = (first.display(), second.display());
                self.warnings.add(format!("{first} and {second} lie {distance:.0} units apart; they may not share their coordinates"));
            }
        }
    }

    /// Reads a model from memory. `name` is for messages, and its extension helps to tell the
    /// format. Other files that the model refers to count as missing.
    pub fn parse(
        bytes: &[u8],
        name: impl AsRef<Path>,
        options: &LoadOptions,
    ) -> Result<Self, Error> {
        let mut model = Self::with_options(options);
        model.import(bytes, name.as_ref(), Folder::NONE, options)?;
        Ok(model)
    }

    /// The files that were read: the models, and their buffers, materials and textures.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    fn with_options(options: &LoadOptions) -> Self {
        Self {
            up: options.up.unwrap_or_default(),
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
            masked: HashMap::new(),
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
        other
            .placements
            .iter_mut()
            .for_each(|placement| placement.mesh += self.meshes.len());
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
    /// Images merged from a colour and a mask, so that each is made once.
    masked: HashMap<(Option<ImageId>, ImageId), ImageId>,
    has_points_or_lines: bool,
}

impl Import<'_> {
    fn read(&mut self, bytes: &[u8], options: &LoadOptions) -> Parsed<Bounds> {
        match Format::of(bytes, self.path)? {
            Format::Gltf => gltf::read(bytes, self),
            Format::Obj => obj::read(bytes, self),
            Format::Ply => ply::read(bytes, self),
            Format::Stl => stl::read(bytes, self),
            Format::HeightField => height_field::read(bytes, &options.height_field, self),
        }?;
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

    /// A texture's image file, if it was `found` and can be used.
    fn image_file(&mut self, name: &str, found: Option<PathBuf>) -> Parsed<Option<ImageId>> {
        let Some(path) = found else {
            self.warn(format_args!(
                "texture {name:?} is missing; drawing without it"
            ));
            return Ok(None);
        };
        if let Some(known) = self.images.get(&path) {
            return Ok(*known);
        }
        let image = match self.read_file(&path) {
            Ok(bytes) => self.image(format_args!("{name:?}"), bytes)?,
            Err(cause) => {
                self.warn(format_args!(
                    "cannot read texture {name:?} ({cause}); drawing without it"
                ));
                None
            }
        };
        self.images.insert(path, image);
        Ok(image)
    }

    /// A texture's image, if its header can be read.
    fn image(&mut self, name: impl Display, bytes: Vec<u8>) -> Parsed<Option<ImageId>> {
        match image::dimensions(&bytes) {
            Ok(size) => {
                image::check_size(size, limits::IMAGE_SIDE)
                    .map_err(|fault| fault.at(format_args!("texture {name}")))?;
                Ok(Some(self.model.add_image(
                    format!("{}: texture {name}", self.path.display()),
                    bytes,
                )))
            }
            Err(fault) => {
                self.warn(format_args!(
                    "texture {name}: {}; drawing without it",
                    fault.0
                ));
                Ok(None)
            }
        }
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
