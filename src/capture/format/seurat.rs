//! The capture manifest of Google's Seurat.

use farfield_codec::Pose;
use serde::Deserialize;

use super::{
    DepthFormat, Entry, Focal, Lens, Manifest, Measure, Parsed, json, or_lost, pose_from_rows,
};

#[derive(Deserialize)]
struct File {
    #[serde(default)]
    headbox_center: [f64; 3],
    view_groups: Vec<Group>,
}

#[derive(Deserialize)]
struct Group {
    views: Vec<View>,
}

#[derive(Deserialize)]
struct View {
    projective_camera: ProjectiveCamera,
    depth_image_file: Images,
}

/// Matrices are row-major, and clip space is OpenGL's.
#[derive(Deserialize)]
struct ProjectiveCamera {
    image_width: u32,
    image_height: u32,
    clip_from_eye_matrix: [f64; 16],
    world_from_eye_matrix: [Option<f64>; 16],
    depth_type: DepthType,
}

#[derive(Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
enum DepthType {
    EyeZ,
    RayDepth,
    WindowZ,
}

#[derive(Deserialize)]
struct Images {
    color: Image,
    depth: Image,
}

#[derive(Deserialize)]
struct Image {
    path: String,
    channel_0: Option<String>,
    channel_1: Option<String>,
    channel_2: Option<String>,
    channel_alpha: Option<String>,
}

pub(super) fn parse(text: &str) -> Parsed<Manifest> {
    let File {
        headbox_center,
        view_groups,
    } = json(text)?;
    let mut entries = Vec::new();
    for (group, Group { views }) in view_groups.into_iter().enumerate() {
        for (index, view) in views.into_iter().enumerate() {
            let entry = view.entry(headbox_center);
            entries
                .push(entry.map_err(|reason| format!("view {index} of group {group}: {reason}"))?);
        }
    }
    Ok(Manifest {
        entries,
        depth_scale: Some(1.0),
        ..Manifest::default()
    })
}

impl View {
    fn entry(self, headbox_center: [f64; 3]) -> Parsed<Entry> {
        let (camera, Images { color, depth }) = (self.projective_camera, self.depth_image_file);
        let (lens, measure) = camera.projection()?;
        let Pose { eye, axes } =
            pose_from_rows(camera.world_from_eye_matrix.map(or_lost).as_chunks().0)
                .map_err(|reason| format!("world_from_eye_matrix: {reason}"))?;
        let channels = [
            (color.channel_0, "R"),
            (color.channel_1, "G"),
            (color.channel_2, "B"),
            (color.channel_alpha, "CONSTANT_ONE"),
        ];
        Ok(Entry {
            lens,
            pose: Pose {
                eye: [0, 1, 2].map(|axis| eye[axis] - headbox_center[axis]),
                axes,
            },
            colour_file: color.path,
            colour_channels: Some(Box::new(
                channels.map(|(name, usual)| name.unwrap_or_else(|| usual.into())),
            )),
            depth_file: depth.path,
            depth: DepthFormat {
                channel: depth.channel_0,
                measure,
                normalised: true,
            },
        })
    }
}

impl ProjectiveCamera {
    fn projection(&self) -> Parsed<(Lens, Measure)> {
        let w_by_depth = -self.clip_from_eye_matrix[14];
        let at =
            |row: usize, column: usize| self.clip_from_eye_matrix[4 * row + column] / w_by_depth;
        let zeros = [
            (0, 1),
            (0, 3),
            (1, 0),
            (1, 3),
            (2, 0),
            (2, 1),
            (3, 0),
            (3, 1),
            (3, 3),
        ];
        if w_by_depth <= 0.0
            || zeros
                .iter()
                .any(|(row, column)| at(*row, *column).abs() > 1e-6)
        {
            return Err("clip_from_eye_matrix is not a perspective projection \
                        (row-major, looking along -Z, with a last row of 0, 0, -1, 0)"
                .into());
        }
        let size = [self.image_width, self.image_height];
        let [half_width, half_height] = size.map(|side| f64::from(side) / 2.0);
        let lens = Lens {
            size: Some(size),
            focal: (
                Focal::Pixels(at(0, 0) * half_width),
                Some(Focal::Pixels(at(1, 1) * half_height)),
            ),
            principal: [
                Some((1.0 - at(0, 2)) * half_width),
                Some((1.0 + at(1, 2)) * half_height),
            ],
        };
        let measure = match self.depth_type {
            DepthType::EyeZ => Measure::Axis,
            DepthType::RayDepth => Measure::Ray,
            DepthType::WindowZ => Measure::Window {
                gain: at(2, 3),
                offset: at(2, 2),
            },
        };
        Ok((lens, measure))
    }
}
