//! How an image lies in a view: the projective map between them, and what of each is involved.

use std::ops::Range;

use farfield_render::View;
use glam::{DMat3, DMat4, DVec2, DVec3, UVec2};

use super::image::{Strip, WarpImage};

/// Room for the splats at a strip's edge, in pixels of the image.
const RIM: f64 = 2.0;

pub(super) struct Mapping {
    /// From (column, row, 1, nearness) in the image to the same on the screen, up to a factor.
    pub screen_from_image: DMat4,
    /// The samples that may be in view.
    pub samples: Range<u32>,
    /// The corners of the pixels that they may cover.
    pub scissor: [UVec2; 2],
}

/// From a direction in the model to (column, row, 1), times depth.
fn projection(focal: DVec2, principal: DVec2, axes: DMat3) -> DMat3 {
    DMat3::from_cols(
        DVec3::X * focal.x,
        DVec3::Y * -focal.y,
        -principal.extend(1.0),
    ) * axes.transpose()
}

impl Mapping {
    /// `None` if nothing of the image is in view.
    pub fn new(image: &WarpImage, view: &View) -> Option<Self> {
        let (lens, pose) = (image.camera.intrinsics(), image.camera.pose());
        let own = projection(
            lens.focal.into(),
            lens.principal.into(),
            DMat3::from_cols_array_2d(&pose.axes),
        );
        let screen = projection(view.lens.focal, view.lens.principal, view.axes);
        let mut screen_from_image = DMat4::from_mat3(screen * own.inverse());
        screen_from_image.w_axis =
            (screen * (DVec3::from(pose.eye) - view.eye) / image.near).extend(1.0);

        let size = UVec2::from(view.lens.size).as_dvec2();
        let seen = image.strips.iter().filter_map(|strip| {
            Some((
                strip.samples.clone(),
                covered(strip, screen_from_image, size)?,
            ))
        });
        let (samples, [min, max]) = seen.reduce(|(first, a), (last, b)| {
            (first.start..last.end, [a[0].min(b[0]), a[1].max(b[1])])
        })?;
        let scissor = [min.floor().as_uvec2(), max.ceil().as_uvec2()];
        Some(Self {
            screen_from_image,
            samples,
            scissor,
        })
    }
}

/// The part of the screen that a strip may cover, as far back as infinity.
fn covered(strip: &Strip, screen_from_image: DMat4, size: DVec2) -> Option<[DVec2; 2]> {
    let ends = |range: &Range<u32>| [f64::from(range.start) - RIM, f64::from(range.end) + RIM];
    let (columns, rows, nearness) = (
        ends(&strip.columns),
        ends(&strip.rows),
        [0.0, f64::from(strip.greatest_nearness)],
    );
    let corners: [DVec3; 8] = std::array::from_fn(|i| {
        (screen_from_image
            * DVec3::new(columns[i & 1], rows[i >> 1 & 1], 1.0).extend(nearness[i >> 2]))
        .truncate()
    });
    let sides = [
        DVec3::X,
        DVec3::Y,
        DVec3::Z,
        DVec3::new(-1.0, 0.0, size.x),
        DVec3::new(0.0, -1.0, size.y),
    ];
    if sides
        .iter()
        .any(|side| corners.iter().all(|corner| side.dot(*corner) <= 0.0))
    {
        return None;
    }
    if corners.iter().any(|corner| corner.z <= 0.0) {
        return Some([DVec2::ZERO, size]);
    }
    let pixels = corners.map(|corner| corner.truncate() / corner.z);
    Some([
        pixels.into_iter().fold(size, DVec2::min).max(DVec2::ZERO),
        pixels.into_iter().fold(DVec2::ZERO, DVec2::max).min(size),
    ])
}
