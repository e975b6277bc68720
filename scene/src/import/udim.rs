//! UDIM: a texture in numbered files, one for each unit square of its coordinates. Tile 1001 is
//! the first, and there are ten in a row.

use std::path::PathBuf;

use glam::Vec2;

use super::Import;
use crate::error::Parsed;
use crate::{ImageId, Primitive, Texture, Wrap};

const FIRST: u32 = 1001;
const ROW: u32 = 10;
const MOST_ROWS: u32 = 20;

/// The name before and after a tile's number, and whether it says that it is a set of tiles.
fn split(name: &str) -> Option<(&str, &str, bool)> {
    let marked = ["<UDIM>", "<udim>", "%3CUDIM%3E", "%(UDIM)d"]
        .into_iter()
        .find_map(|mark| name.split_once(mark));
    let numbered = || {
        name.rsplit_once("1001")
            .filter(|(before, after)| before.ends_with(['.', '_']) && after.starts_with('.'))
    };
    let (before, after) = marked.or_else(numbered)?;
    Some((before, after, marked.is_some()))
}

impl Import<'_> {
    /// If `name` is that of a set of tiles, loads them and gives the one that stands for the set.
    pub(super) fn udim_tiles(
        &mut self,
        name: &str,
        find: &impl Fn(&str) -> Option<PathBuf>,
    ) -> Parsed<Option<ImageId>> {
        let Some((before, after, is_marked)) = split(name) else {
            return Ok(None);
        };
        let names =
            (FIRST..FIRST + ROW * MOST_ROWS).map(|tile| (tile, format!("{before}{tile}{after}")));
        let found =
            Vec::from_iter(names.filter_map(|(tile, name)| Some((tile, find(&name)?, name))));
        let mut tiles = Vec::new();
        for (tile, path, name) in found.iter().filter(|_| is_marked || found.len() > 1) {
            tiles.extend(
                self.image_at(name, path.clone())?
                    .map(|image| (*tile, image)),
            );
        }
        let first = tiles.first().map(|(_, image)| *image);
        self.udims.extend(first.map(|first| (first, tiles)));
        Ok(first)
    }

    /// Gives the triangles of each tile that tile's own image.
    pub(super) fn split_udims(&mut self) {
        let udims = std::mem::take(&mut self.udims);
        let tiles_of = |texture: Option<Texture>| udims.get(&texture?.image);
        for slot in (0..2).filter(|_| !udims.is_empty()) {
            for mesh in &mut self.model.meshes {
                let split =
                    |mut primitive: Primitive| match tiles_of(*texture(&mut primitive, slot)) {
                        Some(tiles) if !primitive.uvs.is_empty() => {
                            by_tile(&primitive, slot, tiles)
                        }
                        _ => vec![primitive],
                    };
                *mesh = std::mem::take(mesh).into_iter().flat_map(split).collect();
            }
        }
    }
}

fn texture(primitive: &mut Primitive, slot: usize) -> &mut Option<Texture> {
    match slot {
        0 => &mut primitive.material.texture,
        _ => &mut primitive.material.emissive_texture,
    }
}

fn by_tile(primitive: &Primitive, slot: usize, tiles: &[(u32, ImageId)]) -> Vec<Primitive> {
    let square = |_, corners: [u32; 3]| {
        let uvs = corners.map(|at| Vec2::from_slice(&primitive.uvs[at as usize][2 * slot..]));
        let middle = uvs.into_iter().sum::<Vec2>() / 3.0;
        // Rows are counted upward, and v here runs down.
        (middle.x.floor() as i32, (1.0 - middle.y).floor() as i32)
    };
    let parts = primitive
        .partition(square)
        .into_iter()
        .map(|((column, row), mut part)| {
            let number = i64::from(FIRST) + i64::from(column) + i64::from(ROW) * i64::from(row);
            let tile = tiles
                .iter()
                .find(|(tile, _)| i64::from(*tile) == number && (0..ROW as i32).contains(&column));
            // Where there is no tile, the first repeats, as it does where the name only looked like a set.
            if let Some(((_, image), texture)) = tile.zip(texture(&mut part, slot).as_mut()) {
                (texture.image, texture.wrap) = (*image, [Wrap::Clamp; 2]);
                for uv in &mut part.uvs {
                    uv[2 * slot] -= column as f32;
                    uv[2 * slot + 1] += row as f32;
                }
            }
            part
        });
    parts.collect()
}
