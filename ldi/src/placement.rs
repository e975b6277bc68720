//! The whole preprocess: from a scene, a region and a budget to a solution and its images.

use std::collections::BTreeMap;

use farfield_scene::{Bounds, Scene};
use glam::DVec3;
use rayon::prelude::*;

use crate::boxes::BoundsExt;
use crate::grid::{Grid, Key};
use crate::level::Level;
use crate::outlook::Survey;
use crate::refine::Refinement;
use crate::solution::{Point, Range, Subset, check_region};
use crate::star::Star;
use crate::tear::{self, Audience, Replicas, Station};
use crate::window::Window;
use crate::yaw::{Yaw, sector_of};
use crate::{
    Error, ImageId, MAX_DEPTH, MAX_GRID_POINTS, MAX_IMAGES_A_FRAME, Options, Shot, Solution,
};

/// In metres. A chunk is seldom smaller, so a finer grid would save little.
const FINEST_SPACING: f64 = 0.25;
/// So that a small model or region is subdivided too.
const LEAST_DEPTH: u8 = 3;

/// A solution, and the images that it needs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Placement {
    /// What a viewer needs besides the scene and the images.
    pub solution: Solution,
    /// The places that images are pictured from.
    pub sites: Vec<Site>,
    /// What was chosen.
    pub report: Report,
}

/// A grid point that has images, or a replica of one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Site {
    /// In the model's coordinates.
    pub position: DVec3,
    /// The spacing of the grid there.
    pub spacing: f64,
    /// Its images.
    pub shots: Vec<Shot>,
}

/// What a placement came to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The spacing of the first grid.
    pub spacing: f64,
    /// The spacing where the grid is finest.
    pub finest_spacing: f64,
    /// The widest tear of any image, as a share of the screen's width. It is over
    /// [`Options::tear`] where replication could do no more.
    pub tear: f64,
}

/// Places images so that no view from within the boxes of `region` draws more than the budget.
/// The result does not depend on the number of threads.
pub fn place(scene: &Scene, region: &[Bounds], options: &Options) -> Result<Placement, Error> {
    options.check()?;
    check_region(region)?;
    let level = Level {
        origin: scene.origin(),
        up: scene.up(),
    };
    let boxes: Vec<Bounds> = region.iter().map(|bounds| level.bounds(bounds)).collect();
    let metres = scene.units().metres();
    let spacing = options
        .spacing
        .unwrap_or_else(|| first_spacing(&boxes, metres));
    // A finer grid would be lost in the rounding of its coordinates.
    let farthest = boxes.iter().map(|bounds| bounds.farthest().max_element());
    let least = 1e-9 * farthest.fold(0.0, f64::max);
    crate::error::require(spacing >= least, || {
        format!("the spacing must be at least {least:e} for this region, not {spacing:e}")
    })?;
    let usual_depth =
        ((spacing * metres / FINEST_SPACING).log2().round() as u8).clamp(LEAST_DEPTH, MAX_DEPTH);
    let grid = |(whole, boxes): &(Bounds, Vec<Bounds>)| {
        Grid::new(
            boxes,
            *whole,
            spacing,
            options.max_depth.unwrap_or(usual_depth),
        )
    };
    let grids: Vec<Grid> = storeys(boxes, spacing)?
        .iter()
        .map(grid)
        .collect::<Result<_, _>>()?;
    let survey = Survey::new(scene, &level, options)?;

    // A budget that fails is raised to what its worst place needs until one works from the
    // start, so the one that the error names is known to.
    let (mut budget, mut worst) = (options.budgets().geometry, None);
    let refinements = loop {
        let (tried, mut refinements, mut points) = (budget, Vec::new(), 0);
        for grid in &grids {
            let mut refinement = Refinement::new(&survey, grid.clone());
            if let Some(shortfall) = refinement.meet(budget)? {
                (budget, worst) = (shortfall.triangles, Some(shortfall.eye));
            }
            points += refinement.stars.len();
            if points > MAX_GRID_POINTS {
                return Err(Error::TooManyPoints);
            }
            refinements.push(refinement);
        }
        if budget == tried {
            break refinements;
        }
    };
    if let Some(eye) = worst {
        return Err(Error::Budget {
            budget: options.guarantee.budget,
            place: level.in_model(eye),
            least: budget + MAX_IMAGES_A_FRAME as u64,
        });
    }

    let mut placement = Placement {
        solution: Solution {
            guarantee: options.guarantee,
            level,
            region: region.into(),
            points: Vec::new(),
        },
        sites: Vec::new(),
        report: Report {
            spacing,
            finest_spacing: spacing,
            tear: 0.0,
        },
    };
    for refinement in refinements {
        solve(&survey, refinement)?
            .into_iter()
            .for_each(|point| placement.add(point));
    }
    Ok(placement)
}

fn first_spacing(region: &[Bounds], metres: f64) -> f64 {
    let whole = region.iter().copied().reduce(Bounds::union);
    let length = whole
        .map(|whole| whole.size().max_element() * metres)
        .filter(|length| length.is_normal());
    (length.unwrap_or(1.0) / 4.0).log2().ceil().exp2() / metres
}

