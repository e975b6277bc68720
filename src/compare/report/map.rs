//! Plans of the cells, one for each layer of the lattice, coloured by type and shaded by size.

use std::collections::{BTreeMap, BTreeSet};

use farfield_db::{Cell, CellId, Database, Kind, Lattice};
use glam::{DVec2, DVec3};

use super::{Plain, lines};
use crate::{Error, readable};

/// A page with more would be too slow to open.
const MOST_CELLS: usize = 6000;
/// The longer side of a plan, in the picture.
const SIDE: f64 = 1000.0;

/// One square of a plan.
struct Mark {
    id: CellId,
    centre: DVec3,
    is_intra: bool,
    bytes: u64,
    tooltip: String,
}

pub(super) fn cells(database: &Database, ids: &[CellId]) -> Result<String, Error> {
    let marks = ids
        .iter()
        .take(MOST_CELLS)
        .map(|id| Ok(Mark::new(&database.cell(*id)?)));
    let marks: Vec<Mark> = marks.collect::<Result<_, Error>>()?;
    let lattice = database
        .lattice()
        .filter(|_| database.summary().kind != Kind::Layered);
    let plan = Plan::new(&marks, lattice);

    let mut layers: BTreeMap<i32, Vec<&Mark>> = BTreeMap::new();
    for mark in &marks {
        let layer = if lattice.is_some() {
            mark.id.ancestor(0).index[plan.normal]
        } else {
            0
        };
        layers.entry(layer).or_default().push(mark);
    }
    let [across, down, normal] =
        [plan.axes[0], plan.axes[1], plan.normal].map(|axis| ["x", "y", "z"][axis]);
    let figures = layers.into_iter().map(|(layer, mut marks)| {
        // Sub-cells over their parents, and I-cells over what shares their place.
        marks.sort_by_key(|mark| (mark.id.level, mark.is_intra));
        let caption = lattice.map_or(format!("Seen along {normal}"), |lattice| {
            let height = lattice.centre(CellId::new(layer, layer, layer))[plan.normal];
            format!("{normal} = {}", readable::coordinates(&[height]))
        });
        let DVec2 { x: width, y: height } = plan.size;
        let squares = lines(marks.iter().map(|mark| plan.draw(mark)));
        format!(r#"<figure><svg viewBox="0 0 {width:.0} {height:.0}">{squares}</svg><figcaption>{caption}</figcaption></figure>"#)
    });
    let limit = match ids.len() {
        ..=MOST_CELLS => String::new(),
        _ => format!(
            " Only the first {} cells are shown.",
            readable::count(MOST_CELLS as u64)
        ),
    };
    Ok(format!(
        r#"<p class="aside"><span class="intra">■ I-cells</span> stand alone. <span class="predicted">■ B-cells</span> are predicted
from one or two others; paler ones are smaller. {across} runs right and {down} down. Point at a cell for its references.{limit}</p>
<div class="maps">{}</div>"#,
        lines(figures)
    ))
}

impl Mark {
    fn new(cell: &Cell) -> Self {
        let bytes = cell.bytes();
        let mut tooltip = format!("Cell {}: {}", cell.id, readable::bytes(bytes));
        for (joint, reference) in [", from", " and"].iter().zip(&cell.references) {
            tooltip += &format!("{joint} {reference}");
        }
        if let [image] = &cell.images[..]
            && !image.name.is_empty()
        {
            tooltip += &format!(" ({})", image.name);
        }
        Self {
            id: cell.id,
            centre: cell.centre,
            is_intra: cell.is_intra(),
            bytes,
            tooltip,
        }
    }
}

/// The projection that all layers share.
struct Plan {
    normal: usize,
    axes: [usize; 2],
    corner: DVec2,
    scale: f64,
    size: DVec2,
    /// A cell of level 0, in the picture.
    square: DVec2,
    largest_predicted: u64,
}

impl Plan {
    fn new(marks: &[Mark], lattice: Option<Lattice>) -> Self {
        let centres = || marks.iter().map(|mark| mark.centre);
        let (min, max) = (
            centres().fold(DVec3::MAX, DVec3::min),
            centres().fold(DVec3::MIN, DVec3::max),
        );
        let thickness = |axis: usize| match lattice {
            Some(_) => marks
                .iter()
                .map(|mark| mark.id.ancestor(0).index[axis])
                .collect::<BTreeSet<_>>()
                .len() as f64,
            None => max[axis] - min[axis],
        };
        // Of equals, y is most often up.
        let normal = [1, 2, 0]
            .into_iter()
            .min_by(|a, b| thickness(*a).total_cmp(&thickness(*b)))
            .unwrap_or(1);
        let axes = [[2, 1], [0, 2], [0, 1]][normal];
        let flat = |point: DVec3| DVec2::from(axes.map(|axis| point[axis]));

        let scattered = || {
            DVec2::splat(
                (max - min).max_element().max(1e-9) / (marks.len() as f64).clamp(16.0, 80.0),
            )
        };
        let square = lattice.map_or_else(scattered, |lattice| flat(lattice.spacing()));
        let extent = flat(max - min) + 1.5 * square;
        let scale = SIDE / extent.max_element();
        Self {
            normal,
            axes,
            corner: flat(min) - 0.75 * square,
            scale,
            size: extent * scale,
            square: square * scale,
            largest_predicted: marks
                .iter()
                .filter(|mark| !mark.is_intra)
                .map(|mark| mark.bytes)
                .fold(1, u64::max),
        }
    }

    fn draw(&self, mark: &Mark) -> String {
        let size = 0.9 * self.square / f64::from(1 << mark.id.level);
        let DVec2 { x, y } = (DVec2::from(self.axes.map(|axis| mark.centre[axis])) - self.corner)
            * self.scale
            - size / 2.0;
        let (class, strength) = match mark.is_intra {
            true => ("intra", 1.0),
            false => (
                "predicted",
                0.15 + 0.7 * mark.bytes as f64 / self.largest_predicted as f64,
            ),
        };
        format!(
            r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" width="{:.1}" height="{:.1}" opacity="{strength:.2}"><title>{}</title></rect>"#,
            size.x,
            size.y,
            Plain(&mark.tooltip)
        )
    }
}
