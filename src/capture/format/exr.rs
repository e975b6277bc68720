//! OpenEXR pictures, with every channel of every part.

use std::io::Cursor;

use exr::{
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
