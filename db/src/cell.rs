//! What the index says about a cell: its images, their cameras and their references.

use std::fmt;

use farfield_codec::Camera;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::{CellId, CullBox, Face, Part, SeenTiles, format::Extent, space};

/// The name of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FrameId {
    /// The cell.
    pub cell: CellId,
    /// The position in [`Cell::images`].
    pub image: u16,
    /// The position in [`ImageInfo::layers`].
    pub layer: u8,
}

impl FrameId {
    /// One of the six impostors of a cell.
    pub fn face(cell: CellId, face: Face) -> Self {
        Self {
            cell,
            image: face.index() as u16,
            layer: 0,
        }
    }
}

impl fmt::Display for FrameId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.layer > 0 {
            write!(f, "layer {} of ", self.layer)?;
        }
        write!(f, "image {} of cell {}", self.image, self.cell)
    }
}

/// A stored cell, viewpoint or grid point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// Its name.
    pub id: CellId,
    /// Where its pictures were taken.
    pub centre: DVec3,
    /// The cull box, if the images are impostors.
    pub cull_box: Option<CullBox>,
    /// The cells that it is predicted from, nearer first: none for an I-cell, else one or two.
    pub references: Vec<CellId>,
    /// The images. Impostors are in the order of [`Face::ALL`].
    pub images: Vec<ImageInfo>,
    /// The application's own bytes.
    pub data: Vec<u8>,
    /// The longest chain of references. It falls along every reference, which rules out cycles.
    pub(crate) depth: u8,
    pub(crate) visible_set: Extent,
}

/// A stored image.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImageInfo {
    /// The camera of all its layers.
    pub camera: Camera,
    /// The name that it was given, if any. It comes from a file, so do not trust it as a path.
    pub name: String,
    /// The application's own bytes.
    pub data: Vec<u8>,
    /// The frames, front to back. There is at least one.
    pub layers: Vec<FrameInfo>,
    /// What the cell's eyes can see of an impostor, if its bake found that out.
    pub seen: Option<SeenTiles>,
}

/// A stored frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrameInfo {
    /// Its name.
    pub id: FrameId,
    /// Its compressed size, colour and depth together.
    pub bytes: u32,
    /// The frames that its decoder reads.
    pub references: Vec<FrameId>,
    pub(crate) offset: u64,
    pub(crate) checksum: u32,
}

impl FrameInfo {
    pub(crate) fn extent(&self) -> Extent {
        Extent {
            offset: self.offset,
            len: self.bytes,
            checksum: self.checksum,
        }
    }
}

impl Cell {
    /// The compressed size of its frames.
    pub fn bytes(&self) -> u64 {
        self.frames().map(|frame| u64::from(frame.bytes)).sum()
    }

    /// Whether this is an I-cell.
    pub fn is_intra(&self) -> bool {
        self.references.is_empty()
    }

    /// Every layer of every image.
    pub fn frames(&self) -> impl Iterator<Item = &FrameInfo> {
        self.images.iter().flat_map(|image| &image.layers)
    }

    /// The image that shows `direction`; of several, the one that looks most nearly that way.
    pub fn image_facing(&self, direction: DVec3) -> Option<&ImageInfo> {
        let direction = direction.try_normalize()?;
        if let Some(cull_box) = self.cull_box {
            // Exact on the edges, where projection could fall between two faces.
            let soonness =
                |face: &Face| direction.dot(face.normal()) / cull_box.near(self.centre, *face);
            let faces = Face::ALL.into_iter().rev();
            let exit = faces.max_by(|a, b| soonness(a).total_cmp(&soonness(b)))?;
            return self.images.get(exit.index());
        }
        let alignment = |image: &ImageInfo| space::view_direction(&image.camera).dot(direction);
        let showing = self.images.iter().rev().filter(|image| {
            // A hair inward, so that rounding leaves no gap between the faces of a cube map.
            let inward = direction + 1e-6 * space::view_direction(&image.camera);
            let eye = space::eye(&image.camera);
            space::sees(&image.camera, eye + inward * eye.length().max(1.0))
        });
        showing.max_by(|a, b| alignment(a).total_cmp(&alignment(b)))
    }

    /// One of this cell's frames, with its camera.
    pub(crate) fn frame(&self, id: FrameId) -> Option<(&FrameInfo, &Camera)> {
        let image = self.images.get(usize::from(id.image))?;
        Some((image.layers.get(usize::from(id.layer))?, &image.camera))
    }

    /// How to name one of this cell's frames when it is damaged.
    pub(crate) fn part(&self, id: FrameId) -> Part {
        match self.cull_box {
            Some(_) => Part::Impostor(id.cell, Face::ALL[usize::from(id.image)]),
            None => Part::Frame(id),
        }
    }
}
