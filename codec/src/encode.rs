//! From a frame to bytes, one layer after another, each reconstructed as the decoder will.

use crate::{
    DecodedFrame, EncodeOptions, Error, Frame,
    depth::{self, SourceDepth, predict::Prediction},
    entropy::{Model, Writer},
    header::{FrameKind, Header, Packet},
    kernels::Kernels,
    motion::{self, Candidates, Picture, Sources},
    neural::{self, Unfiltered},
    plane::{Canvas, Pixel, Plane},
    rate::Rate,
    references,
    reproject::View,
    residual,
    restore::Filter,
    time_costs::TimeCosts,
    tools::{Tool, Tools},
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
/// The candidates are frames of at most three other viewpoints (cells), the nearest first. Only
/// [`Profile::Compact`](crate::Profile::Compact) uses a third.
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
    let (camera, tools) = (frame.camera(), tools.within(options.bitstream));
    let canvas = Canvas::of(camera);
    let rate = Rate::new(options, &tools);
    let source = SourceDepth::new(kernels, frame, options.baseline);
    let mut original = source_colour(kernels, frame);
    let view = View {
        camera: *camera,
        scale: source.scale,
    };
    let (chosen, surrounds) = references::choose(&view, source.nearest, candidates, &tools)?;
    let cells = references::cells(
        &view,
        &chosen.iter().map(|i| candidates[*i]).collect::<Vec<_>>(),
    )?;
    let mut header = Header {
        references: chosen.len(),
        bitstream: options.bitstream,
        tools: tools.with(
            Tool::BackwardCell,
            tools.has(Tool::BackwardCell) && surrounds,
        ),
        step: rate.step,
        scale: source.scale,
        nearest: source.nearest,
    };

    let mut geometry = Prediction::new(kernels, &header, canvas, &cells);
    let depth_writer = depth::encode(
        kernels,
        &header,
        camera,
        (&source, &original),
        &rate.depth,
        &mut geometry,
    );

    let mut writer = Writer::new(Model::with_mixing(&header));
    let mut vectors = Candidates::default();
    let mut picture = match header.kind() {
        FrameKind::Intra => Picture::blank(canvas),
        FrameKind::Predicted => {
            let model = writer.model();
            let search = |header| motion::Search {
                sources: Sources::new(kernels, header, &cells, &geometry),
                model,
                colour: &original,
                depth: &source.plane,
                lambda: rate.lambda,
            };
            // The header offers a motion search, and keeps it only if the frame needs one.
            let probed = header;
            let searches = header.has(Tool::MotionSearch) && search(&probed).warps_poorly();
            header.tools = header.tools.with(Tool::MotionSearch, searches);
            if searches {
                // Overlapped vectors take so long that nothing else is worth saving on.
                header.tools = header.tools.with(Tool::TimeCosts, false);
            }
            let search = search(&header);
            let (sources, modes) = (search.sources, search.run(&mut vectors));
            let picture = sources.predict(&motion::code(&mut writer, &sources, &modes));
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
        time: TimeCosts::of(header.tools),
        effort: residual::Effort::of(tools),
        step: rate.step,
        lambda: rate.lambda,
    };
    let leaves = residual::encode(&settings, &header, &original, &mut writer, &mut picture);

    if header.has(Tool::Neural) {
        let frame = Unfiltered::new(kernels, header.step, &mut picture, &leaves);
        let (filter, corrections) =
            neural::Filter::fit(&frame, writer.model(), rate.lambda, &original);
        filter.code(&mut writer, &frame).apply(
            kernels,
            header.step,
            &corrections,
            &mut picture.colour,
        );
    }
    let mut colour = picture.colour;
    for plane in [&mut colour, &mut original] {
        plane.extend(camera.width() as usize, camera.height() as usize);
    }
    let filter = if tools.has(Tool::Restoration) {
        Filter::fit(
            kernels,
            writer.model(),
            &header,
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
        reconstruction: DecodedFrame::new(view, colour, geometry.depth),
        stats: FrameStats {
            depth_bytes: DEPTH_HEADER_BYTES + depth_bytes.len(),
            vector_sets: vectors.sets,
            candidate_vectors: vectors.distinct,
        },
    })
}

/// The depth scale and the nearest depth.
const DEPTH_HEADER_BYTES: usize = 4;

pub(crate) fn source_colour(kernels: Kernels, frame: &Frame) -> Plane<Pixel> {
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
