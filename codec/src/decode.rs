//! From bytes to a frame: depth, motion, residual, filters.

use crate::{
    Camera, DecodedFrame, Error,
    depth::{self, predict::Prediction},
    entropy::Reader,
    header::{FrameKind, Packet},
    kernels::Kernels,
    motion::{self, Picture, Sources},
    plane::Canvas,
    references,
    reproject::View,
    residual,
    restore::Filter,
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

    let mut geometry = Prediction::new(kernels, canvas, &cells, header.nearest);
    depth::decode(header, packet.depth, &mut geometry);

    let mut reader = Reader::new(header.kind(), packet.colour);
    let mut picture = match header.kind() {
        FrameKind::Intra => Picture::blank(canvas),
        FrameKind::Predicted => {
            let sources = Sources::new(kernels, &cells, &geometry);
            sources.predict(&motion::code(&mut reader, header, &sources, &[]))
        }
    };
    residual::decode(kernels, header, &mut reader, &mut picture);

    let mut colour = picture.colour;

    colour.extend(camera.width() as usize, camera.height() as usize);
    Filter::default()
        .code(&mut reader, &colour)
        .apply(kernels, header.step, &mut colour);
    Ok(DecodedFrame::new(kernels, view, colour, geometry.depth))
}
