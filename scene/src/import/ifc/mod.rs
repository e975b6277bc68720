//! IFC2X3, IFC4 and IFC4X3, whose solids ifc-lite turns into triangles.

mod zip;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3, Vec3};
use ifc_lite_processing::{
    Features, MeshData, ModelMetadata, ProcessingRequest, ProcessingResult, ProcessingSink,
    ProductGeometryAudit, QuickMetadataBootstrap, QuickMetadataSpatialNode, process,
    run_on_geometry_pool,
};

use super::{Import, linear_colour};
use crate::error::{Parsed, ensure, fault};
use crate::{Alpha, Object, Primitive, decode_text};

/// What has a shape and yet is not built.
const UNBUILT: [&str; 9] = [
    "IfcSpace",
    "IfcSpatialZone",
    "IfcExternalSpatialElement",
    "IfcOpeningElement",
    "IfcOpeningStandardCase",
    "IfcVoidingFeature",
    "IfcVirtualElement",
    "IfcAnnotation",
    "IfcGrid",
];

/// ifc-lite's classes of geometry that belong to a type, rather than to anything that stands.
const TYPE_GEOMETRY: [u8; 2] = [1, 2];
/// The words in which it says that an element has lost some or all of its shape.
const LOSSES: [&str; 3] = ["dropped representation", "refused", "no mesh output"];

/// What is learnt besides the triangles.
#[derive(Default)]
struct Findings {
    audit: ProductGeometryAudit,
    storeys: HashMap<u32, String>,
}

impl ProcessingSink for Findings {
    fn product_geometry_audit(&self) -> Option<ProductGeometryAudit> {
        Some(self.audit.clone())
    }

    fn on_bootstrap(&mut self, bootstrap: &QuickMetadataBootstrap) {
        let mut pending: Vec<(&QuickMetadataSpatialNode, Option<&str>)> =
            Vec::from_iter(bootstrap.spatial_tree.iter().map(|root| (root, None)));
        while let Some((node, above)) = pending.pop() {
            let is_storey = node
                .summary
                .type_name
                .eq_ignore_ascii_case("IfcBuildingStorey");
            let storey = is_storey.then_some(node.summary.name.as_str()).or(above);
            for element in node.elements.iter().chain([&node.summary]) {
                self.storeys
                    .extend(storey.map(|storey| (element.express_id, storey.into())));
            }
            pending.extend(node.children.iter().map(|child| (child, storey)));
        }
    }
}

pub(super) fn read(bytes: &[u8], import: &mut Import<'_>) -> Parsed<()> {
    let unpacked = bytes
        .starts_with(b"PK")
        .then(|| zip::unpack(bytes))
        .transpose()?;
    let text = decode_text(unpacked.as_deref().unwrap_or(bytes));
    let text = text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\x1a'));
    ensure!(
        text.contains("ISO-10303-21;"),
        "it is not an IFC file: it does not begin with ISO-10303-21"
    );
    ensure!(
        text.contains("END-ISO-10303-21"),
        "it is cut short: it does not end with END-ISO-10303-21"
    );

    let mut findings = Findings::default();
    let result = mesh(text, &mut findings)?;
    let placement = placement(&result, import);
    let mut elements: BTreeMap<u32, Vec<MeshData>> = BTreeMap::new();
    for mesh in result
        .meshes
        .into_iter()
        .filter(|it| !TYPE_GEOMETRY.contains(&it.geometry_class))
    {
        if !is_unbuilt(&mesh.ifc_type) {
            elements.entry(mesh.express_id).or_default().push(mesh);
        }
    }
    let parents = aggregates(text);
    for (id, meshes) in elements {
        let (first, origin) = (&meshes[0], DVec3::from(meshes[0].origin));
        // A flight of a stair, say, is on the storey that holds the stair.
        let mut lineage = std::iter::successors(Some(id), |id| parents.get(id).copied()).take(16);
        let object = import.model.add_object(Object {
            name: first.name.clone().unwrap_or_default(),
            class: Some(first.ifc_type.clone()),
            global_id: first.global_id.clone(),
            storey: lineage.find_map(|id| findings.storeys.get(&id)).cloned(),
        });
        let mesh = import.model.add_mesh(
            meshes
                .into_iter()
                .map(|mesh| primitive(mesh, origin))
                .collect(),
        );
        (import.model).place_object(
            mesh,
            placement * DAffine3::from_translation(origin),
            Some(object),
        );
    }
    report_losses(text, &findings.audit, import)
}

fn is_unbuilt(class: &str) -> bool {
    UNBUILT
        .iter()
        .any(|unbuilt| unbuilt.eq_ignore_ascii_case(class))
}

fn mesh(text: &str, findings: &mut Findings) -> Parsed<ProcessingResult> {
    // What it would print comes to light in the audit.
    ifc_lite_core::set_report_sink(|_| {});
    let features = Features::default()
        .properties(false)
        .presentation_layers(false);
    let request = ProcessingRequest::full_pass()
        .features(features.quick_metadata_bootstrap(true))
        .layer_slicing(false);
    let run = || run_on_geometry_pool(|| process(text.as_bytes(), &request, findings));
    catch_unwind(AssertUnwindSafe(run))
        .map_err(|_| fault!("it is damaged, or has a shape that cannot be read"))?
        .map_err(|cause| fault!("no thread could be started to read it: {cause}"))
}

