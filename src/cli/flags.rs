//! Groups of flags that several commands share.

use farfield::{
    capture::{CameraAxes, DepthAlong, ReadOptions, ToneMap},
    codec::{Profile, Quality},
    db::Shard,
    fidelity::Trial,
    readable::count,
    scene::Up,
};

use super::{Outcome, parse, progress::Progress};

/// How frames are compressed.
#[derive(clap::Args)]
#[command(next_help_heading = "Compression")]
pub struct Coding {
    /// Fidelity from 1 to 100 [default: 50, which gives about 38 dB]
    #[arg(long, value_name = "Q", allow_negative_numbers = true, value_parser = parse::quality)]
    pub quality: Option<Quality>,
    /// Choose the quality that gives this PSNR, by trial encodes of a sample
    #[arg(long, value_name = "DECIBELS", conflicts_with = "quality", value_parser = parse::positive)]
    pub psnr: Option<f64>,
    /// Coding tools and references: compact is smallest, default is quicker to query [default:
    /// default]
    #[arg(long, value_name = "P", value_parser = parse::one_of(Profile::ALL, Profile::name))]
    pub profile: Option<Profile>,
}

impl Coding {
    /// The quality given, or the one that `search` finds for `--psnr`.
    pub fn choose_quality(
        &self,
        search: impl FnOnce(f64) -> Result<Trial, farfield::Error>,
    ) -> Outcome<Quality> {
        let Some(target_db) = self.psnr else {
            return Ok(self.quality.unwrap_or_default());
        };
        note!("Looking for the quality that gives {target_db} dB");
        let Trial {
            quality, psnr_db, ..
        } = search(target_db)?;
        if (psnr_db - target_db).abs() > 0.5 {
            warning!(
                "{target_db} dB is out of reach; the nearest is {psnr_db:.2} dB, at --quality {quality}"
            );
        } else {
            note!("Chose --quality {quality}, which gave {psnr_db:.2} dB on the sample");
        }
        Ok(quality)
    }
}

/// Doing a long job in parts.
#[derive(clap::Args)]
#[command(next_help_heading = "Long jobs")]
pub struct Split {
    /// Do only share I of N, counted from 1; `farfield merge` joins the shares
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Continue an interrupted run of the same command, and refuse to replace that of another
    #[arg(long)]
    pub resume: bool,
}

impl Split {
    /// A progress callback that first says how much a resumed run found done.
    pub fn progress(&self, activity: &'static str) -> impl FnMut(u64, u64) {
        let (bar, mut unannounced) = (Progress::new(activity, "cells"), true);
        move |done, total| {
            if std::mem::take(&mut unannounced) && done > 0 {
                note!(
                    "Resuming: {} of {} cells are done",
                    count(done),
                    count(total)
                );
            }
            bar.set(done, total);
        }
    }
}

/// What a capture's files do not say about themselves.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading the capture")]
pub struct Reading {
    /// World units in one unit of depth [default: 0.001, for millimetres, unless the manifest
    /// says; 1 for Seurat]
    #[arg(long, value_name = "SCALE", value_parser = parse::positive)]
    depth_scale: Option<f64>,
    /// Whether depth runs along the view axis or along each pixel's ray [default: axis]
    #[arg(long, value_name = "LINE", value_parser = parse::one_of(DepthAlong::ALL, DepthAlong::name))]
    depth_along: Option<DepthAlong>,
    /// The channel that holds depth, such as Z or A [default: found by name]
    #[arg(long, value_name = "NAME")]
    depth_channel: Option<String>,
    /// Read a depth that is negative or not a number as no surface
    #[arg(long)]
    skip_bad_depth: bool,
    /// A camera's X, Y, Z: right, up, back (opengl); right, down, forward (opencv); or right, up,
    /// forward (direct3d) [default: opengl, or opencv for a list of poses]
    #[arg(long, value_name = "AXES", value_parser = parse::one_of(CameraAxes::ALL, CameraAxes::name))]
    camera_axes: Option<CameraAxes>,
    /// Remove any scale and shear from the poses
    #[arg(long)]
    make_rigid: bool,
    /// The poses map world to camera
    #[arg(long)]
    invert_poses: bool,
    /// Leave out views whose poses are not finite
    #[arg(long)]
    skip_bad_poses: bool,
    /// The camera, in pixels [default: what the files say]
    #[arg(long, value_name = "FX,FY,CX,CY", allow_hyphen_values = true, value_parser = parse::four_numbers)]
    intrinsics: Option<[f64; 4]>,
    /// The axis that points up for a walk [default: the manifest's, or the cameras' own]
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true)]
    up: Option<Up>,
    /// The layer of an EXR that holds colour [default: the finished picture]
    #[arg(long, value_name = "NAME")]
    colour_layer: Option<String>,
    /// Keep the depth of pixels whose alpha is 0
    #[arg(long)]
    ignore_alpha: bool,
    /// Brighten the linear light of an EXR by so many stops [default: 0]
    #[arg(long, value_name = "STOPS", allow_negative_numbers = true, value_parser = parse::stops)]
    exposure: Option<f64>,
    /// How that light is brought within white [default: clip]
    #[arg(long, value_name = "CURVE", value_parser = parse::one_of(ToneMap::ALL, ToneMap::name))]
    tone_map: Option<ToneMap>,
}

impl Reading {
    /// `options`, changed by the flags that were given.
    pub fn over(self, mut options: ReadOptions) -> ReadOptions {
        options.depth_scale = self.depth_scale.or(options.depth_scale);
        options.depth_along = self.depth_along.or(options.depth_along);
        options.depth_channel = self.depth_channel.or(options.depth_channel);
        options.camera_axes = self.camera_axes.unwrap_or(options.camera_axes);
        options.skip_bad_depth |= self.skip_bad_depth;
        options.make_rigid |= self.make_rigid;
        options.overrides_axes |= self.camera_axes.is_some();
        options.invert_poses |= self.invert_poses;
        options.skip_bad_poses |= self.skip_bad_poses;
        options.intrinsics = self.intrinsics.or(options.intrinsics);
        options.up = self.up.or(options.up);
        options.colour_layer = self.colour_layer.or(options.colour_layer);
        options.ignore_alpha |= self.ignore_alpha;
        options.exposure = self.exposure.or(options.exposure);
        options.tone_map = self.tone_map.or(options.tone_map);
        options
    }
}
