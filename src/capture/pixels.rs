//! From the numbers in a picture file to a frame's colour and depth.

use std::borrow::Cow;

use farfield_codec::Intrinsics;

use super::{
    ReadOptions, ToneMap,
    format::{Encoding, Measure, Parsed, Raster},
    view::DepthReading,
};

/// Renderers write rounding noise, such as -6e-8, where they mean zero.
const NOISE: std::ops::Range<f32> = -1e-4..1e-6;
/// Blender writes this where nothing was hit; others write infinity.
const SKY: f32 = 1e10;

/// What renderers call the layer with the finished picture, the likeliest first.
const FINISHED_LAYERS: [&str; 8] = [
    "",
    "composite",
    "combined",
    "image",
    "rgba",
    "beauty",
    "finalimage",
    "color",
];

/// All that turns a colour file's numbers into colour.
#[derive(Debug)]
pub(super) struct ColourReading {
    /// Red, green, blue and alpha, if the manifest names them.
    channels: Option<Box<[String; 4]>>,
    layer: Option<String>,
    ignore_alpha: bool,
    gain: f32,
    tone_map: ToneMap,
}

impl ColourReading {
    pub fn new(channels: Option<Box<[String; 4]>>, options: &ReadOptions) -> Self {
        Self {
            channels: channels.filter(|_| options.colour_layer.is_none()),
            layer: options.colour_layer.clone(),
            ignore_alpha: options.ignore_alpha,
            gain: options.exposure.unwrap_or(0.0).exp2() as f32,
            tone_map: options.tone_map.unwrap_or_default(),
        }
    }
}

/// The planes of a raster that hold colour.
pub(super) struct ColourChannels<'a> {
    raster: &'a Raster,
    reading: &'a ColourReading,
    rgb: [Cow<'a, [f32]>; 3],
    alpha: Option<Cow<'a, [f32]>>,
}

impl<'a> ColourChannels<'a> {
    /// Takes the channels that are named, or else those that are usually meant.
    pub fn find(raster: &'a Raster, reading: &'a ColourReading) -> Parsed<Self> {
        let named = reading.channels.as_deref();
        let layer = if named.is_some() {
            ""
        } else {
            colour_layer(raster, reading.layer.as_deref())?
        };
        let usual = ["R", "G", "B", "A"].map(|channel| format!("{layer}{channel}"));
        let [red, green, blue, alpha] = named
            .unwrap_or(&usual)
            .each_ref()
            .map(|name| raster.plane(name));
        let alpha = if named.is_some() {
            Some(alpha?)
        } else {
            alpha.ok()
        };
        Ok(Self {
            raster,
            reading,
            rgb: [red?, green?, blue?],
            alpha: alpha.filter(|_| !reading.ignore_alpha),
        })
    }

    /// Interleaved 8-bit sRGB.
    pub fn srgb(&self) -> Parsed<Vec<u8>> {
        let [red, green, blue] = &self.rgb;
        let samples = red
            .iter()
            .zip(green.iter())
            .zip(blue.iter())
            .flat_map(|((r, g), b)| [*r, *g, *b]);
        match self.raster.encoding {
            Encoding::Whole(white) => {
                let gain = 255.0 / f32::from(white);
                Ok(samples.map(|value| (value * gain + 0.5) as u8).collect())
            }
            Encoding::Linear => match samples.clone().position(f32::is_nan) {
                Some(at) => Err(format!(
                    "the colour at {} is not a number",
                    pixel_name(self.raster, at / 3)
                )),
                None => {
                    let ColourReading { gain, tone_map, .. } = self.reading;
                    Ok(samples
                        .map(|light| srgb_from_linear(tone_map.apply(light * gain)))
                        .collect())
                }
            },
            Encoding::Other => Err("colour in a .npy file must be uint8 or uint16".into()),
        }
    }

    /// The share of pixels whose light, once exposed, is well over white.
    pub fn clipped_share(&self) -> f64 {
        if self.raster.encoding != Encoding::Linear {
            return 0.0;
        }
        let pixels = self.rgb[0].len();
        let is_clipped = |at: &usize| {
            self.rgb
                .iter()
                .any(|plane| plane[*at] * self.reading.gain > 1.05)
        };
        (0..pixels).filter(is_clipped).count() as f64 / pixels as f64
    }

    pub fn is_transparent(&self) -> bool {
        (self.alpha.as_deref()).is_some_and(|alpha| alpha.iter().all(|alpha| *alpha == 0.0))
    }

    /// A pixel of alpha 0 shows no surface.
    pub fn drop_transparent(&self, depth: &mut [f32]) {
        for (depth, alpha) in depth
            .iter_mut()
            .zip(self.alpha.as_deref().unwrap_or_default())
        {
            if *alpha == 0.0 {
                *depth = 0.0;
            }
        }
    }
}

/// The prefix of the colour channels: that of the `wanted` layer, or else of the finished picture.
fn colour_layer<'a>(raster: &'a Raster, wanted: Option<&str>) -> Parsed<&'a str> {
    let layers = raster
        .planes
        .iter()
        .filter_map(|(name, _)| name.strip_suffix('R'));
    let layers = Vec::from_iter(layers.filter(|layer| layer.is_empty() || layer.ends_with('.')));
    let called = |name: &str| {
        let is_it = |layer: &&str| {
            let layer = layer.trim_end_matches('.');
            [layer, layer.rsplit('.').next().unwrap_or(layer)]
                .iter()
                .any(|it| it.eq_ignore_ascii_case(name))
        };
        layers.iter().copied().find(is_it)
    };
    let found = match (wanted, &layers[..]) {
        (Some(name), _) => called(name),
        (None, []) => Some(""),
        (None, [only]) => Some(*only),
        (None, _) => FINISHED_LAYERS.into_iter().find_map(called),
    };
    found.ok_or_else(|| {
        let names = Vec::from_iter(
            layers
                .iter()
                .map(|layer| format!("{:?}", layer.trim_end_matches('.'))),
        );
        format!(
            "its layers of colour are {}; name one of those with --colour-layer",
            names.join(", ")
        )
    })
}

