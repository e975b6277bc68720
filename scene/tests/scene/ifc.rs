//! IFC: shapes, names, units, places and damage.

use std::collections::BTreeMap;

use farfield_scene::{Alpha, LoadOptions, Model, Scene, Up, limits};
use glam::DVec3;

use crate::blobs::blobs;
use crate::real_data::data;
use crate::support::*;

const ORIGIN: &str = "#8=IFCCARTESIANPOINT((0.,0.,0.));";

fn hut() -> String {
    fixture_text("hut.ifc")
}

fn model(text: &str) -> Model {
    Model::parse(text.as_bytes(), "a.ifc", &LoadOptions::default()).unwrap()
}

/// The elements of each class, and their area.
fn by_class(model: &Model) -> BTreeMap<String, (usize, f64)> {
    let mut classes = BTreeMap::<String, (usize, f64)>::new();
    for (object, (_, area)) in model.objects().iter().zip(model.object_sizes()) {
        let class = classes.entry(object.class.clone().unwrap()).or_default();
        *class = (class.0 + 1, class.1 + area);
    }
    classes
}

fn zipped(name: &str, content: &[u8], stated_len: u32) -> Vec<u8> {
    let packed = miniz_oxide::deflate::compress_to_vec(content, 6);
    let sizes = [crc32fast::hash(content), packed.len() as u32, stated_len].map(u32::to_le_bytes);
    let common = [
        &[20, 0, 0, 0, 8, 0, 0, 0, 0, 0],
        sizes.as_flattened(),
        &[name.len() as u8, 0, 0, 0],
    ]
    .concat();
    let local = [b"PK\x03\x04", &*common, name.as_bytes(), &packed].concat();
    let entry = [b"PK\x01\x02\x14\0", &*common, &[0; 14], name.as_bytes()].concat();
    let places = [entry.len() as u32, local.len() as u32].map(u32::to_le_bytes);
    [
        &*local,
        &entry,
        b"PK\x05\x06\0\0\0\0\x01\0\x01\0",
        places.as_flattened(),
        &[0, 0],
    ]
    .concat()
}

#[test]
fn every_schema_gives_the_built_elements_in_metres_with_their_names_and_colours() {
    for schema in ["IFC2X3", "IFC4", "IFC4X3_ADD2"] {
        let model = model(&hut().replace("'IFC4'", &format!("'{schema}'")));
        assert!(model.warnings().is_empty(), "{:?}", model.warnings());
        let areas = by_class(&model)
            .into_iter()
            .map(|(class, (count, area))| format!("{count} {class} {area:.2}"));
        assert_eq!(
            Vec::from_iter(areas),
            ["1 IfcSlab 52.00", "1 IfcWall 36.80", "1 IfcWindow 4.12"]
        );
        let wall = model.objects()[1].clone();
        assert_eq!(wall.name, "Außenwand <b>Nord</b>");
        assert_eq!(wall.global_id.as_deref(), Some("0Hut000000000000000036"));
        assert_eq!(wall.storey.as_deref(), Some("Ground floor"));

        let scene = build(model);
        assert_eq!(scene.up(), Up::Z);
        assert!(
            scene
                .bounds()
                .size()
                .abs_diff_eq(DVec3::new(6.0, 4.0, 3.2), 1e-3)
        );
        let triangles = surface(&scene);
        let has = |colour, alpha| {
            (triangles.iter())
                .any(|it| (it.corners[0].colour, it.material.alpha) == (linear(colour), alpha))
        };
        assert!(
            has([1.0, 0.0, 0.0, 1.0], Alpha::Opaque) && has([0.0, 0.0, 1.0, 0.25], Alpha::Blend)
        );

        let hit = scene
            .raycast(DVec3::new(1.0, 0.0, 1.5), DVec3::Y, 9.0)
            .unwrap()
            .unwrap();
        let id = scene.object_at(&hit).unwrap().unwrap();
        assert_eq!(scene.object(id).unwrap(), Some(wall));
    }
}

#[test]
fn files_in_different_units_form_one_scene_and_stay_precise_far_from_zero() {
    let in_mm = hut().replace(
        ORIGIN,
        "#8=IFCCARTESIANPOINT((2600000123.,5200000456.,400000.));",
    );
    let in_cm = hut().replace(".MILLI.", ".CENTI.").replace(
        ORIGIN,
        "#8=IFCCARTESIANPOINT((260001012.3,520000045.6,40000.));",
    );
    let folder = folder(&[("a.ifc", in_mm.as_bytes()), ("b.ifc", in_cm.as_bytes())]);
    let paths = ["a.ifc", "b.ifc"].map(|name| folder.path().join(name));
    let scene = build(Model::load(&paths, &LoadOptions::default()).unwrap());
    let corner = DVec3::new(2_600_000.123, 5_200_000.456, 400.0);
    for (across, depth) in [(1.0, 3.8), (15.0, 38.0)] {
        let hit = scene
            .raycast(corner + DVec3::new(across, 0.0, 1.5), DVec3::Y, 99.0)
            .unwrap()
            .unwrap();
        assert!((hit.distance - depth).abs() < 5e-4, "{}", hit.distance);
    }
}

