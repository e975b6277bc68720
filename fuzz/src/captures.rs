//! The files of a capture: its manifest, and its pictures.

#[allow(dead_code, unused_imports)]
#[path = "../../src/capture/format/mod.rs"]
mod format;

/// `transforms.json`, Seurat manifests, and lists of poses.
pub fn manifest(bytes: &[u8]) {
    use format::pose_lists::{intrinsics, matrix, pictures, trajectory};

    let text = farfield_scene::decode_text(bytes);
    let _ = (trajectory(&text), pictures(&text), matrix(&text), intrinsics(&text));
    if let Ok(manifest) = format::Manifest::parse(&text) {
        for entry in manifest.entries {
            let _ = farfield_codec::Camera::new(entry.lens.intrinsics([64, 48]), entry.pose);
        }
    }
}

/// `.npy`, EXR, PNM, PNG and JPEG.
pub fn raster(bytes: &[u8]) {
    // Larger pictures are allowed, but too slow to fuzz.
    if format::picture_size(bytes).is_ok_and(|[width, height]| width.max(height) <= 256)
        && let Ok(raster) = format::Raster::decode(bytes)
    {
        let pixels = (raster.width * raster.height) as usize;
        assert!(raster.planes.iter().all(|(_, plane)| plane.len() == pixels));
    }
}

/// A sound manifest.
pub const MANIFEST: &str = r#"{"fl_x": 50, "w": 64, "h": 48, "frames": [{"file_path": "a.png",
    "depth_file_path": "a.npy", "transform_matrix": [[1,0,0,0], [0,1,0,0], [0,0,1,2], [0,0,0,1]]}]}"#;

/// A sound `.npy` file, EXR file, PGM file and PNG file.
pub fn rasters() -> Vec<Vec<u8>> {
    use exr::prelude::{Image, SpecificChannels, WritableImage};

    let mut exr = std::io::Cursor::new(Vec::new());
    let channels =
        SpecificChannels::rgb(|at: exr::math::Vec2<usize>| (at.x() as f32, at.y() as f32, 0.5_f32));
    Image::from_channels((3, 2), channels)
        .write()
        .non_parallel()
        .to_buffered(&mut exr)
        .unwrap();
    vec![
        format::npy::encode([3, 2], &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
        exr.into_inner(),
        b"P5 2 1 65535\n\x01\x02\x03\x04".into(),
        include_bytes!("../../fixtures/models/tiles.png").into(),
    ]
}
