//! A cache, bounded in bytes, that background threads fill from a wish list.

use std::collections::{HashMap, HashSet, VecDeque};
use std::hash::Hash;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use lru::LruCache;

use super::thread::{on_one_core, spawn_background};
use super::{Warnings, lock};
use crate::{Error, Patience};

/// Damage lasts, but a network comes back.
const RETRY_AFTER: Duration = Duration::from_secs(5);

/// Something whose memory is counted.
pub(crate) trait Weigh {
    fn bytes(&self) -> usize;
}

/// Where a value stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Presence {
    Absent,
    Loading,
    Resident,
    Failed,
}

/// Values made by a slow function, kept until they are the least recently wanted.
pub(crate) struct Pager<K: Hash + Eq, V> {
    shared: Arc<Shared<K, V>>,
    workers: Vec<JoinHandle<()>>,
}

type Load<K, V> = dyn Fn(K) -> Result<V, Error> + Send + Sync;

struct Shared<K: Hash + Eq, V> {
    state: Mutex<State<K, V>>,
    changed: Condvar,
    load: Box<Load<K, V>>,
    limit: usize,
    warnings: Warnings,
}

struct State<K: Hash + Eq, V> {
    resident: LruCache<K, Arc<V>>,
    bytes: usize,
    wishes: VecDeque<K>,
    loading: HashSet<K>,
    failed: HashMap<K, Instant>,
    closing: bool,
}

impl<K: Copy + Hash + Eq + Send + 'static, V: Weigh + Send + Sync + 'static> Pager<K, V> {
    /// Failures of `load` become `warnings`. One thread is left for drawing.
    pub fn new(
        limit: usize,
        warnings: Warnings,
        load: impl Fn(K) -> Result<V, Error> + Send + Sync + 'static,
    ) -> Self {
        let state = Mutex::new(State {
            resident: LruCache::unbounded(),
            bytes: 0,
            wishes: VecDeque::new(),
            loading: HashSet::new(),
            failed: HashMap::new(),
            closing: false,
        });
        let shared = Arc::new(Shared {
            state,
            changed: Condvar::new(),
            load: Box::new(load),
            limit,
            warnings,
        });
        let worker = |_| {
            let shared = shared.clone();
            spawn_background(move || on_one_core(|| shared.work()))
        };
        let workers = (0..(rayon::current_num_threads() - 1).clamp(1, 4))
            .map(worker)
            .collect();
        Self { shared, workers }
    }

    /// The value, unless it fails to load, or is not in memory and there is no patience for it.
    pub fn get(&self, key: K, patience: Patience) -> Option<Arc<V>> {
        let mut state = lock(&self.shared.state);
        loop {
            match (state.presence(&key), patience) {
                (Presence::Loading, Patience::Wait) => state = self.shared.sleep(state),
                (Presence::Absent, Patience::Wait) => return self.shared.fetch(state, key),
                _ => return state.resident.get(&key).cloned(),
            }
        }
    }

    /// Replaces the wish list; the first keys are loaded first. The list is cut where the limit
    /// would make later wishes push earlier ones out.
    pub fn wish(&self, keys: &[K]) {
        let mut state = lock(&self.shared.state);
        let typical = state.bytes / state.resident.len().max(1);
        let room = (self.shared.limit / typical.max(1))
            .saturating_sub(self.workers.len())
            .max(1);
        state.wishes.clear();
        for key in keys.iter().take(room).rev() {
            match state.presence(key) {
                Presence::Absent => state.wishes.push_front(*key),
                _ => drop(state.resident.get(key)),
            }
        }
        if !state.wishes.is_empty() {
            self.shared.changed.notify_all();
        }
    }

    /// A value that is wished for counts as loading.
    pub fn presence(&self, key: K) -> Presence {
        let state = lock(&self.shared.state);
        if state.wishes.contains(&key) {
            Presence::Loading
        } else {
            state.presence(&key)
        }
    }

    pub fn is_idle(&self) -> bool {
        let state = lock(&self.shared.state);
        state.wishes.is_empty() && state.loading.is_empty()
    }

    pub fn bytes(&self) -> usize {
        lock(&self.shared.state).bytes
    }

    pub fn limit(&self) -> usize {
        self.shared.limit
    }
}

