//! Walks through a small house, with every job run at once.

use std::sync::Arc;

use farfield_render::Gpu;
use farfield_scene::{BuildOptions, LoadOptions, Model, Scene, Units, Up};
use glam::{DVec2, DVec3};

use super::{Navigator, Pointer};
use crate::assets::{Assets, Loader, Uploader};
use crate::{Source, Viewpoint};

const SIZE: DVec2 = DVec2::new(800.0, 600.0);
const FRAME: f64 = 0.05;

struct Visit {
    navigator: Navigator,
    assets: Assets,
    loader: Loader,
    uploader: Uploader,
}

impl Visit {
    fn new(eye: [f64; 3], direction: [f64; 3]) -> Self {
        let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/models/house.obj");
        Self::of(
            Source::from_scene(Scene::load(file).unwrap()),
            eye,
            direction,
        )
    }

    fn of(source: Source, eye: [f64; 3], direction: [f64; 3]) -> Self {
        let start = Viewpoint::new(eye.into(), DVec3::from(eye) + DVec3::from(direction));
        let assets = Assets::new();
        assets.scheduler_mut().set_budget(usize::MAX);
        Self {
            navigator: Navigator::new(&source, &start, None),
            uploader: Uploader::new(&Gpu::new().unwrap(), &source),
            loader: Loader::new(source, Arc::clone(&assets.decoded), 1),
            assets,
        }
    }

    /// Where the eye is after so many seconds.
    fn run(&mut self, seconds: f64) -> DVec3 {
        for _ in 0..(seconds / FRAME).round() as u32 {
            let requests = self.navigator.requests(&self.assets);
            let jobs = self.assets.scheduler_mut().schedule(&requests);
            for (key, outcome) in jobs.iter().zip(self.loader.run(&jobs)) {
                self.assets
                    .deliver(*key, self.uploader.upload(*key, outcome));
            }
            self.navigator.step(FRAME, SIZE, 60.0, &self.assets);
        }
        self.navigator.viewpoint().eye
    }

    fn hold(&mut self, key: &str, seconds: f64) -> DVec3 {
        assert!(self.navigator.key_down(key, &self.assets));
        self.run(seconds);
        self.navigator.input.key_up(key);
        self.run(2.5)
    }
}

#[track_caller]
fn assert_near(found: DVec3, wanted: [f64; 3], within: f64) {
    assert!(found.distance(wanted.into()) <= within, "{found}");
}

#[test]
fn a_wall_stops_a_walker_who_slides_along_it_and_never_leaves_the_house() {
    let head_on = Visit::new([2.0, 1.65, 4.0], [-1.0, 0.0, 0.1]).hold("KeyW", 12.0);
    assert_near(head_on, [0.22, 1.65, 4.178], 0.01);
    let glancing = Visit::new([2.0, 1.65, 3.0], [-1.0, 0.0, 1.0]).hold("KeyW", 12.0);
    assert_near(glancing, [0.22, 1.65, 7.78], 0.01);
}

#[test]
fn a_door_gives_way_soon_and_an_inner_wall_only_after_long() {
    let through = |z: f64, seconds| {
        Visit::new([7.0, 1.65, z], [1.0, 0.0, 0.0])
            .hold("KeyW", seconds)
            .x
            > 8.2
    };
    assert_eq!(
        [
            through(5.0, 1.0),
            through(5.0, 2.0),
            through(3.0, 4.0),
            through(3.0, 5.5)
        ],
        [false, true, false, true]
    );
}

#[test]
fn stairs_lead_up_and_down_and_an_edge_is_a_drop() {
    let mut visit = Visit::new([0.8, 1.6, 0.6], [1.0, 0.0, 0.0]);
    assert_near(visit.hold("KeyW", 5.0), [8.3, 4.6, 0.6], 0.01);
    assert_near(visit.hold("KeyS", 5.0), [0.8, 1.6, 0.6], 0.01);
    let mut visit = Visit::new([2.5, 4.65, 2.0], [0.0, 0.0, -1.0]);
    assert!(visit.hold("KeyW", 1.0).y < 2.5);
}

#[test]
fn a_view_stays_until_the_eye_moves_and_flying_passes_walls_and_ends_on_a_floor() {
    let mut visit = Visit::new([4.0, 12.0, 4.0], [-1.0, 0.0, 0.0]);
    assert_near(visit.run(1.0), [4.0, 12.0, 4.0], 0.0);
    assert!(
        (visit.hold("KeyW", 0.1).y - 7.85).abs() < 0.01,
        "it lands on the roof"
    );
    assert!((visit.hold("KeyQ", 4.0).y - 1.85).abs() < 0.01 && visit.navigator.is_flying());
    assert!((visit.hold("Space", 0.1).y - 1.65).abs() < 0.01 && !visit.navigator.is_flying());
}

