//! The codec's interface, over a run-length coder of quantised samples.

use crate::{Camera, EncodeOptions, Error, Frame, MAX_REFERENCES, Profile};

/// A decoded frame, ready to be shown or to serve as a reference.
#[derive(Clone, Debug, PartialEq)]
pub struct DecodedFrame(Frame);

impl DecodedFrame {
    /// The camera.
    pub fn camera(&self) -> &Camera {
        self.0.camera()
    }

    /// 8-bit sRGB, three bytes a pixel, top row first.
    pub fn rgb(&self) -> Vec<u8> {
        self.0.rgb().to_vec()
    }

    /// As [`rgb`](Self::rgb), with a fourth byte of 255: the layout that GPUs take.
    pub fn rgba(&self) -> Vec<u8> {
        self.0
            .rgb()
            .chunks(3)
            .flat_map(|p| [p[0], p[1], p[2], 255])
            .collect()
    }

    /// Depth along the view axis in world units; 0 where there is no surface.
    pub fn depth(&self) -> Vec<f32> {
        self.0.depth().to_vec()
    }

    /// The memory that this frame holds.
    pub fn heap_bytes(&self) -> usize {
        7 * self.camera().pixels()
    }
}

/// Where a frame's bytes went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameStats {
    /// Bytes of depth. The rest of the frame is colour.
    pub depth_bytes: usize,
    /// Pairs of a macroblock and a reference for which candidate vectors were gathered.
    pub vector_sets: u64,
    /// Distinct candidate vectors, summed over those pairs.
    pub candidate_vectors: u64,
}

/// The result of [`encode`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EncodedFrame {
    /// The bitstream. It holds neither the camera nor the references.
    pub bytes: Vec<u8>,
    /// Which of the candidates [`decode`] needs, ascending. Empty for an I-frame.
    pub references: Vec<usize>,
    /// Exactly what [`decode`] will return.
    pub reconstruction: DecodedFrame,
    /// Where the bytes went.
    pub stats: FrameStats,
}

/// Compresses a frame, predicting from those `candidates` that help.
///
/// The candidates are frames of at most two other viewpoints (cells), the nearer one first.
/// [`Profile::Paper`] takes from each only the frame that looks most nearly the same way.
pub fn encode(
    frame: &Frame,
    candidates: &[&DecodedFrame],
    options: &EncodeOptions,
) -> Result<EncodedFrame, Error> {
    if candidates.len() > MAX_REFERENCES {
        return Err(Error::References);
    }
    let back = frame.camera().pose().axes[2];
    let facing = |i: &usize| crate::camera::dot(candidates[*i].camera().pose().axes[2], back);
    let least = match options.profile {
        Profile::Intra => 2.0,
        Profile::Paper => 0.9,
        _ => -0.5,
    };
    let references: Vec<usize> = (0..candidates.len())
        .filter(|i| facing(i) > least)
        .collect();
    let step = (1.0 + (100.0 - options.quality.get()) / 5.0) as u8;
    let mut bytes = vec![references.len() as u8];
    let pixels: Vec<[u8; 5]> = frame
        .rgb()
        .chunks(3)
        .zip(frame.depth())
        .map(|(p, z)| {
            let z = ((z.to_bits() + 0x4000) >> 15) as u16;
            let [r, g, b] = [p[0], p[1], p[2]].map(|v| (v / step * step).saturating_add(step / 2));
            [r, g, b, z as u8, (z >> 8) as u8]
        })
        .collect();
    for run in pixels
        .chunk_by(|a, b| a == b)
        .flat_map(|run| run.chunks(255))
    {
        bytes.push(run.len() as u8);
        bytes.extend(run[0]);
    }
    let used: Vec<_> = references.iter().map(|i| candidates[*i]).collect();
    let reconstruction = decode(&bytes, frame.camera(), &used)?;
    let stats = FrameStats {
        depth_bytes: bytes.len() / 3,
        ..FrameStats::default()
    };
    Ok(EncodedFrame {
        bytes,
        references,
        reconstruction,
        stats,
    })
}

/// Decompresses a frame, given its camera and the references that [`encode`] chose, in order.
pub fn decode(
    bytes: &[u8],
    camera: &Camera,
    references: &[&DecodedFrame],
) -> Result<DecodedFrame, Error> {
    if bytes.first() != Some(&(references.len() as u8)) {
        return Err(Error::Damaged("wrong number of references"));
    }
    let (mut rgb, mut depth) = (Vec::new(), Vec::new());
    for run in bytes[1..].chunks_exact(6) {
        for _ in 0..run[0] {
            rgb.extend(&run[1..4]);
            depth.push(f32::from_bits(
                u32::from(u16::from_le_bytes([run[4], run[5]])) << 15,
            ));
        }
    }
    Frame::new(*camera, rgb, depth).map(DecodedFrame)
}
