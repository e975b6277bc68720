//! Puts the panes of glass in a view in order, back to front.

use std::cmp::Reverse;

use farfield_scene::{InstanceId, Scene};
use glam::Vec3;

use super::gather::Gathered;
use super::{Call, Indices};

/// Only so many of the nearest triangles are sorted pane by pane. The rest go chunk by chunk.
const MOST_TRIANGLES: usize = 30_000;
/// The most calls that taking turns between chunks may add. Past that, each is sorted by itself.
const MOST_TURNS: usize = 600;

/// A pane, or all that a call draws.
struct Item<'a> {
    /// The bits of its distance, which order as that does.
    distance: u32,
    call: usize,
    pane: Option<&'a [u16]>,
}

/// `glass` comes back to front by the middles of its chunks. Sorted panes are added to `indices`.
pub(super) fn sort(
    scene: &Scene,
    eye: Vec3,
    glass: &[Gathered],
    indices: &mut Vec<u16>,
) -> Vec<(Option<InstanceId>, Call)> {
    let (mut items, mut triangles) = (Vec::new(), 0);
    for (call, gathered) in glass.iter().enumerate().rev() {
        let panes = gathered
            .panes
            .map(|which| &gathered.call.chunk.panes[which]);
        triangles += panes.map_or(0, |panes| panes.triangles());
        match panes.filter(|_| triangles <= MOST_TRIANGLES) {
            Some(panes) => {
                let seen = panes.seen_from(eye, scene.transform(gathered.instance));
                items.extend(seen.map(|(distance, pane)| Item {
                    distance: distance.to_bits(),
                    call,
                    pane: Some(pane),
                }));
            }
            None => items.push(Item {
                distance: gathered.middle.to_bits(),
                call,
                pane: None,
            }),
        }
    }
    items.sort_by_key(|item| (Reverse(item.distance), item.call));
    let is_one_call = |a: &Item<'_>, b: &Item<'_>| a.call == b.call;
    if items.chunk_by(is_one_call).count() > glass.len() + MOST_TURNS {
        items.sort_by_key(|item| item.call);
    }
    let call = |run: &[Item<'_>]| {
        let Gathered { instance, call, .. } = &glass[run[0].call];
        let mut call = call.clone();
        if run[0].pane.is_some() {
            let panes = run.iter().filter_map(|item| item.pane).flatten();
            call.indices = Indices::appended(indices, |indices| indices.extend(panes));
        }
        (*instance, call)
    };
    items.chunk_by(is_one_call).map(call).collect()
}