/// Boxes whose heights run on without a gap, cut to be no thicker than `spacing`. Each storey
/// comes with the box around it.
fn storeys(mut boxes: Vec<Bounds>, spacing: f64) -> Result<Vec<(Bounds, Vec<Bounds>)>, Error> {
    boxes.sort_by(|a, b| a.min.y.total_cmp(&b.min.y));
    let mut runs: Vec<(Bounds, Vec<Bounds>)> = Vec::new();
    for bounds in boxes {
        match runs.last_mut() {
            Some((whole, run)) if bounds.min.y <= whole.max.y + 1e-6 * spacing => {
                *whole = whole.union(bounds);
                run.push(bounds);
            }
            _ => runs.push((bounds, vec![bounds])),
        }
    }
    let mut storeys = Vec::new();
    for (whole, run) in runs {
        let count = (whole.size().y / spacing).ceil().max(1.0);
        if count * (whole.size() / spacing).max_element() > MAX_GRID_POINTS as f64 {
            return Err(Error::TooManyPoints);
        }
        let within = |slice: Bounds| {
            (
                slice,
                run.iter()
                    .filter_map(|bounds| bounds.clipped(&slice))
                    .collect(),
            )
        };
        storeys.extend(whole.slices(1, count as u32).map(within));
    }
    Ok(storeys)
}

/// A grid point with its subsets, and the images of each.
struct Solved {
    point: Point,
    spacing: f64,
    subsets: Vec<(Window, Replicas)>,
}

/// Subdivides a storey for the optimisation budget and the tear limit, and solves its points.
fn solve(survey: &Survey, mut refinement: Refinement<'_>) -> Result<Vec<Solved>, Error> {
    let Options {
        tear,
        replicate_from,
        ..
    } = survey.options;
    loop {
        while refinement.improve(&refinement.cramped())? {}
        let Refinement { grid, stars, .. } = &refinement;
        let is_torn = |(key, star): &(&Key, &Star)| {
            grid.points[*key] / 2 < replicate_from
                && tear.is_some_and(|limit| {
                    solve_point(survey, grid, **key, star, None).tear() > limit
                })
        };
        let torn: Vec<Key> = stars
            .par_iter()
            .filter(is_torn)
            .map(|(key, _)| *key)
            .collect();
        if !refinement.improve(&torn)? {
            break;
        }
    }
    let stars = refinement.stars.par_iter();
    Ok(stars
        .map(|(key, star)| solve_point(survey, &refinement.grid, *key, star, tear))
        .collect())
}

/// Places a point's images, and replicates those that would tear more than `tear`.
fn solve_point(survey: &Survey, grid: &Grid, key: Key, star: &Star, tear: Option<f64>) -> Solved {
    let position = grid.position(key);
    let (windows, ranges) = survey.outlook(position, star).place();
    let replicate = |(subset, window): (u8, Window)| {
        let sectors = sectors_using(&ranges, subset);
        let tiles = star.tiles.iter().filter(|tile| tile.sectors & sectors != 0);
        let audience = Audience {
            window,
            eyes: tiles.map(|tile| tile.bounds).collect(),
            reach: star.reach,
            screen: 2.0 * survey.options.guarantee.lens().x,
        };
        (window, audience.replicas(tear))
    };
    Solved {
        subsets: (0..).zip(windows).map(replicate).collect(),
        spacing: grid.spacing(grid.points[&key]),
        point: Point {
            position,
            reach: star.reach,
            heights: star.heights(),
            sectors: star.sectors,
            subsets: Vec::new(),
            ranges,
        },
    }
}

fn sectors_using(ranges: &[Range], subset: u8) -> u64 {
    let ends = ranges
        .iter()
        .skip(1)
        .map(|next| next.start - 1)
        .chain([Yaw::MAX]);
    let using = ranges
        .iter()
        .zip(ends)
        .filter(|(range, _)| range.subsets.contains(&subset));
    let sectors = using.flat_map(|(range, last)| sector_of(range.start)..=sector_of(last));
    sectors.fold(0, |all, sector| all | 1 << sector)
}

impl Solved {
    fn tear(&self) -> f64 {
        self.subsets
            .iter()
            .map(|(_, replicas)| replicas.tear)
            .fold(0.0, f64::max)
    }
}

impl Placement {
    fn add(&mut self, solved: Solved) {
        self.report.tear = self.report.tear.max(solved.tear());
        self.report.finest_spacing = self.report.finest_spacing.min(solved.spacing);
        let Solved {
            mut point,
            spacing,
            subsets,
        } = solved;
        let (level, mut sites) = (self.solution.level, BTreeMap::<Station, usize>::new());
        for (window, replicas) in subsets {
            let mut images = Vec::new();
            for (station, eyes) in replicas.eyes {
                let offset = tear::offset(station, point.reach);
                let site = *sites.entry(station).or_insert_with(|| {
                    self.sites.push(Site {
                        position: level.in_model(point.position + offset),
                        spacing,
                        shots: Vec::new(),
                    });
                    self.sites.len() - 1
                });
                let shots = &mut self.sites[site].shots;
                images.push((
                    offset,
                    ImageId {
                        site: site as u32,
                        shot: shots.len() as u16,
                    },
                ));
                shots.push(Shot::new(&level, point.position, &window, offset, &eyes));
            }
            point.subsets.push(Subset { window, images });
        }
        self.solution.points.push(point);
    }
}
