//! Tells a file's format from its content and its name, and says what to do with the others.

use std::path::Path;

use crate::decode_text;
use crate::error::{Parsed, ensure, fault};

pub(super) enum Format {
    Gltf,
    Ifc,
    Obj,
    Ply,
    Stl,
    HeightField,
}

const BY_BLENDER: &str = "convert it to GLB, for example with Blender (File > Export > glTF 2.0)";
const BY_EXPORT: &str = "export it as glTF or OBJ from the program that made it";

/// Extensions, a name, and advice.
const UNSUPPORTED: [(&[&str], &str, &str); 9] = [
    (
        &["ifcxml"],
        "IFC as XML",
        "convert it with IfcOpenShell: IfcConvert model.ifcxml model.glb",
    ),
    (
        &["fbx"],
        "FBX",
        "convert it to GLB with FBX2glTF, or with Blender (File > Export > glTF 2.0)",
    ),
    (
        &["step", "stp", "iges", "igs"],
        "STEP or IGES",
        "convert it to glTF, for example with FreeCAD",
    ),
    (
        &["dae", "3ds", "blend", "x3d", "wrl", "abc", "3mf", "off"],
        "",
        BY_BLENDER,
    ),
    (&["usd", "usda", "usdc", "usdz"], "USD", BY_BLENDER),
    (
        &[
            "rvt", "nwd", "nwc", "dwg", "dxf", "dgn", "skp", "3dm", "max", "jt",
        ],
        "",
        BY_EXPORT,
    ),
    (
        &["las", "laz", "e57", "pcd", "xyz", "pts"],
        "a point cloud, with no triangles,",
        "convert it to a mesh, for example with MeshLab",
    ),
    (&["zip", "gz", "7z", "rar"], "an archive", "unpack it first"),
    (
        &["tif", "tiff"],
        "TIFF",
        "convert a height image to 16-bit PNG, for example with gdal_translate",
    ),
];

fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_ascii_lowercase()
}

pub(super) fn is_ifc(path: &Path) -> bool {
    matches!(extension(path).as_str(), "ifc" | "ifczip")
}

fn refuse(extension: &str) -> Parsed<()> {
    match UNSUPPORTED
        .iter()
        .find(|(extensions, ..)| extensions.contains(&extension))
    {
        Some((_, "", advice)) => Err(fault!(
            "{} is not supported; {advice}",
            extension.to_uppercase()
        )),
        Some((_, name, advice)) => Err(fault!("{name} is not supported; {advice}")),
        None => Ok(()),
    }
}

pub(super) fn refuse_by_name(path: &Path) -> Parsed<()> {
    refuse(&extension(path))
}

impl Format {
    /// A signature counts for more than the extension.
    pub fn of(bytes: &[u8], path: &Path) -> Parsed<Self> {
        ensure!(
            !bytes.is_empty(),
            "the file is empty, so it has no triangles"
        );
        let extension = extension(path);
        // The header of a binary STL is free text, and may look like anything.
        if extension == "stl" && super::stl::is_binary(bytes) {
            return Ok(Self::Stl);
        }
        let start = decode_text(&bytes[..bytes.len().min(256)]);
        let start = start.trim_start().to_ascii_lowercase();
        ensure!(
            !start.starts_with("version https://git-lfs"),
            "it is a Git LFS pointer, not the model; run `git lfs pull`"
        );
        if is_ifc(path) {
            return Ok(Self::Ifc);
        }
        for (signature, extension) in [
            ("iso-10303-21", "step"),
            ("kaydara fbx", "fbx"),
            ("; fbx", "fbx"),
            ("pk\x03\x04", "zip"),
        ] {
            if start.starts_with(signature) {
                refuse_by_name(path).and(refuse(extension))?;
            }
        }
        Ok(match extension.as_str() {
            _ if bytes.starts_with(b"glTF") => Self::Gltf,
            _ if start.split_ascii_whitespace().next() == Some("ply") => Self::Ply,
            "gltf" | "glb" | "vrm" => Self::Gltf,
            "obj" => Self::Obj,
            "ply" => Self::Ply,
            "stl" => Self::Stl,
            "png" | "jpg" | "jpeg" | "webp" | "bmp" | "tga" | "gif" => Self::HeightField,
            _ => {
                refuse(&extension)?;
                return Err(fault!(
                    "its format is not known; models are glTF, GLB, IFC, OBJ, PLY or STL files, or height images"
                ));
            }
        })
    }
}
