//! From a capture to a database.

use std::path::Path;

use farfield_codec::{Frame, Profile, Quality};
use farfield_db::{
    CellContent, Database, Image, ImageInfo, Kind, Layout, Shard, Viewpoint, WriteOptions, Writer,
    refuse_overwrite,
};
use rayon::prelude::*;

use super::{Capture, ReadOptions, View, viewpoints::Viewpoints};
use crate::{
    Error,
    fidelity::{self, Distortion, Trial},
    sampling::spread,
};

/// Every shard reads the files of so many views, to tell one capture from another.
const VIEWS_HASHED: usize = 64;
/// Views from which the typical depth of the scene is taken.
const DEPTH_SAMPLE: usize = 8;
/// The pixels on which a trial is judged: sixteen cells at 512².
const TRIAL_PIXELS: u64 = 24 << 20;

/// How to encode a capture.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EncodeOptions {
    /// The coding tools and reference structure.
    pub profile: Profile,
    /// The fidelity. [`Capture::quality_for_psnr`] can choose it.
    pub quality: Quality,
    /// Depth is kept to about a pixel of parallax for a step of this length, so a longer one gives
    /// finer depth. By default it is the spacing or, off a lattice, a tenth of the scene's depth.
    pub depth_baseline: Option<f64>,
    /// Keep the outlines in depth where they are: more bytes, and a cleaner walk.
    pub clean_outlines: bool,
    /// Encode only this share of the reference groups, for [`merge`](farfield_db::merge).
    pub shard: Option<Shard>,
    /// Continue an interrupted run with the same capture and options.
    pub resume: bool,
}

impl EncodeOptions {
    /// The part that decides how frames are coded.
    fn coding(&self) -> WriteOptions {
        let mut settings = WriteOptions::default();
        (settings.profile, settings.quality) = (self.profile, self.quality);
        (settings.baseline, settings.clean_outlines) = (self.depth_baseline, self.clean_outlines);
        settings
    }
}

impl Capture {
    /// Writes a database, calling `progress` with the viewpoints done and their total.
    ///
    /// Cube maps on a lattice become its cells. Other viewpoints are numbered `0,0,0`, `1,0,0`
    /// and so on in the manifest's order, and are predicted from those that they overlap most.
    pub fn encode(
        &self,
        output: impl AsRef<Path>,
        options: &EncodeOptions,
        progress: impl FnMut(u64, u64),
    ) -> Result<Database, Error> {
        let output = output.as_ref();
        refuse_overwrite(output, self.files())?;
        let viewpoints = Viewpoints::of(&self.views);
        let mut settings = options.coding();
        (settings.shard, settings.resume) = (options.shard, options.resume);
        settings.source = self.fingerprint() ^ u64::from(options.clean_outlines) << 63;
        if self.options != ReadOptions::default() {
            settings.metadata = serde_json::to_vec(&self.options).expect("options are plain data");
        }
        let writer = Writer::create(output, self.layout(&viewpoints)?, &settings)?;
        self.fill(writer, &viewpoints, progress)
    }

    /// The quality that gives `target_db` with the other `options`, by trial encodes of a sample of viewpoints.
    /// Every shard of a job finds the same one.
    pub fn quality_for_psnr(
        &self,
        options: &EncodeOptions,
        target_db: f64,
    ) -> Result<Trial, Error> {
        let viewpoints = Viewpoints::of(&self.views);
        let layout = self.layout(&viewpoints)?;
        let pixels =
            |view: &View| u64::from(view.camera().width()) * u64::from(view.camera().height());
        let affordable =
            TRIAL_PIXELS * layout.len() as u64 / self.views.iter().map(pixels).sum::<u64>();
        let cells = layout.groups(options.profile).concat();
        let probes: Vec<_> = spread(&cells, affordable.max(3) as usize)
            .copied()
            .collect();
        fidelity::quality_for_psnr(target_db, |quality| {
            let settings = EncodeOptions {
                quality,
                ..*options
            }
            .coding();
            let writer = Writer::sample(layout.clone(), &settings, &probes)?;
            let trial = self.fill(writer, &viewpoints, |_, _| ())?;
            // The probes' references were encoded too, but are finer than most cells.
            let mut distortion = Distortion::default();
            for id in &probes {
                for (view, decoded) in viewpoints.views[id].iter().zip(trial.cell_frames(*id)?) {
                    distortion +=
                        Distortion::between(self.views[*view].load()?.rgb(), &decoded.rgb());
                }
            }
            Ok(distortion.psnr_db())
        })
    }

