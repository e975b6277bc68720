//! End-to-end tests: the `farfield` binary, run as a user would run it.
#![allow(dead_code)]

mod room;
mod support;

mod capture_formats;
mod capture_warnings;
mod comparison;
mod failures;
mod round_trips;
mod usage;
