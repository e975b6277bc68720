//! Jobs that wait for a worker, most urgent first.

use std::collections::{HashSet, VecDeque};
use std::hash::Hash;

/// The name of some work, and of what it makes.
pub trait Job: Copy + Eq + Hash {
    /// How many lanes there are. Each has workers of its own, so that slow jobs of one sort hold
    /// up no other.
    const LANES: usize = 1;

    /// Its lane.
    fn lane(&self) -> usize {
        0
    }

    /// How many jobs like it a worker takes at once, to fetch their bytes together.
    fn batch(&self) -> usize {
        1
    }
}

/// A job is taken once, and not again until it has been released.
pub struct Queue<K> {
    lanes: Vec<VecDeque<K>>,
    taken: HashSet<K>,
}

impl<K: Job> Default for Queue<K> {
    fn default() -> Self {
        Self {
            lanes: vec![VecDeque::new(); K::LANES],
            taken: HashSet::new(),
        }
    }
}

impl<K: Job> Queue<K> {
    /// Puts `jobs` in place of all that are waiting.
    pub fn replace(&mut self, jobs: impl IntoIterator<Item = K>) {
        self.lanes.iter_mut().for_each(VecDeque::clear);
        for job in jobs.into_iter().filter(|job| !self.taken.contains(job)) {
            self.lanes[job.lane()].push_back(job);
        }
    }

    /// How many jobs are waiting in `lane`.
    pub fn waiting(&self, lane: usize) -> usize {
        self.lanes[lane].len()
    }

    /// The next batch of `lane`, which is empty if the lane is.
    pub fn take(&mut self, lane: usize) -> Vec<K> {
        self.take_if(lane, |_| true)
    }

    /// As [`take`](Self::take), but only as far as the jobs are `wanted`.
    pub fn take_if(&mut self, lane: usize, wanted: impl Fn(&K) -> bool) -> Vec<K> {
        let lane = &mut self.lanes[lane];
        let most = lane.front().map_or(0, Job::batch);
        let alike = |job: &&K| job.batch() == most && wanted(job);
        let count = lane.iter().take(most).take_while(alike).count();
        let batch = Vec::from_iter(lane.drain(..count));
        self.taken.extend(&batch);
        batch
    }

    /// Says that a job's result has been taken in.
    pub fn release(&mut self, job: &K) {
        self.taken.remove(job);
    }
}
