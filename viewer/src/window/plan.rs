//! The overlay's floor plan, with its storeys down the side.

use std::sync::Arc;

use egui::{
    Align2, Color32, ColorImage, FontId, Pos2, Rect, Shape, Stroke, TextureHandle, Vec2, vec2,
};
use glam::DVec2;

use crate::assets::Plan;
use crate::navigation::{Navigator, PlanView};

/// In points.
const SIDE: f32 = 300.0;
const BUTTON: Vec2 = vec2(54.0, 20.0);
const ACCENT: Color32 = Color32::from_rgb(30, 110, 255);

/// Remembers where it was last drawn, for clicks.
#[derive(Default)]
pub(super) struct PlanPanel {
    texture: Option<(Arc<Plan>, TextureHandle)>,
    /// The picture and its storey.
    picture: Option<(Rect, usize)>,
    buttons: Vec<Rect>,
}

impl PlanPanel {
    pub fn hide(&mut self) {
        (self.picture, self.buttons) = (None, Vec::new());
    }

    pub fn show(&mut self, ui: &mut egui::Ui, view: Option<PlanView>) {
        let Some(view) = view else {
            ui.label("Finding the storeys…");
            return;
        };
        let heights = &view.storeys.0;
        let (response, painter) =
            ui.allocate_painter(vec2(SIDE + BUTTON.x + 6.0, SIDE), egui::Sense::hover());
        let pitch = (BUTTON.y + 2.0).min(SIDE / heights.len() as f32);
        for (storey, height) in heights.iter().enumerate() {
            let corner = response.rect.right_bottom() - vec2(BUTTON.x, pitch * (storey + 1) as f32);
            let button = Rect::from_min_size(corner, vec2(BUTTON.x, pitch - 2.0));
            let fill = if storey == view.storey {
                ACCENT
            } else {
                Color32::from_gray(70)
            };
            painter.rect_filled(button, 3, fill);
            let font = FontId::proportional(11.0);
            painter.text(
                button.center(),
                Align2::CENTER_CENTER,
                format!("{height:.1} m"),
                font,
                Color32::WHITE,
            );
            self.buttons.push(button);
        }
        let Some(plan) = view.plan else {
            return;
        };
        let size = Vec2::from(plan.size.map(|side| side as f32));
        let middle = response.rect.min + Vec2::splat(SIDE / 2.0);
        let rect = Rect::from_center_size(middle, size * (SIDE / size.max_elem()));
        self.texture
            .take_if(|(shown, _)| !Arc::ptr_eq(shown, &plan));
        let (_, texture) = self.texture.get_or_insert_with(|| {
            let image = ColorImage::from_rgba_unmultiplied(plan.size, &plan.rgba());
            (
                plan.clone(),
                ui.ctx()
                    .load_texture("plan", image, egui::TextureOptions::LINEAR),
            )
        });
        painter.image(
            texture.id(),
            rect,
            Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0)),
            Color32::WHITE,
        );
        let eye = rect.clamp(rect.lerp_inside(Vec2::from(view.place.as_vec2().to_array())));
        let turn = egui::emath::Rot2::from_angle(view.heading as f32);
        let arrow =
            [vec2(0.0, -9.0), vec2(5.5, 6.0), vec2(-5.5, 6.0)].map(|corner| eye + turn * corner);
        painter.add(Shape::convex_polygon(
            arrow.into(),
            ACCENT,
            Stroke::new(1.0, Color32::WHITE),
        ));
        self.picture = Some((rect, view.storey));
    }

    /// Acts on a press, and says whether it was on the plan.
    pub fn press(&self, position: DVec2, navigator: &mut Navigator) -> bool {
        let position = Pos2::from(position.as_vec2().to_array());
        if let Some(storey) = self
            .buttons
            .iter()
            .position(|button| button.contains(position))
        {
            navigator.go_by_plan(storey, None);
        } else if let Some((rect, storey)) =
            self.picture.filter(|(rect, _)| rect.contains(position))
        {
            let place = (position - rect.min) / rect.size();
            navigator.go_by_plan(storey, Some(DVec2::new(place.x.into(), place.y.into())));
        } else {
            return false;
        }
        true
    }
}
