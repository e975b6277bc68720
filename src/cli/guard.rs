//! The rule that an output never overwrites its own input.

use std::path::Path;

use super::{Failure, Outcome};

/// Refuses an `output` that is one of the `inputs`, by whatever name or link it is reached.
pub fn keep_inputs(output: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Outcome {
    farfield::db::refuse_overwrite(output, inputs)
        .map_err(|error| Failure::usage(format!("{error}; choose another name")))
}
