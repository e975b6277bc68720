//! Access to the codec's insides for the project's own benchmarks. It is no part of the stable API.

use crate::{
    DecodedFrame, EncodeOptions, EncodedFrame, Error, Frame, encode::encode_with,
    entropy::contexts::COUNT, tools::Tools,
};
pub use crate::{decode::decode_with, kernels::Kernels};

/// How often each context saw a zero and a one.
pub type Census = Vec<[u32; 2]>;

/// Encodes, and also returns the census from which the priors are trained.
pub fn encode(
    frame: &Frame,
    candidates: &[&DecodedFrame],
    options: &EncodeOptions,
) -> Result<(EncodedFrame, Census), Error> {
    let mut census = vec![[0; 2]; COUNT];
    let mut tools = Tools::of(options.profile);
    for (off, flag) in [
        (tune!("NOVEC", 0), &mut tools.vectors),
        (tune!("NOBLEND", 0), &mut tools.blending),
        (tune!("NODIR", 0), &mut tools.directional),
        (tune!("NOTX", 0), &mut tools.transforms),
        (tune!("NOAXIS", 0), &mut tools.colour_axes),
        (tune!("NORDOQ", 0), &mut tools.level_search),
        (tune!("NORES", 0), &mut tools.restore),
    ] {
        *flag &= off == 0.0;
    }
    let encoded = encode_with(
        Kernels::best(),
        tools,
        frame,
        candidates,
        options,
        |writer| {
            census
                .as_flattened_mut()
                .iter_mut()
                .zip(writer.census().as_flattened())
                .for_each(|(total, count)| *total += count);
        },
    )?;
    Ok((encoded, census))
}