#[test]
fn names_are_read_only_when_asked_for() {
    let whole = build(model(&hut()));
    let mut stored = blobs(&whole);
    stored.iter_mut().rev().take(2).for_each(Vec::clear);
    let nameless = Scene::open(stored).unwrap();
    assert!(surface(&nameless) == surface(&whole));
    assert!(
        nameless
            .raycast(DVec3::ONE, DVec3::Y, 9.0)
            .unwrap()
            .is_some()
    );
    assert!(nameless.objects().is_err());
}

#[test]
fn patterns_leave_objects_out() {
    for (pattern, left) in [
        ("ifcwall", 2),
        ("Win*", 2),
        ("0Hut000000000000000026", 2),
        ("Roof", 3),
    ] {
        let mut options = LoadOptions::default();
        options.exclude = vec![pattern.into()];
        let model = Model::parse(hut().as_bytes(), "a.ifc", &options).unwrap();
        assert_eq!(model.objects().len(), left, "{pattern}");
        assert_eq!(
            model.warnings().iter().any(|it| it.contains(pattern)),
            left == 3,
            "{pattern}"
        );
    }
}

#[test]
fn elements_that_fail_are_counted_in_one_warning() {
    let model = model(
        &hut()
            .replace("SOLID(#22,#21,#7,200.)", "SOLID(#999,#21,#7,200.)")
            .replace("SOLID(#52,", "SOLID(#999,"),
    );
    assert_eq!(model.objects().len(), 1);
    assert!(
        matches!(model.warnings(), [only] if only.contains("2 of its elements")),
        "{:?}",
        model.warnings()
    );
}

#[test]
fn an_archive_is_read_unless_it_is_damaged_or_unpacks_past_the_limit() {
    let (text, len) = (hut(), hut().len() as u32);
    let archive = zipped("folder/Hut.IFC", text.as_bytes(), len);
    assert_eq!(
        parse("a.ifczip", &archive).triangles(),
        model(&text).triangles()
    );
    for length in (0..archive.len() - 2).step_by(7) {
        refusal("a.ifczip", &archive[..length]);
    }
    let over = limits::UNPACKED_BYTES as u32 + 1;
    for (archive, cause) in [
        (
            zipped("a.ifc", text.as_bytes(), over),
            "the limit is 2000000000",
        ),
        (zipped("a.ifc", text.as_bytes(), len / 2), "damaged"),
        (zipped("a.txt", text.as_bytes(), len), "no .ifc file"),
    ] {
        assert!(refusal("a.ifczip", archive).contains(cause), "{cause}");
    }
}

#[test]
fn a_truncated_file_is_refused_and_a_garbled_one_never_panics() {
    let text = hut();
    for length in (20..text.len() - 3).step_by(97) {
        assert!(refusal("a.ifc", &text[..length]).contains("cut short"));
    }
    let (mut random, mut refused) = (random(15), 0);
    for _ in 0..150 {
        let mut bytes = text.clone().into_bytes();
        for _ in 0..12 {
            let at = (random() * bytes.len() as f64) as usize;
            bytes[at] = b"#()',;$9-E.\0"[(random() * 12.0) as usize];
        }
        match Model::parse(&bytes, "a.ifc", &LoadOptions::default()) {
            Ok(model) => assert!(model.bounds().size().is_finite()),
            Err(error) => refused += usize::from(error.to_string().starts_with("a.ifc")),
        }
    }
    assert!((1..150).contains(&refused), "{refused}");
}

#[test]
fn counts_and_areas_agree_with_ifcopenshell() {
    let Some(folder) = data("IFC files").map(|data| data.join("ifc")) else {
        return;
    };
    let mut found = BTreeMap::new();
    for name in ["AC20-FZK-Haus.ifc", "duplex.ifc", "duplex-electrical.ifc"] {
        let model = Model::load(&[folder.join(name)], &LoadOptions::default()).unwrap();
        assert!(model.warnings().is_empty(), "{:?}", model.warnings());
        assert!(
            model
                .objects()
                .iter()
                .all(|it| it.storey.is_some() || it.matches("IfcSite")),
            "{name}"
        );
        let sizes = Vec::from_iter(
            blobs(&Scene::load(folder.join(name)).unwrap())
                .iter()
                .map(Vec::len),
        );
        let names: usize = sizes.iter().rev().take(2).sum();
        assert!(12 * names < sizes.iter().sum(), "{name}: {names} bytes");
        found.extend(
            by_class(&model)
                .into_iter()
                .map(|(class, sizes)| (format!("{name}\t{class}"), sizes)),
        );
    }
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    for row in table
        .lines()
        .skip(1)
        .filter(|row| !row.contains("IfcSpace") && !row.contains("IfcOpening"))
    {
        let [area, count, key] = Vec::from_iter(row.rsplitn(3, '\t'))[..] else {
            panic!("{row}")
        };
        let (own, area) = (found.remove(key).unwrap(), area.parse::<f64>().unwrap());
        // The table has one decimal.
        assert!(
            own.0.to_string() == count && (own.1 - area).abs() <= 0.01 * area + 0.05,
            "{row}: {own:?}"
        );
    }
    assert!(found.is_empty(), "{found:?}");
}
