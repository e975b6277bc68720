//! Renders a cell's six impostors, for baking and again for comparing.

use farfield_codec::{Camera, Frame};
use farfield_db::{CellContent, CellId, CullBox, Database, Face, FrameId};
use farfield_render::{GeometryPass, Gpu, GpuScene, Lens, Offscreen, View};
use glam::DMat3;

use super::lanes::Lanes;
use super::options::require;
use super::recipe::Recipe;
use crate::Error;

/// How much of the model a bake keeps on the GPU.
pub(super) const BAKE_GPU_BYTES: usize = 1 << 30;

pub(super) struct ImpostorRenderer {
    pass: GeometryPass,
    lanes: Lanes,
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
            lanes: Lanes::new(gpu, [2 * recipe.settings.size; 2], faces)?,
            recipe: recipe.clone(),
        })
    }

    /// All that is stored for a cell.
    pub fn content(&mut self, cell: CellId) -> Result<CellContent, Error> {
        let cull_box = self.recipe.cull_box(cell);
        let impostors = CellContent::impostors(cull_box, self.cell(cell, &cull_box)?);
        Ok(impostors.with_visible_set(self.recipe.visible_set(cell, &cull_box).to_bytes()))
    }

    pub fn cell(&mut self, cell: CellId, cull_box: &CullBox) -> Result<[Frame; 6], Error> {
        let frames = self.faces(cell, cull_box, &Face::ALL)?;
        Ok(frames.try_into().expect("there is a frame for each face"))
    }

    fn faces(
        &mut self,
        cell: CellId,
        cull_box: &CullBox,
        faces: &[Face],
    ) -> Result<Vec<Frame>, Error> {
        self.lanes.map(faces, |face, screen| {
            self.face(cell, cull_box, *face, screen)
        })
    }

    /// The box's face is the near plane, which cuts away exactly what is inside the box.
    fn face(
        &self,
        cell: CellId,
        cull_box: &CullBox,
        face: Face,
        screen: &Offscreen,
    ) -> Result<Frame, Error> {
        let eye = self.recipe.lattice.centre(cell);
        let camera = cull_box.camera(eye, face, self.recipe.settings.size)?;
        let mut view = view_of(&camera, cull_box.near(eye, face));
        view.lens = view.lens.scaled(2);
        let lod_error = self.recipe.settings.lod_error().map(|pixels| 2.0 * pixels);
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
        self.renderer.cell(cell, &self.cull_box(cell)?)
    }

    /// One stored impostor.
    pub fn frame(&mut self, id: FrameId) -> Result<Frame, Error> {
        let image = usize::from(id.image);
        require(image < Face::ALL.len() && id.layer == 0, || {
            format!("cell {} has only six impostors, of one layer", id.cell)
        })?;
        let (cull_box, face) = (self.cull_box(id.cell)?, Face::ALL[image]);
        Ok(self.renderer.faces(id.cell, &cull_box, &[face])?.remove(0))
    }

    fn cull_box(&self, cell: CellId) -> Result<CullBox, Error> {
        self.database
            .cell(cell)?
            .cull_box
            .ok_or_else(|| Error::Bake(format!("cell {cell} has no cull box")))
    }
}

impl std::fmt::Debug for Rerenderer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rerenderer")
            .field("settings", &self.renderer.recipe.settings)
            .finish_non_exhaustive()
    }
}
