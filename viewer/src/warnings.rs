//! Collects what went wrong on any thread, for the caller to pick up between frames.

use std::collections::HashSet;
use std::fmt::Display;
use std::sync::{Arc, Mutex};

use super::lock;

/// A badly damaged database would otherwise fill the terminal.
const MOST_WARNINGS: usize = 20;

/// Clones share one list.
#[derive(Clone, Default)]
pub(crate) struct Warnings(Arc<Mutex<Log>>);

#[derive(Default)]
struct Log {
    seen: HashSet<String>,
    unread: Vec<String>,
}

impl Warnings {
    /// A message that has been given before is dropped.
    pub fn add(&self, message: impl Display) {
        let (mut log, message) = (lock(&self.0), message.to_string());
        if log.seen.len() < MOST_WARNINGS && log.seen.insert(message.clone()) {
            log.unread.push(message);
            if log.seen.len() == MOST_WARNINGS {
                log.unread.push("further warnings are not shown".into());
            }
        }
    }

    /// The value, or a warning in its place.
    pub fn or_warn<T>(&self, result: Result<T, impl Display>) -> Option<T> {
        result.map_err(|error| self.add(error)).ok()
    }

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.0).unread)
    }
}
