//! The guarantee, tried from random positions and directions.

use farfield::readable::count;
use farfield::render::Offscreen;
use farfield::viewer::{DEFAULT_FOV, MethodKind};

use crate::Outcome;
use crate::case::{Case, SCREEN};
use crate::table::{self, Target};
use crate::views::random_views;

const VIEWS: usize = 100_000;

pub fn measure(case: &Case) -> Outcome {
    // With the whole model in memory, jumping about reads nothing twice. Full detail is the
    // hardest case.
    let mut walker = case.walker(MethodKind::Ldi, |options| {
        (options.memory, options.lod_error) = (4 << 30, 0.0)
    })?;
    let (screen, budget) = (
        Offscreen::new(&case.gpu, SCREEN)?,
        case.solution.guarantee().budget,
    );
    let (mut violations, mut most, mut total) = (0, 0, 0);
    for viewpoint in random_views(&case.solution, 1).take(VIEWS) {
        let stats = walker.count(&viewpoint, DEFAULT_FOV, screen.target())?;
        violations += u32::from(stats.triangles > budget || stats.budget != Some(budget));
        (most, total) = (stats.triangles.max(most), total + stats.triangles);
    }
    let from = format!(
        "budget {}; most {}, mean {}",
        count(budget),
        count(most),
        count(total / VIEWS as u64)
    );
    let name = format!("Violations in {} views", count(VIEWS as u64));
    table::row(&name, violations.into(), "", Target::AtMost(0.0), &from);
    Ok(())
}