/// From the meshes' frame, which is z-up and in metres, to the model's axes and units.
fn placement(result: &ProcessingResult, import: &mut Import<'_>) -> DAffine3 {
    let mut placement = DAffine3::from_mat4(DMat4::from_cols_array(&result.frame.world_matrix()));
    // The first file's own axes are kept, since its walls follow them, and the others are fitted to it.
    if let Some(map_from_world) = map_conversion(&result.metadata) {
        let first = *import.model.map_from_ifc.get_or_insert(map_from_world);
        if first != map_from_world {
            placement = first.inverse() * map_from_world * placement;
        }
    }
    let turn = DMat3::from_quat(DQuat::from_rotation_arc(DVec3::Z, import.model.up.vector()));
    let exact = DMat3::from_cols_array(&turn.to_cols_array().map(f64::round));
    DAffine3::from_mat3(exact / import.model.units.metres()) * placement
}

/// In metres.
fn map_conversion(metadata: &ModelMetadata) -> Option<DAffine3> {
    let map = (metadata.georeferencing.as_ref())
        .filter(|it| it.source.as_deref() == Some("mapConversion"))?;
    let unit = map
        .map_unit_scale
        .or(metadata.length_unit_scale)
        .unwrap_or(1.0);
    let turn = DQuat::from_rotation_z(map.x_axis_ordinate.atan2(map.x_axis_abscissa));
    let offset = DVec3::new(map.eastings, map.northings, map.orthogonal_height) * unit;
    Some(DAffine3::from_rotation_translation(turn, offset)).filter(DAffine3::is_finite)
}

fn primitive(mesh: MeshData, origin: DVec3) -> Primitive {
    let vectors =
        |values: &[f32]| Vec::from_iter(values.as_chunks().0.iter().copied().map(Vec3::from_array));
    let (offset, mut positions) = (
        (DVec3::from(mesh.origin) - origin).as_vec3(),
        vectors(&mesh.positions),
    );
    positions
        .iter_mut()
        .for_each(|position| *position += offset);
    let mut triangles = mesh.indices.as_chunks::<3>().0.to_vec();
    triangles.retain(|corners| corners.iter().all(|at| (*at as usize) < positions.len()));
    let mut primitive = Primitive::new(positions, triangles).with_colour(linear_colour(mesh.color));
    // Most of a building is flat, and then needs no normals, nor vertices split for them.
    let normals = vectors(&mesh.normals);
    let is_curved = |[a, b, c]: &[u32; 3]| {
        [b, c]
            .iter()
            .any(|at| normals[**at as usize].dot(normals[*a as usize]) < 0.999)
    };
    if normals.len() == primitive.positions.len() && primitive.triangles.iter().any(is_curved) {
        primitive.normals = normals;
    }
    if mesh.color[3] < 1.0 {
        // Some programs make glass wholly clear.
        (primitive.material.alpha, primitive.colour[3]) = (Alpha::Blend, mesh.color[3].max(0.15));
    }
    primitive
}

/// Each entity's number, class and arguments. A semicolon in a string only cuts its arguments short.
fn entities(text: &str) -> impl Iterator<Item = (u32, &str, &str)> {
    text.split(';').filter_map(|statement| {
        let (number, rest) = statement.trim_start().strip_prefix('#')?.split_once('=')?;
        let (class, arguments) = rest.split_once('(')?;
        Some((number.trim().parse().ok()?, class.trim(), arguments))
    })
}

/// The entities that some arguments refer to.
fn references(arguments: &str) -> impl Iterator<Item = u32> {
    let words = arguments.split('#').skip(1);
    words.filter_map(|word| {
        word.split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    })
}

/// The entities of a class whose arguments pass a test.
fn numbers_of(text: &str, class: &str, passes: impl Fn(&str) -> bool) -> HashSet<u32> {
    let found = entities(text)
        .filter(|(_, own, arguments)| own.eq_ignore_ascii_case(class) && passes(arguments));
    found.map(|(id, ..)| id).collect()
}

/// The whole that each part belongs to.
fn aggregates(text: &str) -> HashMap<u32, u32> {
    let mut parents = HashMap::new();
    for (_, _, arguments) in
        entities(text).filter(|(_, class, _)| class.eq_ignore_ascii_case("IfcRelAggregates"))
    {
        // The last two arguments are the whole and the list of its parts.
        let Some((before, parts)) = arguments.rsplit_once('(') else {
            continue;
        };
        if let Some(whole) = references(before).last() {
            parents.extend(references(parts).map(|part| (part, whole)));
        }
    }
    parents
}

/// One warning for all the elements that failed.
fn report_losses(text: &str, audit: &ProductGeometryAudit, import: &mut Import<'_>) -> Parsed<()> {
    // A storey has no shape to lose, nor has a stair whose flights have their own.
    let bodies = numbers_of(text, "IfcShapeRepresentation", |arguments| {
        arguments.contains("'Body'")
    });
    let shapes = numbers_of(text, "IfcProductDefinitionShape", |arguments| {
        references(arguments).any(|id| bodies.contains(&id))
    });
    let is_lost = |&(id, class, arguments): &(u32, &str, &str)| {
        let has_losses = |why: String| LOSSES.iter().any(|loss| why.contains(loss));
        // Whatever has a GlobalId has it first.
        arguments.trim_start().starts_with('\'')
            && references(arguments).any(|id| shapes.contains(&id))
            && !is_unbuilt(class)
            && audit.require_complete(id).is_err_and(has_losses)
    };
    let lost = Vec::from_iter(entities(text).filter(is_lost));
    let Some((id, class, _)) = lost.first() else {
        return Ok(());
    };
    let message = format!(
        "the shapes of {} of its elements could not be made, or only in part; the first is #{id}, an {class}",
        lost.len()
    );
    ensure!(!import.model.placements.is_empty(), "{message}");
    import.warn(message);
    Ok(())
}
