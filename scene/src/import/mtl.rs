//! The material libraries of OBJ files. Only a texture past the limits stops a model from loading.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use glam::Vec2;

use super::folder::Folder;
use super::{Import, PLAIN, statements};
use crate::error::Parsed;
use crate::{Alpha, ImageId, Material, Texture, Wrap, decode_text};

/// A texture statement.
#[derive(Clone)]
struct Map {
    name: String,
    scale: Vec2,
    offset: Vec2,
    wrap: Wrap,
}

/// A material as its library defines it.
#[derive(Clone)]
struct Definition {
    folder: Folder,
    diffuse: Option<[f32; 3]>,
    emissive: Option<[f32; 3]>,
    dissolve: Option<f32>,
    transparency: Option<f32>,
    diffuse_map: Option<Map>,
    emissive_map: Option<Map>,
    alpha_map: Option<Map>,
}

#[derive(Default)]
pub(super) struct Library {
    definitions: BTreeMap<String, Definition>,
    /// The name of a definition, by its loose name.
    names: BTreeMap<String, String>,
    loaded: Vec<PathBuf>,
    is_incomplete: bool,
}

/// A material with its textures loaded.
pub(super) struct Look {
    pub colour: [f32; 4],
    pub material: Material,
    maps: [Option<Map>; 2],
}

impl Look {
    /// An OBJ's texture coordinate, whose v runs upward, in each texture.
    pub fn uvs(&self, uv: Vec2) -> [f32; 4] {
        let place = |map: &Option<Map>| map.as_ref().map(|map| uv * map.scale + map.offset);
        let [a, b] = self
            .maps
            .each_ref()
            .map(|map| place(map).unwrap_or(Vec2::Y));
        [a.x, 1.0 - a.y, b.x, 1.0 - b.y]
    }
}

impl Library {
    /// `names` is one name, which may have spaces, or several.
    pub fn load(&mut self, names: &str, import: &mut Import<'_>) {
        let mut found: Vec<PathBuf> = import
            .folder
            .find(names)
            .filter(|_| names.to_lowercase().matches(".mtl").count() <= 1)
            .into_iter()
            .collect();
        if found.is_empty() {
            // A name runs to the word that ends in ".mtl".
            let unescaped = names.replace("\\ ", " ");
            let words: Vec<&str> = statements::words(&unescaped).collect();
            let names = words.split_inclusive(|word| {
                word.to_lowercase().trim_end_matches('"').ends_with(".mtl")
            });
            for name in names.map(|words| words.join(" ")) {
                match import.folder.find(&name) {
                    Some(path) => found.push(path),
                    None => {
                        self.is_incomplete = true;
                        import.warn(format_args!("material library {name:?} is missing"));
                    }
                }
            }
        }
        if found.is_empty() {
            // Renaming a model and its library together leaves the old name inside the model.
            let twin = import.path.with_extension("mtl");
            found.extend(
                import
                    .folder
                    .find(&twin.file_name().unwrap_or_default().to_string_lossy()),
            );
        }
        for path in found {
            if !self.loaded.contains(&path) {
                match import.read_file(&path) {
                    Ok(bytes) => self.parse(&bytes, &path, import),
                    Err(cause) => {
                        import.warn(format_args!("cannot read {}: {cause}", path.display()))
                    }
                }
                self.loaded.push(path);
            }
        }
    }

    fn parse(&mut self, bytes: &[u8], path: &Path, import: &mut Import<'_>) {
        let mut current = String::new();
        let never_fails = statements::for_each(&decode_text(bytes), |line, keyword, arguments| {
            let keyword = keyword.to_ascii_lowercase();
            if keyword == "newmtl" {
                arguments.clone_into(&mut current);
                self.names.insert(loose_name(arguments), current.clone());
                self.definitions
                    .insert(current.clone(), Definition::new(Folder::of(path)));
            } else if let Some(definition) = self.definitions.get_mut(&current)
                && let Err(fault) = definition.set(&keyword, arguments)
            {
                import.warn(format_args!("{}, line {line}: {}", path.display(), fault.0));
            }
            Ok(())
        });
        debug_assert!(never_fails.is_ok());
    }

    /// The material with the given name, or a plain one.
    pub fn look(&self, name: Option<&str>, import: &mut Import<'_>) -> Parsed<Look> {
        let plain = Look {
            colour: PLAIN,
            material: Material::default(),
            maps: [None, None],
        };
        let Some(name) = name else { return Ok(plain) };
        let alike = || self.definitions.get(self.names.get(&loose_name(name))?);
        match self.definitions.get(name).or_else(alike) {
            Some(definition) => definition.look(import),
            None => {
                if !self.is_incomplete {
                    import.warn(format_args!(
                        "material {name:?} is not defined; drawing it in grey"
                    ));
                }
                Ok(plain)
            }
        }
    }
}

/// A material's name without regard to letter case, spacing or a comment after it. A "#" that
/// starts a word, as in "Material #25", is part of the name.
fn loose_name(name: &str) -> String {
    let words = name.split_whitespace().take_while(|&word| word != "#");
    words.collect::<Vec<_>>().join(" ").to_lowercase()
}

impl Definition {
    fn new(folder: Folder) -> Self {
        Self {
            folder,
            diffuse: None,
            emissive: None,
            dissolve: None,
            transparency: None,
            diffuse_map: None,
            emissive_map: None,
            alpha_map: None,
        }
    }

