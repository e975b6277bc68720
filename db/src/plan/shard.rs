//! One machine's share of a database.

use std::{fmt, str::FromStr};

use crate::{Error, ErrorKind, Result, limits::MAX_SHARDS};

/// Share `number` of `count`, written `2/4`. Shards count from 1.
///
/// Reference groups are dealt out in turn, so that each shard gets some of every part of the
/// model, the costly and the cheap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shard {
    number: u32,
    count: u32,
}

impl Shard {
    /// Refuses a number outside 1 to `count`.
    pub fn new(number: u32, count: u32) -> Result<Self> {
        if number == 0 || number > count || count > MAX_SHARDS {
            return Err(Self::refusal(&format!("{number}/{count}")));
        }
        Ok(Self { number, count })
    }

    /// Which shard this is, from 1.
    pub fn number(self) -> u32 {
        self.number
    }

    /// How many shards there are.
    pub fn count(self) -> u32 {
        self.count
    }

    /// Whether this shard writes the group at this position in [`Layout::groups`](crate::Layout).
    pub fn owns(self, group: usize) -> bool {
        group % self.count as usize == self.number as usize - 1
    }

    fn refusal(text: &str) -> Error {
        let form = format!("I/N, with I from 1 to N and N up to {MAX_SHARDS}");
        ErrorKind::invalid(format!("'{text}' is not a shard ({form})")).into()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.split_once('/');
        match parts.map(|(i, n)| (i.trim().parse(), n.trim().parse())) {
            Some((Ok(number), Ok(count))) => Self::new(number, count),
            _ => Err(Self::refusal(text)),
        }
    }
}
