//! A model as its file describes it: meshes, and the places where they stand.

use std::collections::HashSet;

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

use crate::error::{Parsed, ensure};
use crate::limits::{check_count, check_range};
use crate::{Bounds, Error, ImageId, Object, Primitive, Units, Up, limits};

/// Names a mesh of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MeshId(pub(crate) usize);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    pub mesh: usize,
    pub model_from_mesh: DAffine3,
    /// A place in the model's objects.
    pub object: Option<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct EncodedImage {
    /// For warnings.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Meshes and their placements: loaded, generated, or put together by hand.
/// [`Scene::build`](crate::Scene::build) makes it ready to draw.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) meshes: Vec<Vec<Primitive>>,
    pub(crate) placements: Vec<Placement>,
    pub(crate) images: Vec<EncodedImage>,
    pub(crate) objects: Vec<Object>,
    /// Whether up and the unit come from the files.
    pub(crate) states_space: bool,
    /// Where on a map the first IFC file that says so lies.
    pub(crate) map_from_ifc: Option<DAffine3>,
    pub(crate) up: Up,
    pub(crate) units: Units,
    /// A lone height field gets a quadtree.
    pub(crate) is_height_field: bool,
    pub(crate) start: Option<crate::Viewpoint>,
    pub(crate) warnings: Warnings,
    pub(crate) files: Vec<std::path::PathBuf>,
}

impl Model {
    /// Adds a mesh, which shows wherever it is then [placed](Self::place).
    pub fn add_mesh(&mut self, mut primitives: Vec<Primitive>) -> MeshId {
        primitives.retain(|primitive| !primitive.triangles.is_empty());
        self.meshes.push(primitives);
        MeshId(self.meshes.len() - 1)
    }

    /// Puts a mesh in the model, once more.
    ///
    /// # Panics
    /// If the mesh is not of this model.
    pub fn place(&mut self, mesh: MeshId, model_from_mesh: DAffine3) {
        self.place_object(mesh, model_from_mesh, None);
    }

    pub(crate) fn place_object(
        &mut self,
        mesh: MeshId,
        model_from_mesh: DAffine3,
        object: Option<u32>,
    ) {
        if !self.meshes[mesh.0].is_empty() {
            self.placements.push(Placement {
                mesh: mesh.0,
                model_from_mesh,
                object,
            });
        }
    }

    pub(crate) fn add_object(&mut self, object: Object) -> u32 {
        self.objects.push(object);
        self.objects.len() as u32 - 1
    }

    /// The things that its files name.
    pub fn objects(&self) -> &[Object] {
        &self.objects
    }

    /// For each of the [`objects`](Self::objects), its triangles and their area in square units.
    pub fn object_sizes(&self) -> Vec<(u64, f64)> {
        let mut sizes = vec![(0, 0.0); self.objects.len()];
        for placement in &self.placements {
            let Some(object) = placement.object else {
                continue;
            };
            let (size, matrix) = (
                &mut sizes[object as usize],
                placement.model_from_mesh.matrix3,
            );
            for Primitive {
                positions,
                triangles,
                ..
            } in &self.meshes[placement.mesh]
            {
                for corners in triangles {
                    let [a, b, c] = corners.map(|at| matrix * positions[at as usize].as_dvec3());
                    *size = (size.0 + 1, size.1 + (b - a).cross(c - a).length() / 2.0);
                }
            }
        }
        sizes
    }

    /// Keeps the placements that are of no object, or of one that `keep` accepts, and then only
    /// the meshes and objects that are placed.
    pub(crate) fn retain_objects(&mut self, keep: impl Fn(&Object) -> bool) {
        let is_kept = Vec::from_iter(self.objects.iter().map(keep));
        (self.placements).retain(|it| it.object.is_none_or(|object| is_kept[object as usize]));
        let (mut numbers, mut is_placed) = (
            vec![None; self.objects.len()],
            vec![false; self.meshes.len()],
        );
        let mut objects = std::mem::take(&mut self.objects);
        for placement in &mut self.placements {
            is_placed[placement.mesh] = true;
            placement.object = placement.object.map(|old| {
                *numbers[old as usize].get_or_insert_with(|| {
                    self.objects
                        .push(std::mem::take(&mut objects[old as usize]));
                    self.objects.len() as u32 - 1
                })
            });
        }
        let unplaced = self
            .meshes
            .iter_mut()
            .zip(is_placed)
            .filter(|(_, is_placed)| !is_placed);
        unplaced.for_each(|(mesh, _)| *mesh = Vec::new());
    }

    /// Whether its files say which way is up and how long a unit is, as IFC files do.
    pub fn states_space(&self) -> bool {
        self.states_space
    }

    /// Adds the bytes of an image file, for textures to use.
    pub fn add_image(&mut self, name: impl Into<String>, bytes: Vec<u8>) -> ImageId {
        self.images.push(EncodedImage {
            name: name.into(),
            bytes,
        });
        ImageId(self.images.len() as u32 - 1)
    }

