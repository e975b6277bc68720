//! The cells that a writer is to code, known before any of them is rendered.

use farfield_codec::{Camera, Profile};
use glam::DVec3;

use super::{Site, groups};
use crate::{
    CellId, ErrorKind, Kind, Lattice, Result,
    format::mix,
    limits::{self, MAX_CELLS, MAX_LEVEL},
    space,
};

/// A place from which pictures were captured.
#[derive(Clone, Debug, PartialEq)]
pub struct Viewpoint {
    id: CellId,
    cameras: Vec<Camera>,
    scene_depth: Option<f64>,
}

impl Viewpoint {
    /// One to six cameras that share an eye. Off a lattice, number the ids `CellId::new(n, 0, 0)`.
    pub fn new(id: CellId, cameras: Vec<Camera>) -> Self {
        Self {
            id,
            cameras,
            scene_depth: None,
        }
    }

    /// Says how far away the surfaces typically are, which makes overlap a better guide.
    #[must_use]
    pub fn with_scene_depth(mut self, depth: f64) -> Self {
        self.scene_depth = Some(depth).filter(|depth| depth.is_finite() && *depth > 0.0);
        self
    }

    fn eye(&self) -> DVec3 {
        space::eye(&self.cameras[0])
    }
}

/// A place that holds layered depth images.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GridPoint {
    /// Any name that no other point has.
    pub id: CellId,
    /// Where it is.
    pub position: DVec3,
}

/// The cells, in the order of their ids.
#[derive(Clone, Debug)]
enum Cells {
    Impostors(Vec<CellId>, Lattice),
    Captures(Vec<Viewpoint>, Option<Lattice>),
    Layered(Vec<GridPoint>, Lattice),
}

/// The cells to be written. The order in which they are given makes no difference.
#[derive(Clone, Debug)]
pub struct Layout {
    cells: Cells,
    /// For captures that are planned by overlap: the scene depth of those that state none.
    overlap_depth: Option<f64>,
}

impl Layout {
    /// Cells and sub-cells of a lattice, with six impostors each.
    pub fn impostors(lattice: Lattice, cells: impl IntoIterator<Item = CellId>) -> Result<Self> {
        let cells = cells.into_iter();
        limits::check("cells", cells.size_hint().0, MAX_CELLS)?;
        let cells = cells.take(MAX_CELLS as usize + 1).collect();
        Ok(Self::new(Cells::Impostors(
            sorted(cells, |id| *id)?,
            lattice,
        )))
    }

    /// Captured pictures. With a lattice, the ids are its cells and can be found by position.
    pub fn captures(lattice: Option<Lattice>, viewpoints: Vec<Viewpoint>) -> Result<Self> {
        let odd = |v: &&Viewpoint| !(1..=6).contains(&v.cameras.len());
        if let Some(Viewpoint { id, cameras, .. }) = viewpoints.iter().find(odd) {
            let message = format!("viewpoint {id} has {} cameras (1 to 6)", cameras.len());
            return Err(ErrorKind::invalid(message).into());
        }
        Ok(Self::new(Cells::Captures(
            sorted(viewpoints, |v| v.id)?,
            lattice,
        )))
    }

    /// Grid points with layered depth images. The lattice gives the scale of their spacing.
    pub fn layered(lattice: Lattice, points: Vec<GridPoint>) -> Result<Self> {
        if let Some(GridPoint { id, position }) = points.iter().find(|p| !p.position.is_finite()) {
            return Err(ErrorKind::invalid(format!("grid point {id} is at {position}")).into());
        }
        Ok(Self::new(Cells::Layered(
            sorted(points, |p| p.id)?,
            lattice,
        )))
    }

    fn new(cells: Cells) -> Self {
        let overlap_depth = match &cells {
            Cells::Captures(viewpoints, lattice)
                if lattice.is_none() || viewpoints.iter().any(|v| v.cameras.len() < 6) =>
            {
                let eyes = || viewpoints.iter().map(Viewpoint::eye);
                let corners = eyes().reduce(DVec3::min).zip(eyes().reduce(DVec3::max));
                let span = corners.map(|(min, max)| min.distance(max));
                let stated = median(viewpoints.iter().filter_map(|v| v.scene_depth).collect());
                Some(stated.or(span.filter(|s| s.is_normal())).unwrap_or(1.0))
            }
            _ => None,
        };
        Self {
            cells,
            overlap_depth,
        }
    }

    /// The number of cells.
    pub fn len(&self) -> usize {
        match &self.cells {
            Cells::Impostors(ids, _) => ids.len(),
            Cells::Captures(viewpoints, _) => viewpoints.len(),
            Cells::Layered(points, _) => points.len(),
        }
    }

    /// Whether there are no cells.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The reference groups, in the order in which they are written. No reference leaves a group.
    pub fn groups(&self, profile: Profile) -> Vec<Vec<CellId>> {
        let ids = |group: Vec<usize>| group.into_iter().map(|cell| self.id(cell)).collect();
        self.group_members(profile).into_iter().map(ids).collect()
    }

