//! The memory of dropped planes, kept for the next ones.
//!
//! Planes are large enough for allocators to hand them back to the system. Faulting their pages in
//! again takes a fifth of a frame's decoding time.

use std::{
    collections::VecDeque,
    sync::{Mutex, MutexGuard},
};

/// What each pool keeps at most: the planes of two 1280² frames.
const MOST_BYTES: usize = 14 << 20;
const MOST_BUFFERS: usize = 32;

/// What a plane holds.
pub trait Sample: Copy + Default + 'static {
    fn pool() -> &'static Pool<Self>;
}

/// Gives a type a pool of its own.
macro_rules! sample {
    ($type:ty) => {
        impl $crate::pool::Sample for $type {
            fn pool() -> &'static $crate::pool::Pool<Self> {
                static POOL: $crate::pool::Pool<$type> = $crate::pool::Pool::new();
                &POOL
            }
        }
    };
}
pub(crate) use sample;

sample!(i16);
sample!([u8; 4]);

/// Spare buffers, the oldest first.
pub struct Pool<T>(Mutex<VecDeque<Vec<T>>>);

impl<T: Sample> Pool<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(VecDeque::new()))
    }

    /// It never waits. A process that was forked while another thread was in here would for ever.
    fn lock(&self) -> Option<MutexGuard<'_, VecDeque<Vec<T>>>> {
        self.0.try_lock().ok()
    }

    /// A buffer that still holds what it last did.
    pub fn take(&self, length: usize) -> Option<Vec<T>> {
        let mut spare = self.lock()?;
        let place = spare.iter().rposition(|buffer| buffer.len() == length)?;
        spare.remove(place)
    }

    pub fn give(&self, buffer: Vec<T>) {
        let bytes = |buffer: &Vec<T>| size_of_val(buffer.as_slice());
        let Some(mut spare) = self.lock().filter(|_| bytes(&buffer) <= MOST_BYTES) else {
            return;
        };
        spare.push_back(buffer);
        while spare.len() > MOST_BUFFERS || spare.iter().map(bytes).sum::<usize>() > MOST_BYTES {
            spare.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pool_lets_its_oldest_buffers_go() {
        let pool = Pool::<i16>::new();
        let length = MOST_BYTES / 5;
        (1..=3).for_each(|mark| pool.give(vec![mark; length]));
        pool.give(vec![0; MOST_BYTES]);
        assert!(pool.take(length - 1).is_none());
        let marks = std::iter::from_fn(|| pool.take(length)).map(|buffer| buffer[0]);
        assert_eq!(marks.collect::<Vec<_>>(), [3, 2]);
    }
}
