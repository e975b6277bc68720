//! The video peers, through ffmpeg: one stream a face, along a serpentine path.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use farfield::{CellId, Face, fidelity::Distortion};

use crate::{Outcome, curve::Point, jpeg::run, set::Set};

/// Full range and exact rounding, so that the peers lose as little as possible in conversion.
const SCALE: &str =
    "scale=flags=bicubic+accurate_rnd+full_chroma_int+full_chroma_inp:in_range=full:out_range=full";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Codec {
    X264,
    X265,
    Av1,
}

impl Codec {
    /// What ffmpeg is told. No encoder is charged for the text that names it.
    fn flags(self) -> &'static str {
        match self {
            Self::X264 => {
                "-c:v libx264 -bsf:v filter_units=remove_types=6 -preset medium -tune psnr"
            }
            Self::X265 => {
                "-c:v libx265 -x265-params info=0:pools=1:frame-threads=1:log-level=error \
                 -preset medium -tune psnr"
            }
            Self::Av1 => "-c:v libaom-av1 -cpu-used 4 -b:v 0",
        }
    }

    /// What a curve depends on, beside the frames.
    pub fn identity(self) -> Outcome<Vec<u8>> {
        let version = run(Command::new("ffmpeg").arg("-version"))?;
        Ok([&version, SCALE.as_bytes(), self.flags().as_bytes()].concat())
    }
}

/// Frames of one size, in streams of one length.
pub trait Footage: Sync {
    fn folder(&self) -> &Path;
    fn size(&self) -> [u32; 2];
    fn streams(&self) -> usize;
    /// The RGB bytes of each frame.
    fn stream(&self, number: usize) -> Outcome<Vec<Vec<u8>>>;
}

impl Footage for Set {
    fn folder(&self) -> &Path {
        &self.folder
    }

    fn size(&self) -> [u32; 2] {
        [self.region.size; 2]
    }

    fn streams(&self) -> usize {
        Face::ALL.len()
    }

    /// One face of every cell, each beside the one before.
    fn stream(&self, number: usize) -> Outcome<Vec<Vec<u8>>> {
        let [columns, rows, _] = self.region.shape.to_array();
        let fold = |i: i32, length: i32, pass: i32| if pass % 2 == 0 { i } else { length - 1 - i };
        let turn =
            |[i, j, k]: [i32; 3]| CellId::new(fold(i, columns, k * rows + j), fold(j, rows, k), k);
        let frame = |cell: CellId| {
            Ok(self
                .frame(turn(cell.index), Face::ALL[number])?
                .rgb()
                .to_vec())
        };
        self.cells().into_iter().map(frame).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Video<'a> {
    pub footage: &'a dyn Footage,
    pub codec: Codec,
    pub full_chroma: bool,
}

fn ffmpeg() -> Command {
    let mut command = Command::new("ffmpeg");
    command.args([
        "-nostdin",
        "-hide_banner",
        "-nostats",
        "-y",
        "-filter_threads",
        "1",
    ]);
    command
}

/// Runs ffmpeg, and returns the seconds that it says it worked for. Its start-up is not in them.
fn timed(command: &mut Command) -> Outcome<f64> {
    let output = command.arg("-benchmark").output()?;
    let log = String::from_utf8_lossy(&output.stderr);
    let seconds = log
        .split("rtime=")
        .nth(1)
        .and_then(|rest| rest.split('s').next())
        .filter(|_| output.status.success());
    Ok(seconds
        .ok_or_else(|| format!("{command:?} failed: {log}"))?
        .parse()?)
}

impl Video<'_> {
    fn file(&self, number: usize, extension: &str) -> PathBuf {
        self.footage
            .folder()
            .join(format!("video{number}.{extension}"))
    }

