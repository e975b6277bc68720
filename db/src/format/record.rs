//! A cell's record: all that is needed to find and decode its frames.
//!
//! It holds no absolute offset, and names other cells by id, so a group can be copied to any place
//! in any file. Its last field, the distance to its data, is [`directory`](super::directory)'s.

use farfield_codec::{MAX_REFERENCES, MAX_SIDE};
use glam::DVec3;

use super::{
    Extent, camera,
    wire::{Input, Output},
};
use crate::{
    Cell, CellId, CullBox, Face, FrameId, FrameInfo, ImageInfo, Lattice, SeenTiles,
    limits::{
        MAX_IMAGES, MAX_ITEM_BYTES, MAX_LAYERS, MAX_LEVEL, MAX_NAME_BYTES, MAX_REFERENCE_DEPTH,
    },
};

/// Impostors in a cube about the centre of the cell or of an ancestor.
const FORM_CUBE: u8 = 0;
/// Impostors in any box.
const FORM_BOX: u8 = 1;
/// Images with explicit cameras.
const FORM_IMAGES: u8 = 2;
/// Added to a form of impostors, from version 2 on: each has its own size and its seen tiles.
const PER_FACE: u8 = 4;

/// Everything of a record but its last field.
pub fn write(cell: &Cell, lattice: Option<&Lattice>) -> Vec<u8> {
    let mut out = Vec::new();
    write_id(&mut out, cell.id, [0; 3]);
    out.push(cell.depth << 2 | cell.references.len() as u8);
    for reference in &cell.references {
        write_id(&mut out, *reference, cell.id.index);
    }
    match cell.cull_box {
        Some(cull_box) => write_impostors(&mut out, cell, cull_box, lattice),
        None => write_images(&mut out, cell),
    }
    out.string(&cell.data);
    out.varint(cell.visible_set.len.into());
    if cell.visible_set.len > 0 {
        out.extend(cell.visible_set.checksum.to_le_bytes());
    }
    out
}

/// The record at the start of `bytes`, which lie at `offset` in the file, and its length.
pub fn read(bytes: &[u8], offset: u64, lattice: Option<&Lattice>) -> Option<(Cell, usize)> {
    let input = &mut Input::new(bytes);
    let id = read_id(input, [0; 3])?;
    let packed = input.u8()?;
    let (depth, count) = (packed >> 2, packed & 3);
    if depth > MAX_REFERENCE_DEPTH || (depth == 0) != (count == 0) {
        return None;
    }
    let references = (0..count).map(|_| read_id(input, id.index));
    let mut cell = Cell {
        id,
        centre: DVec3::ZERO,
        cull_box: None,
        references: references.collect::<Option<_>>()?,
        images: Vec::new(),
        data: Vec::new(),
        depth,
        visible_set: Extent::default(),
    };
    match input.u8()? {
        FORM_IMAGES => read_images(input, &mut cell)?,
        form => read_impostors(input, &mut cell, form, lattice?)?,
    }
    cell.data = input.string()?.to_vec();
    cell.visible_set.len = input.count(MAX_ITEM_BYTES)? as u32;
    if cell.visible_set.len > 0 {
        cell.visible_set.checksum = input.u32()?;
    }

    let distance = input.varint()?;
    let len = bytes.len() - input.remaining();
    cell.visible_set.offset = offset.checked_add(distance + len as u64)?;
    let mut next = cell.visible_set.range().end;
    for frame in cell.images.iter_mut().flat_map(|image| &mut image.layers) {
        frame.offset = next;
        next = frame.extent().range().end;
    }
    Some((cell, len))
}

fn write_id(out: &mut Vec<u8>, id: CellId, base: [i32; 3]) {
    out.push(id.level);
    for (i, base) in id.index.into_iter().zip(base) {
        out.signed(i64::from(i) - i64::from(base));
    }
}

fn read_id(input: &mut Input, mut index: [i32; 3]) -> Option<CellId> {
    let level = input.u8().filter(|level| *level <= MAX_LEVEL)?;
    for i in &mut index {
        *i = (input.signed()? + i64::from(*i)).try_into().ok()?;
    }
    Some(CellId { level, index })
}

/// Which of the cell's references a frame belongs to.
fn slot(cell: &Cell, frame: &FrameId) -> u16 {
    cell.references
        .iter()
        .take_while(|id| **id != frame.cell)
        .count() as u16
}

/// The bits of a slot.
fn slot_bits(cell: &Cell) -> u32 {
    if cell.references.len() > 2 { 2 } else { 1 }
}

/// The bytes of a mask with a bit for each face of each reference.
fn mask_bytes(cell: &Cell) -> usize {
    cell.references.len().max(2)
}

fn write_frame(out: &mut Vec<u8>, frame: &FrameInfo) {
    out.extend(frame.bytes.to_le_bytes());
    out.extend(frame.checksum.to_le_bytes());
}

fn read_frame(input: &mut Input, id: FrameId) -> Option<FrameInfo> {
    Some(FrameInfo {
        id,
        bytes: input.u32().filter(|len| *len as usize <= MAX_ITEM_BYTES)?,
        checksum: input.u32()?,
        references: Vec::new(),
        offset: 0,
    })
}

