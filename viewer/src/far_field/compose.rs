//! Which cells a frame is put together from, given what is late or damaged.

use farfield_db::CellId;
use farfield_render::View;
use farfield_stream::Presence;

use super::FarField;
use super::cells::{Layer, Standing};
use super::fade::Fade;
use super::pass::Composition;
use crate::Patience;
use crate::assets::{Key, Set};
use crate::method::Frame;

/// What can be drawn in front.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Front {
    /// The eye's own cell or, if that is late or damaged, one nearby that serves the eye.
    Cell(CellId),
    /// No cell is whole, but one is on its way.
    Coming,
    Nothing,
}

impl FarField {
    /// Appends the keys on which the answer rests, so that it is not evicted or stays pending.
    pub(super) fn front(&self, view: &View, patience: Patience, keys: &mut Vec<Key>) -> Front {
        let Some(own) = self.choice.own else {
            return Front::Nothing;
        };
        let is_damaged = match self.cells.request(own, view, keys) {
            Standing::Whole => return Front::Cell(own),
            Standing::Coming if patience == Patience::Wait => return Front::Coming,
            standing => standing == Standing::Damaged,
        };
        let others = self.directory.nearby(view).into_iter().chain(self.shown);
        for cell in others.filter(|cell| *cell != own) {
            let first = keys.len();
            match self.cells.request(cell, view, keys) {
                Standing::Whole if self.serves(cell, view) => return Front::Cell(cell),
                Standing::Coming if is_damaged => return Front::Coming,
                _ if is_damaged => {}
                _ => keys.truncate(first),
            }
        }
        if is_damaged {
            Front::Nothing
        } else {
            Front::Coming
        }
    }

    /// Whether the near geometry of another cell than the eye's own will do for it.
    fn serves(&self, cell: CellId, view: &View) -> bool {
        match self.cells.set(cell).as_deref() {
            Some(Set::Parts(_)) => self.directory.is_beside(cell, view),
            _ => (self.cells.record(cell).and_then(|record| record.cull_box))
                .is_none_or(|it| it.contains(view.eye)),
        }
    }

    /// Appends what the cells that fill gaps or fade out need.
    pub(super) fn request_behind(&self, view: &View, keys: &mut Vec<Key>) {
        if let Some(fade) = &self.fade {
            let before = self
                .shown
                .filter(|cell| self.directory.is_beside(*cell, view));
            for cell in before.into_iter().chain(fade.leaving()) {
                self.cells.request(cell, view, keys);
            }
        }
        for cell in &self.choice.fills {
            self.cells.request_pictures(*cell, Some(view), keys);
        }
    }

    /// `None` if levels of detail within `lod_error` are the best to be had.
    pub(super) fn front_layer(&self, frame: &Frame<'_>, lod_error: f32) -> Option<Layer> {
        let (own, view) = (self.choice.own?, &frame.view);
        let cell = match (
            self.front(view, frame.patience, &mut Vec::new()),
            &self.cells.geometry,
        ) {
            (Front::Cell(cell), _) => cell,
            // With no geometry to fall back on, some faces are better than none.
            (_, None) => own,
            (Front::Coming, Some(geometry))
                if self.stands_alone && !geometry.best_at_hand(view, Some(lod_error)).1 =>
            {
                let mut keys = Vec::new();
                self.cells.request_geometry(own, Some(view), &mut keys);
                let is_here = |key: &Key| {
                    matches!(key, Key::SetPart(..))
                        && self.cells.assets.presence(*key) == Presence::Resident
                };
                if keys.iter().any(is_here) {
                    own
                } else {
                    self.shown?
                }
            }
            _ => return None,
        };
        self.cells.layer(cell, view)
    }

    pub(super) fn compose(&mut self, frame: &Frame<'_>, front: Option<Layer>) -> Composition {
        let (cells, view) = (&self.cells, &frame.view);
        let before = std::mem::replace(&mut self.shown, front.as_ref().map(|layer| layer.cell.id));
        let before = before.filter(|cell| self.directory.is_beside(*cell, view));
        let shown = self.shown.map(|cell| (cell, cells.size(cell)));
        let step = |fade: &mut Fade| fade.step(before, shown, frame.motion.speed());
        let leaving = self.fade.as_mut().and_then(step);
        let fading = leaving
            .filter(|(cell, _)| cells.request(*cell, view, &mut Vec::new()) == Standing::Whole)
            .and_then(|(cell, weight)| Some((cells.layer(cell, view)?, weight)));

        // A software driver takes a frame's time for each cell.
        let is_hurried = self.blend.is_some()
            && frame.patience == Patience::BestAtHand
            && self.last_blend.is_some_and(|(last, _)| last != *view)
            && self.gpu.is_software();
        self.last_blend = Some((*view, is_hurried));
        let most_fills = if is_hurried {
            1
        } else {
            self.directory.most_fills()
        };

        // The cell just left sees best what the new one does not.
        let left = leaving.map(|(cell, _)| cell);
        let fills = left
            .into_iter()
            .chain(self.choice.cells().filter(|cell| Some(*cell) != left));
        let fills = fills
            .filter(|cell| Some(*cell) != self.shown)
            .take(most_fills);
        let fills = fills.filter_map(|cell| cells.layer(cell, view));
        let layers = Vec::from_iter(front.into_iter().chain(fills));
        Composition {
            weights: self
                .directory
                .weights(view, layers.iter().map(|layer| layer.cell.id)),
            layers,
            fading,
        }
    }
}
