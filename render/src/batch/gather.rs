//! Makes the calls of a batch, each with its place in the order of drawing.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use farfield_scene::{ChunkId, Draw, InstanceId, MaterialId, Scene};
use glam::Vec3;

use super::{BoundMaterial, Call, Indices};
use crate::Error;
use crate::merged::Bin;
use crate::pipeline::{Coverage, Cut, Faces, Variant};
use crate::residency::Residency;
use crate::upload::GpuChunk;

/// The order of drawing. Opaque parts go front to back in bands an octave deep; within a band
/// they are grouped by state, and instances by chunk. Glass goes strictly back to front.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Order {
    coverage: Coverage,
    band: u32,
    cut: Cut,
    material: MaterialId,
    faces: Faces,
    /// `None` for all that is not instanced.
    prototype: Option<ChunkId>,
    distance: u32,
}

/// Where some triangles lie, as far as their order goes.
#[derive(Clone, Copy)]
pub(super) struct Place {
    band: u32,
    distance: u32,
    /// The distance to their middle.
    middle: f32,
    instance: Option<(InstanceId, ChunkId)>,
}

impl Place {
    /// For a bin of a merged mesh, which is the `rank`-th from the front.
    pub fn of_bin(bin: &Bin, rank: u32, eye: Vec3) -> Self {
        Self {
            band: rank,
            distance: 0,
            middle: bin.bounds.centre().distance(eye),
            instance: None,
        }
    }

    pub fn of_draw(draw: &Draw, eye: Vec3) -> Self {
        // The bits of a positive float order as it does, and its exponent is its octave.
        let distance = draw.bounds.distance(eye).to_bits();
        Self {
            band: distance >> (f32::MANTISSA_DIGITS - 1),
            distance,
            middle: draw.bounds.centre().distance(eye),
            instance: draw.instance.map(|instance| (instance, draw.chunk)),
        }
    }
}

pub(super) struct Gathered {
    pub order: Order,
    pub instance: Option<InstanceId>,
    /// The distance to its middle.
    pub middle: f32,
    /// Which of the chunk's panes it draws, if they are to be sorted.
    pub panes: Option<usize>,
    pub call: Call,
}

/// Some triangles of one material in a chunk.
pub(super) struct Piece<'a> {
    pub chunk: &'a Arc<GpuChunk>,
    pub material: MaterialId,
    pub variant: Variant,
    pub indices: Indices,
    pub panes: Option<usize>,
}

/// Finds each chunk and material once, however often it is drawn.
pub(super) struct Gatherer<'a> {
    scene: &'a Scene,
    residency: &'a dyn Residency,
    chunks: HashMap<ChunkId, Option<Arc<GpuChunk>>>,
    material_places: HashMap<MaterialId, Option<usize>>,
    pub materials: Vec<BoundMaterial>,
    pub calls: Vec<Gathered>,
}

impl<'a> Gatherer<'a> {
    pub fn new(scene: &'a Scene, residency: &'a dyn Residency) -> Self {
        Self {
            scene,
            residency,
            chunks: HashMap::new(),
            material_places: HashMap::new(),
            materials: Vec::new(),
            calls: Vec::new(),
        }
    }

    /// Adds the calls that draw `piece` once, and says whether its images were there for that.
    pub fn add(&mut self, piece: Piece<'_>, place: Place) -> Result<bool, Error> {
        let Some(material) = self.material(piece.material)? else {
            return Ok(false);
        };
        let (variant, second) = piece
            .variant
            .passes(self.scene.materials()[piece.material.0 as usize].order);
        for (variant, is_repeat) in [(variant, false)].into_iter().chain(second.zip(Some(true))) {
            let is_glass = variant.coverage == Coverage::Glass;
            self.calls.push(Gathered {
                order: Order {
                    coverage: variant.coverage,
                    band: if is_glass {
                        !place.middle.to_bits()
                    } else {
                        place.band
                    },
                    cut: variant.cut,
                    material: piece.material,
                    faces: variant.faces,
                    prototype: place.instance.map(|(_, chunk)| chunk),
                    distance: place.distance,
                },
                instance: place.instance.map(|(instance, _)| instance),
                middle: place.middle,
                panes: piece.panes.filter(|_| is_glass),
                call: Call {
                    variant,
                    material,
                    chunk: piece.chunk.clone(),
                    indices: piece.indices.clone(),
                    placements: 0..1,
                    is_repeat,
                },
            });
        }
        Ok(true)
    }

    pub fn chunk(&mut self, id: ChunkId) -> Result<Option<Arc<GpuChunk>>, Error> {
        Ok(match self.chunks.entry(id) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(entry) => entry.insert(self.residency.chunk(id)?).clone(),
        })
    }

    fn material(&mut self, id: MaterialId) -> Result<Option<usize>, Error> {
        if let Some(&known) = self.material_places.get(&id) {
            return Ok(known);
        }
        let material = &self.scene.materials()[id.0 as usize];
        let (mut textures, mut whole) = ([None, None], true);
        for (bound, texture) in textures
            .iter_mut()
            .zip([material.texture, material.emissive_texture])
        {
            if let Some(texture) = texture {
                let image = self.residency.image(texture.image)?;
                *bound = image.and_then(|image| image.binding(&texture).cloned());
                whole &= bound.is_some();
            }
        }
        let place = whole.then_some(self.materials.len());
        self.materials
            .extend(whole.then_some(BoundMaterial { id, textures }));
        self.material_places.insert(id, place);
        Ok(place)
    }
}
