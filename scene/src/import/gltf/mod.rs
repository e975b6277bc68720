//! glTF 2.0 and GLB.

mod accessor;
mod buffers;
mod compressed;
mod material_mixes;
mod materials;
mod nodes;
mod primitive;
mod schema;

use std::collections::{BTreeMap, HashMap};

use glam::{DAffine3, DVec3};
use rayon::prelude::*;
use serde_json::Value;

use self::buffers::Buffers;
use self::materials::Materials;
use self::schema::{Document, Versioned};
use super::Import;
use crate::error::{Fault, Parsed, ensure, fault};
use crate::limits::check_count;
use crate::{Object, Viewpoint, decode_text, limits};

/// The name of the camera node that says where a walk starts.
pub(crate) const START_CAMERA: &str = "start";

/// Prefixes of the extensions that are read, or that change only how light is reflected or what
/// a texture is packed in.
const KNOWN_EXTENSIONS: [&str; 13] = [
    "KHR_draco_mesh_compression",
    "EXT_meshopt_compression",
    "KHR_meshopt_compression",
    "KHR_mesh_quantization",
    "EXT_mesh_gpu_instancing",
    "KHR_texture_transform",
    "KHR_texture_basisu",
    "EXT_texture_webp",
    "EXT_texture_avif",
    "KHR_materials_",
    "KHR_lights_punctual",
    "KHR_node_visibility",
    "CESIUM_RTC",
];

fn get<'a, T>(list: &'a [T], index: usize, what: &str) -> Parsed<&'a T> {
    list.get(index).ok_or_else(|| {
        fault!(
            "it refers to {what} {index}, but there are only {}",
            list.len()
        )
    })
}

pub(super) fn read(bytes: &[u8], import: &mut Import<'_>) -> Parsed<()> {
    let (json, binary) = if bytes.starts_with(b"glTF") {
        split_glb(bytes)?
    } else {
        (bytes, None)
    };
    let document = parse(json)?;
    let graph = nodes::Graph::new(&document)?;
    let buffers = Buffers::load(&document, binary, import);

    // A skin moves a mesh's vertices, so each pairing is a mesh of its own.
    let mut users: BTreeMap<(usize, Option<usize>), Vec<usize>> = BTreeMap::new();
    for index in graph.shown(&document)? {
        let node = &document.nodes[index];
        if let Some(mesh) = node.mesh {
            let primitives = &get(&document.meshes, mesh, "mesh")?.primitives;
            let skin = node.skin.filter(|_| {
                primitives
                    .iter()
                    .any(|primitive| primitive.attributes.contains_key("JOINTS_0"))
            });
            users.entry((mesh, skin)).or_default().push(index);
        }
        if node.camera.is_some() && node.name.as_deref() == Some(START_CAMERA) {
            let at = |point| graph.world[index].transform_point3(point);
            import.model.start = Some(Viewpoint {
                eye: at(DVec3::ZERO),
                target: at(DVec3::NEG_Z),
            })
            .filter(Viewpoint::is_valid);
        }
    }
    let primitives = || {
        users
            .keys()
            .flat_map(|&(mesh, _)| &document.meshes[mesh].primitives)
    };
    let declared =
        primitives().map(|primitive| primitive::declared_triangles(primitive, &document));
    check_count(
        "triangles",
        declared.fold(0, u64::saturating_add),
        limits::TRIANGLES,
    )?;
    let copies = users
        .values()
        .flatten()
        .map(|&node| nodes::instance_count(&document.nodes[node], &document));
    check_count(
        "instances",
        copies.fold(0, u64::saturating_add),
        limits::INSTANCES as u64,
    )?;
    import.has_points_or_lines = primitives().any(primitive::is_points_or_lines);
    let materials = Materials::load(
        primitives().filter_map(|primitive| primitive.material),
        &buffers,
        import,
    )?;

    let decode = |&(mesh, skin): &(usize, Option<usize>)| {
        let pose = skin.map(|skin| graph.pose(skin, &buffers)).transpose()?;
        let primitives = document.meshes[mesh].primitives.par_iter();
        let read: Vec<_> = primitives
            .map(|primitive| primitive::read(primitive, &buffers, &materials, pose.as_ref()))
            .collect();
        let primitives: Parsed<Vec<_>> = read.into_iter().filter_map(Result::transpose).collect();
        Ok((
            primitives.map_err(|fault| fault.at(format_args!("mesh {mesh}")))?,
            pose,
        ))
    };
    let meshes: Vec<Parsed<_>> = users
        .keys()
        .collect::<Vec<_>>()
        .into_par_iter()
        .map(decode)
        .collect();
    let mut objects = HashMap::new();
    for (mesh, ((index, _), nodes)) in meshes.into_iter().zip(&users) {
        let (read, pose) = mesh?;
        let (primitives, mut faults): (Vec<_>, Vec<Vec<Fault>>) = read.into_iter().unzip();
        let mesh = import.model.add_mesh(primitives);
        for &node in nodes {
            let namer = graph.namers[node];
            let name = namer.map_or(&document.meshes[*index].name, |it| &document.nodes[it].name);
            let object = name.as_ref().filter(|name| !name.is_empty()).map(|name| {
                let new = || import.model.add_object(Object::named(name));
                *objects.entry(namer.unwrap_or(node)).or_insert_with(new)
            });
            for fault in faults.drain(..).flatten() {
                let what = import.model.describe(object);
                import.warn(format_args!("{what}: {}; drawing without that", fault.0));
            }
            // The joints alone place a skinned mesh.
            let world = pose.as_ref().map_or(graph.world[node], |pose| {
                DAffine3::from_translation(pose.centre)
            });
            for instance in nodes::instances(&document.nodes[node], &buffers)? {
                import.model.place_object(mesh, world * instance, object);
            }
        }
    }
    Ok(())
}

