//! glTF materials, reduced to what does not depend on the view: base colour, emission and alpha.

use std::collections::HashMap;

use glam::{Affine2, Vec2};

use super::buffers::{self, Buffers};
use super::schema::{self, TextureUse};
use crate::error::Parsed;
use crate::import::{Import, PLAIN};
use crate::{Alpha, Filter, ImageId, Material, Shading, Sides, Texture, Wrap};

/// Where a texture's coordinates come from.
#[derive(Clone, Copy)]
pub(super) struct Mapping {
    pub set: usize,
    pub transform: Affine2,
}

pub(super) struct Look {
    pub colour: [f32; 4],
    pub material: Material,
    /// For the texture and the emissive texture.
    pub mappings: [Option<Mapping>; 2],
}

pub(super) struct Materials(HashMap<usize, Look>);

pub(super) struct Loader<'a, 'b> {
    buffers: &'a Buffers<'a>,
    pub import: &'a mut Import<'b>,
    images: HashMap<usize, Option<ImageId>>,
}

impl Materials {
    /// Loads the materials that are `used`, and only the images that those need.
    pub fn load(
        used: impl Iterator<Item = usize>,
        buffers: &Buffers<'_>,
        import: &mut Import<'_>,
    ) -> Parsed<Self> {
        let (mut loader, mut looks) = (
            Loader {
                buffers,
                import,
                images: HashMap::new(),
            },
            HashMap::new(),
        );
        for index in used {
            match buffers.document.materials.get(index) {
                Some(_) if looks.contains_key(&index) => {}
                Some(material) => _ = looks.insert(index, loader.look(material)?),
                None => loader.import.warn(format_args!(
                    "material {index} is missing; drawing it in grey"
                )),
            }
        }
        Ok(Self(looks))
    }

    pub fn get(&self, index: Option<usize>) -> Option<&Look> {
        self.0.get(&index?)
    }
}

impl Look {
    /// For a primitive with no material. Vertex colours must show as they are.
    pub fn plain(has_vertex_colours: bool) -> Self {
        Self {
            colour: if has_vertex_colours { [1.0; 4] } else { PLAIN },
            material: Material::default(),
            mappings: [None; 2],
        }
    }
}

impl Loader<'_, '_> {
    fn look(&mut self, source: &schema::Material) -> Parsed<Look> {
        let extensions = &source.extensions;
        let base = extensions
            .diffuse
            .as_ref()
            .unwrap_or(&source.pbr_metallic_roughness);
        let material = Material {
            texture: self.texture(base.base_color_texture.as_ref())?,
            alpha: match source.alpha_mode.as_str() {
                "MASK" => Alpha::Mask(source.alpha_cutoff.unwrap_or(0.5)),
                "BLEND" => Alpha::Blend,
                _ => Alpha::Opaque,
            },
            sides: if source.double_sided {
                Sides::Both
            } else {
                Sides::Front
            },
            ..Material::default()
        };
        let mut look = Look {
            colour: base.base_color_factor.unwrap_or([1.0; 4]),
            material,
            mappings: [
                material
                    .texture
                    .and(base.base_color_texture.as_ref())
                    .map(mapping),
                None,
            ],
        };
        let has_lost_texture = base.base_color_texture.is_some() && material.texture.is_none();
        if extensions.diffuse.is_some() {
            self.add_specular(&mut look, base)?;
        }
        if let Some(transmission) = &extensions.transmission {
            self.add_transmission(&mut look, transmission, &source.pbr_metallic_roughness)?;
        }
        if extensions.unlit.is_some() && has_lost_texture {
            // Its shape was all in its texture, so it is lit instead.
            look.colour = std::array::from_fn(|channel| look.colour[channel] * PLAIN[channel]);
        } else if extensions.unlit.is_some() {
            look.material.shading = Shading::Unlit;
        } else if source.emissive_factor != [0.0; 3] {
            let (used, material) = (source.emissive_texture.as_ref(), &mut look.material);
            material.emissive_texture = self.texture(used)?;
            look.mappings[1] = material.emissive_texture.and(used).map(mapping);
            if material.emissive_texture.is_some() == used.is_some() {
                let strength = extensions
                    .emissive
                    .as_ref()
                    .and_then(|it| it.emissive_strength);
                material.emissive =
                    (source.emissive_factor).map(|light| light * strength.unwrap_or(1.0));
            }
        }
        Ok(look)
    }

    pub fn texture(&mut self, used: Option<&TextureUse>) -> Parsed<Option<Texture>> {
        let (Some(used), document) = (used, self.buffers.document) else {
            return Ok(None);
        };
        let Some(texture) = document.textures.get(used.index) else {
            self.import.warn(format_args!(
                "texture {} is missing; drawing without it",
                used.index
            ));
            return Ok(None);
        };
        let Some(source) =
            (texture.extensions.webp.source.or(texture.source)).or(texture.extensions.ktx2.source)
        else {
            self.import
                .warn("textures in AVIF are left out; convert them to PNG, JPEG or WebP");
            return Ok(None);
        };
        if !self.images.contains_key(&source) {
            let image = self.image(source)?;
            self.images.insert(source, image);
        }
        let default = schema::Sampler::default();
        let sampler = texture
            .sampler
            .and_then(|sampler| document.samplers.get(sampler))
            .unwrap_or(&default);
        let wrap = [sampler.wrap_s, sampler.wrap_t].map(|code| match code {
            33071 => Wrap::Clamp,
            33648 => Wrap::Mirror,
            _ => Wrap::Repeat,
        });
        let filter = if sampler.mag_filter == 9728 {
            Filter::Nearest
        } else {
            Filter::Linear
        };
        Ok(self.images[&source].map(|image| Texture {
            image,
            wrap,
            filter,
        }))
    }

    fn image(&mut self, index: usize) -> Parsed<Option<ImageId>> {
        let bytes = match self.buffers.document.images.get(index) {
            Some(schema::Image {
                buffer_view: Some(view),
                ..
            }) => self.buffers.view(*view).map(<[u8]>::to_vec),
            Some(schema::Image { uri: Some(uri), .. }) => match buffers::data_uri(uri) {
                Some(bytes) => bytes,
                None => {
                    let folder = self.import.folder.clone();
                    return self
                        .import
                        .image_file(uri, |uri| buffers::find(uri, &folder));
                }
            },
            _ => return self.import.image_file(&format!("image {index}"), |_| None),
        };
        match bytes {
            Ok(bytes) => self.import.image(format_args!("image {index}"), bytes),
            Err(fault) => {
                self.import.warn(format_args!(
                    "texture image {index}: {}; drawing without it",
                    fault.0
                ));
                Ok(None)
            }
        }
    }
}

pub(super) fn mapping(used: &TextureUse) -> Mapping {
    let transform = &used.extensions.transform;
    Mapping {
        set: transform.tex_coord.unwrap_or(used.tex_coord),
        // v points down, so a turn that is counter-clockwise in the picture has a negative angle.
        transform: Affine2::from_scale_angle_translation(
            transform.scale.map_or(Vec2::ONE, Vec2::from_array),
            -transform.rotation,
            transform.offset.into(),
        ),
    }
}
