//! Layered depth images: the guarantee, the pictures, and the commands.

mod commands;
mod pictures;
mod views;

use std::sync::Arc;

use farfield::{
    bake::{LdiOptions, LdiPlan},
    render::{Gpu, Offscreen},
    scene::{Bounds, Scene, generate},
    viewer::{DEFAULT_FOV, MethodKind, Patience, Source, WalkOptions, Walker},
};

use crate::{
    bake::{build, gpu},
    support::Sandbox,
};
use views::random_views;

fn options(budget: u64, min: [f64; 3], max: [f64; 3]) -> LdiOptions {
    let mut options = LdiOptions::new(budget);
    options.region.region = Some(Bounds {
        min: min.into(),
        max: max.into(),
    });
    options
}

/// A bake, in a folder that lasts as long as it does.
struct Baked {
    gpu: Gpu,
    plan: LdiPlan,
    source: Source,
    _folder: Sandbox,
}

impl Baked {
    fn new(gpu: &Gpu, scene: &Arc<Scene>, options: &LdiOptions) -> Self {
        let (plan, folder) = (
            LdiPlan::new(scene.clone(), options).unwrap(),
            Sandbox::new(),
        );
        let database = plan.bake(gpu, folder.path("ldi.ffdb"), |_, _| ()).unwrap();
        let stored = farfield::stored_scene(&database).unwrap().map(Arc::new);
        Self {
            gpu: gpu.clone(),
            plan,
            source: Source::from_database(database, stored).unwrap(),
            _folder: folder,
        }
    }

    /// At full detail, which is the hardest case for the budget.
    fn walker(&self, method: MethodKind) -> Walker {
        let mut options = WalkOptions::default();
        (options.method, options.lod_error) = (Some(method), 0.0);
        Walker::new(&self.gpu, self.source.clone(), options).unwrap()
    }

    /// How many of 2,000 seeded views submit more than `budget`. Some are really drawn, to show
    /// that counting is no different.
    fn violations(&self, budget: u64) -> usize {
        let (mut walker, screen) = (
            self.walker(MethodKind::Ldi),
            Offscreen::new(&self.gpu, [32, 24]).unwrap(),
        );
        let views = random_views(self.plan.solution(), 7).take(2000).enumerate();
        let is_over = |(index, view): &(usize, _)| {
            let counted = walker.count(view, DEFAULT_FOV, screen.target()).unwrap();
            assert_eq!(
                counted.budget,
                Some(self.plan.solution().guarantee().budget),
                "{view:?}"
            );
            if index.is_multiple_of(100) {
                let drawn = walker
                    .draw(view, DEFAULT_FOV, screen.target(), Patience::Wait)
                    .unwrap();
                // An image that is wholly out of view is counted, but not drawn.
                assert!((drawn.triangles..=drawn.triangles + 2).contains(&counted.triangles));
            }
            counted.triangles > budget
        };
        views.filter(is_over).count()
    }
}

#[test]
fn no_view_passes_the_budget_and_many_do_with_placement_off() {
    let Some(gpu) = gpu() else { return };
    let plant = (
        generate::plant(400_000, 3),
        100_000,
        [-3.0, 1.2, -1.5],
        [3.0, 2.0, 1.5],
    );
    let island = (
        generate::island(400_000, 3),
        100_000,
        [-5.0, 30.0, -5.0],
        [5.0, 32.0, 5.0],
    );
    for (model, budget, min, max) in [plant, island] {
        let (scene, mut options) = (build(model.unwrap()), options(budget, min, max));
        (options.size, options.layers, options.lod_error) = (16, 1, 1.0);
        let placed = Baked::new(&gpu, &scene, &options);
        assert_eq!(placed.violations(budget), 0);

        // Nothing is placed for a budget that the whole model fits in.
        options.placement.guarantee.budget = 2 * scene.triangles();
        let unplaced = Baked::new(&gpu, &scene, &options);
        assert_eq!(unplaced.plan.solution().images(), 0);
        assert!(unplaced.violations(budget) > 100);
    }
}
