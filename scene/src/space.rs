//! What a model's coordinates mean: which way is up, and how long a unit is.

use std::fmt;
use std::str::FromStr;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The axis that points up. Parses from `x`, `y` or `z`, with an optional sign.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Up {
    X,
    #[default]
    Y,
    Z,
    NegX,
    NegY,
    NegZ,
}

impl Up {
    const ALL: [Self; 6] = [
        Self::X,
        Self::Y,
        Self::Z,
        Self::NegX,
        Self::NegY,
        Self::NegZ,
    ];
    const NAMES: [&str; 6] = ["x", "y", "z", "-x", "-y", "-z"];

    /// 0, 1 or 2 for x, y or z.
    pub fn axis(self) -> usize {
        self as usize % 3
    }

    /// The unit vector that points up.
    pub fn vector(self) -> DVec3 {
        DVec3::AXES[self.axis()] * if (self as usize) < 3 { 1.0 } else { -1.0 }
    }
}

impl fmt::Display for Up {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAMES[*self as usize])
    }
}

impl FromStr for Up {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.strip_prefix('+').unwrap_or(text);
        let found = Self::NAMES
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name));
        found.map(|index| Self::ALL[index]).ok_or_else(|| {
            Error::InvalidOption(format!("{text:?} is no axis; use x, y, z, -x, -y or -z"))
        })
    }
}

/// The length of a model's unit. Parses from `m`, `cm`, `mm`, `km`, `in`, `ft`, their full
/// names, or a number of metres.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Units(f64);

const NAMED_UNITS: [(f64, &[&str]); 6] = [
    (1.0, &["metres", "m", "metre", "meter", "meters"]),
    (
        0.01,
        &[
            "centimetres",
            "cm",
            "centimetre",
            "centimeter",
            "centimeters",
        ],
    ),
    (
        0.001,
        &[
            "millimetres",
            "mm",
            "millimetre",
            "millimeter",
            "millimeters",
        ],
    ),
    (
        1000.0,
        &["kilometres", "km", "kilometre", "kilometer", "kilometers"],
    ),
    (0.0254, &["inches", "in", "inch"]),
    (0.3048, &["feet", "ft", "foot"]),
];

impl Units {
    /// One unit is a metre.
    pub const METRES: Self = Self(1.0);
    /// One unit is a millimetre.
    pub const MILLIMETRES: Self = Self(0.001);

    /// Units of the given length, if it is positive and finite.
    pub fn from_metres(metres: f64) -> Option<Self> {
        (metres.is_normal() && metres > 0.0).then_some(Self(metres))
    }

    /// Metres in one unit.
    pub fn metres(self) -> f64 {
        self.0
    }
}

impl Default for Units {
    fn default() -> Self {
        Self::METRES
    }
}

impl fmt::Display for Units {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMED_UNITS.iter().find(|(metres, _)| *metres == self.0) {
            Some((_, names)) => f.write_str(names[0]),
            None => write!(f, "units of {} m", self.0),
        }
    }
}

impl FromStr for Units {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.to_ascii_lowercase();
        let named = NAMED_UNITS
            .iter()
            .find(|(_, names)| names.contains(&name.as_str()));
        let metres = named
            .map(|(metres, _)| *metres)
            .or_else(|| text.parse().ok());
        metres.and_then(Self::from_metres).ok_or_else(|| {
            Error::InvalidOption(format!(
                "{text:?} is no unit; use m, cm, mm, km, in, ft, or a positive number of metres"
            ))
        })
    }
}
