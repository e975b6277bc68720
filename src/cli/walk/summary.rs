//! What a walk cost: the frames as they come, and the figures printed at the end.

use std::{fmt, time::Instant};

use farfield::{
    Database, readable,
    viewer::{Event, FrameStats, MethodKind},
};
use serde::Serialize;

pub struct Log {
    began: Instant,
    method: MethodKind,
    first_picture_ms: f64,
    frames: Vec<Frame>,
}

#[derive(Serialize)]
struct Frame {
    ms: f64,
    triangles: u64,
    budget: Option<u64>,
    images: u32,
    cell: Option<String>,
    ready: bool,
}

/// The output of `--json`.
#[derive(Serialize)]
pub struct Summary {
    method: &'static str,
    /// From the start of the command, opening the source included.
    first_picture_ms: f64,
    mean_ms: f64,
    median_ms: f64,
    p99_ms: f64,
    /// Of the frames after the first, before which nothing can be ready.
    ready_share: f64,
    bytes_read: Option<u64>,
    peak_memory_bytes: Option<u64>,
    frames: Vec<Frame>,
}

impl Log {
    pub fn new(began: Instant, method: MethodKind) -> Self {
        Self {
            began,
            method,
            first_picture_ms: 0.0,
            frames: Vec::new(),
        }
    }

    pub fn note(&mut self, event: Event<'_>) {
        match event {
            Event::Frame(FrameStats {
                ms,
                triangles,
                budget,
                images,
                cell,
                late,
                ..
            }) => {
                if self.frames.is_empty() {
                    self.first_picture_ms = self.began.elapsed().as_secs_f64() * 1e3;
                }
                let cell = cell.map(|cell| cell.to_string());
                self.frames.push(Frame {
                    ms,
                    triangles,
                    budget,
                    images,
                    cell,
                    ready: !late,
                });
            }
            Event::Saved(file) => note!("Saved {}", file.display()),
            Event::Warning(message) => warning!("{message}"),
            _ => {}
        }
    }

    pub fn frame_count(&self) -> usize {
        self.frames.len()
    }

    pub fn summary(self, database: Option<&Database>) -> Summary {
        let mut times: Vec<f64> = self.frames.iter().map(|frame| frame.ms).collect();
        times.sort_by(f64::total_cmp);
        let percentile = |share: f64| {
            let rank = (share * times.len() as f64).ceil() as usize;
            times
                .get(rank.saturating_sub(1))
                .copied()
                .unwrap_or_default()
        };
        let later = self.frames.get(1..).unwrap_or_default();
        let late = later.iter().filter(|frame| !frame.ready).count();
        Summary {
            method: self.method.name(),
            first_picture_ms: self.first_picture_ms,
            mean_ms: times.iter().sum::<f64>() / times.len().max(1) as f64,
            median_ms: percentile(0.5),
            p99_ms: percentile(0.99),
            ready_share: 1.0 - late as f64 / later.len().max(1) as f64,
            bytes_read: database.map(Database::bytes_read),
            peak_memory_bytes: peak_memory(),
            frames: self.frames,
        }
    }
}

/// The most that this process has had resident, on systems that say.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = self.frames.len() as u64;
        let triangles: u64 = self.frames.iter().map(|frame| frame.triangles).sum();
        write!(
            f,
            "Drew {} frames by {}: mean {:.1} ms, median {:.1} ms, 99th percentile {:.1} ms, {} triangles a frame",
            readable::count(count),
            self.method,
            self.mean_ms,
            self.median_ms,
            self.p99_ms,
            readable::count(triangles / count.max(1)),
        )
    }
}
