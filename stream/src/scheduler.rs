//! Decides what is loaded next and what is dropped, from one list of requests and one budget.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::mem::{Discriminant, discriminant};
use std::time::Duration;

use lru::LruCache;

/// Damage lasts, but a network comes back.
const RETRY_AFTER: Duration = Duration::from_secs(5);

/// What one frame asks for, each list most urgent first. A key may come more than once.
#[derive(Clone, Debug)]
pub struct Requests<K> {
    /// What the frame draws. It is kept whatever the budget.
    pub needed: Vec<K>,
    /// What later frames may. It is loaded as far as the budget reaches.
    pub ahead: Vec<K>,
}

impl<K> Default for Requests<K> {
    fn default() -> Self {
        Self {
            needed: Vec::new(),
            ahead: Vec::new(),
        }
    }
}

/// Where a value stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    /// Neither here nor asked for.
    Absent,
    /// Among the latest jobs.
    Loading,
    /// Here.
    Resident,
    /// Its job failed, and it is too soon to try again.
    Failed,
}

/// Resident values, and the jobs that would make the requested ones. Keys are an enum, and the
/// values of one variant are taken to be of about one size.
pub struct Scheduler<K, V> {
    resident: LruCache<K, (V, usize)>,
    bytes: usize,
    budget: usize,
    loading: HashSet<K>,
    failed: HashMap<K, Duration>,
    now: Duration,
    /// A running mean for each variant.
    typical_bytes: HashMap<Discriminant<K>, usize>,
}

impl<K: Copy + Eq + Hash, V> Scheduler<K, V> {
    /// Nothing is resident yet.
    pub fn new(budget: usize) -> Self {
        Self {
            resident: LruCache::unbounded(),
            bytes: 0,
            budget,
            loading: HashSet::new(),
            failed: HashMap::new(),
            now: Duration::ZERO,
            typical_bytes: HashMap::new(),
        }
    }

    /// The bytes that values may hold.
    pub fn budget(&self) -> usize {
        self.budget
    }

    /// Changes the budget, from the next [`schedule`](Self::schedule) on.
    pub fn set_budget(&mut self, budget: usize) {
        self.budget = budget;
    }

    /// The bytes that values hold. After a schedule, only needed ones take it past the budget.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Tells it the time, since any moment, so that old failures are tried again.
    pub fn set_time(&mut self, now: Duration) {
        self.now = now;
        (self.failed).retain(|_, when| now.saturating_sub(*when) < RETRY_AFTER);
    }

    /// A resident value.
    pub fn get(&self, key: &K) -> Option<&V> {
        self.resident.peek(key).map(|(value, _)| value)
    }

    /// Where a value stands.
    pub fn presence(&self, key: &K) -> Presence {
        if self.resident.contains(key) {
            Presence::Resident
        } else if self.failed.contains_key(key) {
            Presence::Failed
        } else if self.loading.contains(key) {
            Presence::Loading
        } else {
            Presence::Absent
        }
    }

    /// Whether all the latest jobs are finished.
    pub fn is_idle(&self) -> bool {
        self.loading.is_empty()
    }

    /// Drops the least wanted values down to the budget, and gives the jobs to run, in order and
    /// in place of all earlier ones. They stop where later ones would push earlier ones out.
    pub fn schedule(&mut self, requests: &Requests<K>) -> Vec<K> {
        let (mut seen, mut jobs, mut kept) = (HashSet::new(), Vec::new(), Vec::new());
        let (mut total, mut pinned) = (0_usize, 0);
        for (place, key) in requests.needed.iter().chain(&requests.ahead).enumerate() {
            if !seen.insert(*key) || self.failed.contains_key(key) {
                continue;
            }
            let is_needed = place < requests.needed.len();
            let bytes = self.resident.peek(key).map(|(_, bytes)| *bytes);
            let typical = || self.typical_bytes.get(&discriminant(key)).copied();
            total = total.saturating_add(bytes.or_else(typical).unwrap_or(0));
            if total > self.budget && !is_needed {
                break;
            }
            match bytes {
                Some(_) => kept.push(*key),
                None => jobs.push(*key),
            }
            pinned += usize::from(is_needed && bytes.is_some());
        }
        kept.iter().rev().for_each(|key| {
            self.resident.promote(key);
        });
        while self.bytes > self.budget
            && self.resident.len() > pinned
            && let Some((_, (_, bytes))) = self.resident.pop_lru()
        {
            self.bytes -= bytes;
        }
        self.loading = jobs.iter().copied().collect();
        jobs
    }

    /// Takes in what a job made, which holds so many `bytes`.
    pub fn finish(&mut self, key: K, value: V, bytes: usize) {
        self.loading.remove(&key);
        let typical = self
            .typical_bytes
            .entry(discriminant(&key))
            .or_insert(bytes);
        *typical = *typical - *typical / 8 + bytes / 8;
        let twin = self.resident.put(key, (value, bytes));
        self.bytes = self.bytes + bytes - twin.map_or(0, |(_, bytes)| bytes);
    }

    /// Notes that a job made nothing.
    pub fn fail(&mut self, key: K) {
        self.loading.remove(&key);
        self.failed.insert(key, self.now);
    }
}

#[cfg(test)]
mod tests {
    use super::Presence::*;
    use super::*;

    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    enum Key {
        Small(u8),
        Large(u8),
    }
    use Key::*;

    /// Runs every job, and gives them.
    fn frame(scheduler: &mut Scheduler<Key, ()>, needed: &[Key], ahead: &[Key]) -> Vec<Key> {
        let jobs = scheduler.schedule(&Requests {
            needed: needed.into(),
            ahead: ahead.into(),
        });
        for job in &jobs {
            assert_eq!(scheduler.presence(job), Loading);
            scheduler.finish(*job, (), if matches!(job, Small(_)) { 8 } else { 40 });
        }
        jobs
    }

    #[test]
    fn jobs_stop_at_the_budget_and_a_steady_view_loads_nothing_twice() {
        let scheduler = &mut Scheduler::new(100);
        frame(scheduler, &[Small(0), Large(0)], &[]);
        let ahead = [Large(1), Small(0), Small(1), Large(2), Small(2)];
        assert_eq!(frame(scheduler, &[Large(0)], &ahead), [Large(1), Small(1)]);
        assert_eq!(frame(scheduler, &[Large(0)], &ahead), []);
        assert!(scheduler.bytes() == 96 && scheduler.is_idle());
    }

    #[test]
    fn the_least_wanted_goes_first_and_what_is_needed_never() {
        let (scheduler, all) = (&mut Scheduler::new(100), [0, 1, 2, 3].map(Large));
        frame(scheduler, &all, &[]);
        assert!(frame(scheduler, &all, &[]).is_empty() && scheduler.bytes() == 160);
        frame(scheduler, &[Large(3)], &[Large(1), Large(0)]);
        assert_eq!(
            all.map(|key| scheduler.presence(&key)),
            [Absent, Resident, Absent, Resident]
        );
    }

    #[test]
    fn a_failure_is_tried_again_later() {
        let scheduler = &mut Scheduler::new(100);
        scheduler.fail(Small(0));
        scheduler.set_time(RETRY_AFTER / 2);
        assert_eq!(frame(scheduler, &[Small(0)], &[]), []);
        assert_eq!(scheduler.presence(&Small(0)), Failed);
        scheduler.set_time(RETRY_AFTER);
        assert_eq!(frame(scheduler, &[Small(0)], &[]), [Small(0)]);
    }
}
