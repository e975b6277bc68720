//! Encoding frames on rayon, each as soon as its references are, while the caller makes more.
//!
//! There is no barrier between cells or groups. A frame's bytes depend only on its source and its
//! references, and results are handed out in the order of submission, so timing changes nothing.

use std::{
    any::Any,
    collections::{BTreeMap, BTreeSet, HashMap},
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock},
};

use farfield_codec::{Camera, DecodedFrame, EncodeOptions, Frame, FrameStats};

use crate::{ErrorKind, FrameId, lock};

/// Unfinished frames allowed beyond three a thread: the twelve that one cell can be waiting for.
const SPARE_FRAMES: usize = 12;
/// Very large frames give up some overlap, to keep their sources under about 1 GB.
const MOST_PIXELS: usize = 1 << 27;

/// A frame that others may be predicted from, once it is there.
pub(super) struct Reference {
    pub id: FrameId,
    pub camera: Camera,
    pub picture: OnceLock<Picture>,
}

pub(super) struct Picture {
    pub frame: Arc<DecodedFrame>,
    /// The frames that a cold query for this one decodes.
    pub cold_frames: BTreeSet<FrameId>,
}

pub(super) struct Job {
    pub source: Frame,
    pub candidates: Vec<Arc<Reference>>,
    pub options: EncodeOptions,
    /// Takes the reconstruction, which lives as long as a later job or the writer holds this.
    pub result: Arc<Reference>,
}

/// An encoded frame.
pub(super) struct Coded {
    pub bytes: Vec<u8>,
    pub references: Vec<FrameId>,
    pub stats: FrameStats,
    pub squared_error: u64,
    pub cold_frames: usize,
}

impl Job {
    fn is_ready(&self) -> bool {
        self.candidates.iter().all(|c| c.picture.get().is_some())
    }

    fn run(self) -> Result<Coded, farfield_codec::Error> {
        let pictures: Vec<&Picture> = self.candidates.iter().map(|c| c.picture.wait()).collect();
        let frames: Vec<&DecodedFrame> = pictures.iter().map(|p| &*p.frame).collect();
        let encoded = farfield_codec::encode(&self.source, &frames, &self.options)?;

        let used = encoded.references.iter();
        let needed = used.clone().flat_map(|i| &pictures[*i].cold_frames);
        let cold_frames: BTreeSet<FrameId> = needed.copied().chain([self.result.id]).collect();
        let coded = Coded {
            references: used.map(|i| self.candidates[*i].id).collect(),
            stats: encoded.stats,
            squared_error: squared_error(self.source.rgb(), &encoded.reconstruction.rgb()),
            cold_frames: cold_frames.len(),
            bytes: encoded.bytes,
        };
        let frame = Arc::new(encoded.reconstruction);
        self.result
            .picture
            .get_or_init(|| Picture { frame, cold_frames });
        Ok(coded)
    }
}

fn squared_error(a: &[u8], b: &[u8]) -> u64 {
    // Runs short enough for 32-bit sums, which vectorise.
    const RUN: usize = 1 << 16;
    let run = |(a, b): (&[u8], &[u8])| {
        let squares = a
            .iter()
            .zip(b)
            .map(|(a, b)| u32::from(a.abs_diff(*b)).pow(2));
        u64::from(squares.sum::<u32>())
    };
    a.chunks(RUN).zip(b.chunks(RUN)).map(run).sum()
}

enum Failure {
    Refused(farfield_codec::Error),
    Panicked(Box<dyn Any + Send>),
}

/// Jobs and results, by their place in the order of submission.
#[derive(Default)]
struct State {
    waiting: BTreeMap<u64, Job>,
    ready: BTreeMap<u64, Job>,
    done: HashMap<u64, Coded>,
    unfinished: usize,
    unfinished_pixels: usize,
    failure: Option<Failure>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    progress: Condvar,
}

impl Shared {
    /// Hands to rayon the jobs whose references have arrived.
    fn release(self: &Arc<Self>, state: &mut State) {
        for (number, job) in state.waiting.extract_if(.., |_, job| job.is_ready()) {
            state.ready.insert(number, job);
            let shared = self.clone();
            rayon::spawn(move || shared.run_oldest());
        }
    }

    /// The oldest goes first, since others are most likely to be waiting for it.
    fn run_oldest(self: &Arc<Self>) {
        let Some((number, job)) = lock(&self.state).ready.pop_first() else {
            return;
        };
        let pixels = job.source.depth().len();
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| job.run()));
        let mut state = lock(&self.state);
        state.unfinished -= 1;
        state.unfinished_pixels -= pixels;
        match outcome {
            Ok(Ok(coded)) => drop(state.done.insert(number, coded)),
            Ok(Err(error)) => state.failure = Some(Failure::Refused(error)),
            Err(panic) => state.failure = Some(Failure::Panicked(panic)),
        }
        self.release(&mut state);
        self.progress.notify_all();
    }
}

#[derive(Default)]
pub(super) struct Coder {
    shared: Arc<Shared>,
    submitted: u64,
    taken: u64,
}

impl Coder {
    pub fn submit(&mut self, job: Job) {
        let mut state = lock(&self.shared.state);
        state.unfinished += 1;
        state.unfinished_pixels += job.source.depth().len();
        state.waiting.insert(self.submitted, job);
        self.submitted += 1;
        self.shared.release(&mut state);
    }

    /// Waits until there is room for another cell.
    pub fn wait_for_room(&self) -> Result<(), ErrorKind> {
        let most = SPARE_FRAMES + 3 * rayon::current_num_threads();
        self.wait_until(|state| state.unfinished <= most && state.unfinished_pixels <= MOST_PIXELS)
    }

    /// Waits until every job is done.
    pub fn wait_for_all(&self) -> Result<(), ErrorKind> {
        self.wait_until(|state| state.unfinished == 0)
    }

    fn wait_until(&self, enough: impl Fn(&State) -> bool) -> Result<(), ErrorKind> {
        let Shared { state, progress } = &*self.shared;
        let mut guard: MutexGuard<State> = lock(state);
        loop {
            match guard.failure.take() {
                Some(Failure::Refused(error)) => return Err(ErrorKind::Codec(error)),
                Some(Failure::Panicked(panic)) => panic::resume_unwind(panic),
                None if enough(&guard) => return Ok(()),
                None => {}
            }
            // A caller on one of rayon's own threads may be the only one there is.
            if rayon::current_thread_index().is_some() && !guard.ready.is_empty() {
                drop(guard);
                self.shared.run_oldest();
                guard = lock(state);
            } else {
                guard = progress.wait(guard).unwrap_or_else(|p| p.into_inner());
            }
        }
    }

    /// The next `count` results, if they are all there.
    pub fn take(&mut self, count: usize) -> Option<Vec<Coded>> {
        let mut state = lock(&self.shared.state);
        let numbers = self.taken..self.taken + count as u64;
        if !numbers.clone().all(|n| state.done.contains_key(&n)) {
            return None;
        }
        self.taken = numbers.end;
        numbers.map(|n| state.done.remove(&n)).collect()
    }
}

impl Drop for Coder {
    fn drop(&mut self) {
        let mut state = lock(&self.shared.state);
        state.waiting.clear();
        state.ready.clear();
    }
}