fn parse(json: &[u8]) -> Parsed<Document> {
    let text = decode_text(json);
    let text = text.trim_end_matches('\0');
    let invalid = |cause| fault!("it is not valid glTF: {cause}");
    let asset = serde_json::from_str::<Versioned>(text)
        .map_err(invalid)?
        .asset;
    let version = asset
        .ok_or_else(|| fault!("it is not glTF: it has no \"asset\""))?
        .version
        .to_string();
    ensure!(
        version.trim_matches('"').starts_with('2'),
        "it is glTF version {version}, not 2; convert it, for example with gltf-pipeline"
    );
    let document: Document = serde_json::from_str(text)
        .or_else(|first| {
            serde_json::from_str(text)
                .and_then(|value| serde_json::from_value(with_integers(value)))
                .or(Err(first))
        })
        .map_err(invalid)?;
    for name in &document.extensions_required {
        ensure!(
            KNOWN_EXTENSIONS
                .iter()
                .any(|known| name == known || (known.ends_with('_') && name.starts_with(known))),
            "it requires the glTF extension {name:?}, which is not supported; export it again \
             without that extension, or convert it with Blender or glTF-Transform"
        );
    }
    Ok(document)
}

/// JSON has one kind of number, so `0.0` is a good index.
fn with_integers(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(with_integers).collect(),
        Value::Object(fields) => fields
            .into_iter()
            .map(|(key, it)| (key, with_integers(it)))
            .collect(),
        other => match other.as_f64() {
            Some(number) if other.is_f64() && number == f64::from(number as u32) => {
                (number as u32).into()
            }
            _ => other,
        },
    }
}

/// The JSON chunk and the binary chunk.
fn split_glb(bytes: &[u8]) -> Parsed<(&[u8], Option<&[u8]>)> {
    let word = |at: usize| {
        let word = bytes
            .get(at..)
            .and_then(<[u8]>::first_chunk)
            .ok_or_else(|| fault!("the GLB is cut short"))?;
        Ok(u32::from_le_bytes(*word) as usize)
    };
    let (version, length) = (word(4)?, word(8)?);
    ensure!(
        version == 2,
        "it is GLB version {version}, not 2; convert it, for example with gltf-pipeline"
    );
    ensure!(
        length <= bytes.len(),
        "the GLB is cut short: it has {} of its {length} bytes",
        bytes.len()
    );
    let (mut json, mut binary, mut at) = (None, None, 12);
    while at + 8 <= length {
        let data = bytes[at + 8..]
            .get(..word(at)?)
            .ok_or_else(|| fault!("a chunk of the GLB is cut short"))?;
        match &bytes[at + 4..at + 8] {
            b"JSON" => json = json.or(Some(data)),
            b"BIN\0" => binary = binary.or(Some(data)),
            _ => {}
        }
        at += 8 + data.len();
    }
    Ok((
        json.ok_or_else(|| fault!("the GLB has no JSON chunk"))?,
        binary,
    ))
}
