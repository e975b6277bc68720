//! The parts of a glTF material that are folded into its base colour and alpha.

use glam::Vec3;

use super::materials::{Loader, Look, mapping};
use super::schema::{BaseColour, TextureUse, Transmission};
use crate::error::Parsed;
use crate::image::{linear_from_srgb, srgb_from_linear};
use crate::{Alpha, ImageId, Texture};

/// How much of what lies behind shows through fully transmissive glass.
const TRANSMITTED: f32 = 0.8;
/// What a surface that is no metal reflects.
const DIELECTRIC: f32 = 0.04;
/// A surface with less diffuse colour than this, and a specular one, is taken for a metal.
const DARK: f32 = 0.2;

/// A metal has no diffuse colour: its colour is that of its reflections.
fn with_specular(diffuse: Vec3, specular: Vec3) -> Vec3 {
    let metal = (1.0 - diffuse.max_element() / DARK).max(0.0);
    let is_dielectric = specular.max_element() <= 2.0 * DIELECTRIC;
    if is_dielectric {
        diffuse
    } else {
        (diffuse + specular * metal).min(Vec3::ONE)
    }
}

impl Look {
    /// Takes an `image` that was mixed from its own texture, if it has one, and from `other`.
    fn retexture(&mut self, image: ImageId, other: Texture, used: &TextureUse) {
        self.material.texture = Some(Texture {
            image,
            ..self.material.texture.unwrap_or(other)
        });
        self.mappings[0].get_or_insert(mapping(used));
    }
}

impl Loader<'_, '_> {
    pub(super) fn add_specular(&mut self, look: &mut Look, source: &BaseColour) -> Parsed<()> {
        let (diffuse, specular) = (
            Vec3::from_slice(&look.colour),
            Vec3::from(source.specular_factor.unwrap_or([1.0; 3])),
        );
        let (own, used) = (
            look.material.texture.map(|it| it.image),
            source.specular_glossiness_texture.as_ref(),
        );
        let mix = |[own, gloss]: [[f32; 4]; 2]| {
            let linear = |texel: [f32; 4]| Vec3::from_slice(&texel).map(linear_from_srgb);
            with_specular(diffuse * linear(own), specular * linear(gloss))
                .map(srgb_from_linear)
                .extend(own[3])
                .into()
        };
        if let Some((texture, used)) = self.texture(used)?.zip(used)
            && let Some(image) = (self.import).derive(
                format!("specular {diffuse} {specular}"),
                [own, Some(texture.image)],
                mix,
            )
        {
            look.retexture(image, texture, used);
            look.colour[..3].fill(1.0);
        } else {
            with_specular(diffuse, specular).write_to_slice(&mut look.colour);
        }
        Ok(())
    }

    /// Light passes where the factor and the texture say so, and the surface is no metal.
    pub(super) fn add_transmission(
        &mut self,
        look: &mut Look,
        source: &Transmission,
        pbr: &BaseColour,
    ) -> Parsed<()> {
        let (factor, metallic) = (
            source.transmission_factor.min(1.0),
            pbr.metallic_factor.unwrap_or(1.0).clamp(0.0, 1.0),
        );
        let uses = [
            source.transmission_texture.as_ref(),
            pbr.metallic_roughness_texture
                .as_ref()
                .filter(|_| metallic > 0.0),
        ];
        if factor <= 0.0 || (metallic == 1.0 && uses[1].is_none()) {
            return Ok(());
        }
        let opacity = move |passed: f32, metal: f32| {
            1.0 - TRANSMITTED * factor * passed * (1.0 - metallic * metal)
        };
        let has_alpha = std::mem::replace(&mut look.material.alpha, Alpha::Blend) != Alpha::Opaque;
        if !has_alpha {
            look.colour[3] = 1.0;
        }
        let textures = [self.texture(uses[0])?, self.texture(uses[1])?];
        let sources = [look.material.texture, textures[0], textures[1]].map(|it| Some(it?.image));
        let mix = |[[r, g, b, alpha], passed, metal]: [[f32; 4]; 3]| {
            [
                r,
                g,
                b,
                opacity(passed[0], metal[2]) * if has_alpha { alpha } else { 1.0 },
            ]
        };
        if let Some((texture, used)) = textures
            .into_iter()
            .zip(uses)
            .find_map(|(texture, used)| texture.zip(used))
            && let Some(image) = (self.import).derive(
                format!("transmission {factor} {metallic} {has_alpha}"),
                sources,
                mix,
            )
        {
            look.retexture(image, texture, used);
        } else {
            look.colour[3] *= opacity(1.0, 1.0);
        }
        Ok(())
    }
}
