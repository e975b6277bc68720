//! The scene's table of materials: as few, and as cheap to draw, as the model allows.

use std::collections::HashMap;

use rayon::prelude::*;

use super::BuildOptions;
use crate::image::CheckedImage;
use crate::{Alpha, DrawOrder, ImageId, Material, Model, Primitive, Shading, Sides, Texture};

pub(super) struct Materials {
    pub list: Vec<Material>,
    /// The place in `list` of each primitive of each mesh.
    pub of_primitive: Vec<Vec<u32>>,
    pub images: Vec<Vec<u8>>,
}

#[derive(Clone, Copy)]
struct KeptImage {
    id: ImageId,
    alphas: [u8; 2],
}

impl Materials {
    /// Takes the model's images. One that does not decode is a warning, and its textures go.
    pub fn resolve(model: &mut Model, options: &BuildOptions) -> Self {
        let checked: Vec<_> = (std::mem::take(&mut model.images).into_par_iter())
            .map(|image| CheckedImage::new(image.bytes).map_err(|fault| fault.at(image.name)))
            .collect();
        let (mut images, mut kept) = (Vec::new(), Vec::new());
        for image in checked {
            kept.push(match image {
                Ok(CheckedImage { bytes, alphas }) => {
                    images.push(bytes);
                    Some(KeptImage {
                        id: ImageId(images.len() as u32 - 1),
                        alphas,
                    })
                }
                Err(fault) => {
                    model
                        .warnings
                        .add(format!("{}; drawing without it", fault.0));
                    None
                }
            });
        }

        let resolve = |primitive| cheapest_material(primitive, &kept, options);
        let resolved: Vec<Vec<Material>> = model
            .meshes
            .iter()
            .map(|mesh| mesh.iter().map(resolve).collect())
            .collect();
        let (mut list, mut places) = (Vec::new(), HashMap::new());
        for blended in [false, true] {
            for material in resolved
                .iter()
                .flatten()
                .filter(|material| (material.alpha == Alpha::Blend) == blended)
            {
                places.entry(key(material)).or_insert_with(|| {
                    list.push(*material);
                    list.len() as u32 - 1
                });
            }
        }
        let place_all =
            |mesh: &Vec<Material>| mesh.iter().map(|material| places[&key(material)]).collect();
        Self {
            of_primitive: resolved.iter().map(place_all).collect(),
            list,
            images,
        }
    }
}

fn key(material: &Material) -> impl std::hash::Hash + Eq + use<> {
    let Material {
        texture,
        emissive,
        emissive_texture,
        alpha,
        shading,
        sides,
        order,
    } = *material;
    let cutoff = if let Alpha::Mask(cutoff) = alpha {
        cutoff.to_bits()
    } else {
        0
    };
    (
        texture,
        emissive.map(f32::to_bits),
        emissive_texture,
        std::mem::discriminant(&alpha),
        cutoff,
        shading,
        sides,
        order,
    )
}

fn cheapest_material(
    primitive: &Primitive,
    images: &[Option<KeptImage>],
    options: &BuildOptions,
) -> Material {
    let mut material = primitive.material;
    let image = |texture: Option<Texture>| {
        images[texture.filter(|_| !primitive.uvs.is_empty())?.image.0 as usize]
    };
    let renumber = |texture: Option<Texture>| {
        Some(Texture {
            image: image(texture)?.id,
            ..texture?
        })
    };

    // Exporters often ask for blending or a mask where nothing is transparent.
    let is_opaque = primitive.colour[3] >= 1.0
        && primitive.colours.iter().all(|colour| colour[3] >= 1.0)
        && image(material.texture).is_none_or(|image| image.alphas[0] == u8::MAX);
    if is_opaque && !matches!(material.alpha, Alpha::Mask(cutoff) if cutoff > 1.0) {
        material.alpha = Alpha::Opaque;
    }
    if material.alpha == Alpha::Blend {
        let alphas = primitive.colours.iter().map(|colour| colour[3]);
        let texel = image(material.texture).map_or(1.0, |image| f32::from(image.alphas[1]) / 255.0);
        let most = primitive.colour[3] * alphas.reduce(f32::max).unwrap_or(1.0) * texel;
        (material.order.has_solid_texels, material.order.is_sorted) =
            (most >= DrawOrder::SOLID_ALPHA, true);
    }
    // An unlit surface's shape is all in its texture.
    if material.shading == Shading::Unlit
        && material.texture.is_some()
        && image(material.texture).is_none()
    {
        material.shading = Shading::Smooth;
    }
    material.texture = renumber(material.texture);
    if material.emissive_texture.is_some() {
        material.emissive_texture = renumber(material.emissive_texture);
        if material.emissive_texture.is_none() {
            // The texture said which few spots glow; without it the whole surface would.
            material.emissive = [0.0; 3];
        }
    }
    material.emissive = material
        .emissive
        .map(|light| if light > 0.0 { light.min(1e4) } else { 0.0 });
    if material.shading == Shading::Smooth && primitive.normals.is_empty() {
        material.shading = Shading::Flat;
    }
    if options.cull_back_faces && material.alpha == Alpha::Opaque {
        material.sides = Sides::Front;
    }
    material
}

/// Parts the triangles that have a normal of no direction from the rest, to be shaded flat.
pub(super) fn flatten_bad_normals(mesh: &mut Vec<Primitive>) {
    let is_sound = |normal: &glam::Vec3| normal.try_normalize().is_some();
    for primitive in std::mem::take(mesh) {
        if primitive.normals.iter().all(is_sound) {
            mesh.push(primitive);
            continue;
        }
        let is_smooth = |_, corners: [u32; 3]| {
            corners
                .iter()
                .all(|at| is_sound(&primitive.normals[*at as usize]))
        };
        for (is_smooth, mut part) in primitive.partition(is_smooth) {
            part.normals.retain(|_| is_smooth);
            mesh.push(part);
        }
    }
}