#[test]
fn a_click_goes_to_a_floor_or_up_to_a_wall_and_a_drag_only_turns() {
    let mut visit = Visit::new([1.0, 1.65, 3.0], [1.0, -0.55, 0.0]);
    let click = |visit: &mut Visit, from: DVec2, by: DVec2| {
        visit.navigator.input.press(Pointer::Mouse, from, SIZE);
        visit.navigator.input.drag(Pointer::Mouse, from + by);
        visit.navigator.input.release(Pointer::Mouse);
        visit.run(3.0)
    };
    assert_near(
        click(&mut visit, SIZE / 2.0, DVec2::ONE),
        [4.0, 1.65, 3.0],
        0.01,
    );
    assert_near(
        click(&mut visit, DVec2::new(400.0, 5.0), DVec2::ZERO),
        [5.5, 1.65, 3.0],
        0.01,
    );
    assert_near(
        click(&mut visit, SIZE / 2.0, DVec2::new(100.0, -1e6)),
        [5.5, 1.65, 3.0],
        0.01,
    );
    let direction = visit.navigator.viewpoint().direction();
    assert!(direction.z > 0.0 && (0.99..1.0).contains(&direction.y));
}

#[test]
fn the_plan_has_both_storeys_and_leads_to_either() {
    let mut visit = Visit::new([4.0, 1.65, 4.0], [1.0, 0.0, 0.0]);
    visit.hold("KeyL", 0.1);
    let view = visit.navigator.plan(&visit.assets).unwrap();
    assert_eq!(
        (view.storeys.0.as_slice(), view.storey),
        (&[0.0, 3.0][..], 0)
    );
    assert_near(visit.hold("BracketRight", 0.1), [4.0, 4.65, 4.0], 0.05);
    let plan = view.plan.unwrap();
    // In the inner wall, so it is moved aside.
    visit
        .navigator
        .go_by_plan(0, Some(plan.place_of(DVec2::new(8.15, 3.0))));
    assert_near(visit.run(1.0), [8.6, 1.65, 3.0], 0.1);
}

#[test]
fn a_z_up_model_in_millimetres_is_walked_level_at_the_set_speed() {
    let file = std::env::temp_dir().join(format!("farfield-floor-{}.obj", std::process::id()));
    std::fs::write(
        &file,
        "v -9000 -9000 0\nv 9000 -9000 0\nv 9000 9000 0\nv -9000 9000 0\nf 1 2 3 4\n",
    )
    .unwrap();
    let mut options = LoadOptions::default();
    (options.up, options.units) = ("z".parse::<Up>().ok(), "mm".parse::<Units>().ok());
    let model = Model::load(&[&file], &options);
    std::fs::remove_file(file).unwrap();
    let scene = Scene::build(model.unwrap(), &BuildOptions::default()).unwrap();
    let mut visit = Visit::of(
        Source::from_scene(scene),
        [0.0, 0.0, 1500.0],
        [1.0, 0.0, 0.5],
    );
    assert_near(visit.hold("KeyW", 2.0), [3000.0, 0.0, 1500.0], 1e-6);
    assert_near(visit.hold("KeyD", 2.0), [3000.0, -3000.0, 1500.0], 1e-6);
    assert_near(visit.hold("KeyE", 2.0), [3000.0, -3000.0, 4500.0], 1e-6);
}

#[test]
fn a_click_names_a_thing_and_two_measure_without_moving_the_eye() {
    let walls = "o Near wall\nv -9 0 -4\nv 0 0 -4\nv 0 9 -4\nf 1 2 3\no Far wall\nv -99 -9 -400\nv 99 -9 -400\nv 0 99 -400\nf 4 5 6\n";
    let mut options = LoadOptions::default();
    options.units = Some("cm".parse().unwrap());
    let model = Model::parse(walls.as_bytes(), "a.obj", &options).unwrap();
    let source = Source::from_scene(Scene::build(model, &BuildOptions::default()).unwrap());
    let mut visit = Visit::of(source, [1.0, 1.0, 0.0], [0.0, 0.0, -1.0]);
    let focal = SIZE.y / 2.0 * 3_f64.sqrt();
    let pixels = [SIZE / 2.0, SIZE / 2.0 - DVec2::X * focal / 2.0];
    visit.navigator.key_down("KeyI", &visit.assets);
    let captions = pixels.map(|pixel| {
        visit.navigator.input.press(Pointer::Mouse, pixel, SIZE);
        visit.navigator.input.release(Pointer::Mouse);
        assert_near(visit.run(0.5), [1.0, 1.0, 0.0], 0.0);
        visit.navigator.caption()
    });
    assert_eq!(captions[0][1], ("Name", "Far wall".into()));
    let values = Vec::from_iter(captions[1].iter().map(|(_, value)| value.as_str()));
    assert_eq!(values, ["3.960 m", "3.960 m", "0.000 m", "Near wall"]);
    let marks = visit.navigator.marks(SIZE, 60.0);
    assert!(marks[0].distance(pixels[0]) < 0.01 && marks[1].distance(pixels[1]) < 0.01);
}
