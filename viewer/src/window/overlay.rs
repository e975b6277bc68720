//! What is drawn over the picture: a hint at first, and panels when they are asked for.

use std::time::{Duration, Instant};

use egui::{Align2, Color32, RichText};
use farfield_render::{Gpu, describe};
use glam::DVec2;
use winit::window::Window;

use super::plan::PlanPanel;
use super::screen::Screen;
use super::{KEYS, map};
use crate::Walker;
use crate::navigation::{Navigator, STICK_RADIUS};

const ANNOUNCEMENT_TIME: Duration = Duration::from_secs(3);
const MARGIN: f32 = 6.0;
const HINT: &str = "W A S D to walk, drag to look, click to go there.   L: floor plan   I: measure   Space: fly   O: all keys";

/// How much the overlay shows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Detail {
    /// Until the eye first moves.
    Hint,
    /// The figures, the map of cells and the keys.
    Panels,
    Off,
}

/// What the window knows about the frame.
pub(super) struct Readout<'a> {
    pub ms: f64,
    pub triangles: u64,
    pub navigator: &'a Navigator,
    /// The ends of what is being measured.
    pub marks: Vec<DVec2>,
    /// The views recorded so far, if a path is being recorded.
    pub recorded: Option<usize>,
}

pub(super) struct Overlay {
    pub plan: PlanPanel,
    gpu: Gpu,
    context: egui::Context,
    renderer: egui_wgpu::Renderer,
    began: Instant,
    detail: Detail,
    /// Smoothed, so that it can be read.
    frame_ms: Option<f64>,
    announcement: Option<(String, Instant)>,
    wants_repaint: bool,
}

impl Overlay {
    pub fn new(screen: &Screen) -> Self {
        let context = egui::Context::default();
        context.set_theme(egui::Theme::Dark);
        let options = egui_wgpu::RendererOptions {
            dithering: false,
            ..Default::default()
        };
        Self {
            gpu: screen.gpu.clone(),
            context,
            renderer: egui_wgpu::Renderer::new(screen.gpu.device(), screen.format, options),
            began: Instant::now(),
            plan: PlanPanel::default(),
            detail: Detail::Hint,
            frame_ms: None,
            announcement: None,
            wants_repaint: false,
        }
    }

    pub fn next_detail(&mut self) {
        self.detail = match self.detail {
            Detail::Panels => Detail::Off,
            Detail::Hint | Detail::Off => Detail::Panels,
        };
    }

    pub fn dismiss_hint(&mut self) {
        if self.detail == Detail::Hint {
            self.detail = Detail::Off;
        }
    }

    /// Shows a message for a few seconds.
    pub fn announce(&mut self, message: String) {
        self.announcement = Some((message, Instant::now()));
    }

    /// Whether it would look different if drawn again.
    pub fn is_unsettled(&self) -> bool {
        self.wants_repaint || self.announcement.is_some()
    }

    pub fn draw(
        &mut self,
        window: &Window,
        walker: &mut Walker,
        readout: &Readout<'_>,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
    ) {
        let ms = readout.ms;
        self.frame_ms = Some(
            self.frame_ms
                .filter(|old| (0.5..2.0).contains(&(old / ms)))
                .map_or(ms, |old| 0.8 * old + 0.2 * ms),
        );
        self.announcement
            .take_if(|(_, since)| since.elapsed() > ANNOUNCEMENT_TIME);

        let screen = egui_wgpu::ScreenDescriptor {
            size_in_pixels: [target.texture().width(), target.texture().height()],
            pixels_per_point: window.scale_factor() as f32,
        };
        let points = egui::Vec2::from(screen.size_in_pixels.map(|side| side as f32))
            / screen.pixels_per_point;
        let mut input = egui::RawInput {
            screen_rect: Some(egui::Rect::from_min_size(egui::Pos2::ZERO, points)),
            time: Some(self.began.elapsed().as_secs_f64()),
            ..Default::default()
        };
        input
            .viewports
            .entry(egui::ViewportId::ROOT)
            .or_default()
            .native_pixels_per_point = Some(screen.pixels_per_point);
        let output = (self.context.clone())
            .run_pass(input, |context| self.lay_out(context, walker, readout));
        self.wants_repaint = self.context.has_requested_repaint();
        self.paint(output, &screen, encoder, target);
    }

