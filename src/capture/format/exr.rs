//! OpenEXR pictures, with every channel of every part.

use std::{collections::HashSet, io::Cursor};

use exr::{
    block::reader::ChunksReader,
    error::{Error, UnitResult},
    meta::MetaData,
    prelude::{ReadChannels, ReadLayers},
};

use super::{
    Encoding, Parsed, Raster,
    raster::{checked_size, damaged},
};

pub(super) const MAGIC: &[u8] = b"v/1\x01";

/// Over all channels: 4 GiB as floats.
const MOST_SAMPLES: u64 = 1 << 30;

pub(super) fn size(bytes: &[u8]) -> Parsed<[u32; 2]> {
    let headers = MetaData::read_from_buffered(bytes, false)
        .map_err(damaged)?
        .headers;
    let window = headers
        .first()
        .ok_or("it holds no picture")?
        .shared_attributes
        .display_window;
    if headers.iter().any(|header| header.data_window() != window) {
        return Err(
            "its data window is not its display window; save it without cropping or overscan"
                .into(),
        );
    }
    let size = checked_size(window.size.width(), window.size.height())?;
    let channels: usize = headers
        .iter()
        .map(|header| header.channels.list.len())
        .sum();
    if channels as u64 * window.size.area() as u64 > MOST_SAMPLES {
        return Err(format!(
            "its {channels} channels hold over {MOST_SAMPLES} values; save only colour and depth"
        ));
    }
    Ok(size)
}

pub(super) fn decode(bytes: &[u8]) -> Parsed<Raster> {
    let [width, height] = size(bytes)?;
    check_blocks(bytes).map_err(damaged)?;
    let reader = exr::prelude::read()
        .no_deep_data()
        .largest_resolution_level()
        .all_channels()
        .all_layers()
        .all_attributes();
    let image = reader
        .non_parallel()
        .from_buffered(Cursor::new(bytes))
        .map_err(damaged)?;
    let mut planes = Vec::new();
    for layer in image.layer_data {
        for channel in layer.channel_data.list {
            let name = match &layer.attributes.layer_name {
                Some(part) if !channel.name.bytes().contains(&b'.') => {
                    format!("{part}.{}", channel.name)
                }
                _ => channel.name.to_string(),
            };
            if channel.sample_data.len() != width as usize * height as usize {
                return Err(format!(
                    "its channel {name} is subsampled, which is not supported"
                ));
            }
            planes.push((name, channel.sample_data.values_as_f32().collect()));
        }
    }
    Ok(Raster {
        width,
        height,
        encoding: Encoding::Linear,
        planes,
    })
}

/// Each block says where it belongs, and the decoder believes it. So one that is damaged there
/// would overwrite another, and leave its own pixels at zero.
fn check_blocks(bytes: &[u8]) -> UnitResult {
    let mut wanted = HashSet::new();
    let reader = exr::block::read(Cursor::new(bytes), false)?;
    let mut blocks = reader.filter_chunks(false, |_, tile, block| {
        tile.is_largest_resolution_level() && wanted.insert((block.layer, tile))
    })?;
    while let Some(block) = blocks.next().transpose()? {
        let header = &blocks.headers()[block.layer_index];
        let tile = header.get_block_data_indices(&block.compressed_block)?;
        if !wanted.remove(&(block.layer_index, tile)) {
            return Err(Error::Invalid("a block is out of place".into()));
        }
    }
    Ok(())
}
