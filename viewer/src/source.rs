//! What is walked through: a model's geometry, a database's pictures, or both.

use std::sync::Arc;

use farfield_db::{Database, Kind};
use farfield_ldi::Solution;
use farfield_scene::{Scene, Up};

use crate::baked::BakedFor;
use crate::ground::Ground;
use crate::grower::{Grower, SharedGrower};
use crate::{DEFAULT_FOV, Error, WalkOptions, captured};

/// A scene, a database, or a database with the scene that it stores. Clones share them.
#[derive(Clone)]
pub struct Source {
    pub(crate) scene: Option<Arc<Scene>>,
    pub(crate) database: Option<Database>,
    pub(crate) solution: Option<Arc<Solution>>,
    pub(crate) grower: Option<SharedGrower>,
    pub(crate) ground: Ground,
    pub(crate) baked_for: Option<BakedFor>,
}

impl Source {
    /// A model, with nothing baked.
    pub fn from_scene(scene: impl Into<Arc<Scene>>) -> Self {
        let scene = scene.into();
        Self {
            ground: ground_of(&scene),
            scene: Some(scene),
            database: None,
            solution: None,
            grower: None,
            baked_for: None,
        }
    }

    /// A database, and the geometry that it stores if it does. Without any, up is taken from the
    /// cameras, and only the pictures are drawn.
    pub fn from_database(database: Database, scene: Option<Arc<Scene>>) -> Result<Self, Error> {
        let ground = match &scene {
            Some(scene) => ground_of(scene),
            None => captured::ground(&database)?,
        };
        Ok(Self {
            scene,
            solution: Solution::stored(&database)?.map(Arc::new),
            baked_for: (database.summary().kind == Kind::Impostors)
                .then(|| BakedFor::read(&database))
                .flatten(),
            database: Some(database),
            grower: None,
            ground,
        })
    }

    /// Overrides which axis points up for the eye.
    #[must_use]
    pub fn with_up(self, up: Up) -> Self {
        Self {
            ground: Ground::new(up.vector(), self.ground.metre)
                .with_handedness(self.ground.is_left_handed()),
            ..self
        }
    }

    /// Has `grower` add cells to the database where the walk finds none, and finer sub-cells
    /// where it lingers.
    #[must_use]
    pub fn with_grower(self, grower: impl Grower + 'static) -> Self {
        Self {
            grower: Some(SharedGrower::new(grower)),
            ..self
        }
    }

    /// The columns and rows of the screen that a database was baked for, if it says.
    pub fn screen(&self) -> Option<[u32; 2]> {
        self.baked_for.map(|baked_for| baked_for.size)
    }

    /// The default options, with the limit on depth meshes that a database was baked for.
    pub fn walk_options(&self) -> WalkOptions {
        let mut options = WalkOptions::default();
        if let Some(baked_for) = self.baked_for {
            options.mesh_triangles = baked_for.mesh_triangles;
        }
        if let Some(database) = self.database.as_ref().filter(|_| self.is_blended()) {
            /// What the default gives at 512².
            const PIXELS_A_TRIANGLE: u32 = 27;
            let [width, height] = database.summary().frame_size;
            options.mesh_triangles = options
                .mesh_triangles
                .max(width.saturating_mul(height) / PIXELS_A_TRIANGLE);
        }
        options
    }

    /// The vertical field of view where none is chosen: that of the guarantee, if there is one.
    pub fn default_fov(&self) -> f64 {
        self.solution
            .as_ref()
            .map_or(DEFAULT_FOV, |solution| solution.guarantee().fov)
    }

    /// Whether it is cube maps alone, on a lattice, so that a view is blended from those around it.
    pub(crate) fn is_blended(&self) -> bool {
        let is_captured = |database: &Database| {
            database.summary().kind == Kind::Captures && database.lattice().is_some()
        };
        self.scene.is_none() && self.database.as_ref().is_some_and(is_captured)
    }

    pub(crate) fn is_remote(&self) -> bool {
        self.database.as_ref().is_some_and(Database::is_remote)
    }

    /// The distance to the near plane: a few centimetres, or less for a small object.
    pub(crate) fn near(&self) -> f64 {
        let size = self
            .scene
            .as_ref()
            .map(|scene| scene.bounds().size().length());
        (0.03 * self.ground.metre).min(
            size.filter(|size| *size > 0.0)
                .map_or(f64::MAX, |size| size / 100.0),
        )
    }
}

fn ground_of(scene: &Scene) -> Ground {
    Ground::new(scene.up().vector(), scene.units().metres().recip())
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Source")
            .field("methods", &self.methods())
            .finish_non_exhaustive()
    }
}
