//! A frame's two traversals of the tree. The first decides how each node in view is drawn, and
//! makes the images that are worth making. The second lists the nodes back to front.

use farfield_render::View;
use farfield_scene::{Frustum, Selection};

use super::bsp::Node;
use super::costs::Costs;
use super::metric::{Shot, Validity, Witness, tolerance};
use super::overlap::{BORDER, Region};
use super::paint::{Layer, Painter};
use super::store::{Image, Store};
use crate::method::Frame;
use crate::sprites::{Pinhole, corners};
use crate::{Error, FrameStats};

/// A node whose levels of detail come to no more triangles than this is treated as a leaf: its
/// children would each draw the same few chunks again.
const FEW_TRIANGLES: u64 = 8000;
/// So is one that is no more pixels across than this, since its children would be mostly overlap.
const FEW_PIXELS: f64 = 48.0;
/// Images are made this many frames before their nodes come into view.
const LOOK_AHEAD: f64 = 8.0;

/// How a node is drawn in this frame. It is stale below any node that is not `Divided`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Culled,
    Geometry,
    Cached,
    /// By its children.
    Divided,
}

/// What a node costs to draw as things stand.
#[derive(Clone, Copy)]
struct Outlay {
    seconds: f64,
    /// Whether no part of it was culled.
    is_whole: bool,
}

/// One frame's work.
pub(super) struct Update<'a> {
    pub painter: &'a Painter,
    pub store: &'a mut Store,
    /// By node.
    pub states: &'a mut [State],
    pub costs: Costs,
    /// The threshold, in pixels.
    pub error: f64,
    pub frame: &'a Frame<'a>,
    pub stats: FrameStats,
    /// The estimated seconds that new images have taken.
    pub spent: f64,
}