fn srgb_from_linear(light: f32) -> u8 {
    let encoded = if light <= 0.003_130_8 {
        12.92 * light
    } else {
        1.055 * light.powf(1.0 / 2.4) - 0.055
    };
    (encoded * 255.0 + 0.5) as u8
}

/// Depth along the view axis in world units, at the camera's size.
pub(super) fn depth(
    raster: &Raster,
    reading: &DepthReading,
    camera: &Intrinsics,
) -> Parsed<Vec<f32>> {
    let format = &reading.format;
    if raster.encoding == Encoding::Whole(255) && !format.normalised {
        return Err(
            "it has 8 bits a sample, too few for depth; use a 16-bit PNG, EXR or .npy".into(),
        );
    }
    let stored = match &format.channel {
        Some(name) => raster.plane(name)?,
        None => Cow::Borrowed(depth_plane(raster)?),
    };
    let bad = |value: &f32| value.is_nan() || *value < NOISE.start;
    if let Some(at) = stored.iter().position(bad).filter(|_| !reading.skip_bad) {
        return Err(format!(
            "the depth at {} is {}; it must be positive, or 0 for no surface \
             (--skip-bad-depth reads such values as 0)",
            pixel_name(raster, at),
            stored[at]
        ));
    }

    let unit = if format.normalised {
        f64::from(raster.white())
    } else {
        1.0
    };
    // Sensors write their largest number where they have measured nothing.
    let invalid = (raster.encoding == Encoding::Whole(u16::MAX) && !format.normalised)
        .then_some(f32::from(u16::MAX));
    let nearest = |index: u32, of: u32, within: u32| ((2 * index + 1) * within / (2 * of)) as usize;
    let mut depth = Vec::with_capacity(camera.width as usize * camera.height as usize);
    for y in 0..camera.height {
        let row = &stored[nearest(y, camera.height, raster.height) * raster.width as usize..];
        depth.extend((0..camera.width).map(|x| {
            let value = row[nearest(x, camera.width, raster.width)];
            if !(NOISE.end..SKY).contains(&value) || Some(value) == invalid {
                return 0.0;
            }
            let value = f64::from(value) / unit;
            let along_axis = match format.measure {
                Measure::Axis => value,
                Measure::Ray => value / ray_length(camera, [x, y]),
                Measure::Window { .. } if value >= 1.0 => 0.0,
                Measure::Window { gain, offset } => gain / (2.0 * value - 1.0 + offset),
            };
            (along_axis * reading.scale) as f32
        }));
    }
    Ok(depth)
}

/// The length of a pixel's ray where its depth along the axis is 1.
pub(super) fn ray_length(camera: &Intrinsics, pixel: [u32; 2]) -> f64 {
    let [u, v] = [0, 1]
        .map(|axis| (f64::from(pixel[axis]) + 0.5 - camera.principal[axis]) / camera.focal[axis]);
    (1.0 + u * u + v * v).sqrt()
}

/// The channel that its name marks as depth, or the only one that could be.
fn depth_plane(raster: &Raster) -> Parsed<&[f32]> {
    let planes = || {
        raster
            .planes
            .iter()
            .map(|(name, values)| (name.to_ascii_lowercase(), &values[..]))
    };
    // The Z of a vector, such as a normal, has an X beside it.
    let lone_z = |name: &str| {
        name.strip_suffix('z')
            .is_some_and(|layer| raster.plane(&format!("{layer}x")).is_err())
    };
    let is_alpha = |name: &str| name == "a" || name.ends_with(".a");
    let is_named = |name: &str| (name.contains("depth") && !is_alpha(name)) || lone_z(name);
    let is_plain = |name: &str| matches!(name, "z" | "depth.z") || name.ends_with(".depth.z");
    let mut named: Vec<_> = planes().filter(|(name, _)| is_named(name)).collect();
    if named.iter().any(|(name, _)| is_plain(name)) {
        named.retain(|(name, _)| is_plain(name));
    }
    let pool = if named.is_empty() {
        planes().collect()
    } else {
        named
    };
    // Depth is often saved as grey, or in one channel with the others blank.
    let same = |a: &[f32], b: &[f32]| a.iter().zip(b).all(|(a, b)| a.to_bits() == b.to_bits());
    let mut candidates = pool.clone();
    candidates.retain(|(_, values)| !same(values, &values[1..]));
    if candidates.is_empty() {
        candidates = pool;
    }
    if candidates.iter().any(|(name, _)| !is_alpha(name)) {
        candidates.retain(|(name, _)| !is_alpha(name));
    }
    match candidates.split_first() {
        Some(((_, first), others)) if others.iter().all(|(_, other)| same(first, other)) => {
            Ok(first)
        }
        _ => Err(format!(
            "any of its channels ({}) could be depth; name one with --depth-channel",
            raster.names()
        )),
    }
}

fn pixel_name(raster: &Raster, index: usize) -> String {
    let (x, y) = (index % raster.width as usize, index / raster.width as usize);
    format!("pixel ({x}, {y})")
}
