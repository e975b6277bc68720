//! Runs a walk's jobs on native threads, which give way to drawing: a software driver needs every
//! core for each frame.

use std::collections::HashSet;
use std::rc::Rc;

use farfield_render::Gpu;
use farfield_stream::{Threads, Worker};

use crate::assets::{Assets, Delivery, Key, Lane, Loader, Requests, Uploader};
use crate::engine::Engine;

/// Uploads wait in staging memory, a second copy, until something is submitted.
const STAGING_BYTES: usize = 8 << 20;

/// Dropping it waits for the jobs in hand, one of which may be appending to a file.
pub(crate) struct Workers {
    threads: Threads<Jobs>,
    assets: Rc<Assets>,
    gpu: Gpu,
}

struct Jobs {
    loader: Loader,
    uploader: Uploader,
    /// For each lane that decodes. One core is left for drawing.
    decoders: usize,
    is_remote: bool,
}

impl Worker for Jobs {
    type Job = Key;
    type Output = Delivery;

    fn threads(&self, lane: usize) -> usize {
        match Lane::ALL[lane] {
            // These spend most of their time waiting for replies.
            Lane::Index | Lane::Geometry | Lane::Download if self.is_remote => self.decoders.max(3),
            Lane::Geometry | Lane::Pictures => self.decoders,
            _ => 1,
        }
    }

    fn run(&self, batch: &[Key]) -> Vec<Delivery> {
        let outcomes = batch.iter().zip(self.loader.run(batch));
        outcomes
            .map(|(key, outcome)| self.uploader.upload(*key, outcome))
            .collect()
    }

    fn on_thread(&self, lane: usize, life: impl FnOnce() + Send) {
        // Only on Linux is niceness a thread's own. This much leaves it a quarter of a busy core.
        #[cfg(target_os = "linux")]
        let _ = rustix::process::nice(5);
        // The decoder's parallel loops would take every core, and a frame would stumble.
        let one_core = || rayon::ThreadPoolBuilder::new().num_threads(1).build().ok();
        match (Lane::ALL[lane] == Lane::Pictures).then(one_core).flatten() {
            Some(pool) => pool.install(life),
            None => life(),
        }
    }
}

impl Workers {
    pub fn new(engine: &Engine) -> Self {
        let (gpu, assets) = (engine.gpu().clone(), engine.assets().clone());
        let texture_limit = gpu.device().limits().max_texture_dimension_2d;
        let threads = Threads::new(Jobs {
            loader: Loader::new(
                engine.source().clone(),
                assets.decoded.clone(),
                texture_limit,
            ),
            uploader: engine.uploader().clone(),
            decoders: (rayon::current_num_threads() - 1).clamp(1, 4),
            is_remote: engine.source().is_remote(),
        });
        Self {
            threads,
            assets,
            gpu,
        }
    }

    /// Puts `jobs` in place of all that are waiting.
    pub fn start(&self, jobs: Vec<Key>) {
        self.threads.replace(jobs);
    }

    /// Takes in what has been finished, and gives its size.
    pub fn collect(&self) -> usize {
        let deliver = |(key, delivery): (Key, Delivery)| {
            let bytes = delivery.bytes();
            self.assets.deliver(key, delivery);
            bytes
        };
        self.threads.collect().into_iter().map(deliver).sum()
    }

    /// Waits until each of `keys`, whose jobs must have been started, is resident or has failed.
    pub fn finish(&self, keys: &[Key]) {
        let is_lacking = |key: &Key| !self.assets.is_settled(*key);
        let (mut lacking, mut staged) =
            (Vec::from_iter(keys.iter().copied().filter(is_lacking)), 0);
        let awaited = HashSet::<Key>::from_iter(lacking.iter().copied());
        while let Some(key) = lacking.last() {
            if !is_lacking(key) {
                lacking.pop();
                continue;
            }
            self.threads.wait(|job| awaited.contains(job));
            staged += self.collect();
            if staged > STAGING_BYTES {
                staged = 0;
                self.gpu.queue().submit([]);
            }
        }
    }

    /// Loads `keys` ahead of all else, and waits for them.
    pub fn load(&self, keys: &[Key]) {
        let requests = Requests {
            needed: keys.into(),
            ahead: Vec::new(),
        };
        self.start(self.assets.scheduler_mut().schedule(&requests));
        self.finish(keys);
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.threads.join();
    }
}
