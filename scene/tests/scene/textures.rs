//! KTX2 and UDIM textures.

use farfield_scene::{Image, ImageId, Scene};

use crate::real_data::data;
use crate::support::*;

/// Two squares side by side, whose texture coordinates are those of tiles 1001 and 1002.
const SQUARES: &str = "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 2 0 0\nv 0 1 0\nv 1 1 0\nv 2 1 0\n\
    vt 0 0\nvt 1 0\nvt 2 0\nvt 0 1\nvt 1 1\nvt 2 1\nf 1/1 2/2 5/5 4/4\nf 2/2 3/3 6/6 5/5\n";

fn textured(map: &str, files: &[(&str, &[u8])]) -> Scene {
    let library = format!("newmtl m\nmap_Kd {map}\n");
    load(
        &[
            &[("a.obj", SQUARES.as_bytes()), ("a.mtl", library.as_bytes())],
            files,
        ]
        .concat(),
    )
}

/// One UASTC block of one colour.
fn ktx2(rgba: [u8; 4]) -> Vec<u8> {
    let header = [
        0, 1, 4, 4, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 0, 0, 160, 0, 16, 0, 16, 0,
    ];
    let format = [
        44,
        0,
        0x0028_0002,
        0x0002_01a6,
        0x0303,
        16,
        0,
        0x007f_0000,
        0,
        0,
        u32::MAX,
        0,
        0,
        0,
    ];
    let words = header.into_iter().chain(format).flat_map(u32::to_le_bytes);
    let block = 0x17 | u128::from(u32::from_le_bytes(rgba)) << 5;
    b"\xabKTX 20\xbb\r\n\x1a\n"
        .iter()
        .copied()
        .chain(words)
        .chain(block.to_le_bytes())
        .collect()
}

#[test]
fn each_udim_tile_has_its_own_image() {
    let colours = [[200, 10, 20, 255], [30, 220, 40, 255]];
    let [first, second] = colours.map(ktx2);
    for name in ["t.<UDIM>.ktx2", "t.1001.ktx2"] {
        let scene = textured(name, &[("t.1001.ktx2", &first), ("t.1002.ktx2", &second)]);
        for triangle in surface(&scene) {
            let image = scene
                .image(triangle.material.texture.unwrap().image)
                .unwrap();
            assert_eq!(image.rgba[..4], colours[triangle.centre().x as usize]);
            assert!(
                triangle
                    .corners
                    .iter()
                    .all(|it| (0.0..=1.0).contains(&it.uv[0]))
            );
        }
    }
}

#[track_caller]
fn assert_survives_damage(whole: &[u8]) {
    for length in (12..whole.len()).step_by(whole.len() / 20) {
        let scene = textured("t.ktx2", &[("t.ktx2", &whole[..length])]);
        assert!(
            matches!(scene.warnings(), [only] if only.contains("t.ktx2") && only.contains("damaged")),
            "{length}: {:?}",
            scene.warnings()
        );
    }
    let mut random = random(2);
    for _ in 0..100 {
        let mut bytes = whole.to_vec();
        let at = 12 + (random().powi(2) * (bytes.len() - 12) as f64) as usize;
        bytes[at] = (random() * 256.0) as u8;
        let library = b"newmtl m\nmap_Kd t.ktx2\n";
        let folder = folder(&[
            ("a.obj", SQUARES.as_bytes()),
            ("a.mtl", library),
            ("t.ktx2", &bytes),
        ]);
        match Scene::load(folder.path().join("a.obj")) {
            Ok(scene) => assert_eq!(scene.triangles(), 4),
            Err(error) => assert!(error.to_string().contains("t.ktx2"), "{error}"),
        }
    }
}

#[test]
fn a_damaged_ktx2_is_named() {
    assert_survives_damage(&ktx2([1, 2, 3, 255]));
}

#[test]
fn etc1s_and_uastc_look_like_their_sources() {
    let Some(folder) = data("KTX2 files").map(|data| data.join("ktx2")) else {
        return;
    };
    for kind in ["etc1s", "uastc"] {
        let bytes = std::fs::read(folder.join(format!("2d_{kind}.ktx2"))).unwrap();
        let Image { rgba, .. } = textured("t.ktx2", &[("t.ktx2", &bytes)])
            .image(ImageId(0))
            .unwrap();
        let source = image::open(folder.join(format!("basis_{kind}.png")))
            .unwrap()
            .into_rgba8();
        let error: f64 = rgba
            .iter()
            .zip(source.iter())
            .map(|(a, b)| f64::from(a.abs_diff(*b)))
            .sum();
        assert!(
            rgba.len() == source.len() && error < 4.0 * rgba.len() as f64,
            "{kind}: {error}"
        );
        assert_survives_damage(&bytes);
    }
    let balloon = Scene::load(folder.join("CesiumBalloonKTX2.glb")).unwrap();
    assert!(balloon.warnings().is_empty() && balloon.materials().iter().any(|it| it.is_textured()));
}
