//! Placement and the guarantee, with no GPU.

use std::collections::HashSet;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use farfield_ldi::{Breach, Error, Options, Placement, Sight, Solution, place};
use farfield_scene::{
    Bounds, BuildOptions, Detail, Model, Primitive, Scene, Selection, Up, generate,
};
use glam::{DAffine3, DMat3, DVec2, DVec3, Vec3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const BLOCK_TRIANGLES: u64 = 1200;

/// 1,200 blocks of 1,200 triangles, two metres apart, on three storeys about `centre`.
fn warehouse(up: Up, centre: DVec3) -> Scene {
    let cube = |i: u32| Vec3::new((i % 5) as f32, (i / 5 % 5) as f32, (i / 25) as f32) * 0.2;
    let mut model = Model::default();
    model.set_up(up);
    let block = model.add_mesh(
        (0..100)
            .map(|i| Primitive::cuboid(cube(i), cube(i) + 0.1))
            .collect(),
    );
    for i in 0..1200 {
        let at = DVec3::new(
            f64::from(i % 20) - 10.0,
            f64::from(i / 400) - 1.0,
            f64::from(i / 20 % 20) - 10.0,
        );
        model.place(
            block,
            DAffine3::from_translation(centre + upright(up) * at * 2.0),
        );
    }
    let mut options = BuildOptions::default();
    options.levels_of_detail = false;
    Scene::build(model, &options).unwrap()
}

/// Turns y to `up`.
fn upright(up: Up) -> DMat3 {
    let east = DVec3::AXES[(up.axis() + 1) % 3];
    DMat3::from_cols(east, up.vector(), east.cross(up.vector()))
}

static WAREHOUSE: LazyLock<Scene> = LazyLock::new(|| warehouse(Up::Y, DVec3::ZERO));
const AISLE: Bounds = Bounds {
    min: DVec3::new(-3.0, 0.5, -2.0),
    max: DVec3::new(3.0, 1.5, 2.0),
};

fn sight(eye: DVec3, yaw: f64, pitch: f64, fov: f64) -> Sight {
    Sight::new(
        eye,
        DMat3::from_rotation_y(yaw) * DMat3::from_rotation_x(pitch.to_radians()),
        fov,
        4.0 / 3.0,
    )
}

/// Asserts the bound for views all over the region, its corners included, and that each chunk
/// with a corner in view is either drawn or behind the quadrilateral of an image that is warped.
fn assert_guarantee(scene: &Scene, placement: &Placement) {
    let (solution, chunks) = (&placement.solution, scene.select(&Selection::default()));
    let promise = solution.guarantee();
    let lens = DVec2::new(promise.aspect, 1.0) * (promise.fov.to_radians() / 2.0).tan();
    for (index, bounds) in (0..400).zip(solution.region().iter().cycle()) {
        let share =
            |step: f64| (1.2 * (f64::from(index) * step.sqrt()).fract() - 0.1).clamp(0.0, 1.0);
        let eye = (bounds.min + bounds.size() * DVec3::new(share(2.0), share(3.0), share(5.0)))
            .min(bounds.max);
        let pitch = (2.0 * share(11.0) - 1.0) * promise.pitch.to_radians();
        let axes = upright(scene.up())
            * DMat3::from_rotation_y(TAU * share(7.0))
            * DMat3::from_rotation_x(pitch);
        let choice = solution
            .choose(&Sight::new(eye, axes, promise.fov, promise.aspect))
            .expect("a grid point");
        let draws = choice.draws(scene, &Selection::default());
        let triangles = draws
            .iter()
            .map(|draw| u64::from(draw.triangles))
            .sum::<u64>()
            + choice.images().count() as u64;
        assert!(
            choice.breach().is_none() && triangles <= promise.budget,
            "{triangles} at {eye}"
        );

        let view = |id: farfield_ldi::ImageId| {
            placement.sites[id.site as usize].shots[usize::from(id.shot)]
                .views([64, 48])
                .unwrap()[0]
        };
        let images: Vec<_> = choice.images().map(|image| view(image.id)).collect();
        let is_pictured = |point: DVec3| {
            images.iter().any(|view| {
                let seen = view.camera.project(point.into());
                seen.is_some_and(|[x, y, depth]| {
                    (0.0..=64.0).contains(&x) && (0.0..=48.0).contains(&y) && depth >= view.near
                })
            })
        };
        let is_in_view = |point: &DVec3| {
            let seen = axes.transpose() * (*point - eye);
            seen.truncate().abs().cmple(lens * -seen.z).all()
        };
        assert!(images.iter().all(|view| {
            view.camera
                .project(eye.into())
                .is_none_or(|[.., depth]| depth < view.near)
        }));
        let drawn: HashSet<_> = draws.iter().map(|draw| draw.node).collect();
        for chunk in chunks
            .iter()
            .filter(|chunk| index % 8 == 0 && !drawn.contains(&chunk.node))
        {
            let corners = chunk.bounds.corners().map(|corner| scene.to_model(corner));
            assert!(
                corners.into_iter().filter(is_in_view).all(is_pictured),
                "{chunk:?} is lost at {eye}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn the_bound_holds_for_any_lens_region_and_up_axis(
        up in prop::sample::select(vec![Up::Y, Up::Z, Up::NegX]),
        (fov, aspect, pitch) in (15.0..75.0, 0.6..1.8, 0.0..25.0),
        size in prop::array::uniform3(prop_oneof![1 => Just(0.0), 4 => 0.0..4.0]),
        blocks in 70..140u64,
    ) {
        let centre = DVec3::new(5e6, -300.0, 2e6);
        let scene = warehouse(up, centre);
        let region = [-4.0, 1.0].map(|shift| Bounds { min: centre + shift, max: centre + shift + DVec3::from(size) });
        let mut options = Options::new(blocks * BLOCK_TRIANGLES);
        (options.guarantee.fov, options.guarantee.aspect, options.guarantee.pitch) = (fov, aspect, pitch);
        let placement = place(&scene, &region, &options).unwrap();
        prop_assert!(placement.solution.images() > 0);
        assert_guarantee(&scene, &placement);
    }
}

#[test]
fn a_tighter_budget_subdivides_the_grid() {
    let mut options = Options::new(250 * BLOCK_TRIANGLES);
    options.spacing = Some(4.0);
    let loose = place(&WAREHOUSE, &[AISLE], &options).unwrap();
    options.guarantee.budget = 40 * BLOCK_TRIANGLES;
    let tight = place(&WAREHOUSE, &[AISLE], &options).unwrap();
    assert!(tight.report.finest_spacing < loose.report.finest_spacing);
    assert_guarantee(&WAREHOUSE, &tight);
}

#[test]
fn an_impossible_budget_names_the_place_and_the_smallest_that_works() {
    let with_budget = |budget| {
        let mut options = Options::new(budget);
        options.max_depth = Some(1);
        place(&WAREHOUSE, &[AISLE], &options)
    };
    let Err(Error::Budget { place, least, .. }) = with_budget(100) else {
        panic!("100 triangles are less than a block");
    };
    assert_eq!(place.clamp(AISLE.min, AISLE.max), place);
    assert_guarantee(&WAREHOUSE, &with_budget(least).unwrap());
    assert!(
        matches!(with_budget(least - 1), Err(Error::Budget { least: again, .. }) if again == least)
    );
}

#[test]
fn a_tear_limit_is_met_by_subdividing_or_by_replicating() {
    let mut options = Options::new(200 * BLOCK_TRIANGLES);
    options.spacing = Some(2.0);
    let plain = place(&WAREHOUSE, &[AISLE], &options).unwrap();
    let limit = 0.6 * plain.report.tear;
    options.tear = Some(limit);
    let [replicated, subdivided] = [0, 6].map(|depth| {
        options.replicate_from = depth;
        place(&WAREHOUSE, &[AISLE], &options).unwrap()
    });
    assert_eq!(
        replicated.solution.grid_points(),
        plain.solution.grid_points()
    );
    assert!(subdivided.solution.grid_points() > plain.solution.grid_points());
    for placement in [replicated, subdivided] {
        assert!(
            placement.report.tear <= limit && placement.solution.images() > plain.solution.images()
        );
        assert_guarantee(&WAREHOUSE, &placement);
    }
}

#[test]
fn a_view_outside_the_guarantee_is_told_why() {
    let solution = place(&WAREHOUSE, &[AISLE], &Options::new(200 * BLOCK_TRIANGLES))
        .unwrap()
        .solution;
    let breach = |eye, pitch, fov| {
        solution
            .choose(&sight(eye, 1.0, pitch, fov))
            .map(|choice| choice.breach())
    };
    assert_eq!(breach(AISLE.centre(), -20.0, 60.0), Some(None));
    assert_eq!(
        breach(AISLE.centre(), 21.0, 60.0),
        Some(Some(Breach::Pitch))
    );
    assert_eq!(
        breach(AISLE.centre(), 0.0, 90.0),
        Some(Some(Breach::FieldOfView))
    );
    assert_eq!(breach(DVec3::Y * 3.0, 0.0, 60.0), None);
}

#[test]
fn a_solution_is_the_same_on_one_thread_and_survives_storage_and_damage() {
    let mut options = Options::new(300 * BLOCK_TRIANGLES);
    options.spacing = Some(6.0);
    let solve = || place(&WAREHOUSE, &[AISLE], &options).unwrap().solution;
    let (solution, alone) = (
        solve(),
        rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .unwrap(),
    );
    let mut bytes = alone.install(solve).to_bytes();
    assert_eq!(Solution::from_bytes(&bytes).unwrap(), solution);
    for at in 0..bytes.len() {
        assert!(Solution::from_bytes(&bytes[..at]).is_err());
        bytes[at] ^= 1 << (at % 8);
        if let Ok(damaged) = Solution::from_bytes(&bytes) {
            let choices = (0..6)
                .filter_map(|yaw| damaged.choose(&sight(AISLE.centre(), yaw.into(), 0.0, 60.0)));
            assert!(
                choices
                    .map(|choice| choice.images().count())
                    .all(|images| images <= 2)
            );
        }
        bytes[at] ^= 1 << (at % 8);
    }
}

#[test]
fn levels_of_detail_only_ever_lower_the_count() {
    let plant = Scene::build(
        generate::plant(200_000, 1).unwrap(),
        &BuildOptions::default(),
    )
    .unwrap();
    let solution = place(&plant, &[AISLE], &Options::new(100_000))
        .unwrap()
        .solution;
    for yaw in (0..24).map(|step| f64::from(step) * TAU / 24.0) {
        let choice = solution
            .choose(&sight(AISLE.centre(), yaw, 0.0, 60.0))
            .unwrap();
        let [full, fine, coarse] = [Detail::Full, Detail::Absolute(0.001), Detail::Absolute(0.1)]
            .map(|detail| {
                let draws = choice.draws(&plant, &Selection::default().with_detail(detail));
                draws.iter().map(|draw| draw.triangles).sum::<u32>()
            });
        assert!(
            0 < coarse && coarse < fine && fine <= full,
            "{full} {fine} {coarse}"
        );
    }
}

#[test]
fn a_spacing_that_rounding_would_swallow_is_refused() {
    let (point, mut options) = (DVec3::new(1.0, 1.6, 1.0), Options::new(100_000));
    options.spacing = Some(1e-20);
    let refusal = place(
        &WAREHOUSE,
        &[Bounds {
            min: point,
            max: point,
        }],
        &options,
    )
    .err();
    assert!(refusal.unwrap().to_string().contains("not 1e-20"));
}
