//! What `farfield bake` says about its plan and its estimate.

use farfield::{
    CellId,
    bake::{CullBoxSize, Estimate, Plan, Report, Site},
    readable::{self, bytes, coordinates, count},
    scene::Scene,
};

use crate::cli::{Outcome, terminal};

/// Says what was chosen, and warns of what falls short.
pub fn describe(plan: &Plan, chose_spacing: bool) {
    let (report, scene, spacing) = (plan.report(), plan.scene(), plan.lattice().spacing());
    describe_site(report.site, scene, report.is_outdoors);
    if matches!(report.site, Site::Region | Site::Corridor) {
        warn_if_astray(plan);
    }
    let [side, height] =
        [spacing.max_element(), spacing.min_element()].map(|length| coordinates(&[length]));
    let height = if height == side {
        String::new()
    } else {
        format!(" and {height} high")
    };
    let chosen = if chose_spacing {
        " (chosen; see --spacing)"
    } else {
        ""
    };
    let sub_cells = match report.sub_cells {
        0 => String::new(),
        number => format!(", and {} sub-cells", count(number)),
    };
    note!(
        "Cells: {} at a spacing of {side}{height}{chosen}{sub_cells}",
        count(report.cells)
    );
    let [least, median, most] = report.box_sides.map(number);
    let sides = if least == most {
        median
    } else {
        format!("{least} to {most}, typically {median}")
    };
    match report.cull_box {
        CullBoxSize::Budget(budget) => {
            note!(
                "Cull boxes: side {sides}, for a budget of {} triangles and --max-depth {}",
                count(budget),
                report.max_depth
            );
            if !report.has_far_field {
                note!(
                    "Impostors: {} triangles or fewer show all that a sampled cell sees; --cull-box gives a far field of pictures",
                    count(report.visible_triangles)
                );
            }
            warn_of_shortfalls(report, budget);
        }
        _ => note!("Cull boxes: side {sides}"),
    }
}

/// Says what was found, where the user gave no place.
pub fn describe_site(site: Site, scene: &Scene, is_outdoors: bool) {
    let metres = scene.units().metres();
    match site {
        Site::Floors { area, eye_height } => {
            note!(
                "Floors: {} m² where a person can stand; eyes {} m above them",
                count((area * metres * metres) as u64),
                number(eye_height * metres)
            );
            if !is_outdoors && scene.bounds().size().max_element() * metres > LARGEST_BUILDING {
                warning!(
                    "the model is over {} km across; if it is a building, give its --units",
                    LARGEST_BUILDING / 1e3
                );
            }
        }
        Site::Object => warning!(
            "found no floor to stand on, so the cells surround the model; check --up and --units, or give a --region"
        ),
        _ => {}
    }
}

/// A region or a path far from the model was probably given in other units or axes.
fn warn_if_astray(plan: &Plan) {
    let bounds = plan.scene().bounds();
    let is_near = |cell: &CellId| {
        plan.lattice().centre(*cell).distance(bounds.centre()) < 2.0 * bounds.size().length()
    };
    if !plan.cells().is_empty() && !plan.cells().iter().any(is_near) {
        warning!(
            "the cells are far from the model, which lies in {}",
            coordinates([bounds.min.to_array(), bounds.max.to_array()].as_flattened())
        );
    }
}

/// In metres.
const LARGEST_BUILDING: f64 = 2000.0;
const OVERRUNS_NAMED: usize = 5;

/// To three significant digits.
pub fn number(value: f64) -> String {
    format!("{value:.2e}").parse().unwrap_or(value).to_string()
}

fn cells(number: u64) -> String {
    format!(
        "{} cell{}",
        count(number),
        if number == 1 { "" } else { "s" }
    )
}

fn warn_of_shortfalls(report: &Report, budget: u64) {
    let advice = format!(
        "lower --spacing, or raise --budget or --max-depth (now {})",
        report.max_depth
    );
    if !report.over_budget.is_empty() {
        let worst = report.over_budget.iter().take(OVERRUNS_NAMED);
        let places: String = worst
            .map(|over| {
                format!(
                    "\n  cell {} at {}: {} triangles",
                    over.cell,
                    coordinates(&over.centre.to_array()),
                    count(over.triangles)
                )
            })
            .collect();
        let cells = cells(report.over_budget.len() as u64);
        warning!(
            "the budget of {} triangles could not be met in {cells}; {advice}. The worst:{places}",
            count(budget)
        );
    }
    if report.too_coarse > 0 {
        warning!(
            "in {} the cull box is under {:.1} times the cell, so the far field will distort more; {advice}",
            cells(report.too_coarse),
            report.box_ratio
        );
    }
}

/// Before a bake: what it will take.
pub fn announce_estimate(estimate: &Estimate) {
    let (time, size) = (readable::duration(estimate.time), bytes(estimate.bytes));
    note!("Estimate: about {time} and {size}");
}

pub fn print_estimate(estimate: &Estimate, renderer: &str, json: bool) -> Outcome {
    let Estimate {
        cells,
        frames,
        time,
        geometry_bytes,
        psnr_db,
        ..
    } = *estimate;
    if json {
        return terminal::json(&serde_json::json!({
            "cells": cells,
            "frames": frames,
            "seconds": time.as_secs_f64(),
            "bytes": { "total": estimate.bytes, "geometry": geometry_bytes },
            "psnr_db": psnr_db,
        }));
    }
    out!("Cells  {} ({} frames)", count(cells), count(frames));
    out!("Time   about {}, on {renderer}", readable::duration(time));
    out!(
        "Size   about {}, of which {} is geometry",
        bytes(estimate.bytes),
        bytes(geometry_bytes)
    );
    out!("PSNR   about {psnr_db:.1} dB");
    Ok(())
}
