//! The node hierarchy: transforms in `f64`, GPU instancing, and the rest pose of skins.

use glam::{DAffine3, DMat4, DQuat, DVec3, Mat4};

use super::accessor::Array;
use super::buffers::Buffers;
use super::get;
use super::schema::{Centre, Document, Node};
use crate::error::{Parsed, ensure, fault};
use crate::limits;

pub(super) struct Graph {
    /// From each node's coordinates to the model's.
    pub world: Vec<DAffine3>,
    roots: Vec<usize>,
    /// For each node, the nearest at or above it that has a name.
    pub namers: Vec<Option<usize>>,
}

/// Where the joints of a skin put its vertices when nothing is animated.
pub(super) struct Pose {
    /// What the joints' transforms are relative to.
    pub centre: DVec3,
    pub joints: Vec<Mat4>,
}

fn compose(translation: [f64; 3], rotation: Option<[f64; 4]>, scale: Option<[f64; 3]>) -> DAffine3 {
    let rotation = rotation.and_then(|xyzw| glam::DVec4::from_array(xyzw).try_normalize());
    DAffine3::from_scale_rotation_translation(
        scale.map_or(DVec3::ONE, DVec3::from_array),
        rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4),
        translation.into(),
    )
}

fn local_transform(node: &Node) -> DAffine3 {
    match &node.matrix {
        Some(matrix) => DAffine3::from_mat4(DMat4::from_cols_array(matrix)),
        None => compose(node.translation, node.rotation, node.scale),
    }
}

impl Graph {
    pub fn new(document: &Document) -> Parsed<Self> {
        let nodes = &document.nodes;
        let mut has_parent = vec![false; nodes.len()];
        for &child in nodes.iter().flat_map(|node| &node.children) {
            get(nodes, child, "node")?;
            ensure!(
                !std::mem::replace(&mut has_parent[child], true),
                "node {child} has two parents or is in a cycle; glTF nodes must form a tree"
            );
        }
        let roots: Vec<usize> = (0..nodes.len()).filter(|&node| !has_parent[node]).collect();
        // The centre is z-up, as the Earth's frame is, and the nodes are y-up.
        let base = document
            .extensions
            .relative_to
            .as_ref()
            .map_or(DVec3::ZERO, |&Centre { center: [x, y, z] }| {
                DVec3::new(x, z, -y)
            });
        let mut pending: Vec<_> = roots
            .iter()
            .map(|&root| (root, DAffine3::from_translation(base), None, 1))
            .collect();
        let (mut world, mut namers) = (vec![None; nodes.len()], vec![None; nodes.len()]);
        while let Some((node, parent, namer, depth)) = pending.pop() {
            ensure!(
                depth <= limits::NODE_DEPTH,
                "its nodes are nested past the limit of {} levels",
                limits::NODE_DEPTH
            );
            let transform = *world[node].insert(parent * local_transform(&nodes[node]));
            let has_name = nodes[node]
                .name
                .as_ref()
                .is_some_and(|name| !name.is_empty());
            namers[node] = has_name.then_some(node).or(namer);
            pending.extend(
                nodes[node]
                    .children
                    .iter()
                    .map(|&child| (child, transform, namers[node], depth + 1)),
            );
        }
        let reached = |(node, transform): (usize, Option<_>)| {
            transform.ok_or_else(|| {
                fault!("node {node} is in a cycle, or below one; glTF nodes must form a tree")
            })
        };
        Ok(Self {
            world: world
                .into_iter()
                .enumerate()
                .map(reached)
                .collect::<Parsed<_>>()?,
            roots,
            namers,
        })
    }

    /// The visible nodes of the default scene, or of the first, or all if there are no scenes.
    pub fn shown(&self, document: &Document) -> Parsed<Vec<usize>> {
        let mut pending = match document.scene {
            _ if document.scenes.is_empty() => self.roots.clone(),
            scene => get(&document.scenes, scene.unwrap_or(0), "scene")?
                .nodes
                .clone(),
        };
        let mut is_shown = vec![false; self.world.len()];
        while let Some(index) = pending.pop() {
            let node = get(&document.nodes, index, "node")?;
            let is_visible = node.extensions.visibility.visible != Some(false);
            if is_visible && !std::mem::replace(&mut is_shown[index], true) {
                pending.extend(&node.children);
            }
        }
        Ok((0..is_shown.len()).filter(|&node| is_shown[node]).collect())
    }

    pub fn pose(&self, skin: usize, buffers: &Buffers<'_>) -> Parsed<Pose> {
        let skin = get(&buffers.document.skins, skin, "skin")?;
        let read = |accessor| {
            Array::read(accessor, buffers)?.holding(skin.joints.len(), 16, "inverseBindMatrices")
        };
        let inverse_binds = skin.inverse_bind_matrices.map(read).transpose()?;
        let joint = |(place, &node): (usize, &usize)| {
            let inverse_bind = inverse_binds.as_ref().map_or(Mat4::IDENTITY, |array| {
                Mat4::from_cols_array(&array.get(place))
            });
            Ok(DMat4::from(*get(&self.world, node, "node")?) * inverse_bind.as_dmat4())
        };
        let joints: Vec<DMat4> = skin
            .joints
            .iter()
            .enumerate()
            .map(joint)
            .collect::<Parsed<_>>()?;
        let centre = joints
            .first()
            .map_or(DVec3::ZERO, |joint| joint.w_axis.truncate());
        Ok(Pose {
            centre,
            joints: joints
                .iter()
                .map(|joint| (DMat4::from_translation(-centre) * *joint).as_mat4())
                .collect(),
        })
    }
}

/// How many times a node says that it places its mesh.
pub(super) fn instance_count(node: &Node, document: &Document) -> u64 {
    let accessors = node
        .extensions
        .instancing
        .iter()
        .flat_map(|instancing| instancing.attributes.values());
    accessors
        .filter_map(|&accessor| document.accessors.get(accessor))
        .map(|accessor| accessor.count as u64)
        .max()
        .unwrap_or(1)
}

/// The transforms of those placements, within the node.
pub(super) fn instances(node: &Node, buffers: &Buffers<'_>) -> Parsed<Vec<DAffine3>> {
    let Some(instancing) = &node.extensions.instancing else {
        return Ok(vec![DAffine3::IDENTITY]);
    };
    let count = instance_count(node, buffers.document) as usize;
    let read = |name, width| {
        instancing
            .attributes
            .get(name)
            .map(|&accessor| Array::read(accessor, buffers)?.holding(count, width, name))
            .transpose()
    };
    let (translations, rotations, scales) = (
        read("TRANSLATION", 3)?,
        read("ROTATION", 4)?,
        read("SCALE", 3)?,
    );
    fn element<const N: usize>(array: Option<&Array<'_>>, index: usize) -> Option<[f64; N]> {
        array.map(|array| array.get(index).map(f64::from))
    }
    let instance = |index| {
        compose(
            element(translations.as_ref(), index).unwrap_or_default(),
            element(rotations.as_ref(), index),
            element(scales.as_ref(), index),
        )
    };
    Ok((0..count).map(instance).collect())
}
