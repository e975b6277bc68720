//! Runs a [`Queue`] on native threads, which are started when there is work.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::{Job, Queue, lock};

/// An idle thread ends after this. A new one for each job would spread its memory over the
/// allocator's arenas.
const LINGER: Duration = Duration::from_secs(5);

/// What runs jobs.
pub trait Worker: Send + Sync + 'static {
    /// What it is given.
    type Job: Job + Send;
    /// What it makes of one.
    type Output: Send;

    /// The most threads of `lane`.
    fn threads(&self, lane: usize) -> usize;

    /// Runs a batch, and gives an output for each job, in order.
    fn run(&self, batch: &[Self::Job]) -> Vec<Self::Output>;

    /// Wraps the whole life of a thread of `lane`, to set its priority for instance.
    fn on_thread(&self, _lane: usize, life: impl FnOnce() + Send) {
        life();
    }
}

/// Dropping it drops the jobs that are waiting, and leaves those in hand to end by themselves.
pub struct Threads<W: Worker>(Arc<Shared<W>>);

struct Shared<W: Worker> {
    worker: W,
    state: Mutex<State<W>>,
    queued: Condvar,
    finished: Condvar,
}

struct State<W: Worker> {
    queue: Queue<W::Job>,
    /// The threads of each lane, and those of them that have a batch in hand.
    running: Vec<usize>,
    busy: Vec<usize>,
    is_closed: bool,
    handles: Vec<JoinHandle<()>>,
    outputs: Vec<(W::Job, W::Output)>,
    panic: Option<Box<dyn Any + Send>>,
}

impl<W: Worker> Threads<W> {
    /// Starts no thread yet.
    pub fn new(worker: W) -> Self {
        Self(Arc::new(Shared {
            worker,
            state: Mutex::new(State {
                queue: Queue::default(),
                running: vec![0; W::Job::LANES],
                busy: vec![0; W::Job::LANES],
                is_closed: false,
                handles: Vec::new(),
                outputs: Vec::new(),
                panic: None,
            }),
            queued: Condvar::new(),
            finished: Condvar::new(),
        }))
    }

    /// The worker.
    pub fn worker(&self) -> &W {
        &self.0.worker
    }

    /// Puts `jobs` in place of all that are waiting.
    pub fn replace(&self, jobs: impl IntoIterator<Item = W::Job>) {
        let mut state = lock(&self.0.state);
        state.queue.replace(jobs);
        state.handles.retain(|handle| !handle.is_finished());
        for lane in 0..W::Job::LANES {
            let wanted = state.busy[lane] + state.queue.waiting(lane);
            if wanted > state.busy[lane] && state.running[lane] > state.busy[lane] {
                self.0.queued.notify_all();
            }
            for _ in state.running[lane]..wanted.min(self.0.worker.threads(lane)) {
                let shared = self.0.clone();
                let life = move || shared.worker.on_thread(lane, || shared.work(lane));
                // If none starts, whoever waits for a job will run it.
                if let Ok(handle) = thread::Builder::new().name("farfield".into()).spawn(life) {
                    state.handles.push(handle);
                    state.running[lane] += 1;
                }
            }
        }
    }

    /// The outputs of the jobs that have ended since the last call. A job's panic goes on here.
    pub fn collect(&self) -> Vec<(W::Job, W::Output)> {
        let mut state = lock(&self.0.state);
        if let Some(panic) = state.panic.take() {
            drop(state);
            resume_unwind(panic);
        }
        let outputs = std::mem::take(&mut state.outputs);
        outputs.iter().for_each(|(job, _)| state.queue.release(job));
        outputs
    }

    /// Returns once there is something to [`collect`](Self::collect). Rather than sleep, it runs
    /// jobs that are `awaited`, of which at least one must be waiting or in hand.
    pub fn wait(&self, awaited: impl Fn(&W::Job) -> bool) {
        let mut state = lock(&self.0.state);
        while state.outputs.is_empty() && state.panic.is_none() {
            let mut batches = (0..W::Job::LANES).map(|lane| state.queue.take_if(lane, &awaited));
            state = match batches.find(|batch| !batch.is_empty()) {
                Some(batch) => self.0.run(state, batch),
                None => (self.0.finished.wait(state)).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }

    /// Drops the jobs that are waiting, and waits for those in hand.
    pub fn join(&self) {
        self.close();
        let handles = std::mem::take(&mut lock(&self.0.state).handles);
        handles.into_iter().for_each(|handle| drop(handle.join()));
    }

    fn close(&self) {
        let mut state = lock(&self.0.state);
        state.queue.replace([]);
        state.is_closed = true;
        self.0.queued.notify_all();
    }
}

impl<W: Worker> Shared<W> {
    fn work(&self, lane: usize) {
        let mut state = lock(&self.state);
        loop {
            let is_idle = |state: &mut State<W>| state.queue.waiting(lane) == 0 && !state.is_closed;
            let woken = self.queued.wait_timeout_while(state, LINGER, is_idle);
            (state, _) = woken.unwrap_or_else(PoisonError::into_inner);
            let batch = state.queue.take(lane);
            if batch.is_empty() {
                break;
            }
            state.busy[lane] += 1;
            state = self.run(state, batch);
            state.busy[lane] -= 1;
        }
        state.running[lane] -= 1;
    }

    /// The lock is released meanwhile.
    fn run(&self, state: MutexGuard<'_, State<W>>, batch: Vec<W::Job>) -> MutexGuard<'_, State<W>> {
        drop(state);
        let outputs = catch_unwind(AssertUnwindSafe(|| self.worker.run(&batch)));
        let mut state = lock(&self.state);
        match outputs {
            Ok(outputs) => state.outputs.extend(batch.into_iter().zip(outputs)),
            Err(panic) => state.panic = Some(panic),
        }
        self.finished.notify_all();
        state
    }
}

impl<W: Worker> Drop for Threads<W> {
    fn drop(&mut self) {
        self.close();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{self, Receiver, Sender};

    use super::*;

    impl Job for u32 {}

    /// Job 0 says that it has begun, and then waits at the gate. Job 13 panics.
    struct Doubler(Sender<()>, Mutex<Receiver<()>>);

    impl Worker for Doubler {
        type Job = u32;
        type Output = u32;

        fn threads(&self, _: usize) -> usize {
            1
        }

        fn run(&self, batch: &[u32]) -> Vec<u32> {
            assert_ne!(batch, [13]);
            if batch == [0] {
                self.0.send(()).unwrap();
                lock(&self.1).recv().unwrap();
            }
            vec![2 * batch[0]]
        }
    }

    #[test]
    fn a_slow_job_runs_once_stale_ones_never_and_a_waiter_runs_its_own() {
        let ((begun, has_begun), (open, gate)) = (mpsc::channel(), mpsc::channel());
        let threads = Threads::new(Doubler(begun, gate.into()));
        threads.replace([0, 1]);
        has_begun.recv().unwrap();
        threads.replace([0, 2]);
        threads.wait(|job| *job == 2);
        assert_eq!(threads.collect(), [(2, 4)]);
        open.send(()).unwrap();
        threads.join();
        assert_eq!(threads.collect(), [(0, 0)]);
    }

    #[test]
    #[should_panic(expected = "left != right")]
    fn a_panic_reaches_whoever_waits() {
        let threads = Threads::new(Doubler(mpsc::channel().0, mpsc::channel().1.into()));
        threads.replace([13]);
        threads.wait(|_| false);
        threads.collect();
    }
}
