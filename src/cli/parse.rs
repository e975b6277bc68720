//! Value parsers for flags. A flag whose value may begin with a minus sign also needs
//! `allow_hyphen_values = true`.

use std::{num::NonZeroUsize, str::FromStr};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use farfield::codec::{MAX_SIDE, Quality};
use glam::DVec3;

/// Exactly `N` values, separated by commas.
fn list<T, const N: usize>(
    text: &str,
    value: fn(&str) -> Result<T, String>,
) -> Result<[T; N], String> {
    let values = text.split(',').map(value).collect::<Result<Vec<T>, _>>()?;
    let found = values.len();
    values
        .try_into()
        .map_err(|_| format!("expected {N} numbers separated by commas, found {found}"))
}

fn whole<T: FromStr>(text: &str) -> Result<T, String> {
    text.trim()
        .parse()
        .map_err(|_| format!("'{text}' is not a whole number in range"))
}

/// A finite number.
pub fn number(text: &str) -> Result<f64, String> {
    let value = text
        .trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| format!("'{text}' is not a number"))
}

/// A finite number above zero.
pub fn positive(text: &str) -> Result<f64, String> {
    let value = number(text)?;
    (value > 0.0)
        .then_some(value)
        .ok_or_else(|| "it must be above 0".to_owned())
}

/// `X,Y,Z`.
pub fn point(text: &str) -> Result<DVec3, String> {
    list(text, number).map(DVec3::from_array)
}

/// `A,B,C,D`.
pub fn four_numbers(text: &str) -> Result<[f64; 4], String> {
    list(text, number)
}

/// A change of exposure.
pub fn stops(text: &str) -> Result<f64, String> {
    let stops = Some(number(text)?).filter(|stops| stops.abs() <= 64.0);
    stops.ok_or_else(|| "it must be from -64 to 64".to_owned())
}

/// `X,Y,Z`, not all zero.
pub fn direction(text: &str) -> Result<DVec3, String> {
    point(text)?
        .try_normalize()
        .ok_or_else(|| "a direction cannot be zero".to_owned())
}

/// A number of threads.
pub fn threads(text: &str) -> Result<NonZeroUsize, String> {
    let threads = whole(text)
        .ok()
        .filter(|threads: &NonZeroUsize| threads.get() <= 1024);
    threads.ok_or_else(|| "expected a whole number from 1 to 1024".to_owned())
}

/// One of `all`, by its name. `--help` and the shell's completion list the names.
pub fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|value| name(*value))).try_map(move |text| {
        all.iter()
            .copied()
            .find(|value| name(*value) == text)
            .ok_or("unknown value")
    })
}

/// `X0,Y0,Z0,X1,Y1,Z1`, as the minimum and maximum corners.
pub fn region(text: &str) -> Result<[DVec3; 2], String> {
    let values: [f64; 6] = list(text, number)?;
    let (min, max) = values.split_at(3);
    if let Some(axis) = (0..3).find(|axis| min[*axis] >= max[*axis]) {
        let name = ["X", "Y", "Z"][axis];
        return Err(format!(
            "{name}0 ({}) must be less than {name}1 ({})",
            min[axis], max[axis]
        ));
    }
    Ok([min, max].map(DVec3::from_slice))
}

/// `WIDTHxHEIGHT`.
pub fn picture_size(text: &str) -> Result<[u32; 2], String> {
    let (width, height) = text
        .split_once(['x', 'X'])
        .ok_or("expected WIDTHxHEIGHT, such as 640x480")?;
    Ok([side::<MAX_SIDE>(width)?, side::<MAX_SIDE>(height)?])
}

/// The side of a picture, in pixels.
pub fn side<const MOST: u32>(text: &str) -> Result<u32, String> {
    let side = whole(text).ok().filter(|side| (1..=MOST).contains(side));
    side.ok_or_else(|| format!("'{text}' is not a number of pixels from 1 to {MOST}"))
}

/// A count or a number of bytes above zero: `100000`, `100k`, `1.5M`, `512MB`, `2GiB`.
pub fn amount(text: &str) -> Result<u64, String> {
    let lower = text.trim().replace('_', "").to_ascii_lowercase();
    let digits = lower.trim_end_matches(char::is_alphabetic);
    let scale = match lower[digits.len()..].trim_end_matches('b') {
        "" => Some(1),
        "k" => Some(1_000),
        "m" => Some(1_000_000),
        "g" => Some(1_000_000_000),
        "ki" => Some(1 << 10),
        "mi" => Some(1 << 20),
        "gi" => Some(1 << 30),
        _ => None,
    };
    let amount = number(digits)
        .ok()
        .zip(scale)
        .map(|(value, scale)| value * f64::from(scale));
    let amount = amount
        .filter(|amount| *amount >= 1.0)
        .map(|amount| amount.round() as u64);
    amount.ok_or_else(|| "expected a number above 0, such as 5000, 250k or 1.5M".to_owned())
}

/// From 1 to 100.
pub fn quality(text: &str) -> Result<Quality, String> {
    Quality::new(number(text)? as f32).map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_take_suffixes() {
        let amounts = ["100_000", "1e6", "250k", "1.5M", "512 MB", "2GiB"].map(amount);
        assert_eq!(
            amounts,
            [100_000, 1_000_000, 250_000, 1_500_000, 512_000_000, 2 << 30].map(Ok)
        );
        assert!(
            ["0", "-5", "12q", "M", "nan"]
                .map(amount)
                .iter()
                .all(Result::is_err)
        );
    }

    #[test]
    fn regions_may_be_negative_but_not_empty() {
        let corners = [DVec3::new(-3.0, 1.0, -1.0), DVec3::new(0.0, 2.5, 0.5)];
        assert_eq!(region("-3,1,-1, 0,2.5,0.5"), Ok(corners));
        assert_eq!(
            region("0,2,0,1,1,1").unwrap_err(),
            "Y0 (2) must be less than Y1 (1)"
        );
        assert!(region("0,0,0,1,1").is_err() && region("0,0,0,1,1,inf").is_err());
    }
}