fn write_impostors(out: &mut Vec<u8>, cell: &Cell, cull_box: CullBox, lattice: Option<&Lattice>) {
    let (centre, half_size) = (cull_box.centre.to_array(), cull_box.half_size);
    let owner = (0..=cell.id.level).find(|level| {
        let about = lattice.map(|lattice| lattice.centre(cell.id.ancestor(*level)).to_array());
        about.is_some_and(|about| camera::identical(&about, &centre))
    });
    let per_face = PER_FACE * u8::from(cell.images[0].seen.is_some());
    if let Some(level) = owner.filter(|_| half_size == DVec3::splat(half_size.x)) {
        out.extend([FORM_CUBE | per_face, level]);
        out.floats(&[half_size.x]);
    } else {
        out.push(FORM_BOX | per_face);
        out.floats(&centre);
        out.floats(&half_size.to_array());
    }
    for (face, image) in cell.images.iter().enumerate() {
        if face == 0 || per_face != 0 {
            out.varint(image.camera.width().into());
        }
        if let Some((top, rows)) = image.seen.as_ref().map(SeenTiles::trimmed) {
            out.extend([top as u8, rows.len() as u8]);
            out.extend(rows.iter().flat_map(|row| row.to_le_bytes()));
        }
        let frame = &image.layers[0];
        write_frame(out, frame);
        let bit = |reference: &FrameId| 1 << (6 * slot(cell, reference) + reference.image);
        let mask: u32 = frame.references.iter().map(bit).sum();
        out.extend(&mask.to_le_bytes()[..mask_bytes(cell)]);
    }
}

fn read_impostors(input: &mut Input, cell: &mut Cell, form: u8, lattice: &Lattice) -> Option<()> {
    let cull_box = match form & !PER_FACE {
        FORM_CUBE => CullBox {
            centre: lattice.centre(cell.id.ancestor(input.u8()?)),
            half_size: DVec3::splat(input.floats::<1>()?[0]),
        },
        FORM_BOX => CullBox {
            centre: input.floats()?.into(),
            half_size: input.floats()?.into(),
        },
        _ => return None,
    };
    let (per_face, mut size) = (form & PER_FACE != 0, 0);
    cell.centre = lattice.centre(cell.id);
    cell.cull_box = Some(cull_box);
    cell.images.reserve_exact(Face::ALL.len());
    for face in Face::ALL {
        if face.index() == 0 || per_face {
            size = input.count(MAX_SIDE as usize)? as u32;
        }
        let seen = match per_face {
            true => Some(read_seen_tiles(input)?),
            false => None,
        };
        let mut frame = read_frame(input, FrameId::face(cell.id, face))?;
        let mask = (0..mask_bytes(cell))
            .try_fold(0, |mask, i| Some(mask | u32::from(input.u8()?) << (8 * i)))?;
        let references = (0..24).filter(|bit| mask >> bit & 1 == 1).map(|bit| {
            let reference = cell.references.get(bit / 6)?;
            Some(FrameId::face(*reference, Face::ALL[bit % 6]))
        });
        frame.references = references.collect::<Option<_>>()?;
        cell.images.push(ImageInfo {
            camera: cull_box.camera(cell.centre, face, size).ok()?,
            name: String::new(),
            data: Vec::new(),
            layers: vec![frame],
            seen,
        });
    }
    Some(())
}

fn read_seen_tiles(input: &mut Input) -> Option<SeenTiles> {
    let (top, count) = (input.u8()?, input.u8()?);
    let rows: Vec<u64> = (0..count).map(|_| input.u64()).collect::<Option<_>>()?;
    SeenTiles::from_trimmed(top.into(), &rows)
}

fn write_images(out: &mut Vec<u8>, cell: &Cell) {
    out.push(FORM_IMAGES);
    out.floats(&cell.centre.to_array());
    out.varint(cell.images.len() as u64);
    let mut previous: Option<&ImageInfo> = None;
    for image in &cell.images {
        camera::write(out, &image.camera, previous.map(|p| &p.camera), cell.centre);
        let before = previous.map_or("", |p| &p.name).bytes();
        let pairs = before.zip(image.name.bytes());
        let shared = pairs.take_while(|(a, b)| a == b).count();
        out.varint(shared as u64);
        out.string(&image.name.as_bytes()[shared..]);
        out.string(&image.data);
        out.push(image.layers.len() as u8);
        for frame in &image.layers {
            write_frame(out, frame);
            out.push(frame.references.len() as u8);
            for reference in &frame.references {
                let within = u64::from(reference.layer) << 10 | u64::from(reference.image);
                out.varint(within << slot_bits(cell) | u64::from(slot(cell, reference)));
            }
        }
        previous = Some(image);
    }
}

fn read_images(input: &mut Input, cell: &mut Cell) -> Option<()> {
    cell.centre = input.floats()?.into();
    for image in 0..input.count(MAX_IMAGES)? as u16 {
        let previous = cell.images.last();
        let camera = camera::read(input, previous.map(|p| &p.camera), cell.centre)?;
        let before = previous.map_or("", |p| &p.name).as_bytes();
        let name = [&before[..input.count(before.len())?], input.string()?].concat();
        let name = String::from_utf8(name).ok();
        let name = name.filter(|name| name.len() <= MAX_NAME_BYTES)?;
        let data = input.string()?.to_vec();
        let count = input.count(MAX_LAYERS).filter(|count| *count > 0)?;
        let layers = (0..count as u8).map(|layer| {
            let id = FrameId {
                cell: cell.id,
                image,
                layer,
            };
            let mut frame = read_frame(input, id)?;
            for _ in 0..input.count(MAX_REFERENCES)? {
                let bits = slot_bits(cell);
                let code = input.count((MAX_LAYERS << (10 + bits)) - 1)?;
                frame.references.push(FrameId {
                    cell: *cell.references.get(code % (1 << bits))?,
                    image: (code >> bits & 1023) as u16,
                    layer: (code >> (10 + bits)) as u8,
                });
            }
            Some(frame)
        });
        let layers = layers.collect::<Option<_>>()?;
        cell.images.push(ImageInfo {
            camera,
            name,
            data,
            layers,
            seen: None,
        });
    }
    Some(())
}