    fn lay_out(&mut self, context: &egui::Context, walker: &mut Walker, readout: &Readout<'_>) {
        let navigator = readout.navigator;
        let caption = navigator.caption();
        if let Some((message, _)) = &self.announcement {
            panel(context, Align2::CENTER_TOP, |ui| {
                drop(ui.label(RichText::new(message).strong()))
            });
        } else if !caption.is_empty() {
            panel(context, Align2::CENTER_TOP, |ui| {
                ui.style_mut().override_font_id = Some(egui::FontId::proportional(14.0));
                table(
                    ui,
                    caption
                        .iter()
                        .map(|(label, value)| (*label, value.as_str())),
                )
            });
        }
        show_marks(context, &readout.marks);
        self.plan.hide();
        if navigator.is_plan_open() {
            let view = navigator.plan(walker.engine.assets());
            panel(context, Align2::RIGHT_BOTTOM, |ui| self.plan.show(ui, view));
        }
        if let Some(stick) = navigator.input.stick() {
            let painter = context.layer_painter(egui::LayerId::background());
            for (centre, radius) in stick.into_iter().zip([1.0, 0.45]) {
                let (centre, radius) = (centre.as_vec2().to_array(), radius * STICK_RADIUS as f32);
                painter.circle_filled(centre.into(), radius, Color32::from_black_alpha(70));
            }
        }
        match self.detail {
            Detail::Hint => panel(context, Align2::CENTER_BOTTOM, |ui| {
                ui.label(RichText::new(HINT).size(14.0).color(Color32::WHITE));
            }),
            Detail::Panels => self.show_panels(context, walker, readout),
            Detail::Off => {}
        }
    }

    fn show_panels(&self, context: &egui::Context, walker: &mut Walker, readout: &Readout<'_>) {
        let (status, viewpoint) = (walker.engine.status(), readout.navigator.viewpoint());
        let eye = viewpoint.eye;
        let mut lines = vec![
            ("Method", walker.method().to_string()),
            (
                "Frame",
                format!("{:.1} ms", self.frame_ms.unwrap_or_default()),
            ),
            ("Triangles", grouped(readout.triangles)),
            ("Eye", format!("{:.2}, {:.2}, {:.2}", eye.x, eye.y, eye.z)),
            ("Speed", format!("{:.2} m/s", readout.navigator.speed())),
        ];
        lines.extend(status.lines);
        lines.extend(
            readout
                .recorded
                .map(|views| ("Recording", format!("{views} views"))),
        );
        panel(context, Align2::LEFT_TOP, |ui| {
            table(
                ui,
                lines.iter().map(|(label, value)| (*label, value.as_str())),
            )
        });
        if !status.map.is_empty() {
            panel(context, Align2::RIGHT_TOP, |ui| {
                map::show(ui, &status.map, &walker.engine.source().ground, &viewpoint)
            });
        }
        panel(context, Align2::LEFT_BOTTOM, |ui| {
            table(ui, KEYS.iter().copied())
        });
    }

    fn paint(
        &mut self,
        mut output: egui::FullOutput,
        screen: &egui_wgpu::ScreenDescriptor,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
    ) {
        let (device, queue) = (self.gpu.device(), self.gpu.queue());
        for (id, changes) in output.textures_delta.set.drain() {
            changes
                .iter()
                .for_each(|change| self.renderer.update_texture(device, queue, id, change));
        }
        let shapes = self
            .context
            .tessellate(output.shapes, output.pixels_per_point);
        // It returns commands only for paint callbacks, and there are none.
        self.renderer
            .update_buffers(device, queue, encoder, &shapes, screen);
        let pass = describe::colour_pass(encoder, target, wgpu::LoadOp::Load);
        self.renderer
            .render(&mut pass.forget_lifetime(), &shapes, screen);
        output
            .textures_delta
            .free
            .drain()
            .for_each(|id| self.renderer.free_texture(&id));
    }
}

fn show_marks(context: &egui::Context, marks: &[DVec2]) {
    const COLOUR: Color32 = Color32::from_rgb(255, 120, 0);
    let painter = context.layer_painter(egui::LayerId::background());
    let points = Vec::from_iter(
        marks
            .iter()
            .map(|mark| egui::Pos2::from(mark.as_vec2().to_array())),
    );
    if let [from, to] = points[..] {
        painter.line_segment([from, to], (2.0, COLOUR));
    }
    for point in points {
        painter.circle(point, 5.0, COLOUR, (1.5, Color32::WHITE));
    }
}

/// A dark card in a corner.
fn panel(context: &egui::Context, corner: Align2, contents: impl FnOnce(&mut egui::Ui)) {
    let card = egui::Frame::new()
        .fill(Color32::from_black_alpha(185))
        .corner_radius(4)
        .inner_margin(MARGIN);
    let area = egui::Area::new(egui::Id::unique(corner)).anchor(corner, -corner.to_sign() * MARGIN);
    area.interactable(false).fade_in(false).show(context, |ui| {
        let style = ui.style_mut();
        style.override_font_id = Some(egui::FontId::proportional(11.0));
        style.wrap_mode = Some(egui::TextWrapMode::Extend);
        card.show(ui, contents)
    });
}

fn table<'a>(ui: &mut egui::Ui, rows: impl Iterator<Item = (&'a str, &'a str)>) {
    egui::Grid::new("table")
        .spacing([8.0, 1.0])
        .min_row_height(0.0)
        .show(ui, |ui| {
            for (label, value) in rows {
                ui.label(RichText::new(label).color(Color32::from_gray(175)));
                ui.label(RichText::new(value).color(Color32::WHITE));
                ui.end_row();
            }
        });
}

fn grouped(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}
