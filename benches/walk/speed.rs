//! Frame time, steadiness, memory and start-up.

use farfield::{readable, viewer::Viewpoint};

use crate::{
    Outcome,
    route::{FRAMES_A_SECOND, RUNNING, WALKING},
    site::{Frame, Site, Walk},
    table::{self, Target},
};

/// The methods that draw only geometry are timed on one frame in so many.
pub const SAMPLING: usize = 20;

/// A percentile rests on six frames, so it is the median of so many runs.
const RUNS: usize = 3;

/// A method's mean cost.
pub struct Cost {
    pub ms: f64,
    pub triangles: f64,
}

impl Cost {
    fn of(frames: &[Frame]) -> Self {
        let mean =
            |value: fn(&Frame) -> f64| frames.iter().map(value).sum::<f64>() / frames.len() as f64;
        Self {
            ms: mean(|frame| frame.ms),
            triangles: mean(|frame| frame.triangles),
        }
    }

    /// A rival's cost at its best: the views are drawn twice with ample memory, and the second
    /// time counts, when there is nothing left to load.
    pub fn of_rival(site: &Site, views: &[Viewpoint], flags: &str) -> Outcome<Self> {
        let walk = site.walk(&views.repeat(2), &format!("{flags} --memory 8G"))?;
        Ok(Self::of(&walk.frames[views.len()..]))
    }
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{:.1} ms, {} triangles",
            self.ms,
            readable::count(self.triangles as u64)
        )
    }
}

/// The middle view of every `step`.
pub fn sample(views: &[Viewpoint], step: usize) -> Vec<Viewpoint> {
    views.iter().copied().skip(step / 2).step_by(step).collect()
}

pub fn frames(site: &Site) -> Outcome {
    let views = site.route.views(WALKING);
    let geometry = Cost::of_rival(site, &sample(&views, SAMPLING), "--method geometry")?;
    let walk = site.walk(&views, "--method mesh")?;
    let mesh = Cost::of(&walk.frames);
    let from = format!("`mesh` {mesh}; `geometry` {geometry}");
    table::row(
        "Mean frame, times faster than `geometry`",
        geometry.ms / mesh.ms,
        "×",
        Target::AtLeast(10.0),
        &from,
    );

    let views = site.route.views(RUNNING);
    let mut peak = walk.peak_memory_bytes;
    let paced = format!("--fps {FRAMES_A_SECOND}");
    for (name, flags) in [("in real time", &paced[..]), ("waiting for data", "")] {
        let ratio = |walk: &Walk| walk.p99_ms / walk.median_ms;
        let run = |_| site.walk(&views, &format!("--method mesh {flags}"));
        let mut runs = (0..RUNS).map(run).collect::<Outcome<Vec<_>>>()?;
        runs.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
        let middle = &runs[RUNS / 2];
        let from = format!(
            "{:.1} and {:.1} ms; {RUNS} runs gave {:.2} to {:.2}; own cell ready in {:.1}% of frames",
            middle.p99_ms,
            middle.median_ms,
            ratio(&runs[0]),
            ratio(&runs[RUNS - 1]),
            100.0 * middle.ready_share
        );
        let name = format!("99th percentile over median at 3 m/s, {name}");
        table::row(&name, ratio(middle), "×", Target::AtMost(2.0), &from);
        peak = runs
            .iter()
            .filter_map(|run| run.peak_memory_bytes)
            .chain(peak)
            .reduce(f64::max);
    }
    match peak {
        Some(bytes) => table::row(
            "Peak memory",
            bytes / 1e6,
            " MB",
            Target::AtMost(512.0),
            "the most of these walks",
        ),
        None => table::fact("Peak memory", "unknown", "this system does not report it"),
    }
    Ok(())
}

pub fn start(site: &Site) -> Outcome {
    let first = &site.route.views(WALKING)[..1];
    let database = site.walk(first, "")?.first_picture_ms;
    let lod = site
        .walk_in(&site.model, first, "--method lod")?
        .first_picture_ms;
    let geometry = site
        .walk_in(&site.model, first, "--method geometry")?
        .first_picture_ms;
    let from = format!(
        "{database:.0} ms; the model takes {geometry:.0} ms by `geometry`, {lod:.0} ms by `lod`"
    );
    table::row(
        "First picture, times sooner than the model",
        geometry.min(lod) / database,
        "×",
        Target::AtLeast(5.0),
        &from,
    );
    Ok(())
}

pub fn growth(small: &Site, large: &Site) -> Outcome {
    let views = small.route.views(WALKING);
    let (before, after) = (
        small.walk(&views, "--method mesh")?,
        large.walk(&views, "--method mesh")?,
    );
    large.describe()?;
    let from = format!(
        "{} against {}",
        Cost::of(&after.frames),
        Cost::of(&before.frames)
    );
    table::row(
        "Mean frame",
        after.mean_ms / before.mean_ms,
        "×",
        Target::AtMost(1.25),
        &from,
    );
    if let Some((before, after)) = before.peak_memory_bytes.zip(after.peak_memory_bytes) {
        let from = format!("{:.0} against {:.0} MB", after / 1e6, before / 1e6);
        table::row(
            "Peak memory",
            after / before,
            "×",
            Target::AtMost(1.25),
            &from,
        );
    }
    let lod = |site| Cost::of_rival(site, &sample(&views, SAMPLING), "--method lod");
    let (before, after) = (lod(small)?, lod(large)?);
    table::fact(
        "Mean frame of `lod` at 1 px",
        &format!("{:.2}×", after.ms / before.ms),
        &format!("{after} against {before}"),
    );
    Ok(())
}