impl Update<'_> {
    /// Brings the images up to date, and returns what to draw.
    pub fn run(&mut self, root: &Node) -> Result<Vec<Layer>, Error> {
        let view = self.frame.view;
        let mut culled = Vec::new();
        let drawing = self.update(root, &self.frustum(&view), &mut culled)?;

        let soon = self.frame.motion.ahead(&view, LOOK_AHEAD);
        // Working ahead about doubles a frame's time.
        let least = self.costs.quadrilateral(view.screen().area());
        let budget = self.spent + (self.spent + drawing.seconds).max(least);
        let frustum = self.frustum(&soon);
        for node in culled {
            self.anticipate(node, &soon, &frustum, budget)?;
        }

        let mut layers = Vec::new();
        self.gather(root, &view, 0.0, &mut layers);
        Ok(layers)
    }

    fn update<'n>(
        &mut self,
        node: &'n Node,
        frustum: &Frustum,
        culled: &mut Vec<&'n Node>,
    ) -> Result<Outlay, Error> {
        let view = self.frame.view;
        if !frustum.intersects(&node.bounds) {
            self.states[node.id] = State::Culled;
            culled.push(node);
            return Ok(Outlay {
                seconds: 0.0,
                is_whole: false,
            });
        }
        let (area, angle) = self.appearance(node, &view);
        let cached = Outlay {
            seconds: self.costs.quadrilateral(area),
            is_whole: true,
        };
        if self
            .store
            .keep_if(node, |image| image.validity.holds(&view, angle))
        {
            self.states[node.id] = State::Cached;
            return Ok(cached);
        }

        let (state, contents) = match self.as_leaf(node, &view) {
            Some(triangles) => (
                State::Geometry,
                Outlay {
                    seconds: self.costs.geometry(triangles, area),
                    is_whole: true,
                },
            ),
            None => {
                let mut sum = Outlay {
                    seconds: 0.0,
                    is_whole: true,
                };
                for child in node.children() {
                    let outlay = self.update(child, frustum, culled)?;
                    sum.seconds += outlay.seconds;
                    sum.is_whole &= outlay.is_whole;
                }
                // What two children share is drawn once if they are drawn as one.
                let is_geometry = node
                    .children()
                    .iter()
                    .all(|child| self.states[child.id] == State::Geometry);
                (
                    if is_geometry {
                        State::Geometry
                    } else {
                        State::Divided
                    },
                    sum,
                )
            }
        };
        self.states[node.id] = state;
        if contents.is_whole && self.cache_if_it_pays(node, &view, contents.seconds, 1.0)? {
            self.states[node.id] = State::Cached;
            return Ok(cached);
        }
        Ok(contents)
    }

    /// Caches the leaves below a culled node that the view `soon` takes in.
    fn anticipate(
        &mut self,
        node: &Node,
        soon: &View,
        frustum: &Frustum,
        budget: f64,
    ) -> Result<(), Error> {
        if self.spent >= budget || !frustum.intersects(&node.bounds) {
            return Ok(());
        }
        let (area, angle) = self.appearance(node, soon);
        if self
            .store
            .keep_if(node, |image| image.validity.holds(soon, angle))
        {
            return Ok(());
        }
        let Some(triangles) = self.as_leaf(node, soon) else {
            return node
                .children()
                .iter()
                .try_for_each(|child| self.anticipate(child, soon, frustum, budget));
        };
        let state = std::mem::replace(&mut self.states[node.id], State::Geometry);
        // It must also serve the frames until then.
        self.cache_if_it_pays(node, soon, self.costs.geometry(triangles, area), LOOK_AHEAD)?;
        self.states[node.id] = state;
        Ok(())
    }

    /// The amortised cost test. `contents` is what the node costs to draw without an image.
    fn cache_if_it_pays(
        &mut self,
        node: &Node,
        view: &View,
        contents: f64,
        least_life: f64,
    ) -> Result<bool, Error> {
        let scene = self.painter.scene();
        let region = Region::new(scene, node.bounds, view, self.error as f32);
        let fits = |size: glam::DVec2| size.cmple(view.screen().size()).all();
        let Some(rect) = view
            .footprint(&corners(scene, &region.surfaces))
            .map(|rect| rect.padded(BORDER.into()))
            .filter(|rect| fits(rect.size()))
        else {
            return Ok(false);
        };
        let (costs, velocity) = (
            self.costs,
            self.frame.motion.ahead(view, 1.0).eye - view.eye,
        );
        let angle = tolerance(view, &rect.within(&view.screen()), self.error);
        let pays = |validity: &Validity| {
            let life = validity.life_span(velocity, angle);
            life >= least_life
                && costs.creation(contents) / life + costs.quadrilateral(rect.area()) < contents
        };

        // The node's own box is quick to judge, and rules most out.
        let depth = view.depth(scene.to_model(node.bounds.centre()));
        let mut shot = Shot {
            view: view.window(&rect),
            depth,
            overlap: region.overlap.into(),
            up: scene.up().axis(),
        };
        if !pays(&Validity::new(
            shot,
            corners(scene, &node.bounds).map(Witness::exact),
        )) {
            return Ok(false);
        }
        let (mut layers, mut witnesses) = (Vec::new(), Vec::new());
        self.gather(node, view, self.error, &mut layers);
        for layer in &layers {
            match layer {
                Layer::Geometry(part) => {
                    witnesses.extend(corners(scene, &part.bounds).map(Witness::exact))
                }
                Layer::Image(image) => {
                    witnesses.extend(&image.validity.witnesses);
                    shot.overlap = shot.overlap.min(image.validity.shot.overlap);
                }
            }
        }
        let validity = Validity::new(shot, witnesses);
        if !pays(&validity) || !self.store.make_room(&validity) {
            return Ok(false);
        }

        let (picture, triangles) = self.painter.photograph(self.frame, &shot.view, &layers)?;
        let validity = validity.with_zone(tolerance(view, &view.screen(), self.error));
        self.store.insert(
            node,
            Image {
                picture,
                corners: shot.quadrilateral(),
                validity,
            },
        );
        self.stats.triangles += triangles;
        self.stats.images += 1;
        self.spent += costs.creation(contents);
        Ok(true)
    }

    /// Lists what is at or below `node`, back to front, for a picture that may slip by `error`.
    fn gather(&self, node: &Node, view: &View, error: f64, layers: &mut Vec<Layer>) {
        match self.states[node.id] {
            State::Culled => {}
            State::Geometry => layers.push(Layer::Geometry(Region::new(
                self.painter.scene(),
                node.bounds,
                view,
                error as f32,
            ))),
            State::Cached => layers.extend(self.store.get(node).cloned().map(Layer::Image)),
            State::Divided => {
                let eye = self.painter.scene().to_local(view.eye);
                for child in node.split.iter().flat_map(|split| split.back_to_front(eye)) {
                    self.gather(child, view, error, layers);
                }
            }
        }
    }

    fn frustum(&self, view: &View) -> Frustum {
        Frustum::new(view.clip_from_local(self.painter.scene().origin()))
    }

    /// The pixels that a node's box covers, and the angle that the threshold comes to there.
    fn appearance(&self, node: &Node, view: &View) -> (f64, f64) {
        let rect = view.cover(&corners(self.painter.scene(), &node.bounds));
        (rect.area(), tolerance(view, &rect, self.error))
    }

    /// The triangles of a node that is not worth dividing.
    fn as_leaf(&self, node: &Node, view: &View) -> Option<u64> {
        let distance = node
            .bounds
            .distance(self.painter.scene().to_local(view.eye));
        let pixels = f64::from(node.bounds.size().length() / distance) * view.lens.focal.y;
        let is_divisible = node.split.is_some() && pixels > FEW_PIXELS;
        let most = if is_divisible {
            FEW_TRIANGLES
        } else {
            u64::MAX
        };
        if self.painter.lod_error.is_none() {
            return Some(node.triangles).filter(|triangles| *triangles <= most);
        }
        let mut selection = self.painter.selection(view, node.bounds);
        selection.frustum = None;
        count(self.painter.scene().root(), &selection, most)
    }
}

/// The triangles that `selection` takes from `node`, unless they are more than `most`.
pub(super) fn count(
    node: farfield_scene::Node<'_>,
    selection: &Selection,
    most: u64,
) -> Option<u64> {
    if !selection.keeps(&node.bounds()) {
        Some(0)
    } else if selection.detail.accepts(&node) {
        Some(node.draw().map_or(0, |draw| draw.triangles.into()))
            .filter(|triangles| *triangles <= most)
    } else {
        node.children().try_fold(0, |sum, child| {
            Some(sum + count(child, selection, most - sum)?)
        })
    }
}
