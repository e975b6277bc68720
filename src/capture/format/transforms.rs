//! nerfstudio's `transforms.json`, with its Blender and instant-ngp variants.

use std::f64::consts::PI;

use serde::Deserialize;

use super::{DepthFormat, Entry, Focal, Lens, Manifest, Parsed, json, or_lost, pose_from_rows};

/// With no distortion, these are all pinholes.
const PINHOLES: [&str; 6] = [
    "OPENCV",
    "PINHOLE",
    "SIMPLE_PINHOLE",
    "SIMPLE_RADIAL",
    "RADIAL",
    "FULL_OPENCV",
];

#[derive(Deserialize)]
struct File {
    #[serde(flatten)]
    camera: CameraKeys,
    #[serde(alias = "integer_depth_scale")]
    depth_unit_scale_factor: Option<f64>,
    /// instant-ngp has a vector here, which is only for its own viewer.
    up: Option<serde_json::Value>,
    frames: Vec<FrameKeys>,
}

#[derive(Deserialize)]
struct FrameKeys {
    #[serde(flatten)]
    camera: CameraKeys,
    file_path: String,
    #[serde(alias = "depth_path")]
    depth_file_path: Option<String>,
    transform_matrix: Vec<[Option<f64>; 4]>,
}

/// The keys that may stand at the root or in a frame.
#[derive(Deserialize)]
struct CameraKeys {
    w: Option<f64>,
    h: Option<f64>,
    fl_x: Option<f64>,
    fl_y: Option<f64>,
    cx: Option<f64>,
    cy: Option<f64>,
    camera_angle_x: Option<f64>,
    camera_angle_y: Option<f64>,
    camera_model: Option<String>,
    is_fisheye: Option<bool>,
    distortion_params: Option<Vec<f64>>,
    k1: Option<f64>,
    k2: Option<f64>,
    k3: Option<f64>,
    k4: Option<f64>,
    p1: Option<f64>,
    p2: Option<f64>,
}

pub(super) fn parse(text: &str) -> Parsed<Manifest> {
    let File {
        camera: root,
        depth_unit_scale_factor: depth_scale,
        up,
        frames,
    } = json(text)?;
    root.require_pinhole()?;
    if let Some(depth_scale) = depth_scale.filter(|scale| *scale <= 0.0) {
        return Err(format!(
            "depth_unit_scale_factor is {depth_scale}, but must be above 0"
        ));
    }
    let overruled = frames.iter().find_map(|frame| {
        let key = root.overrules(&frame.camera)?;
        Some(format!(
            "{} has a {key} of its own, but the root's is used, as in nerfstudio. instant-ngp would use the frame's: for that, take it out of the root",
            frame.file_path
        ))
    });
    let entries = frames.into_iter().enumerate().map(|(index, frame)| {
        let name = frame.file_path.clone();
        frame
            .entry(&root)
            .map_err(|reason| format!("frame {index} ({name}): {reason}"))
    });
    Ok(Manifest {
        entries: entries.collect::<Parsed<_>>()?,
        depth_scale,
        up: up.and_then(|up| up.as_str().map(Into::into)),
        doubts: overruled.into_iter().collect(),
        ..Manifest::default()
    })
}

impl FrameKeys {
    fn entry(self, root: &CameraKeys) -> Parsed<Entry> {
        self.camera.require_pinhole()?;
        Ok(Entry {
            lens: lens([root, &self.camera])?,
            pose: pose_from_rows(&Vec::from_iter(
                self.transform_matrix.iter().map(|row| row.map(or_lost)),
            ))
            .map_err(|reason| format!("transform_matrix: {reason}"))?,
            colour_file: self.file_path,
            colour_channels: None,
            depth_file: self
                .depth_file_path
                .ok_or("it has no depth_file_path, and every view needs depth")?,
            depth: DepthFormat::default(),
        })
    }
}

impl CameraKeys {
    /// What a frame says otherwise than these keys of the root, which win.
    fn overrules(&self, frame: &Self) -> Option<&'static str> {
        let differs = |root: Option<f64>, own: Option<f64>| {
            root.zip(own)
                .is_some_and(|(a, b)| (a - b).abs() > 1e-6 * a.abs())
        };
        let by_angle = self.fl_x.or(frame.fl_x).is_none()
            && differs(self.camera_angle_x, frame.camera_angle_x);
        if by_angle || differs(self.fl_x, frame.fl_x) || differs(self.fl_y, frame.fl_y) {
            return Some("focal length");
        }
        (differs(self.cx, frame.cx) || differs(self.cy, frame.cy)).then_some("principal point")
    }

    fn require_pinhole(&self) -> Parsed<()> {
        let refuse = |what: String| {
            Err(format!(
                "{what}, but only pinhole cameras are supported; undistort the pictures first"
            ))
        };
        let pinhole = |model: &str| {
            PINHOLES
                .iter()
                .any(|name| model.trim().eq_ignore_ascii_case(name))
        };
        if let Some(model) = self.camera_model.as_deref().filter(|model| !pinhole(model)) {
            return refuse(format!("camera_model is {model:?}"));
        }
        if self.is_fisheye == Some(true) {
            return refuse("is_fisheye is set".into());
        }
        let named = ["k1", "k2", "k3", "k4", "p1", "p2"]
            .into_iter()
            .zip([self.k1, self.k2, self.k3, self.k4, self.p1, self.p2]);
        let listed = self
            .distortion_params
            .iter()
            .flatten()
            .map(|value| ("distortion_params", Some(*value)));
        for (key, value) in named.chain(listed) {
            if let Some(value) = value.filter(|value| *value != 0.0) {
                return refuse(format!("the lens has distortion ({key} = {value})"));
            }
        }
        Ok(())
    }
}

/// Each key comes from the first place that has it.
fn lens(places: [&CameraKeys; 2]) -> Parsed<Lens> {
    let get = |key: fn(&CameraKeys) -> Option<f64>| places.into_iter().find_map(key);
    let focal = |pixels: Option<f64>, angle: Option<f64>| match (pixels, angle) {
        (None, Some(angle)) if angle <= 0.0 || angle >= PI => Err(format!(
            "camera_angle is {angle}, but must be in radians, between 0 and pi"
        )),
        _ => Ok(pixels.map(Focal::Pixels).or(angle.map(Focal::Angle))),
    };
    let side = |key: &str, value: f64| match value as u32 {
        side if f64::from(side) == value => Ok(side),
        _ => Err(format!("{key} is {value}, not a number of pixels")),
    };
    let across = focal(get(|keys| keys.fl_x), get(|keys| keys.camera_angle_x))?;
    let down = focal(get(|keys| keys.fl_y), get(|keys| keys.camera_angle_y))?;
    Ok(Lens {
        size: match (get(|keys| keys.w), get(|keys| keys.h)) {
            (Some(w), Some(h)) => Some([side("w", w)?, side("h", h)?]),
            _ => None,
        },
        focal: (
            across.ok_or("it has no focal length (fl_x or camera_angle_x)")?,
            down,
        ),
        principal: [get(|keys| keys.cx), get(|keys| keys.cy)],
    })
}
