//! Storeys and their floor plans, found from the geometry. Lengths are metres east, up and south.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use super::Loader;
use super::loader::Damage;
use crate::Error;

/// Pixels along the longer side: of a plan, and of the columns in which floors are looked for.
const PLAN_SIDE: usize = 640;
const COLUMNS_SIDE: usize = 96;
/// Around the part that is walked.
const MARGIN: f64 = 3.0;

/// A plan is the section at this height above the floor.
const CUT: f64 = 1.2;
/// Floors within this of a storey's height belong to it.
const LEEWAY: f64 = 0.45;
/// A level surface with this much room above it is a floor.
const HEADROOM: f64 = 1.9;
const LEAST_STOREY: f64 = 2.3;
/// Heights are counted in bins this tall.
const BIN: f64 = 0.1;
/// A storey has at least this share of the largest one's floor. Floor under the sky counts less.
const LEAST_SHARE: f64 = 0.06;
const UNROOFED: f64 = 0.02;

/// The heights of the floors, in metres and lowest first. There is at least one.
#[derive(Serialize, Deserialize)]
pub struct Storeys(pub Vec<f64>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Mark {
    Nothing,
    Floor,
    Wall,
}

/// A picture from above, with north at the top.
#[derive(Serialize, Deserialize)]
pub struct Plan {
    /// Columns and rows.
    pub size: [usize; 2],
    corner: DVec2,
    /// The side of a pixel.
    pixel: f64,
    marks: Vec<Mark>,
}

impl Plan {
    fn blank([min, max]: [DVec3; 2], side: usize) -> Self {
        let extent = (max - min).xz();
        let pixel = extent.max_element() / side as f64;
        let size = (extent / pixel)
            .round()
            .to_array()
            .map(|side| (side as usize).max(1));
        Self {
            size,
            corner: min.xz(),
            pixel,
            marks: vec![Mark::Nothing; size[0] * size[1]],
        }
    }

    /// sRGB with alpha, top row first.
    pub fn rgba(&self) -> Vec<u8> {
        let colour = |mark: &Mark| match mark {
            Mark::Nothing => [0; 4],
            Mark::Floor => [232, 232, 226, 255],
            Mark::Wall => [84, 98, 124, 255],
        };
        self.marks.iter().flat_map(colour).collect()
    }

    fn extent(&self) -> DVec2 {
        DVec2::from(self.size.map(|side| side as f64)) * self.pixel
    }

    /// Where a point lies in the picture, from 0 to 1 each way.
    pub(crate) fn place_of(&self, point: DVec2) -> DVec2 {
        (point - self.corner) / self.extent()
    }

    /// The point nearest to a `place` in the picture that has floor all round, if any has.
    pub(crate) fn standing_room(&self, place: DVec2) -> Option<DVec2> {
        const ELBOW_ROOM: f64 = 0.4;
        let ([columns, rows], wanted) = (self.size, self.corner + place * self.extent());
        let reach = (ELBOW_ROOM / self.pixel).round() as usize;
        let is_free = |&(x, y): &(usize, usize)| {
            let row = |y: usize| &self.marks[y * columns..][x - reach..=x + reach];
            (y - reach..=y + reach)
                .flat_map(row)
                .all(|mark| *mark == Mark::Floor)
        };
        let inner = |side: usize| reach..side.saturating_sub(reach);
        let pixels = inner(rows).flat_map(|y| inner(columns).map(move |x| (x, y)));
        let points = pixels.filter(is_free).map(|(x, y)| self.centre(x, y));
        points.min_by(|a, b| {
            a.distance_squared(wanted)
                .total_cmp(&b.distance_squared(wanted))
        })
    }

    fn centre(&self, x: usize, y: usize) -> DVec2 {
        self.corner + (DVec2::new(x as f64, y as f64) + 0.5) * self.pixel
    }

    /// The pixels whose centres lie under a level triangle, each with the height there.
    fn under(&self, triangle: [DVec3; 3], mut visit: impl FnMut(usize, f64)) {
        let [a, b, c] = triangle;
        let normal = (b - a).cross(c - a);
        if normal.y.abs() < 0.95 * normal.length() {
            return;
        }
        let [min, max] =
            [a.min(b).min(c), a.max(b).max(c)].map(|at| (at.xz() - self.corner) / self.pixel);
        let span =
            |axis: usize| min[axis] as usize..(max[axis].ceil() as usize).min(self.size[axis]);
        for (x, y) in span(1).flat_map(|y| span(0).map(move |x| (x, y))) {
            if let Some(height) = height_at(triangle, self.centre(x, y)) {
                visit(y * self.size[0] + x, height);
            }
        }
    }

    /// Draws the line along which a triangle crosses a `height`.
    fn cut(&mut self, [a, b, c]: [DVec3; 3], height: f64) {
        let crossing = |(from, to): (DVec3, DVec3)| {
            let point = from.lerp(to, (height - from.y) / (to.y - from.y));
            ((from.y < height) != (to.y < height)).then(|| (point.xz() - self.corner) / self.pixel)
        };
        let mut ends = [(a, b), (b, c), (c, a)].into_iter().filter_map(crossing);
        let Some((from, to)) = ends.next().zip(ends.next()) else {
            return;
        };
        let steps = (from.distance(to).ceil() as usize).clamp(1, 16 * PLAN_SIDE);
        for at in (0..=steps).map(|step| from.lerp(to, step as f64 / steps as f64)) {
            let (x, y) = (at.x as usize, at.y as usize);
            if at.min_element() >= 0.0 && x < self.size[0] && y < self.size[1] {
                self.marks[y * self.size[0] + x] = Mark::Wall;
            }
        }
    }
}

/// The height of a triangle over a `point` of the ground, if it lies over it.
pub(crate) fn height_at([a, b, c]: [DVec3; 3], point: DVec2) -> Option<f64> {
    let area = |from: DVec3, to: DVec3| (from.xz() - point).perp_dot(to.xz() - point);
    let weights = DVec3::new(area(b, c), area(c, a), area(a, b));
    let weights = weights / weights.element_sum();
    (weights.is_finite() && weights.min_element() >= -1e-6)
        .then_some(a.y + weights.y * (b.y - a.y) + weights.z * (c.y - a.y))
}

impl Loader {
    pub(super) fn storeys(&self, damage: &mut Damage) -> Result<Storeys, Error> {
        let region = self.walked_region()?;
        let grid = Plan::blank(region, COLUMNS_SIDE);
        let mut columns = vec![Vec::new(); grid.marks.len()];
        self.for_each_triangle(region, BIN / 2.0, damage, |triangle| {
            grid.under(triangle, |column, height| columns[column].push(height));
        })?;
        let heights = storey_heights(columns);
        Ok(Storeys(if heights.is_empty() {
            vec![region[0].y + MARGIN]
        } else {
            heights
        }))
    }

    pub(super) fn plan(&self, height: f64, damage: &mut Damage) -> Result<Plan, Error> {
        let [min, max] = self.walked_region()?;
        let mut plan = Plan::blank([min, max], PLAN_SIDE);
        let slab = [min.with_y(height - LEEWAY), max.with_y(height + CUT)];
        let mut floors = Vec::new();
        self.for_each_triangle(slab, plan.pixel / 4.0, damage, |triangle| {
            plan.cut(triangle, height + CUT);
            plan.under(triangle, |pixel, at| {
                floors.extend(((at - height).abs() < LEEWAY).then_some(pixel))
            });
            for pixel in floors.drain(..) {
                plan.marks[pixel] = plan.marks[pixel].max(Mark::Floor);
            }
        })?;
        Ok(plan)
    }

    /// The baked cells from the model's bottom to its top, or else the bulk of the model.
    fn walked_region(&self) -> Result<[DVec3; 2], Error> {
        let (scene, database) = (self.scene()?, self.source.database.as_ref());
        let level = |corners: [DVec3; 2]| {
            let [a, b] = corners.map(|corner| self.source.ground.to_level(corner));
            [a.min(b) - MARGIN, a.max(b) + MARGIN]
        };
        let [min, max] = level(match database.and_then(|it| it.summary().bounds) {
            Some(baked) => baked,
            None => scene.detail_bounds().map(|bulk| [bulk.min, bulk.max])?,
        });
        let [bottom, top] = level([scene.bounds().min, scene.bounds().max]);
        Ok([min.with_y(bottom.y), max.with_y(top.y)])
    }
}

/// The heights at which most of the `columns` have a floor, given each one's level surfaces.
fn storey_heights(columns: Vec<Vec<f64>>) -> Vec<f64> {
    let mut bins: BTreeMap<i64, f64> = BTreeMap::new();
    for mut column in columns {
        column.sort_by(f64::total_cmp);
        for (index, height) in column.iter().enumerate() {
            let weight = match column.get(index + 1) {
                Some(above) if above - height < HEADROOM => continue,
                Some(_) => 1.0,
                None => UNROOFED,
            };
            *bins.entry((height / BIN).round() as i64).or_default() += weight;
        }
    }
    // A level of detail may tilt a floor across a few bins.
    let around = |bin: i64| bins.range(bin.saturating_sub(1)..=bin.saturating_add(1));
    let score =
        |(bin, own): (&i64, &f64)| (own + around(*bin).map(|(_, it)| it).sum::<f64>(), *bin);
    let mut ranked = Vec::from_iter(bins.iter().map(score));
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let least = ranked.first().map_or(0.0, |(most, _)| LEAST_SHARE * most);
    let mut heights: Vec<f64> = Vec::new();
    for (_, bin) in ranked.into_iter().take_while(|(score, _)| *score >= least) {
        let height = bin as f64 * BIN;
        if heights
            .iter()
            .all(|other| (other - height).abs() >= LEAST_STOREY)
        {
            heights.push(height);
        }
    }
    heights.sort_by(f64::total_cmp);
    heights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ceilings_tables_and_the_roof_are_no_storeys() {
        let room = vec![-0.2, 0.0, 2.7, 3.3, 3.5, 6.2, 6.8, 7.0];
        let with_table = [room.as_slice(), &[0.8]].concat();
        let heights = storey_heights([vec![room; 20], vec![with_table; 5]].concat());
        assert_eq!(heights, [0.0, 3.5]);
    }
}
