//! The floor plan: which storey it shows, where the eye is on it, and going somewhere by it.

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::assets::{Assets, Exact, Key, Plan, Storeys};

/// In metres. An eye less far above a floor is still on the storey below.
const LOWEST_EYE: f64 = 0.6;

/// What there is to show of the floor plan.
pub struct PlanView {
    pub storeys: Arc<Storeys>,
    /// The one that is shown.
    pub storey: usize,
    /// `None` until it has been drawn.
    pub plan: Option<Arc<Plan>>,
    /// Where the eye is in the picture, from 0 to 1 each way.
    pub place: DVec2,
    /// In radians clockwise from the top.
    pub heading: f64,
}

#[derive(Default)]
pub(super) struct FloorPlan {
    pub is_open: bool,
    /// A storey to go to once its plan is in, and the place in that, if not the nearest.
    pub destination: Option<(usize, Option<DVec2>)>,
}

impl FloorPlan {
    /// `eye` is in metres east, up and south.
    pub fn view(&self, eye: DVec3, heading: f64, assets: &Assets) -> Option<PlanView> {
        let storeys: Arc<Storeys> = assets.get(Key::Storeys).filter(|_| self.is_open)?;
        let own = storeys
            .0
            .partition_point(|height| *height < eye.y - LOWEST_EYE)
            .saturating_sub(1);
        let storey = self
            .destination
            .map_or(own, |(storey, _)| storey.min(storeys.0.len() - 1));
        let plan: Option<Arc<Plan>> = assets.get(Key::Plan(Exact::new(storeys.0[storey])));
        Some(PlanView {
            place: plan
                .as_ref()
                .map_or(DVec2::ZERO, |plan| plan.place_of(eye.xz())),
            storeys,
            storey,
            plan,
            heading,
        })
    }

    pub fn request(&self, eye: DVec3, assets: &Assets, keys: &mut Vec<Key>) {
        keys.extend(self.is_open.then_some(Key::Storeys));
        let view = self.view(eye, 0.0, assets);
        keys.extend(view.map(|view| Key::Plan(Exact::new(view.storeys.0[view.storey]))));
    }

    /// Where the feet are to go, once that is known.
    pub fn arrive(&mut self, eye: DVec3, assets: &Assets) -> Option<DVec3> {
        let ((_, place), view) = (self.destination?, self.view(eye, 0.0, assets)?);
        let (plan, height) = (view.plan?, view.storeys.0[view.storey]);
        self.destination = None;
        let spot = plan
            .standing_room(place.unwrap_or(view.place))
            .unwrap_or(eye.xz());
        Some(DVec3::new(spot.x, height, spot.y))
    }
}
