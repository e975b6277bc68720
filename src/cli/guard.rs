//! The rule that an output never overwrites its own input.

use std::path::Path;

use super::{Failure, Outcome};

/// Refuses an `output` that is one of the `inputs`, by whatever name or link it is reached.
pub fn keep_inputs(output: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Outcome {
    // An output that does not exist yet, or an input that is a URL, has no identity to share.
    let Ok(target) = same_file::Handle::from_path(output) else {
        return Ok(());
    };
    for input in inputs {
        let input = input.as_ref();
        if same_file::Handle::from_path(input).is_ok_and(|source| source == target) {
            return Err(Failure::usage(format!(
                "the output {} would overwrite the input {}; choose another name",
                output.display(),
                input.display()
            )));
        }
    }
    Ok(())
}