    /// The axis that points up.
    pub fn up(&self) -> Up {
        self.up
    }

    /// Says which axis points up. No coordinate changes.
    pub fn set_up(&mut self, up: Up) {
        self.up = up;
    }

    /// The length of a unit.
    pub fn units(&self) -> Units {
        self.units
    }

    /// Says how long a unit is. No coordinate changes.
    pub fn set_units(&mut self, units: Units) {
        self.units = units;
    }

    /// What was wrong with its files but did not stop them loading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings.list
    }

    /// The triangles, with instances expanded.
    pub fn triangles(&self) -> u64 {
        let counts = self.mesh_triangles();
        self.placements
            .iter()
            .map(|placement| counts[placement.mesh])
            .sum()
    }

    /// The triangles, with each mesh counted once.
    pub fn stored_triangles(&self) -> u64 {
        self.mesh_triangles().iter().sum()
    }

    /// How many times meshes are placed.
    pub fn placement_count(&self) -> usize {
        self.placements.len()
    }

    /// The box around all placed vertices.
    pub fn bounds(&self) -> Bounds {
        let boxes: Vec<Bounds> = self
            .meshes
            .par_iter()
            .map(|mesh| Bounds::around(points(mesh)))
            .collect();
        let loose =
            |placement: &Placement| placed_box(&boxes[placement.mesh], &placement.model_from_mesh);
        // Only a placement whose box reaches past the bounds so far can widen them, so taking the
        // outermost first leaves few whose vertices must be transformed.
        let outermost = (0..6).filter_map(|side| {
            let reach = |placement: &&Placement| {
                let bounds = loose(placement);
                if side < 3 {
                    bounds.max[side]
                } else {
                    -bounds.min[side - 3]
                }
            };
            self.placements
                .iter()
                .max_by(|a, b| reach(a).total_cmp(&reach(b)))
        });
        outermost
            .chain(&self.placements)
            .fold(Bounds::EMPTY, |all, placement| {
                let (transform, outer) = (&placement.model_from_mesh, all.union(loose(placement)));
                if outer == all || keeps_axes(&transform.matrix3) {
                    return outer;
                }
                let placed = points(&self.meshes[placement.mesh])
                    .map(|point| transform.transform_point3(point));
                all.union(Bounds::around(placed))
            })
    }

    pub(crate) fn mesh_triangles(&self) -> Vec<u64> {
        let count =
            |mesh: &Vec<Primitive>| mesh.iter().map(|part| part.triangles.len() as u64).sum();
        self.meshes.iter().map(count).collect()
    }

    /// Checks everything that later stages rely on, and returns the bounds.
    pub(crate) fn check(&self) -> Parsed<Bounds> {
        ensure!(!self.placements.is_empty(), "the model has no triangles");
        check_count("triangles", self.stored_triangles(), limits::TRIANGLES)?;
        check_count(
            "instances",
            self.placements.len() as u64,
            limits::INSTANCES as u64,
        )?;
        check_count(
            "triangles with instances expanded",
            self.triangles(),
            limits::PLACED_TRIANGLES,
        )?;
        self.meshes
            .iter()
            .flatten()
            .try_for_each(|primitive| primitive.check(self.images.len()))?;
        for Placement {
            model_from_mesh, ..
        } in &self.placements
        {
            model_from_mesh
                .to_cols_array_2d()
                .into_iter()
                .try_for_each(|column| check_range("a transform", column.into()))?;
        }
        let bounds = self.bounds();
        check_range("a placed vertex", bounds.min.abs().max(bounds.max.abs()))?;
        Ok(bounds)
    }

    pub(crate) fn checked(&self) -> Result<Bounds, Error> {
        self.check().map_err(|fault| Error::InvalidModel(fault.0))
    }
}

pub(crate) fn points(mesh: &[Primitive]) -> impl Iterator<Item = DVec3> {
    mesh.iter()
        .flat_map(|primitive| &primitive.positions)
        .map(|position| position.as_dvec3())
}

fn placed_box(bounds: &Bounds, transform: &DAffine3) -> Bounds {
    let corner = |i: usize| {
        DVec3::select(
            glam::BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0),
            bounds.max,
            bounds.min,
        )
    };
    Bounds::around((0..8).map(|i| transform.transform_point3(corner(i))))
}

/// Whether each output axis depends on one input axis at most, so that boxes stay tight.
fn keeps_axes(matrix: &DMat3) -> bool {
    (0..3).all(|row| matrix.row(row).cmpne(DVec3::ZERO).bitmask().count_ones() <= 1)
}

/// Warnings without repeats, and not so many that they bury the terminal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings {
    pub list: Vec<String>,
    seen: HashSet<String>,
}

impl Warnings {
    const MOST: usize = 40;

    pub fn add(&mut self, warning: String) {
        if self.list.len() <= Self::MOST && self.seen.insert(warning.clone()) {
            let is_last = self.list.len() == Self::MOST;
            self.list.push(if is_last {
                "further warnings are left out".into()
            } else {
                warning
            });
        }
    }
}
