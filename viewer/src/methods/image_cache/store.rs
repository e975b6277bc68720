//! The cached images, under a memory limit. They stay when their nodes leave the view.

use std::rc::Rc;

use glam::DVec3;
use lru::LruCache;

use super::bsp::Node;
use super::metric::{Validity, Witness};

/// About what the driver keeps for a texture, besides its texels.
const BOOKKEEPING_BYTES: usize = 2048;

/// A node's picture, on its quadrilateral.
pub(super) struct Image {
    pub picture: wgpu::BindGroup,
    pub corners: [DVec3; 4],
    pub validity: Validity,
}

/// The memory that an image takes.
fn bytes(validity: &Validity) -> usize {
    let [width, height] = validity.shot.view.lens.size.map(|side| side as usize);
    4 * width * height + validity.witnesses.len() * size_of::<Witness>() + BOOKKEEPING_BYTES
}

pub(super) struct Store {
    /// By node, each with the last frame that used it.
    images: LruCache<usize, (Rc<Image>, u64)>,
    frame: u64,
    pub bytes: usize,
    pub limit: usize,
}

impl Store {
    pub fn new(limit: usize) -> Self {
        Self {
            images: LruCache::unbounded(),
            frame: 0,
            bytes: 0,
            limit,
        }
    }

    pub fn count(&self) -> usize {
        self.images.len()
    }

    /// Lets go of what the last frame used.
    pub fn next_frame(&mut self) {
        self.frame += 1;
    }

    pub fn get(&self, node: &Node) -> Option<&Rc<Image>> {
        self.images.peek(&node.id).map(|(image, _)| image)
    }

    /// Holds on to `node`'s image for this frame if it `serves`, and otherwise drops it.
    pub fn keep_if(&mut self, node: &Node, serves: impl FnOnce(&Image) -> bool) -> bool {
        match self.images.get_mut(&node.id) {
            Some((image, used)) if serves(image) => {
                *used = self.frame;
                true
            }
            Some(_) => {
                self.remove(node.id);
                false
            }
            None => false,
        }
    }

    /// Drops the images that have gone unused for longest, but none of this frame's, until there
    /// is room for one more. Says whether there is.
    pub fn make_room(&mut self, validity: &Validity) -> bool {
        while self.bytes + bytes(validity) > self.limit {
            match self.images.peek_lru() {
                Some((&id, (_, used))) if *used < self.frame => self.remove(id),
                _ => return false,
            }
        }
        true
    }

    pub fn insert(&mut self, node: &Node, image: Image) {
        self.remove(node.id);
        self.bytes += bytes(&image.validity);
        self.images.put(node.id, (Rc::new(image), self.frame));
    }

    fn remove(&mut self, id: usize) {
        if let Some((image, _)) = self.images.pop(&id) {
            self.bytes -= bytes(&image.validity);
        }
    }
}
