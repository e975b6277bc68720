//! From bytes to a frame: depth, motion, residual, filters.

use crate::{
    Camera, DecodedFrame, Error,
    depth::{self, predict::Prediction},
    entropy::{Coder, Model, Reader, Unmixed},
    header::{FrameKind, Header, Packet},
    kernels::Kernels,
    motion::{self, Picture, Sources},
    neural::{self, Unfiltered},
    plane::Canvas,
    references,
    reproject::View,
    residual::{self, grid::Grid},
    restore::Filter,
    tools::Tool,
};

/// Decompresses a frame, given its camera and the references that [`encode`](crate::encode())
/// chose, in order.
///
/// The result is the same on every machine. No input makes it panic, but a frame holds no
/// checksum: damaged bytes, or the wrong references, can give a wrong picture and no error.
pub fn decode(
    bytes: &[u8],
    camera: &Camera,
    references: &[&DecodedFrame],
) -> Result<DecodedFrame, Error> {
    decode_with(Kernels::best(), bytes, camera, references)
}

/// [`decode`] with a given set of kernels.
pub fn decode_with(
    kernels: Kernels,
    bytes: &[u8],
    camera: &Camera,
    references: &[&DecodedFrame],
) -> Result<DecodedFrame, Error> {
    match Packet::read(bytes)?.header.has(Tool::Mixing) {
        true => decode_through(
            kernels,
            bytes,
            camera,
            references,
            |reader| reader,
            |_, _, _| (),
        ),
        false => decode_through(kernels, bytes, camera, references, Unmixed, |_, _, _| ()),
    }
}

/// Decodes for those who fit the codec's tables: each partition's reader is wrapped in something
/// of theirs, and they are shown the picture before it is filtered.
pub(crate) fn decode_through<'a, C: Coder>(
    kernels: Kernels,
    bytes: &'a [u8],
    camera: &Camera,
    references: &[&DecodedFrame],
    wrap: impl Fn(Reader<'a>) -> C,
    unfiltered: impl FnOnce(&Header, &Picture, &Grid),
) -> Result<DecodedFrame, Error> {
    let packet = Packet::read(bytes)?;
    let header = &packet.header;
    if header.references != references.len() {
        return Err(Error::Damaged(
            "it was coded with another number of references",
        ));
    }
    let (view, canvas) = (
        View {
            camera: *camera,
            scale: header.scale,
        },
        Canvas::of(camera),
    );
    let cells = references::cells(&view, references)?;

    if cells.len() > 2 && !header.has(Tool::Hypotheses) {
        return Err(Error::References);
    }

    let mut geometry = Prediction::new(kernels, header, canvas, &cells);
    depth::decode(
        header,
        &mut wrap(Reader::new(Model::new(header), packet.depth)),
        &mut geometry,
    );

    let mut reader = wrap(Reader::new(Model::with_mixing(header), packet.colour));
    let mut picture = match header.kind() {
        FrameKind::Intra => Picture::blank(canvas),
        FrameKind::Predicted => {
            let sources = Sources::new(kernels, header, &cells, &geometry);
            sources.predict(&motion::code(&mut reader, &sources, &[]))
        }
    };
    let leaves = residual::decode(kernels, header, &mut reader, &mut picture);
    unfiltered(header, &picture, &leaves);

    if header.has(Tool::Neural) {
        let frame = Unfiltered::new(kernels, header.step, &mut picture, &leaves);
        let filter = neural::Filter::default().code(&mut reader, &frame);
        filter.apply(
            kernels,
            header.step,
            &filter.corrections(&frame),
            &mut picture.colour,
        );
    }
    let mut colour = picture.colour;
    colour.extend(camera.width() as usize, camera.height() as usize);
    Filter::default()
        .code(&mut reader, &colour)
        .apply(kernels, header.step, &mut colour);
    let frame = DecodedFrame::new(view, colour, geometry.depth);
    // Such an I-frame is there to be warped, and its depth is still in the cache.
    if header.kind() == FrameKind::Intra && header.has(Tool::Warp) {
        frame.layout(kernels);
    }
    Ok(frame)
}