    fn set(&mut self, keyword: &str, arguments: &str) -> Parsed<()> {
        let colour = || {
            let (values, count) = statements::numbers::<3>(arguments.trim_start_matches("-halo"))?;
            let rgb = if count < 3 { [values[0]; 3] } else { values };
            Ok((count > 0).then_some(rgb.map(|value| value as f32)))
        };
        match keyword {
            "kd" => self.diffuse = colour()?,
            "ke" => self.emissive = colour()?,
            "d" => self.dissolve = colour()?.map(|values| values[0]),
            "tr" => self.transparency = colour()?.map(|values| values[0]),
            "map_kd" => self.diffuse_map = Map::parse(arguments),
            "map_ke" => self.emissive_map = Map::parse(arguments),
            "map_d" => self.alpha_map = Map::parse(arguments),
            _ => {}
        }
        Ok(())
    }

    fn look(&self, import: &mut Import<'_>) -> Parsed<Look> {
        let folder = import.folder.clone();
        let mut texture = |map: &Option<Map>| {
            let Some(map) = map else { return Ok(None) };
            let find = |name: &str| self.folder.find(name).or_else(|| folder.find(name));
            let image = import.image_file(&map.name, find)?;
            Ok(image.map(|image| Texture {
                wrap: [map.wrap; 2],
                ..Texture::new(image)
            }))
        };
        let (mut diffuse, emissive_texture, mask) = (
            texture(&self.diffuse_map)?,
            texture(&self.emissive_map)?,
            texture(&self.alpha_map)?,
        );
        // Exporters that mean "only the texture" write a black or no colour beside it.
        let factor = |colour: Option<[f32; 3]>, has_map: bool| {
            colour
                .filter(|colour| !has_map || *colour != [0.0; 3])
                .or(has_map.then_some([1.0; 3]))
        };
        let [r, g, b] = factor(self.diffuse, diffuse.is_some()).unwrap_or([PLAIN[0]; 3]);
        let is_glow_lost = self.emissive_map.is_some() && emissive_texture.is_none();
        let emissive = factor(self.emissive, emissive_texture.is_some())
            .filter(|_| !is_glow_lost)
            .unwrap_or_default();
        // Some exporters write Tr with the meaning of d, and nobody models an invisible surface.
        let opacity = self
            .dissolve
            .or(self
                .transparency
                .filter(|&value| value < 1.0)
                .map(|value| 1.0 - value))
            .unwrap_or(1.0);

        if let Some(mask) = mask
            && let Some(image) = with_mask(diffuse.map(|texture| texture.image), mask.image, import)
        {
            diffuse = Some(Texture {
                image,
                ..diffuse.unwrap_or(mask)
            });
        }
        // Without `map_d`, a texture's alpha may hold anything, such as gloss. It is believed only
        // where it cuts shapes out.
        let alpha = match diffuse.map(|texture| import.alpha_shares(texture.image)) {
            _ if opacity < 1.0 => Alpha::Blend,
            Some(shares) if shares.is_cutout() => Alpha::Mask(0.5),
            Some(_) if mask.is_some() => Alpha::Blend,
            _ => Alpha::Opaque,
        };
        Ok(Look {
            colour: [r, g, b, opacity],
            material: Material {
                texture: diffuse,
                emissive,
                emissive_texture,
                alpha,
                ..Material::default()
            },
            maps: [
                self.diffuse_map.clone().or_else(|| self.alpha_map.clone()),
                self.emissive_map.clone(),
            ],
        })
    }
}

/// A new image: `colour`, or white, with the alpha of `mask`, or its brightness if it has none.
fn with_mask(colour: Option<ImageId>, mask: ImageId, import: &mut Import<'_>) -> Option<ImageId> {
    // Its own alpha is in use already, and if it has none, its dark parts are no holes.
    if colour == Some(mask) {
        return None;
    }
    let channel = if import.alpha_shares(mask).solid < 1.0 {
        3
    } else {
        1
    };
    import.derive(
        "mask".into(),
        [colour, Some(mask)],
        |[[r, g, b, _], mask]| [r, g, b, mask[channel]],
    )
}

impl Map {
    /// Options come first, and all that follows them is the name.
    fn parse(mut rest: &str) -> Option<Self> {
        let mut map = Self {
            name: String::new(),
            scale: Vec2::ONE,
            offset: Vec2::ZERO,
            wrap: Wrap::Repeat,
        };
        loop {
            let (option, mut after) = statements::first_word(rest);
            let mut numbers = |values: &mut Vec2| {
                for index in 0..3 {
                    let (word, next) = statements::first_word(after);
                    let Some(value) = word.parse().ok().filter(|_| !next.is_empty()) else {
                        break;
                    };
                    if index < 2 {
                        values[index] = value;
                    }
                    after = next;
                }
            };
            match option {
                "-s" => numbers(&mut map.scale),
                "-o" => numbers(&mut map.offset),
                "-t" | "-mm" | "-bm" | "-boost" | "-texres" => numbers(&mut Vec2::default()),
                "-clamp" | "-blendu" | "-blendv" | "-cc" | "-imfchan" | "-type" | "-colorspace" => {
                    let (value, next) = statements::first_word(after);
                    if (option, value) == ("-clamp", "on") {
                        map.wrap = Wrap::Clamp;
                    }
                    after = next;
                }
                _ => break,
            }
            rest = after;
        }
        (!rest.is_empty()).then(|| Self {
            name: rest.to_owned(),
            ..map
        })
    }
}
