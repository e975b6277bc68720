//! From a model to a scene.
//!
//! Meshes that are placed once, and tiny ones, are poured into one soup of triangles. Every other
//! mesh becomes a prototype, a soup of its own. Each soup is cut into chunks under a tree, and
//! simplified from the leaves up. The instances get a tree too, with merged levels of detail.

mod assemble;
mod cluster;
mod coplanar;
mod grid;
mod instances;
mod materials;
mod piece;
mod simplify;
mod soup;
mod split;
mod thin;
mod tree;

use std::path::Path;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use self::instances::Instance;
use self::materials::Materials;
use self::soup::{Placed, Soup};
use self::split::Rule;
use self::tree::{Built, Levels};
use crate::model::points;
use crate::paged::skeleton::{Header, NONE};
use crate::{Bounds, Error, LoadOptions, Model, Scene, Sides};

/// A mesh with fewer triangles costs more as a draw of its own than as part of a chunk.
const TINY_MESH: u64 = 256;
/// The most triangles that are spent on copies of tiny meshes.
const COPY_BUDGET: u64 = 8_000_000;

/// How a model is made into a scene.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildOptions {
    /// Whether to make levels of detail, which is most of the work. On by default.
    pub levels_of_detail: bool,
    /// Whether opaque surfaces show only their front. Off by default.
    pub cull_back_faces: bool,
    /// Whether all surfaces show both sides, whatever their files say. Off by default.
    pub both_sides: bool,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            levels_of_detail: true,
            cull_back_faces: false,
            both_sides: false,
        }
    }
}

/// A mesh that stays instanced. Mirrored placements get a mirrored copy, so that no transform
/// turns triangles inside out.
struct Prototype {
    mesh: usize,
    prototype_from_mesh: DAffine3,
}

#[derive(Default)]
struct Plan {
    copies: Vec<Placed>,
    prototypes: Vec<Prototype>,
    instances: Vec<Instance>,
}

impl Scene {
    /// Loads one model file and builds it, all with default options.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::build(
            Model::load(&[path], &LoadOptions::default())?,
            &BuildOptions::default(),
        )
    }

    /// Cuts a model into chunks and makes their levels of detail, on rayon's threads.
    pub fn build(mut model: Model, options: &BuildOptions) -> Result<Self, Error> {
        let bounds = model.checked()?;
        let origin = grid::origin(&model);
        for primitive in model
            .meshes
            .iter_mut()
            .flatten()
            .filter(|_| options.both_sides)
        {
            primitive.material.sides = Sides::Both;
        }
        model
            .meshes
            .par_iter_mut()
            .for_each(materials::flatten_bad_normals);
        if !model.is_height_field {
            coplanar::resolve(&mut model, bounds, origin);
        }
        let materials = Materials::resolve(&mut model, options);
        let plan = Plan::new(&model, origin);
        let levels = if options.levels_of_detail {
            Levels::Make
        } else {
            Levels::Skip
        };
        let rule = if model.is_height_field {
            Rule::Quadtree(model.up)
        } else {
            Rule::SurfaceArea
        };

        let prototypes: Vec<_> = (plan.prototypes.par_iter())
            .map(|prototype| {
                let placed = Placed {
                    mesh: prototype.mesh,
                    transform: prototype.prototype_from_mesh,
                    object: NONE,
                };
                let soup = Soup::pour(&model, &materials, &[placed]);
                instances::Shape::new(tree::build(soup, Rule::SurfaceArea, levels))
            })
            .collect();
        let copied = (!plan.copies.is_empty())
            .then(|| tree::build(Soup::pour(&model, &materials, &plan.copies), rule, levels).node);
        let instanced = instances::build(&plan.instances, &prototypes);
        let world = Built::group(copied.into_iter().chain(instanced).collect());

        let header = Header {
            origin,
            bounds,
            up: model.up,
            units: model.units,
            start: model.start,
            materials: materials.list,
            image_count: materials.images.len() as u32,
            prototype_count: prototypes.len() as u32,
            page_ends: Vec::new(),
        };
        let roots = std::iter::once(world).chain(prototypes.into_iter().map(|shape| shape.root));
        let blobs = assemble::blobs(
            header,
            roots.collect(),
            &plan.instances,
            materials.images,
            &model.objects,
        );
        let mut scene = Self::open(blobs)?;
        scene.warnings = model.warnings.list;
        Ok(scene)
    }
}

impl Plan {
    fn new(model: &Model, origin: DVec3) -> Self {
        let is_copied = meshes_within(model, TINY_MESH, COPY_BUDGET);
        let mut plan = Self::default();
        let mut known = vec![[None; 2]; model.meshes.len()];
        for placement in &model.placements {
            let (mesh, object) = (placement.mesh, placement.object.unwrap_or(NONE));
            let transform = DAffine3::from_translation(-origin) * placement.model_from_mesh;
            if is_copied[mesh] {
                plan.copies.push(Placed {
                    mesh,
                    transform,
                    object,
                });
                continue;
            }
            let is_mirrored = transform.matrix3.determinant() < 0.0;
            let prototype = *known[mesh][usize::from(is_mirrored)].get_or_insert_with(|| {
                // Centred and of unit size, whatever range the file's own coordinates have.
                let bounds = Bounds::around(points(&model.meshes[mesh]));
                let scale = 1.0 / f64::from(grid::power_of_two_below(bounds.size().max_element()));
                let scale = DVec3::new(if is_mirrored { -scale } else { scale }, scale, scale);
                let prototype_from_mesh =
                    DAffine3::from_scale(scale) * DAffine3::from_translation(-bounds.centre());
                plan.prototypes.push(Prototype {
                    mesh,
                    prototype_from_mesh,
                });
                plan.prototypes.len() - 1
            });
            let transform = transform * plan.prototypes[prototype].prototype_from_mesh.inverse();
            plan.instances.push(Instance {
                prototype,
                transform: transform.as_affine3a(),
                object,
            });
        }
        plan
    }
}

/// The meshes that are placed once, and repeated ones under `limit` triangles: the smallest first,
/// while a `budget` for their copies lasts.
fn meshes_within(model: &Model, limit: u64, mut budget: u64) -> Vec<bool> {
    let triangles = model.mesh_triangles();
    let mut uses = vec![0_u64; triangles.len()];
    model
        .placements
        .iter()
        .for_each(|placement| uses[placement.mesh] += 1);
    let mut is_copied: Vec<bool> = uses.iter().map(|&count| count == 1).collect();
    let mut tiny: Vec<usize> = (0..uses.len())
        .filter(|&mesh| uses[mesh] > 1 && triangles[mesh] < limit)
        .collect();
    tiny.sort_by_key(|&mesh| triangles[mesh]);
    for mesh in tiny {
        if let Some(left) = budget.checked_sub(triangles[mesh] * uses[mesh]) {
            (is_copied[mesh], budget) = (true, left);
        }
    }
    is_copied
}
