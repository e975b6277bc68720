//! What the programs that fit the codec's tables learn from.

use std::cell::RefCell;

pub use crate::entropy::priors::fit::{Trace, fit as fit_priors};
pub use crate::neural::network::{
    CHANNELS, FRACTION_BITS, HALO, INPUTS, SIDE, WEIGHT_BITS, WEIGHTS,
};
use crate::{
    Camera, DecodedFrame, Error, Frame,
    decode::decode_through,
    encode::source_colour,
    entropy::priors::{self, fit::Recorder},
    kernels::Kernels,
    neural::features::{Features, Inputs},
    plane::SUPERBLOCK,
    residual::LARGEST,
};

/// One component of a superblock, for the neural filter.
pub struct Example {
    /// The network's inputs.
    pub inputs: Box<Inputs>,
    /// What it should give for them.
    pub error: [i16; LARGEST],
}

/// A frame's examples. `keep` is given the squared error of each, in steps.
pub fn examples(
    bytes: &[u8],
    original: &Frame,
    references: &[&DecodedFrame],
    mut keep: impl FnMut(f32) -> bool,
) -> Result<Vec<Example>, Error> {
    let (kernels, mut examples) = (Kernels::best(), Vec::new());
    let colour = source_colour(kernels, original);
    decode_through(
        kernels,
        bytes,
        original.camera(),
        references,
        |reader| reader,
        |header, picture, leaves| {
            for block in colour.canvas().blocks(SUPERBLOCK) {
                let mut features = Features::new(kernels, header.step, picture, leaves, block);
                for component in 0..3 {
                    let error = features.error(component, &colour, block);
                    let squared: f32 = error.iter().map(|error| f32::from(*error).powi(2)).sum();
                    if keep(squared / (1 << (2 * FRACTION_BITS)) as f32) {
                        examples.push(Example {
                            inputs: Box::new(*features.inputs(kernels, component)),
                            error,
                        });
                    }
                }
            }
        },
    )?;
    Ok(examples)
}

/// A frame's decisions, for [`fit_priors`].
pub fn trace(bytes: &[u8], camera: &Camera, references: &[&DecodedFrame]) -> Result<Trace, Error> {
    let (decisions, mut table) = (RefCell::default(), 0);
    let record = |reader| Recorder {
        reader,
        decisions: &decisions,
    };
    decode_through(
        Kernels::best(),
        bytes,
        camera,
        references,
        record,
        |header, _, _| table = priors::table(header),
    )?;
    Ok(Trace {
        table,
        decisions: decisions.into_inner(),
    })
}
