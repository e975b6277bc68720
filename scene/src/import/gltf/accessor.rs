//! Typed, bounds-checked arrays over buffer views.

use std::borrow::Cow;

use super::buffers::Buffers;
use super::get;
use super::schema::{Accessor, Sparse};
use crate::error::{Parsed, ensure, fault};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    pub fn from_code(code: u32) -> Parsed<Self> {
        Ok(match code {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => return Err(fault!("{code} is not a component type")),
        })
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// The value that stands for 1 when normalised.
    pub fn full_scale(self) -> f32 {
        match self {
            Self::I8 => 127.0,
            Self::U8 => 255.0,
            Self::I16 => 32767.0,
            Self::U16 => 65535.0,
            Self::U32 => u32::MAX as f32,
            Self::F32 => 1.0,
        }
    }

    fn read(self, bytes: &[u8]) -> f64 {
        match self {
            Self::I8 => (bytes[0] as i8).into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U32 => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            Self::F32 => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
        }
    }
}

/// Elements of `width` components each, all known to lie within the bytes.
pub(super) struct Array<'a> {
    bytes: Cow<'a, [u8]>,
    stride: usize,
    component: Component,
    width: usize,
    /// What components are divided by.
    full_scale: f32,
    pub count: usize,
}

impl<'a> Array<'a> {
    pub fn from_floats(values: &[f32], width: usize, full_scale: f32) -> Self {
        let bytes = values
            .iter()
            .flat_map(|value| value.to_le_bytes())
            .collect();
        Self {
            bytes,
            stride: width * 4,
            component: Component::F32,
            width,
            full_scale,
            count: values.len() / width,
        }
    }

    pub fn read(index: usize, buffers: &'a Buffers<'_>) -> Parsed<Self> {
        let accessor = get(&buffers.document.accessors, index, "accessor")?;
        Self::new(accessor, buffers).map_err(|fault| fault.at(format_args!("accessor {index}")))
    }

    fn new(accessor: &Accessor, buffers: &'a Buffers<'_>) -> Parsed<Self> {
        let (component, width) = (
            Component::from_code(accessor.component_type)?,
            width(accessor)?,
        );
        let full_scale = if accessor.normalized {
            component.full_scale()
        } else {
            1.0
        };
        let mut array = Self {
            bytes: Cow::default(),
            stride: component.size() * width,
            component,
            width,
            full_scale,
            count: accessor.count,
        };
        if let Some(view) = accessor.buffer_view {
            array = array.over(view, accessor.byte_offset, buffers)?;
        } else {
            ensure!(
                buffers.allow_zeros(array.count.saturating_mul(array.stride)),
                "it has {} elements and no data",
                array.count
            );
            array.bytes = vec![0; array.count * array.stride].into();
        }
        if let Some(sparse) = &accessor.sparse {
            array.substitute(sparse, buffers)?;
        }
        Ok(array)
    }

    /// The same kind of array, in a buffer view.
    fn over(mut self, view: usize, offset: usize, buffers: &'a Buffers<'_>) -> Parsed<Self> {
        let (bytes, size) = (buffers.view(view)?, self.component.size() * self.width);
        self.stride = buffers.document.buffer_views[view]
            .byte_stride
            .filter(|&stride| stride > 0)
            .unwrap_or(size);
        let length = match self.count.checked_sub(1) {
            Some(last) => last.saturating_mul(self.stride).saturating_add(size),
            None => 0,
        };
        let bytes = bytes.get(offset..).and_then(|rest| rest.get(..length));
        self.bytes = bytes
            .ok_or_else(|| fault!("its {} elements do not fit buffer view {view}", self.count))?
            .into();
        Ok(self)
    }

    fn substitute(&mut self, sparse: &Sparse, buffers: &'a Buffers<'_>) -> Parsed<()> {
        let part = |component, width, place: &super::schema::SparsePart| {
            let array = Self {
                bytes: Cow::default(),
                stride: 0,
                component,
                width,
                full_scale: 1.0,
                count: sparse.count,
            };
            array.over(place.buffer_view, place.byte_offset, buffers)
        };
        let indices = part(
            Component::from_code(sparse.indices.component_type)?,
            1,
            &sparse.indices,
        )?
        .indices()?;
        let values = part(self.component, self.width, &sparse.values)?;
        let size = self.component.size() * self.width;
        for (place, index) in indices.into_iter().enumerate() {
            ensure!(
                (index as usize) < self.count,
                "its sparse index {index} is out of range"
            );
            self.bytes.to_mut()[index as usize * self.stride..][..size]
                .copy_from_slice(&values.bytes[place * values.stride..][..size]);
        }
        Ok(())
    }

    /// Element `index`. Components that it lacks are 1, which suits the alpha of a colour.
    pub fn get<const N: usize>(&self, index: usize) -> [f32; N] {
        let element = &self.bytes[index * self.stride..];
        std::array::from_fn(|place| {
            if place >= self.width {
                return 1.0;
            }
            let value = self
                .component
                .read(&element[place * self.component.size()..]) as f32;
            if self.full_scale == 1.0 {
                value
            } else {
                (value / self.full_scale).max(-1.0)
            }
        })
    }

    /// Checks that it has `count` elements of `width` components, or more.
    pub fn holding(self, count: usize, width: usize, name: &str) -> Parsed<Self> {
        ensure!(
            self.count >= count && self.width >= width,
            "{name} has {} elements of {}, and needs {count} of {width}",
            self.count,
            self.width
        );
        Ok(self)
    }

    pub fn indices(&self) -> Parsed<Vec<u32>> {
        ensure!(
            self.width == 1
                && matches!(
                    self.component,
                    Component::U8 | Component::U16 | Component::U32
                ),
            "indices must be unsigned integers"
        );
        Ok((0..self.count)
            .map(|index| self.component.read(&self.bytes[index * self.stride..]) as u32)
            .collect())
    }
}

pub(super) fn width(accessor: &Accessor) -> Parsed<usize> {
    Ok(match accessor.r#type.as_str() {
        "SCALAR" => 1,
        "VEC2" => 2,
        "VEC3" => 3,
        "VEC4" => 4,
        "MAT4" => 16,
        other => return Err(fault!("its type {other:?} is not usable")),
    })
}
