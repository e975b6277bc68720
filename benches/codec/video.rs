//! The video peers, through ffmpeg: one stream a face, along a serpentine path.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use farfield::{Face, fidelity::Distortion};

use crate::{
    Outcome,
    curve::Point,
    jpeg::run,
    set::{SIZE, Set},
};

/// Full range and exact rounding, so that the peers lose as little as possible in conversion.
const SCALE: &str =
    "scale=flags=bicubic+accurate_rnd+full_chroma_int+full_chroma_inp:in_range=full:out_range=full";

#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    X264,
    X265,
}

#[derive(Clone, Copy)]
pub struct Video<'a> {
    pub set: &'a Set,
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
    fn file(&self, face: Face, extension: &str) -> PathBuf {
        self.set.folder.join(format!("video{face}.{extension}"))
    }

    /// Encodes a face on one thread. Returns its source, and the seconds that the encoder took.
    pub fn encode(&self, face: Face, crf: f64) -> Outcome<(Vec<u8>, f64)> {
        let mut source = Vec::new();
        for cell in self.set.serpentine() {
            source.extend(self.set.frame(cell, face)?.rgb());
        }
        let (rgb, yuv) = (self.file(face, "rgb"), self.file(face, "y4m"));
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
            &format!("{SIZE}x{SIZE}"),
            "-i",
        ];
        run(ffmpeg()
            .args(raw)
            .arg(&rgb)
            .args(["-vf", SCALE, "-pix_fmt", format])
            .arg(&yuv))?;
        // Neither encoder is charged for the text that names it.
        let codec = match self.codec {
            Codec::X264 => "libx264 -bsf:v filter_units=remove_types=6",
            Codec::X265 => "libx265 -x265-params info=0:pools=1:frame-threads=1:log-level=error",
        };
        let flags = format!("-c:v {codec} -threads 1 -preset medium -tune psnr -g 27 -crf {crf}");
        let seconds = timed(
            ffmpeg()
                .arg("-i")
                .arg(&yuv)
                .args(flags.split(' '))
                .arg(self.file(face, "mkv")),
        )?;
        [rgb, yuv].iter().try_for_each(fs::remove_file)?;
        Ok((source, seconds))
    }

    /// Sizes count the packets alone, with no container.
    pub fn measure(&self, crf: f64) -> Outcome<Point> {
        let (mut bytes, mut distortion) = (0, Distortion::default());
        for face in Face::ALL {
            let (source, _) = self.encode(face, crf)?;
            let stream = self.file(face, "mkv");
            let decoded = run(ffmpeg()
                .arg("-i")
                .arg(&stream)
                .args(["-vf", SCALE, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]))?;
            distortion += Distortion::between(&source, &decoded);
            bytes += packets(&stream)?
                .iter()
                .map(|packet| packet.bytes)
                .sum::<u64>();
        }
        let bytes = bytes as f64 / (6 * self.set.cells().len()) as f64;
        Ok(Point {
            setting: crf,
            psnr_db: distortion.psnr_db(),
            bytes,
            colour_bytes: bytes,
        })
    }

    /// The mean seconds to reach a frame of the face last encoded, on one thread: the packets from
    /// its key frame to it, at the stream's mean time for a packet. The seek itself is free.
    pub fn seek_seconds(&self, face: Face) -> Outcome<f64> {
        let stream = self.file(face, "mkv");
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