impl<K: Hash + Eq, V> State<K, V> {
    fn presence(&self, key: &K) -> Presence {
        if self.resident.contains(key) {
            Presence::Resident
        } else if self.loading.contains(key) {
            Presence::Loading
        } else if self
            .failed
            .get(key)
            .is_some_and(|when| when.elapsed() < RETRY_AFTER)
        {
            Presence::Failed
        } else {
            Presence::Absent
        }
    }
}

impl<K: Copy + Hash + Eq, V: Weigh> Shared<K, V> {
    fn work(&self) {
        let mut state = lock(&self.state);
        while !state.closing {
            match state.wishes.pop_front() {
                Some(key) if state.presence(&key) == Presence::Absent => {
                    self.fetch(state, key);
                    state = lock(&self.state);
                }
                Some(_) => {}
                None => state = self.sleep(state),
            }
        }
    }

    fn sleep<'a>(&self, state: MutexGuard<'a, State<K, V>>) -> MutexGuard<'a, State<K, V>> {
        self.changed
            .wait(state)
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Loads on this thread, with the lock released.
    fn fetch(&self, mut state: MutexGuard<'_, State<K, V>>, key: K) -> Option<Arc<V>> {
        state.loading.insert(key);
        state.wishes.retain(|wish| *wish != key);
        drop(state);
        let claim = Claim { shared: self, key };
        let value = self.warnings.or_warn((self.load)(key)).map(Arc::new);

        let mut state = lock(&self.state);
        if let Some(value) = &value {
            state.bytes += value.bytes();
            state.resident.put(key, value.clone());
        } else {
            state.failed.retain(|_, when| when.elapsed() < RETRY_AFTER);
            state.failed.insert(key, Instant::now());
        }
        // The newest stays even if it alone is too large, or it would be loaded for every frame.
        while state.bytes > self.limit
            && state.resident.len() > 1
            && let Some((_, evicted)) = state.resident.pop_lru()
        {
            state.bytes -= evicted.bytes();
        }
        drop(state);
        drop(claim);
        value
    }
}

/// Ends a load and wakes those who wait for it, even if it panicked.
struct Claim<'a, K: Hash + Eq, V> {
    shared: &'a Shared<K, V>,
    key: K,
}

impl<K: Hash + Eq, V> Drop for Claim<'_, K, V> {
    fn drop(&mut self) {
        lock(&self.shared.state).loading.remove(&self.key);
        self.shared.changed.notify_all();
    }
}

impl<K: Hash + Eq, V> Drop for Pager<K, V> {
    fn drop(&mut self) {
        lock(&self.shared.state).closing = true;
        self.shared.changed.notify_all();
        for worker in self.workers.drain(..) {
            let _ = worker.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::sync::mpsc;

    use super::*;

    impl Weigh for u32 {
        fn bytes(&self) -> usize {
            10
        }
    }

    #[test]
    fn a_slow_load_holds_up_only_those_who_wait_and_runs_once() {
        let (release, gate) = mpsc::channel();
        let (gate, loads) = (Mutex::new(gate), Arc::new(AtomicUsize::new(0)));
        let counter = loads.clone();
        let pager = Pager::new(100, Warnings::default(), move |key: u32| {
            counter.fetch_add(1, Ordering::SeqCst);
            lock(&gate).recv().unwrap();
            Ok(key * 2)
        });
        pager.wish(&[4]);
        assert_eq!(
            (pager.get(4, Patience::BestAtHand), pager.presence(4)),
            (None, Presence::Loading)
        );
        release.send(()).unwrap();
        assert_eq!(pager.get(4, Patience::Wait).as_deref(), Some(&8));
        assert_eq!(pager.get(4, Patience::BestAtHand).as_deref(), Some(&8));
        assert_eq!(loads.load(Ordering::SeqCst), 1);
    }

    #[test]
    fn the_least_recently_wanted_goes_first_and_a_failure_warns_once() {
        let warnings = Warnings::default();
        let load = |key: u32| {
            if key == 9 {
                Err(Error::Invalid("bad".into()))
            } else {
                Ok(key)
            }
        };
        let pager = Pager::new(30, warnings.clone(), load);
        for key in [1, 2, 3, 1, 4, 9, 9] {
            assert_eq!(pager.get(key, Patience::Wait).is_some(), key != 9);
        }
        use Presence::*;
        assert_eq!(
            [1, 2, 3, 4, 9].map(|key| pager.presence(key)),
            [Resident, Absent, Resident, Resident, Failed]
        );
        assert_eq!(
            (pager.bytes(), warnings.take()),
            (30, vec!["bad".to_owned()])
        );
    }
}