    /// The I-cells, in the order in which they are written.
    pub fn i_cells(&self, profile: Profile) -> Vec<CellId> {
        let of_group = |members: Vec<usize>| {
            let sites: Vec<Site> = members.iter().map(|cell| self.site(*cell)).collect();
            let steps = super::steps(&sites, &[], profile).into_iter();
            let intra = steps.filter(|step| step.references.is_empty());
            intra.map(move |step| self.id(members[step.cell]))
        };
        self.group_members(profile)
            .into_iter()
            .flat_map(of_group)
            .collect()
    }

    pub(crate) fn retain(&mut self, mut keep: impl FnMut(CellId) -> bool) {
        match &mut self.cells {
            Cells::Impostors(ids, _) => ids.retain(|id| keep(*id)),
            Cells::Captures(viewpoints, _) => viewpoints.retain(|v| keep(v.id)),
            Cells::Layered(points, _) => points.retain(|p| keep(p.id)),
        }
    }

    pub(crate) fn group_members(&self, profile: Profile) -> Vec<Vec<usize>> {
        let mut cells: Vec<usize> = (0..self.len()).collect();
        let parts = groups::count(cells.len(), profile);
        groups::split(&mut cells, parts, &|cell| self.site(cell).coordinates())
    }

    pub(crate) fn kind(&self) -> Kind {
        match self.cells {
            Cells::Impostors(..) => Kind::Impostors,
            Cells::Captures(..) => Kind::Captures,
            Cells::Layered(..) => Kind::Layered,
        }
    }

    pub(crate) fn lattice(&self) -> Option<Lattice> {
        match self.cells {
            Cells::Impostors(_, lattice) | Cells::Layered(_, lattice) => Some(lattice),
            Cells::Captures(_, lattice) => lattice,
        }
    }

    pub(crate) fn id(&self, cell: usize) -> CellId {
        match &self.cells {
            Cells::Impostors(ids, _) => ids[cell],
            Cells::Captures(viewpoints, _) => viewpoints[cell].id,
            Cells::Layered(points, _) => points[cell].id,
        }
    }

    pub(crate) fn centre(&self, cell: usize) -> DVec3 {
        match &self.cells {
            Cells::Impostors(ids, lattice) => lattice.centre(ids[cell]),
            Cells::Captures(viewpoints, _) => viewpoints[cell].eye(),
            Cells::Layered(points, _) => points[cell].position,
        }
    }

    pub(crate) fn site(&self, cell: usize) -> Site<'_> {
        match (&self.cells, self.overlap_depth) {
            (Cells::Captures(viewpoints, _), Some(usual_depth)) => Site {
                position: self.centre(cell),
                cameras: &viewpoints[cell].cameras,
                scene_depth: viewpoints[cell].scene_depth.unwrap_or(usual_depth),
            },
            _ => self.site_at(self.id(cell), self.centre(cell)),
        }
    }

    /// Whether [`site_at`](Self::site_at) can be compared with this layout's own sites.
    pub(crate) fn is_planned_by_distance(&self) -> bool {
        self.overlap_depth.is_none()
    }

    /// Any cell of the lattice, in this layout or not.
    pub(crate) fn site_at(&self, id: CellId, centre: DVec3) -> Site<'static> {
        Site::at(match (self.lattice(), self.kind()) {
            (None, _) => centre,
            (Some(lattice), Kind::Layered) => {
                (centre - lattice.origin()) / lattice.spacing().max_element()
            }
            // From the id, so that equal distances tie exactly wherever the lattice lies.
            (Some(lattice), _) => {
                let shape = lattice.spacing() / lattice.spacing().max_element();
                let steps = DVec3::from(id.index.map(f64::from)) + 0.5;
                steps * shape / f64::from(1 << id.level)
            }
        })
    }

    /// The distance over which depth precision is set, unless the caller says otherwise.
    pub(crate) fn baseline(&self) -> f64 {
        // Scattered viewpoints are often millimetres apart, which would leave depth hardly any
        // precision; a tenth of the way to the surfaces is what a lattice typically has.
        let scattered = self.overlap_depth.unwrap_or(1.0) / 10.0;
        self.lattice()
            .map_or(scattered, |lattice| lattice.spacing().max_element())
    }

    /// A hash of all that a plan depends on.
    pub(crate) fn hash(&self) -> u64 {
        (0..self.len()).fold(self.len() as u64, |hash, cell| {
            let CellId { level, index } = self.id(cell);
            let coordinates = self.site(cell).coordinates().map(<[f64; 3]>::from);
            let numbers = index.map(f64::from).into_iter().chain([level.into()]);
            let numbers = numbers.chain(coordinates.into_iter().flatten());
            numbers.map(f64::to_bits).fold(hash, mix)
        })
    }
}

/// Sorts by id, and refuses ids that repeat or pass the limits.
fn sorted<T>(mut cells: Vec<T>, id: impl Fn(&T) -> CellId) -> Result<Vec<T>, ErrorKind> {
    limits::check("cells", cells.len(), MAX_CELLS)?;
    cells.sort_unstable_by_key(&id);
    let finest = cells.last().map_or(0, |cell| id(cell).level);
    limits::check("levels of sub-cells", finest.into(), MAX_LEVEL.into())?;
    match cells.windows(2).find(|pair| id(&pair[0]) == id(&pair[1])) {
        Some(pair) => Err(ErrorKind::invalid(format!(
            "cell {} is listed twice",
            id(&pair[0])
        ))),
        None => Ok(cells),
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