    fn layout(&self, viewpoints: &Viewpoints) -> Result<Layout, Error> {
        let scene_depth = match viewpoints.lattice {
            Some(_) => None,
            None => self.typical_depth()?,
        };
        let viewpoint = |(id, views): (&_, &Vec<usize>)| {
            let viewpoint = Viewpoint::new(
                *id,
                views
                    .iter()
                    .map(|view| *self.views[*view].camera())
                    .collect(),
            );
            scene_depth
                .into_iter()
                .fold(viewpoint, Viewpoint::with_scene_depth)
        };
        Ok(Layout::captures(
            viewpoints.lattice,
            viewpoints.views.iter().map(viewpoint).collect(),
        )?)
    }

    fn typical_depth(&self) -> Result<Option<f64>, Error> {
        let mut depths = Vec::new();
        for view in spread(&self.views, DEPTH_SAMPLE) {
            let frame = view.load()?;
            let stride = 1 + frame.depth().len() / 4099;
            depths.extend(
                frame
                    .depth()
                    .iter()
                    .step_by(stride)
                    .filter(|depth| **depth > 0.0),
            );
        }
        depths.sort_by(f32::total_cmp);
        Ok(depths.get(depths.len() / 2).copied().map(f64::from))
    }

    fn fill(
        &self,
        mut writer: Writer,
        viewpoints: &Viewpoints,
        mut progress: impl FnMut(u64, u64),
    ) -> Result<Database, Error> {
        let cells = writer.cells();
        let resumed = writer.cells_resumed();
        let total = resumed + cells.len() as u64;
        for (done, id) in (resumed..).zip(cells) {
            progress(done, total);
            let views = &viewpoints.views[&id];
            let frames: Vec<Result<Frame, Error>> = views
                .par_iter()
                .map(|view| self.views[*view].load())
                .collect();
            let image = |(view, frame): (&usize, Result<Frame, Error>)| {
                let image = Image::new(frame?).with_name(self.views[*view].name());
                Ok(image.with_data(view_number_bytes(*view)))
            };
            let images = views
                .iter()
                .zip(frames)
                .map(image)
                .collect::<Result<_, Error>>()?;
            writer.push(id, CellContent::images(images))?;
        }
        let database = writer.finish()?;
        progress(total, total);
        Ok(database)
    }

    /// Tells this capture from another, on any machine and without reading every picture.
    fn fingerprint(&self) -> u64 {
        let mut hasher = crc32fast::Hasher::new();
        for view in &self.views {
            let camera = view.camera();
            let numbers = [
                &camera.intrinsics().focal[..],
                &camera.intrinsics().principal,
                &camera.pose().eye,
                camera.pose().axes.as_flattened(),
                &[view.depth.scale],
            ];
            numbers
                .concat()
                .iter()
                .for_each(|number| hasher.update(&number.to_le_bytes()));
            hasher.update(view.name().as_bytes());
            for file in view.files() {
                hasher.update(
                    &file
                        .metadata()
                        .map_or(0, |metadata| metadata.len())
                        .to_le_bytes(),
                );
            }
        }
        // A file that cannot be read is reported when it is encoded.
        for view in spread(&self.views, VIEWS_HASHED) {
            view.files()
                .for_each(|file| hasher.update(&std::fs::read(file).unwrap_or_default()));
            hasher.update(view.held_colour());
        }
        (self.views.len() as u64) << 32 | u64::from(hasher.finalize())
    }
}

impl ReadOptions {
    /// The options that a database's capture was read with, to read it the same way again.
    pub fn stored_in(database: &Database) -> Result<Self, Error> {
        if database.summary().kind != Kind::Captures {
            return Ok(Self::default());
        }
        // Empty for the default; and another program may keep something of its own there.
        Ok(serde_json::from_slice(&database.metadata()?).unwrap_or_default())
    }
}

/// A view's position in its manifest: little-endian, without the high bytes that are zero.
fn view_number_bytes(number: usize) -> Vec<u8> {
    let length = (usize::BITS - number.leading_zeros()).div_ceil(8);
    number.to_le_bytes()[..length as usize].to_vec()
}

/// The position in its manifest of a captured image.
pub(crate) fn view_number(image: &ImageInfo) -> usize {
    image
        .data
        .iter()
        .rfold(0, |number, byte| number << 8 | usize::from(*byte))
}
