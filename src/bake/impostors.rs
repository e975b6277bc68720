//! Renders a cell's six impostors, for baking and again for comparing.

use farfield_codec::{Camera, Frame};
use farfield_db::{CellContent, CellId, CullBox, Database, Face, FrameId};
use farfield_render::{GeometryPass, Gpu, GpuScene, Lens, Offscreen, View};
use glam::DMat3;

use super::near_field::NearField;
use super::options::require;
use super::recipe::Recipe;
use super::target_pool::TargetPool;
use crate::Error;

/// How much of the model a bake keeps on the GPU.
pub(super) const BAKE_GPU_BYTES: usize = 1 << 30;

pub(super) struct ImpostorRenderer {
    pass: GeometryPass,
    targets: TargetPool,
    recipe: Recipe,
}

impl ImpostorRenderer {
    /// For when the machine has nothing else to do.
    pub fn new(gpu: &Gpu, recipe: &Recipe) -> Result<Self, Error> {
        Self::within(gpu, recipe, BAKE_GPU_BYTES, Face::ALL.len())
    }

    /// With at most `gpu_bytes` of the model resident, and so many `faces` under way at once.
    pub fn within(
        gpu: &Gpu,
        recipe: &Recipe,
        gpu_bytes: usize,
        faces: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            pass: GeometryPass::new(
                &GpuScene::new(gpu, recipe.scene.clone(), gpu_bytes),
                Offscreen::FORMAT,
            ),
            targets: TargetPool::new(gpu, [2 * recipe.settings.size; 2], faces)?,
            recipe: recipe.clone(),
        })
    }

    /// All that is stored for a cell.
    pub fn content(&mut self, cell: CellId, near_field: NearField) -> Result<CellContent, Error> {
        let sizes = self.recipe.settings.face_sizes(&near_field);
        let frames = self.cell(cell, &near_field.cull_box, sizes)?;
        Ok(near_field.with_impostors(frames))
    }

    pub fn cell(
        &mut self,
        cell: CellId,
        cull_box: &CullBox,
        sizes: [u32; 6],
    ) -> Result<[Frame; 6], Error> {
        let frames = self.targets.map(&Face::ALL, |face, screen| {
            self.face(cell, cull_box, *face, sizes[face.index()], screen)
        })?;
        Ok(frames.try_into().expect("there is a frame for each face"))
    }

    /// The box's face is the near plane, which cuts away exactly what is inside the box.
    fn face(
        &self,
        cell: CellId,
        cull_box: &CullBox,
        face: Face,
        size: u32,
        full_size: &Offscreen,
    ) -> Result<Frame, Error> {
        let eye = self.recipe.lattice.centre(cell);
        let camera = cull_box.camera(eye, face, size)?;
        let mut view = view_of(&camera, cull_box.near(eye, face));
        view.lens = view.lens.scaled(2);
        let lod_error = self.recipe.settings.lod_error().map(|pixels| 2.0 * pixels);
        let small = (full_size.size() != view.lens.size)
            .then(|| Offscreen::new(self.pass.scene().gpu(), view.lens.size))
            .transpose()?;
        let screen = small.as_ref().unwrap_or(full_size);
        let picture = self.pass.capture(&view, screen, lod_error)?.halved();
        Ok(Frame::new(camera, picture.rgb, picture.depth)?)
    }
}

pub(super) fn view_of(camera: &Camera, near: f64) -> View {
    let (intrinsics, pose) = (camera.intrinsics(), camera.pose());
    let size = [intrinsics.width, intrinsics.height];
    let lens = Lens {
        size,
        focal: intrinsics.focal.into(),
        principal: intrinsics.principal.into(),
        near,
    };
    View {
        eye: pose.eye.into(),
        axes: DMat3::from_cols_array_2d(&pose.axes),
        lens,
    }
}

/// Renders a baked database's impostors afresh from its stored geometry and settings. On the
/// driver that baked them, they are the frames that were encoded, bit for bit.
pub struct Rerenderer {
    database: Database,
    renderer: ImpostorRenderer,
}

impl Rerenderer {
    /// Opens a GPU. Refuses a database that has no geometry.
    pub fn open(database: &Database) -> Result<Self, Error> {
        let recipe = Recipe::stored(database, "the database".as_ref())?;
        let renderer = ImpostorRenderer::new(&Gpu::new()?, &recipe)?;
        Ok(Self {
            database: database.clone(),
            renderer,
        })
    }

    /// The six impostors of a stored cell, in the order of [`Face::ALL`].
    pub fn cell(&mut self, cell: CellId) -> Result<[Frame; 6], Error> {
        let (cull_box, sizes) = self.stored(cell)?;
        self.renderer.cell(cell, &cull_box, sizes)
    }

    /// One stored impostor.
    pub fn frame(&mut self, id: FrameId) -> Result<Frame, Error> {
        let image = usize::from(id.image);
        require(image < Face::ALL.len() && id.layer == 0, || {
            format!("cell {} has only six impostors, of one layer", id.cell)
        })?;
        let ((cull_box, sizes), renderer) = (self.stored(id.cell)?, &self.renderer);
        let render = |face: &Face, screen: &Offscreen| {
            renderer.face(id.cell, &cull_box, *face, sizes[image], screen)
        };
        Ok(renderer.targets.map(&[Face::ALL[image]], render)?.remove(0))
    }

    /// A stored cell's cull box, and the side of each face.
    fn stored(&self, cell: CellId) -> Result<(CullBox, [u32; 6]), Error> {
        let stored = self.database.cell(cell)?;
        let cull_box =
            (stored.cull_box).ok_or_else(|| Error::Bake(format!("cell {cell} has no cull box")))?;
        Ok((
            cull_box,
            std::array::from_fn(|face| stored.images[face].camera.width()),
        ))
    }
}

impl std::fmt::Debug for Rerenderer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rerenderer")
            .field("settings", &self.renderer.recipe.settings)
            .finish_non_exhaustive()
    }
}
