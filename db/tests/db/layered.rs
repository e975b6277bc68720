//! Grid points with layered depth images.

use farfield_db::{
    CellContent, CellId, DVec3, Database, GridPoint, Image, Kind, Layout, Writer, codec::Profile,
};

use crate::{captures::turned, scene, support::*};

/// How many images each grid point has.
const IMAGES: [u8; 5] = [1, 0, 9, 8, 2];

fn position(id: CellId) -> DVec3 {
    DVec3::new(0.3, 0.0, 0.25) * f64::from(id.index[0])
}

pub fn grid() -> Layout {
    let ids = (0..IMAGES.len() as i32).map(|n| CellId::new(n, 0, 0));
    let points = ids.map(|id| GridPoint {
        id,
        position: position(id),
    });
    Layout::layered(scene::lattice(), points.collect()).unwrap()
}

pub fn fill_grid(mut writer: Writer) -> Database {
    for id in writer.cells() {
        let image = |n: u8| {
            let camera = turned(position(id), -1.2 + 0.7 * f64::from(n));
            let layers = (0..2 - usize::from(n % 2)).map(|l| scene::render_layer(camera, l));
            Image::layered(layers.collect()).with_data(vec![n; n.into()])
        };
        let images = (0..IMAGES[id.index[0] as usize]).map(image).collect();
        let content = CellContent::images(images).with_data(id.to_string().into());
        writer.push(id, content).unwrap();
    }
    writer.finish().unwrap()
}

#[test]
fn images_keep_their_layers_and_data_and_are_predicted() {
    let db = fill_grid(Writer::in_memory(grid(), &options(Profile::Default)).unwrap());
    assert_sound(&db);
    assert_eq!(db.summary().kind, Kind::Layered);
    assert!(db.summary().max_cold_frames > 1);
    for (n, count) in (0..).zip(IMAGES) {
        let id = CellId::new(n, 0, 0);
        let cell = db.cell(id).unwrap();
        assert_eq!(
            (cell.centre, cell.images.len()),
            (position(id), count.into())
        );
        assert_eq!(cell.data, id.to_string().as_bytes());
        for (n, image) in (0..).zip(&cell.images) {
            assert_eq!(image.data, vec![n; n.into()]);
            assert_eq!(image.layers.len(), 2 - usize::from(n % 2));
            for (layer, info) in image.layers.iter().enumerate() {
                let surface = |depth: &[f32]| depth.iter().map(|z| *z > 0.0).collect::<Vec<_>>();
                let source = surface(scene::render_layer(image.camera, layer).depth());
                let decoded = surface(&db.frame(info.id).unwrap().depth());
                let differing = source.iter().zip(&decoded).filter(|(a, b)| a != b).count();
                assert!(differing < source.len() / 8, "{}", info.id);
            }
        }
    }
}

#[test]
fn images_past_the_limits_are_refused() {
    let frame = |yaw| scene::render_layer(turned(DVec3::ZERO, yaw), 0);
    for (images, words) in [
        (vec![Image::layered(vec![])], "no layers"),
        (
            vec![Image::layered(vec![frame(0.0), frame(1.0)])],
            "different cameras",
        ),
        (
            vec![Image::layered(vec![frame(0.0); 65])],
            "too many layers in an image: 65",
        ),
        (vec![Image::new(frame(0.0)); 1025], "too many images"),
        (
            vec![Image::new(frame(0.0)).with_name("n".repeat(5000))],
            "in a name",
        ),
    ] {
        let mut writer = Writer::in_memory(grid(), &options(Profile::Default)).unwrap();
        assert_fails(
            writer.push(writer.cells()[0], CellContent::images(images)),
            words,
        );
    }
}