    /// Encodes a stream on one thread. Returns its source, and the seconds that the encoder took.
    pub fn encode(&self, number: usize, crf: f64) -> Outcome<(Vec<u8>, f64)> {
        let (source, [width, height]) =
            (self.footage.stream(number)?.concat(), self.footage.size());
        let (rgb, yuv) = (self.file(number, "rgb"), self.file(number, "y4m"));
        fs::write(&rgb, &source)?;
        let format = if self.full_chroma {
            "yuv444p"
        } else {
            "yuv420p"
        };
        let raw = [
            "-f",
            "rawvideo",
            "-pix_fmt",
            "rgb24",
            "-s",
            &format!("{width}x{height}"),
            "-i",
        ];
        run(ffmpeg()
            .args(raw)
            .arg(&rgb)
            .args(["-vf", SCALE, "-pix_fmt", format])
            .arg(&yuv))?;
        let flags = format!("{} -threads 1 -g 27 -crf {crf}", self.codec.flags());
        let seconds = timed(
            ffmpeg()
                .arg("-i")
                .arg(&yuv)
                .args(flags.split(' '))
                .arg(self.file(number, "mkv")),
        )?;
        [rgb, yuv].iter().try_for_each(fs::remove_file)?;
        Ok((source, seconds))
    }

    /// Sizes count the packets alone, with no container.
    pub fn measure(&self, crf: f64) -> Outcome<Point> {
        let (mut bytes, mut frames, mut distortion) = (0, 0, Distortion::default());
        for number in 0..self.footage.streams() {
            let (source, _) = self.encode(number, crf)?;
            let stream = self.file(number, "mkv");
            let decoded = run(ffmpeg()
                .arg("-i")
                .arg(&stream)
                .args(["-vf", SCALE, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]))?;
            frames += source.len() / (3 * self.footage.size().iter().product::<u32>() as usize);
            distortion += Distortion::between(&source, &decoded);
            bytes += packets(&stream)?
                .iter()
                .map(|packet| packet.bytes)
                .sum::<u64>();
        }
        let bytes = bytes as f64 / frames as f64;
        Ok(Point {
            setting: crf,
            psnr_db: distortion.psnr_db(),
            bytes,
            colour_bytes: bytes,
        })
    }

    /// The mean seconds to reach a frame of the stream last encoded, on one thread: the packets from
    /// its key frame to it, at the stream's mean time for a packet. The seek itself is free.
    pub fn seek_seconds(&self, number: usize) -> Outcome<f64> {
        let stream = self.file(number, "mkv");
        let packets = packets(&stream)?;
        let seconds = timed(
            ffmpeg()
                .args(["-threads", "1", "-i"])
                .arg(&stream)
                .args(["-f", "null", "-"]),
        )?;
        let needed = |(i, packet): (usize, &Packet)| {
            packets[..=i]
                .iter()
                .rev()
                .position(|key| key.is_key && key.time <= packet.time)
                .unwrap_or(i)
                + 1
        };
        Ok(
            packets.iter().enumerate().map(needed).sum::<usize>() as f64 * seconds
                / (packets.len() as f64).powi(2),
        )
    }
}

struct Packet {
    time: i64,
    bytes: u64,
    is_key: bool,
}

/// In decoding order.
fn packets(stream: &Path) -> Outcome<Vec<Packet>> {
    let listing = run(Command::new("ffprobe")
        .args([
            "-v",
            "error",
            "-show_entries",
            "packet=pts,size,flags",
            "-of",
            "csv=p=0",
        ])
        .arg(stream))?;
    let parse = |line: &str| match line.split(',').collect::<Vec<_>>()[..] {
        [time, bytes, flags, ..] => Ok(Packet {
            time: time.parse()?,
            bytes: bytes.parse()?,
            is_key: flags.starts_with('K'),
        }),
        _ => Err(format!("ffprobe printed '{line}'").into()),
    };
    String::from_utf8(listing)?
        .lines()
        .filter(|line| !line.is_empty())
        .map(parse)
        .collect()
}
