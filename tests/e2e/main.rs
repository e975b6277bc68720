//! End-to-end tests: the `farfield` binary, run as a user would run it.

mod room;
mod support;

mod bake;
mod blender;
mod capture_cases;
mod capture_formats;
mod capture_warnings;
mod comparison;
mod failures;
mod journeys;
mod ldi;
mod model_cases;
mod pose_lists;
mod round_trips;
mod site;
mod usage;
mod walk;
