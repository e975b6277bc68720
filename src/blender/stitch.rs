//! Cuts a cube map from six faces that were rendered wider.
//!
//! Noise and the denoiser leave each face a little different. So where two overlap, each fades into
//! the other, and at the edge between them they count alike.

use farfield_codec::{Camera, Frame};

use crate::Error;

/// The colour at a place in a picture, between its pixel centres.
fn bilinear(frame: &Frame, [x, y]: [f64; 2]) -> [f64; 3] {
    let side = frame.camera().width() as usize;
    let [x, y] = [x, y].map(|at| (at - 0.5).clamp(0.0, (side - 1) as f64));
    let taps = |at: f64| {
        [
            (at as usize, 1.0 - at.fract()),
            ((at as usize + 1).min(side - 1), at.fract()),
        ]
    };
    std::array::from_fn(|channel| {
        let row = |row: usize| {
            taps(x).map(|(column, share)| {
                share * f64::from(frame.rgb()[3 * (row * side + column) + channel])
            })
        };
        taps(y)
            .iter()
            .map(|(at, share)| share * row(*at).iter().sum::<f64>())
            .sum()
    })
}

/// What `camera` sees. It is the middle of `faces[own]`.
pub(super) fn cut(faces: &[Frame], own: usize, camera: Camera) -> Result<Frame, Error> {
    let (side, stride) = (
        camera.width() as usize,
        faces[own].camera().width() as usize,
    );
    let margin = (stride - side) / 2;
    let (mut rgb, mut depth) = (
        Vec::with_capacity(3 * side * side),
        Vec::with_capacity(side * side),
    );
    // The outer half of the margin is left alone, since the denoiser knew least there.
    let weight = |place: [f64; 2]| {
        let inward = place.map(|at| at.min(stride as f64 - at) / margin as f64 - 0.5);
        inward[0].min(inward[1]).clamp(0.0, 1.0)
    };
    for (y, x) in (0..side).flat_map(|y| (0..side).map(move |x| (y, x))) {
        let at = (y + margin) * stride + x + margin;
        depth.push(faces[own].depth()[at]);
        if weight([x, y].map(|at| (at + margin) as f64 + 0.5)) == 1.0 {
            rgb.extend(&faces[own].rgb()[3 * at..][..3]);
            continue;
        }
        let point = camera.unproject([x, y].map(|at| at as f64 + 0.5), 1.0);
        let seen = faces.iter().filter_map(|face| {
            face.camera()
                .project(point)
                .map(|[x, y, _]| (bilinear(face, [x, y]), weight([x, y])))
        });
        let (sum, weights) = seen.fold(([0.0; 3], 0.0), |(sum, all), (colour, weight)| {
            (
                std::array::from_fn(|channel| sum[channel] + weight * colour[channel]),
                all + weight,
            )
        });
        rgb.extend(sum.map(|sum| (sum / weights).round() as u8));
    }
    Ok(Frame::new(camera, rgb, depth)?)
}
