//! Answering a query: follow references until they are cached or end, then decode back up.
//!
//! A query holds on to the frames that it needs, so it decodes none twice however small the cache.
//! All reading happens on the caller's thread, so that rayon's never wait for a network.

use std::{
    collections::{BTreeMap, HashMap, HashSet, hash_map::Entry},
    sync::Arc,
};

use farfield_codec::{Camera, DecodedFrame};
use rayon::prelude::*;

use super::{Snapshot, cache::Cache};
use crate::{Cell, CellId, ErrorKind, FrameId, FrameInfo, Part};

type Frames = HashMap<FrameId, Arc<DecodedFrame>>;

/// What a decoded frame's colour and depth take, rounded up.
const PIXEL_BYTES: u64 = 8;

/// A frame that has to be decoded.
struct Task {
    frame: FrameInfo,
    camera: Camera,
    part: Part,
}

/// The work behind some frames.
pub(super) struct Query<'a> {
    snapshot: &'a Snapshot,
    cells: HashMap<CellId, Cell>,
    ready: Frames,
    /// By the depth of their cell: those of one depth do not depend on each other.
    tasks: BTreeMap<u8, Vec<Task>>,
}

impl<'a> Query<'a> {
    /// `cached` gives the frames that need no work.
    pub fn plan(
        snapshot: &'a Snapshot,
        wanted: &[FrameId],
        cached: impl Fn(FrameId) -> Option<Arc<DecodedFrame>>,
    ) -> Result<Self, ErrorKind> {
        let mut query = Self {
            snapshot,
            cells: HashMap::new(),
            ready: Frames::new(),
            tasks: BTreeMap::new(),
        };
        let mut seen = HashSet::new();
        let mut stack: Vec<_> = wanted.iter().rev().map(|id| (*id, None)).collect();
        while let Some((id, referrer)) = stack.pop() {
            if query.ready.contains_key(&id) {
                continue;
            }
            let first_time = seen.insert(id);
            if first_time && let Some(frame) = cached(id) {
                query.ready.insert(id, frame);
                continue;
            }
            let (depth, task) = query.task(id, referrer)?;
            if first_time {
                let references = task.frame.references.iter();
                stack.extend(references.map(|reference| (*reference, Some(id.cell))));
                query.tasks.entry(depth).or_default().push(task);
            }
        }
        Ok(query)
    }

    /// Looks a frame up. A reference that leads nowhere, or not downward, is its referrer's fault.
    fn task(&mut self, id: FrameId, referrer: Option<CellId>) -> Result<(u8, Task), ErrorKind> {
        let ceiling = referrer.map_or(u8::MAX, |referrer| self.cells[&referrer].depth);
        let blame = |error| match (referrer, error) {
            (Some(cell), ErrorKind::NoCell { .. } | ErrorKind::NoFrame(_)) => {
                ErrorKind::Damaged(Part::Cell(cell))
            }
            (_, error) => error,
        };
        if self.cells.is_empty() {
            self.snapshot.source.check()?;
        }
        let cell = match self.cells.entry(id.cell) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(self.snapshot.cell(id.cell).map_err(blame)?),
        };
        let found = cell.frame(id).filter(|_| cell.depth < ceiling);
        let (frame, camera) = found.ok_or_else(|| blame(ErrorKind::NoFrame(id)))?;
        let task = Task {
            frame: frame.clone(),
            camera: *camera,
            part: cell.part(id),
        };
        Ok((cell.depth, task))
    }

    /// The frames that are to be decoded.
    pub fn missing(&self) -> impl Iterator<Item = &FrameInfo> {
        self.tasks.values().flatten().map(|task| &task.frame)
    }

    /// About the most memory that the frames to be decoded hold at once.
    fn peak_bytes(&self, last_use: &HashMap<FrameId, u8>) -> u64 {
        let held_at = |depth: &u8| {
            let tasks = self.tasks.range(..=depth).flat_map(|(_, tasks)| tasks);
            let held = tasks.filter(|task| last_use[&task.frame.id] >= *depth);
            let pixels = |camera: Camera| u64::from(camera.width()) * u64::from(camera.height());
            PIXEL_BYTES * held.map(|task| pixels(task.camera)).sum::<u64>()
        };
        self.tasks.keys().map(held_at).max().unwrap_or(0)
    }

    /// Decodes `wanted`, for which the query was planned.
    pub fn run(
        self,
        wanted: &[FrameId],
        cache: &Cache,
    ) -> Result<Vec<Arc<DecodedFrame>>, ErrorKind> {
        let snapshot = self.snapshot;
        let mut last_use = HashMap::new();
        for (depth, tasks) in &self.tasks {
            let references = tasks.iter().flat_map(|task| &task.frame.references);
            last_use.extend(references.map(|reference| (*reference, *depth)));
        }
        last_use.extend(wanted.iter().map(|id| (*id, u8::MAX)));
        let (bytes, limit) = (self.peak_bytes(&last_use), snapshot.decode_limit);
        if bytes > limit {
            return Err(ErrorKind::TooLarge { bytes, limit });
        }
        snapshot.expect(self.missing().map(FrameInfo::extent))?;

        let mut ready = self.ready;
        for (depth, tasks) in &self.tasks {
            let read = |task: &Task| snapshot.read(task.frame.extent(), task.part);
            let payloads: Vec<_> = tasks.iter().map(read).collect::<Result<_, _>>()?;
            let work = tasks.par_iter().zip(&payloads);
            let decoded: Vec<_> = work
                .map(|(task, bytes)| cache.decode_once(task.frame.id, || task.run(bytes, &ready)))
                .collect();
            for (task, frame) in tasks.iter().zip(decoded) {
                ready.insert(task.frame.id, frame?);
            }
            ready.retain(|id, _| last_use[id] > *depth);
        }
        Ok(wanted.iter().map(|id| ready[id].clone()).collect())
    }
}

impl Task {
    fn run(&self, bytes: &[u8], ready: &Frames) -> Result<Arc<DecodedFrame>, ErrorKind> {
        let references: Vec<_> = self.frame.references.iter().map(|r| &*ready[r]).collect();
        let frame = farfield_codec::decode(bytes, &self.camera, &references);
        frame.map(Arc::new).or(Err(ErrorKind::Damaged(self.part)))
    }
}
