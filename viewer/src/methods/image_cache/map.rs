//! A plan of the tree in a corner of the picture, coloured by how each node was drawn. Culled
//! nodes can be seen nowhere else.

use farfield_render::{Offscreen, Start, describe};
use farfield_scene::{Aabb, Scene};
use glam::{DVec2, DVec3};
use wgpu::util::DeviceExt;

use super::bsp::Node;
use super::paint::Painter;
use super::store::Store;
use super::update::State;
use crate::Error;
use crate::ground::Ground;
use crate::method::Frame;
use crate::sprites::{Pinhole, Quad, Rect, corners};

/// The map's side, as a part of the picture's shorter one.
const SHARE: f64 = 0.42;

const GEOMETRY: [u8; 3] = [245, 150, 50];
const CACHED: [u8; 3] = [70, 140, 240];
const CULLED: [u8; 3] = [105, 105, 105];
/// Culled, with an image kept or made ahead.
const KEPT: [u8; 3] = [150, 115, 190];
const EYE: [u8; 3] = [255; 3];

/// The colours, for the overlay.
pub(super) const LEGEND: &str = "orange geometry, blue cached, grey culled, violet culled but kept";

/// North is at the top.
pub(super) struct Map {
    ground: Ground,
    centre: DVec3,
    /// In model units.
    width: f64,
}

impl Map {
    pub fn new(scene: &Scene, ground: Ground) -> Result<Self, Error> {
        let bulk = scene.detail_bounds()?;
        let width = 1.5 * bulk.size().reject_from(ground.up).max_element();
        Ok(Self {
            ground,
            centre: bulk.centre(),
            width: width.max(f64::MIN_POSITIVE),
        })
    }

    pub fn draw(
        &self,
        painter: &Painter,
        frame: &Frame<'_>,
        root: &Node,
        states: &[State],
        store: &Store,
    ) {
        let (gpu, screen) = (&painter.gpu, frame.view.screen());
        let side = (screen.size().min_element() * SHARE).ceil();
        let mut boxes = Vec::new();
        colour(root, states[root.id], states, store, &mut boxes);
        let height = |bounds: &Aabb| bounds.centre().as_dvec3().dot(self.ground.up);
        boxes.sort_by(|a, b| height(&a.0).total_cmp(&height(&b.0)));

        let mut sheet = Sheet {
            side: side as u32,
            texels: vec![[0, 0, 0, 200]; (side * side) as usize],
        };
        let place = |point: DVec3| {
            let offset = (point - self.centre) / self.width;
            (DVec2::new(offset.dot(self.ground.east), offset.dot(self.ground.south)) + 0.5) * side
        };
        for (bounds, colour) in boxes {
            let [a, .., b] = corners(painter.scene(), &bounds).map(place);
            sheet.fill(a.min(b), a.max(b), colour.map(|channel| channel / 2));
            sheet.fill(a.min(b) + 1.0, a.max(b), colour);
        }
        let eye = place(frame.view.eye).clamp(DVec2::ZERO, DVec2::splat(side));
        sheet.fill(eye - 2.0, eye + 2.0, EYE);

        let descriptor = describe::texture("map", [sheet.side; 2], Offscreen::FORMAT);
        let texture = gpu.device().create_texture_with_data(
            gpu.queue(),
            &descriptor,
            Default::default(),
            sheet.texels.as_flattened(),
        );
        let picture = painter.bind(&texture.create_view(&Default::default()));
        let corner = Rect {
            min: DVec2::new(screen.max.x - side, 0.0),
            max: screen.max.with_y(side),
        };
        let quads = painter
            .quads
            .prepare(&frame.view, [Quad::flat(&frame.view, &corner, &picture)]);
        gpu.submit(|encoder| quads.draw(&mut frame.target.begin(encoder, Start::Keep), 0..1));
    }
}

/// Lists the images and leaves at or below `node`, which is in `state`, each with its colour.
fn colour(
    node: &Node,
    state: State,
    states: &[State],
    store: &Store,
    boxes: &mut Vec<(Aabb, [u8; 3])>,
) {
    let own = match state {
        State::Cached => Some(CACHED),
        State::Culled if store.get(node).is_some() => Some(KEPT),
        State::Culled => node.split.is_none().then_some(CULLED),
        State::Geometry => node.split.is_none().then_some(GEOMETRY),
        State::Divided => None,
    };
    if let Some(own) = own {
        return boxes.push((node.bounds, own));
    }
    for child in node.children() {
        colour(
            child,
            if state == State::Divided {
                states[child.id]
            } else {
                state
            },
            states,
            store,
            boxes,
        );
    }
}

/// A square of RGBA texels.
struct Sheet {
    side: u32,
    texels: Vec<[u8; 4]>,
}

impl Sheet {
    fn fill(&mut self, min: DVec2, max: DVec2, [r, g, b]: [u8; 3]) {
        let [min, max] =
            [min, max].map(|corner| corner.round().as_uvec2().min(glam::UVec2::splat(self.side)));
        for y in min.y..max.y {
            (min.x..max.x).for_each(|x| self.texels[(y * self.side + x) as usize] = [r, g, b, 255]);
        }
    }
}
