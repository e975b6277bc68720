//! What a writer is given for one cell.

use farfield_codec::{Camera, Frame};
use glam::DVec3;

use crate::{
    Cell, CellId, CullBox, ErrorKind, Face, FrameId, FrameInfo, ImageInfo, Kind, SeenTiles,
    format::{Description, Extent},
    limits::{self, MAX_IMAGES, MAX_ITEM_BYTES, MAX_LAYERS, MAX_NAME_BYTES},
};

/// A picture to be stored: one frame, or several layers seen by one camera.
#[derive(Clone, Debug)]
pub struct Image {
    layers: Vec<Frame>,
    name: String,
    data: Vec<u8>,
    seen: Option<SeenTiles>,
}

impl Image {
    /// An image of one layer.
    pub fn new(frame: Frame) -> Self {
        Self::layered(vec![frame])
    }

    /// An image of one or more layers, front to back, which must all have the same camera.
    pub fn layered(layers: Vec<Frame>) -> Self {
        Self {
            layers,
            name: String::new(),
            data: Vec::new(),
            seen: None,
        }
    }

    /// Names the image.
    #[must_use]
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// Attaches a few bytes of the application's own. They are read with every look-up of the cell.
    #[must_use]
    pub fn with_data(mut self, data: Vec<u8>) -> Self {
        self.data = data;
        self
    }
}

/// The pictures of one cell, and what is stored beside them.
#[derive(Clone, Debug)]
pub struct CellContent {
    cull_box: Option<CullBox>,
    images: Vec<Image>,
    data: Vec<u8>,
    visible_set: Vec<u8>,
}

/// A [`CellContent`] taken apart.
pub(super) struct Parts {
    /// The cell's record, as yet with no references and with empty frames.
    pub cell: Cell,
    /// In the order of [`Cell::frames`].
    pub frames: Vec<Frame>,
    pub visible_set: Vec<u8>,
}

impl CellContent {
    /// Six impostors in the order of [`Face::ALL`], with the cameras that [`CullBox::camera`]
    /// gives for the cell's centre.
    pub fn impostors(cull_box: CullBox, frames: [Frame; 6]) -> Self {
        Self {
            cull_box: Some(cull_box),
            ..Self::images(frames.map(Image::new).into())
        }
    }

    /// The images of a captured viewpoint or of a grid point.
    pub fn images(images: Vec<Image>) -> Self {
        Self {
            cull_box: None,
            images,
            data: Vec::new(),
            visible_set: Vec::new(),
        }
    }

    /// Attaches a few bytes of the application's own. They are read with every look-up of the cell.
    #[must_use]
    pub fn with_data(mut self, data: Vec<u8>) -> Self {
        self.data = data;
        self
    }

    /// Attaches bytes that are stored beside the frames, read on request, and counted as geometry.
    #[must_use]
    pub fn with_visible_set(mut self, bytes: Vec<u8>) -> Self {
        self.visible_set = bytes;
        self
    }

    /// Says what the cell's eyes can see of each impostor. The six may then differ in size.
    #[must_use]
    pub fn with_seen_tiles(mut self, seen: [SeenTiles; 6]) -> Self {
        for (image, seen) in self.images.iter_mut().zip(seen) {
            image.seen = Some(seen);
        }
        self
    }

    fn check(&self, id: CellId, centre: DVec3, file: &Description) -> Result<(), ErrorKind> {
        let kind = file.kind;
        let refuse = |what: &str| Err(ErrorKind::invalid(format!("cell {id} {what}")));
        if self.cull_box.is_some() != (kind == Kind::Impostors) {
            return refuse("was given content of another kind than the layout's");
        }
        let is_per_face = self.images.iter().any(|image| image.seen.is_some());
        if is_per_face && (kind != Kind::Impostors || file.version < 2) {
            return refuse("has seen tiles, which only impostors of format 2 can have");
        }
        let is_plain = |image: &Image| image.layers.len() == 1;
        let is_viewpoint = (1..=6).contains(&self.images.len()) && self.images.iter().all(is_plain);
        if kind == Kind::Captures && !is_viewpoint {
            return refuse("is a viewpoint, so it needs one to six images of one layer");
        }
        limits::check("images in a cell", self.images.len(), MAX_IMAGES as u64)?;
        let visible = self.visible_set.len();
        limits::check("bytes in a visible set", visible, MAX_ITEM_BYTES as u64)?;
        for Image { layers, name, .. } in &self.images {
            limits::check("layers in an image", layers.len(), MAX_LAYERS as u64)?;
            limits::check("bytes in a name", name.len(), MAX_NAME_BYTES as u64)?;
            let mut cameras = layers.iter().map(|layer| bits(layer.camera()));
            let first = cameras.next();
            if first.is_none_or(|first| cameras.any(|camera| camera != first)) {
                return refuse("has an image with no layers, or with layers of different cameras");
            }
        }
        if let Some(cull_box) = self.cull_box {
            for (face, image) in Face::ALL.into_iter().zip(&self.images) {
                let sized = if is_per_face { image } else { &self.images[0] };
                let derived = cull_box.camera(centre, face, sized.layers[0].camera().width());
                let derived = derived.map_err(crate::Error::into_kind)?;
                if bits(&derived) != bits(image.layers[0].camera()) {
                    return refuse(&format!("has a {face} camera that is not its cull box's"));
                }
            }
        }
        Ok(())
    }

    pub(super) fn into_parts(
        self,
        id: CellId,
        centre: DVec3,
        file: &Description,
    ) -> Result<Parts, ErrorKind> {
        self.check(id, centre, file)?;
        let mut frames = Vec::new();
        let describe = |(image, content): (u16, Image)| {
            let blank = |layer| FrameInfo {
                id: FrameId {
                    cell: id,
                    image,
                    layer,
                },
                bytes: 0,
                references: Vec::new(),
                offset: 0,
                checksum: 0,
            };
            let info = ImageInfo {
                camera: *content.layers[0].camera(),
                name: content.name,
                data: content.data,
                seen: content.seen,
                layers: (0..content.layers.len() as u8).map(blank).collect(),
            };
            frames.extend(content.layers);
            info
        };
        let cell = Cell {
            id,
            centre,
            cull_box: self.cull_box,
            references: Vec::new(),
            images: (0..).zip(self.images).map(describe).collect(),
            data: self.data,
            depth: 0,
            visible_set: Extent::of(&self.visible_set, 0),
        };
        Ok(Parts {
            cell,
            frames,
            visible_set: self.visible_set,
        })
    }
}

/// A camera's numbers, for a comparison that tells the two zeros apart.
fn bits(camera: &Camera) -> Vec<u64> {
    let (intrinsics, pose) = (camera.intrinsics(), camera.pose());
    let size = [camera.width(), camera.height()].map(f64::from);
    let projection = [size, intrinsics.focal, intrinsics.principal].concat();
    let numbers = projection
        .iter()
        .chain(&pose.eye)
        .chain(pose.axes.as_flattened());
    numbers.map(|number| number.to_bits()).collect()
}
