//! From a model to a scene.
//!
//! Meshes that are placed once, and tiny ones, are poured into one soup of triangles. Every other
//! mesh becomes a prototype, a soup of its own. Each soup is cut into chunks under a tree, and
//! simplified from the leaves up. The instances get a tree too, with merged levels of detail.

mod assemble;
mod cluster;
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
use crate::paged::skeleton::Header;
use crate::{Bounds, Error, LoadOptions, Model, Scene};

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
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            levels_of_detail: true,
            cull_back_faces: false,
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
        let materials = Materials::resolve(&mut model, options);
        let origin = grid::origin(&model);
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
        let mut blobs = assemble::blobs(header, roots.collect(), &plan.instances);
        blobs.extend(materials.images);
        let mut scene = Self::open(blobs)?;
        scene.warnings = model.warnings.list;
        Ok(scene)
    }
}

impl Plan {
    fn new(model: &Model, origin: DVec3) -> Self {
        let is_copied = copied_meshes(model);
        let mut plan = Self::default();
        let mut known = vec![[None; 2]; model.meshes.len()];
        for placement in &model.placements {
            let mesh = placement.mesh;
            let transform = DAffine3::from_translation(-origin) * placement.model_from_mesh;
            if is_copied[mesh] {
                plan.copies.push(Placed { mesh, transform });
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
            });
        }
        plan
    }
}

/// Which meshes are copied to each of their places: the smallest first, while the budget lasts.
fn copied_meshes(model: &Model) -> Vec<bool> {
    let triangles = model.mesh_triangles();
    let mut uses = vec![0_u64; triangles.len()];
    model
        .placements
        .iter()
        .for_each(|placement| uses[placement.mesh] += 1);
    let mut is_copied: Vec<bool> = uses.iter().map(|&count| count == 1).collect();
    let mut tiny: Vec<usize> = (0..uses.len())
        .filter(|&mesh| uses[mesh] > 1 && triangles[mesh] < TINY_MESH)
        .collect();
    tiny.sort_by_key(|&mesh| triangles[mesh]);
    let mut budget = COPY_BUDGET;
    for mesh in tiny {
        if let Some(left) = budget.checked_sub(triangles[mesh] * uses[mesh]) {
            (is_copied[mesh], budget) = (true, left);
        }
    }
    is_copied
}
