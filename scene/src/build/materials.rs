//! The scene's table of materials: as few, and as cheap to draw, as the model allows.

use std::collections::HashMap;

use rayon::prelude::*;

use super::BuildOptions;
use crate::image::CheckedImage;
use crate::{Alpha, ImageId, Material, Model, Primitive, Shading, Sides, Texture};

pub(super) struct Materials {
    pub list: Vec<Material>,
    /// The place in `list` of each primitive of each mesh.
    pub of_primitive: Vec<Vec<u32>>,
    pub images: Vec<Vec<u8>>,
}

#[derive(Clone, Copy)]
struct KeptImage {
    id: ImageId,
    is_opaque: bool,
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
                Ok(CheckedImage { bytes, is_opaque }) => {
                    images.push(bytes);
                    Some(KeptImage {
                        id: ImageId(images.len() as u32 - 1),
                        is_opaque,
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
        && image(material.texture).is_none_or(|image| image.is_opaque);
    if is_opaque && !matches!(material.alpha, Alpha::Mask(cutoff) if cutoff > 1.0) {
        material.alpha = Alpha::Opaque;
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
    let has_normals = primitive
        .normals
        .iter()
        .any(|normal| normal.try_normalize().is_some());
    if material.shading == Shading::Smooth && !has_normals {
        material.shading = Shading::Flat;
    }
    if options.cull_back_faces && material.alpha == Alpha::Opaque {
        material.sides = Sides::Front;
    }
    material
}
