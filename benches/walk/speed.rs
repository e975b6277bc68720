//! Frame time, steadiness, memory and start-up.

use farfield::{readable, viewer::Viewpoint};

use crate::{
    Outcome,
    route::{FRAMES_A_SECOND, RUNNING, Route, WALKING},
    site::{Frame, Site, Walk},
    table::{self, Target},
};

/// The rival is timed on one frame in so many.
const SAMPLING: usize = 20;

/// A mean is taken over so many walks.
const WALKS: usize = 2;

/// A percentile rests on six frames, so it is taken in so many runs.
const RUNS: usize = 3;

/// A method's mean cost.
struct Cost {
    ms: f64,
    triangles: f64,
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
}

/// `lod` at its best: the views are drawn twice with ample memory, and the second time counts,
/// when there is nothing left to load.
fn rival_frames(site: &Site, views: &[Viewpoint]) -> Outcome<Vec<Frame>> {
    let mut walk = site.walk(&views.repeat(2), "--method lod --memory 8G")?;
    Ok(walk.frames.split_off(views.len()))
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
fn sample(views: &[Viewpoint], step: usize) -> Vec<Viewpoint> {
    views.iter().copied().skip(step / 2).step_by(step).collect()
}

pub fn frames(site: &Site, route: Route, times_faster: f64) -> Outcome {
    let views = route.views(WALKING);
    // A shared machine's speed drifts, so the rival is timed on both sides of each walk.
    let rival = || rival_frames(site, &sample(&views, SAMPLING));
    let (mut mesh, mut lod, mut peak) = (Vec::new(), rival()?, None);
    for _ in 0..WALKS {
        let walk = site.walk(&views, "")?;
        mesh.extend(walk.frames);
        peak = walk
            .peak_memory_bytes
            .into_iter()
            .chain(peak)
            .reduce(f64::max);
        lod.extend(rival()?);
    }
    let [mesh, lod] = [mesh, lod].map(|frames| Cost::of(&frames));
    table::row(
        "Mean frame, times faster than `lod`",
        lod.ms / mesh.ms,
        "×",
        Target::AtLeast(times_faster),
        &format!("`mesh` {mesh}; `lod` {lod}"),
    );

    let views = route.views(RUNNING);
    let paced = format!("--fps {FRAMES_A_SECOND}");
    for (name, flags) in [("in real time", &paced[..]), ("waiting for data", "")] {
        let ratio = |walk: &Walk| walk.p99_ms / walk.median_ms;
        let mut runs = (0..RUNS)
            .map(|_| site.walk(&views, flags))
            .collect::<Outcome<Vec<_>>>()?;
        runs.sort_by(|a, b| ratio(b).total_cmp(&ratio(a)));
        let from = format!(
            "the worst of {RUNS} runs: {:.1} and {:.1} ms, with its own cell ready in {:.1}% of frames; the best gave {:.2}",
            runs[0].p99_ms,
            runs[0].median_ms,
            100.0 * runs[0].ready_share,
            ratio(&runs[RUNS - 1]),
        );
        let name = format!("99th percentile over median at 3 m/s, {name}");
        table::row(&name, ratio(&runs[0]), "×", Target::AtMost(2.0), &from);
        let peaks = runs.iter().filter_map(|run| run.peak_memory_bytes);
        peak = peaks.chain(peak).reduce(f64::max);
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

pub fn start(site: &Site, route: Route) -> Outcome {
    let first = &route.views(WALKING)[..1];
    let database = site.walk(first, "")?.first_picture_ms;
    let model = site.walk_in(&site.model, first, "--method geometry --size 1280x720")?;
    let from = format!("from the model, {:.0} ms", model.first_picture_ms);
    table::fact("Time to first picture", &format!("{database:.0} ms"), &from);
    Ok(())
}

pub fn growth(small: &Site, large: &Site, route: Route) -> Outcome {
    let views = route.views(WALKING);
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
    let lod = |site| rival_frames(site, &sample(&views, SAMPLING));
    let (before, after) = (Cost::of(&lod(small)?), Cost::of(&lod(large)?));
    table::fact(
        "Mean frame of `lod` at 1 px",
        &format!("{:.2}×", after.ms / before.ms),
        &format!("{after} against {before}"),
    );
    Ok(())
}
