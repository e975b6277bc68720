//! From a frame to bytes, one layer after another, each reconstructed as the decoder will.

use crate::{
    DecodedFrame, EncodeOptions, Error, Frame,
    depth::{self, SourceDepth, predict::Prediction},
    entropy::Writer,
    header::{FrameKind, Header, Packet},
    kernels::Kernels,
    motion::{self, Candidates, Picture, Sources},
    plane::{Canvas, Pixel, Plane},
    rate::Rate,
    references,
    reproject::View,
    residual,
    restore::Filter,
    tools::Tools,
};

/// Where a frame's bytes went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameStats {
    /// Bytes of depth. The rest of the frame is colour.
    pub depth_bytes: usize,
    /// Pairs of a macroblock and a reference cell for which candidate vectors were gathered.
    pub vector_sets: u64,
    /// Distinct whole-pixel candidate vectors, summed over those pairs.
    pub candidate_vectors: u64,
}

/// The result of [`encode`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EncodedFrame {
    /// The bitstream. It holds neither the camera nor the references.
    pub bytes: Vec<u8>,
    /// Which of the candidates [`decode`](crate::decode()) needs, ascending. Empty for an I-frame.
    pub references: Vec<usize>,
    /// Exactly what [`decode`](crate::decode()) will return.
    pub reconstruction: DecodedFrame,
    /// Where the bytes went.
    pub stats: FrameStats,
}

/// Compresses a frame, predicting from those `candidates` that help.
///
/// The candidates are frames of at most two other viewpoints (cells), the nearer one first.
/// [`Profile::Paper`](crate::Profile::Paper) takes from each only the frame that looks most nearly
/// the same way.
pub fn encode(
    frame: &Frame,
    candidates: &[&DecodedFrame],
    options: &EncodeOptions,
) -> Result<EncodedFrame, Error> {
    encode_with(
        Kernels::best(),
        Tools::of(options.profile),
        frame,
        candidates,
        options,
    )
}

/// [`encode`] with a given set of kernels and tools.
pub fn encode_with(
    kernels: Kernels,
    tools: Tools,
    frame: &Frame,
    candidates: &[&DecodedFrame],
    options: &EncodeOptions,
) -> Result<EncodedFrame, Error> {
    if !(options.baseline.is_finite() && options.baseline > 0.0) {
        return Err(Error::Baseline(options.baseline));
    }
    let camera = frame.camera();
    let canvas = Canvas::of(camera);
    let rate = Rate::new(options, &tools);
    let source = SourceDepth::new(kernels, frame, options.baseline);
    let mut original = source_colour(kernels, frame);
    let view = View {
        camera: *camera,
        scale: source.scale,
    };
    let chosen = references::choose(&view, source.nearest, candidates, &tools)?;
    let cells = references::cells(
        &view,
        &chosen.iter().map(|i| candidates[*i]).collect::<Vec<_>>(),
    )?;
    let header = Header {
        references: chosen.len(),
        warp: tools.warp,

        step: rate.step,
        scale: source.scale,
        nearest: source.nearest,
    };

    let mut geometry = Prediction::new(kernels, canvas, &cells, header.nearest);
    let depth_writer = depth::encode(
        kernels,
        &header,
        camera,
        (&source, &original),
        &rate.depth,
        &mut geometry,
    );

    let mut writer = Writer::new(header.kind());
    let mut vectors = Candidates::default();
    let mut picture = match header.kind() {
        FrameKind::Intra => Picture::blank(canvas),
        FrameKind::Predicted => {
            let sources = Sources::new(kernels, &cells, &geometry);
            let search = motion::Search {
                sources,
                header: &header,
                tools,
                model: writer.model(),
                colour: &original,
                depth: &source.plane,
                lambda: rate.lambda,
            };
            let modes = search.run(&mut vectors);
            let picture = sources.predict(&motion::code(&mut writer, &header, &sources, &modes));
            // Beyond the picture, whatever is predicted is right.
            original.copy_beyond(
                &picture.colour,
                camera.width() as usize,
                camera.height() as usize,
            );
            picture
        }
    };
    let settings = residual::Settings {
        kernels,
        tools,
        step: rate.step,
        lambda: rate.lambda,
    };
    residual::encode(&settings, &header, &original, &mut writer, &mut picture);

    let mut colour = picture.colour;

    for plane in [&mut colour, &mut original] {
        plane.extend(camera.width() as usize, camera.height() as usize);
    }
    let filter = if tools.restore {
        Filter::fit(
            kernels,
            writer.model(),
            header.step,
            rate.lambda,
            &original,
            &colour,
        )
    } else {
        Filter::default()
    };
    filter
        .code(&mut writer, &colour)
        .apply(kernels, header.step, &mut colour);

    let [depth_bytes, colour_bytes] = [depth_writer, writer].map(Writer::finish);
    Ok(EncodedFrame {
        bytes: Packet {
            header,
            depth: &depth_bytes,
            colour: &colour_bytes,
        }
        .write(),
        references: chosen,
        reconstruction: DecodedFrame::new(kernels, view, colour, geometry.depth),
        stats: FrameStats {
            depth_bytes: DEPTH_HEADER_BYTES + depth_bytes.len(),
            vector_sets: vectors.sets,
            candidate_vectors: vectors.distinct,
        },
    })
}

/// The depth scale and the nearest depth.
const DEPTH_HEADER_BYTES: usize = 4;

fn source_colour(kernels: Kernels, frame: &Frame) -> Plane<Pixel> {
    let (width, height) = (
        frame.camera().width() as usize,
        frame.camera().height() as usize,
    );
    let mut plane = Plane::new(Canvas::of(frame.camera()));
    for (y, row) in frame.rgb().as_chunks().0.chunks_exact(width).enumerate() {
        kernels.unpack_rgb(row, plane.span_mut(0, y, width));
    }
    plane.extend(width, height);
    plane
}
