//! The six faces of a cull box, and how their pictures are turned.

use std::{fmt, str::FromStr};

use glam::DVec3;

use crate::{Error, ErrorKind};

/// A face of a cull box, named by the model axis that it looks along.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Face {
    /// `+x`
    PosX,
    /// `-x`
    NegX,
    /// `+y`
    PosY,
    /// `-y`
    NegY,
    /// `+z`
    PosZ,
    /// `-z`
    NegZ,
}

impl Face {
    /// The faces in the order in which a cell holds them.
    pub const ALL: [Self; 6] = [
        Self::PosX,
        Self::NegX,
        Self::PosY,
        Self::NegY,
        Self::PosZ,
        Self::NegZ,
    ];

    /// The position in [`ALL`](Self::ALL).
    pub fn index(self) -> usize {
        self as usize
    }

    /// The name used on the command line, such as `+x`.
    pub fn name(self) -> &'static str {
        ["+x", "-x", "+y", "-y", "+z", "-z"][self.index()]
    }

    /// The direction in which the face looks.
    pub fn normal(self) -> DVec3 {
        DVec3::ZERO - DVec3::from(self.axes()[2])
    }

    /// The right, up and back axes of the face's camera.
    pub fn axes(self) -> [[f64; 3]; 3] {
        match self {
            Self::PosX => [[0., 0., 1.], [0., 1., 0.], [-1., 0., 0.]],
            Self::NegX => [[0., 0., -1.], [0., 1., 0.], [1., 0., 0.]],
            Self::PosY => [[1., 0., 0.], [0., 0., 1.], [0., -1., 0.]],
            Self::NegY => [[1., 0., 0.], [0., 0., -1.], [0., 1., 0.]],
            Self::PosZ => [[-1., 0., 0.], [0., 1., 0.], [0., 0., -1.]],
            Self::NegZ => [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.]],
        }
    }

    /// The face of a cube through which a ray from its centre leaves; on an edge, the earlier one.
    pub fn from_direction(direction: DVec3) -> Self {
        let axis = direction.abs().max_position();
        Self::ALL[2 * axis + usize::from(direction[axis] < 0.0)]
    }
}

impl fmt::Display for Face {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Face {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut faces = Self::ALL.into_iter();
        let face = faces.find(|face| face.name().eq_ignore_ascii_case(name));
        face.ok_or_else(|| {
            ErrorKind::invalid(format!("'{name}' is not a face (+x, -x, +y, -y, +z or -z)")).into()
        })
    }
}
