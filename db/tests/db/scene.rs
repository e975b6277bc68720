//! A scene that needs no GPU: a ball in a walled yard under an empty sky.

use farfield_db::{
    CellContent, CellId, CullBox, DVec3, Face, Lattice, SeenTiles,
    codec::{Camera, Frame},
};

const YARD: f64 = 40.0;
const WALL_HEIGHT: f64 = 25.0;
const BALL: DVec3 = DVec3::new(20.0, 2.0, -6.0);
const BALL_RADIUS: f64 = 7.0;
const SKY: [u8; 3] = [150, 180, 220];

/// The colour and depth of the surfaces along a ray, nearest first.
fn hits(eye: DVec3, ray: DVec3) -> impl Iterator<Item = ([u8; 3], f64)> {
    let (a, b) = (ray.length_squared(), ray.dot(BALL - eye));
    let squared = b * b - a * (eye.distance_squared(BALL) - BALL_RADIUS * BALL_RADIUS);
    let ball = Some((b - squared.sqrt()) / a).filter(|depth| *depth > 0.0);
    let wall = ((ray.signum() * YARD - eye) / ray).min_element();
    let wall = Some(wall).filter(|depth| *depth > 0.0 && (eye + *depth * ray).y < WALL_HEIGHT);
    [ball, wall].into_iter().flatten().map(move |depth| {
        let point = eye + depth * ray;
        let square = ((point + 0.5) / 16.0).floor().element_sum().rem_euclid(2.0);
        let colour = 100.0 + 1.5 * point + 50.0 * square;
        (colour.to_array().map(|channel| channel as u8), depth)
    })
}

/// What a camera sees behind the first `layer` surfaces.
pub fn render_layer(camera: Camera, layer: usize) -> Frame {
    let eye = DVec3::from(camera.pose().eye);
    let (mut rgb, mut depths) = (Vec::new(), Vec::new());
    for row in 0..camera.height() {
        for column in 0..camera.width() {
            let pixel = [column, row].map(|i| f64::from(i) + 0.5);
            let ray = DVec3::from(camera.unproject(pixel, 1.0)) - eye;
            let (colour, depth) = hits(eye, ray).nth(layer).unwrap_or((SKY, 0.0));
            rgb.extend(colour);
            depths.push(depth as f32);
        }
    }
    Frame::new(camera, rgb, depths).unwrap()
}

pub fn lattice() -> Lattice {
    Lattice::new(DVec3::new(-1.3, 0.1, 0.7), DVec3::splat(0.5)).unwrap()
}

/// The cells of a block with a corner at cell 0,0,0.
pub fn block([x, y, z]: [i32; 3]) -> Vec<CellId> {
    let id = |n| CellId::new(n / (y * z), n / z % y, n % z);
    (0..x * y * z).map(id).collect()
}

/// Sub-cells share the cull box of their cell.
pub fn cull_box(cell: CellId) -> CullBox {
    CullBox::cube(lattice().centre(cell.ancestor(0)), 3.0)
}

pub fn faces(cell: CellId, cull_box: CullBox, size: u32) -> [Frame; 6] {
    let camera = |face| cull_box.camera(lattice().centre(cell), face, size).unwrap();
    Face::ALL.map(|face| render_layer(camera(face), 0))
}

/// A cell's impostors, with its name as its visible set.
pub fn impostors(cell: CellId, size: u32) -> CellContent {
    CellContent::impostors(cull_box(cell), faces(cell, cull_box(cell), size))
        .with_visible_set(cell.to_string().into_bytes())
}

/// The same with faces of several sizes, of which the larger are partly seen.
pub fn partly_seen(cell: CellId) -> CellContent {
    let is_seen = |face: Face| (face.index() as i32 + cell.index[0]) % 3 != 1;
    let frames = Face::ALL.map(|face| {
        let size = if is_seen(face) { 40 } else { 16 };
        let camera = cull_box(cell).camera(lattice().centre(cell), face, size);
        render_layer(camera.unwrap(), 0)
    });
    let seen = Face::ALL.map(|face| {
        let mut seen = SeenTiles::default();
        if is_seen(face) {
            seen.mark([0.2 * face.index() as f32, 0.5].into());
        }
        seen
    });
    CellContent::impostors(cull_box(cell), frames).with_seen_tiles(seen)
}
