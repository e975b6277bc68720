//! The overlay's map: the cells around the eye from above, with the way ahead at the top.

use egui::{Align2, Color32, FontId, Pos2, RichText, Shape, Stroke, Vec2, vec2};
use glam::DVec3;

use crate::Viewpoint;
use crate::ground::Ground;
use crate::method::{CellState, MapCell};

/// In points.
const SIDE: f32 = 150.0;
/// How many of the largest cells fit across.
const CELLS_ACROSS: f64 = 8.0;

const LEGEND: [(CellState, &str, Color32); 5] = [
    (CellState::Shown, "shown", Color32::from_rgb(235, 235, 235)),
    (CellState::Cached, "cached", Color32::from_rgb(80, 175, 105)),
    (
        CellState::Loading,
        "loading",
        Color32::from_rgb(240, 180, 50),
    ),
    (
        CellState::Stored,
        "stored",
        Color32::from_rgb(115, 130, 155),
    ),
    (
        CellState::Damaged,
        "damaged",
        Color32::from_rgb(225, 70, 60),
    ),
];

pub(super) fn show(ui: &mut egui::Ui, cells: &[MapCell], ground: &Ground, viewpoint: &Viewpoint) {
    let (response, painter) = ui.allocate_painter(Vec2::splat(SIDE), egui::Sense::hover());
    let middle = response.rect.center();
    let size = |cell: &MapCell| cell.bounds[1] - cell.bounds[0];
    let largest = cells
        .iter()
        .map(|cell| size(cell).max_element())
        .fold(0.0, f64::max);
    let scale = f64::from(SIDE) / (CELLS_ACROSS * largest);
    let ahead = ground.direction(ground.yaw(viewpoint.direction()), 0.0);
    let place = |point: DVec3| -> Pos2 {
        let offset = (point - viewpoint.eye) * scale;
        middle
            + vec2(
                offset.dot(ahead.cross(ground.up)) as f32,
                -offset.dot(ahead) as f32,
            )
    };

    for cell in cells {
        let centre = cell.bounds[0].midpoint(cell.bounds[1]);
        let [east, south] = [ground.east, ground.south].map(|axis| axis * size(cell) / 2.0);
        let corners = [-east - south, east - south, east + south, south - east]
            .map(|corner| place(centre + corner));
        let colour = LEGEND
            .iter()
            .find(|(state, ..)| *state == cell.state)
            .map_or(Color32::GRAY, |entry| entry.2);
        painter.add(Shape::convex_polygon(
            corners.into(),
            colour,
            Stroke::new(1.0, Color32::from_gray(30)),
        ));
        let height = (corners[0].distance(corners[1]) * 0.65).round();
        if height >= 5.0 {
            let (letter, ink) = if cell.is_intra {
                ("I", Color32::BLACK)
            } else {
                ("B", Color32::from_black_alpha(95))
            };
            painter.text(
                place(centre),
                Align2::CENTER_CENTER,
                letter,
                FontId::monospace(height),
                ink,
            );
        }
    }
    let arrow = [vec2(0.0, -7.0), vec2(4.0, 4.0), vec2(-4.0, 4.0)].map(|corner| middle + corner);
    painter.add(Shape::convex_polygon(
        arrow.into(),
        Color32::from_rgb(30, 110, 255),
        Stroke::new(1.0, Color32::WHITE),
    ));

    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        let is_worth_naming =
            |state| state != CellState::Damaged || cells.iter().any(|cell| cell.state == state);
        for (_, name, colour) in LEGEND
            .into_iter()
            .filter(|(state, ..)| is_worth_naming(*state))
        {
            ui.label(RichText::new(name).color(colour));
        }
    });
}
