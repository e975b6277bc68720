//! Collects what went wrong, for the caller to pick up between frames.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt::Display;

/// A badly damaged database would otherwise fill the terminal.
const MOST_WARNINGS: usize = 20;

#[derive(Default)]
pub(crate) struct Warnings {
    seen: RefCell<HashSet<String>>,
    unread: RefCell<Vec<String>>,
}

impl Warnings {
    /// A message that has been given before is dropped.
    pub fn add(&self, message: impl Display) {
        let (mut seen, mut unread) = (self.seen.borrow_mut(), self.unread.borrow_mut());
        if seen.len() < MOST_WARNINGS && seen.insert(message.to_string()) {
            unread.push(message.to_string());
            if seen.len() == MOST_WARNINGS {
                unread.push("further warnings are not shown".into());
            }
        }
    }

    pub fn take(&self) -> Vec<String> {
        self.unread.take()
    }
}
