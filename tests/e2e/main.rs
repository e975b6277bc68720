//! End-to-end tests: the `farfield` binary, run as a user would run it.
#![allow(dead_code)]

mod support;

mod usage;
