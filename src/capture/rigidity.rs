//! Poses that are not a plain rotation: noticing them and mending them.

use glam::DMat3;

use super::{CameraAxes, Capture, View};

/// Above what printing a matrix with three decimals does to it.
const TOLERANCE: f64 = 3e-3;

/// Whether the axes span no volume, so that no camera can have them.
pub(super) fn is_flat(axes: &[[f64; 3]; 3]) -> bool {
    let DMat3 {
        x_axis,
        y_axis,
        z_axis,
    } = DMat3::from_cols_array_2d(axes);
    let [x, y, z] = [x_axis, y_axis, z_axis].map(|axis| axis.normalize_or_zero());
    x.cross(y).dot(z).abs() < 1e-6
}

/// The nearest orthonormal axes, by Newton's iteration for the polar decomposition.
pub(super) fn nearest_rigid(axes: [[f64; 3]; 3]) -> [[f64; 3]; 3] {
    let mut matrix = DMat3::from_cols_array_2d(&axes);
    matrix /= matrix.determinant().abs().cbrt();
    for _ in 0..32 {
        matrix = (matrix + matrix.inverse().transpose()) / 2.0;
    }
    matrix.to_cols_array_2d()
}

pub(super) fn warning(capture: &Capture) -> Option<String> {
    let mut faults = capture
        .views
        .iter()
        .filter_map(|view| Some((view, fault(view, capture.convention.axes)?)));
    let (view, fault) = faults.next()?;
    let others = match faults.count() {
        0 => String::new(),
        count => format!(" (nor are {count} more)"),
    };
    Some(format!(
        "the pose of {} is not rigid{others}: {fault}",
        view.name()
    ))
}

fn fault(view: &View, convention: CameraAxes) -> Option<String> {
    // As written: a left-handed world is no fault once the user has said that it is one.
    let matrix = DMat3::from_cols_array_2d(&convention.flip(view.camera().pose().axes));
    let products = matrix.transpose() * matrix;
    let scale = matrix.determinant().abs().cbrt();
    if !(products / (scale * scale)).abs_diff_eq(DMat3::IDENTITY, TOLERANCE) {
        Some("it is sheared or unevenly scaled; --make-rigid takes the nearest rotation".into())
    } else if (scale - 1.0).abs() > TOLERANCE {
        Some(format!(
            "it scales by {scale:.4}; --make-rigid removes that, and --depth-scale scales depth instead"
        ))
    } else if matrix.determinant() < 0.0
        && convention == CameraAxes::OpenGl
        && !view.has_negative_focal()
    {
        Some("it mirrors; if the camera looks along its +Z, pass --camera-axes direct3d".into())
    } else {
        None
    }
}
