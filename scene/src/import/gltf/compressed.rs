//! The two compression extensions: meshopt for buffer views, and Draco for primitives.

use bytemuck::{cast_slice, cast_slice_mut};
use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};

use super::accessor::{self, Array, Component};
use super::schema::{Accessor, Meshopt};
use crate::error::{Parsed, ensure, fault};

/// Neither codec shrinks real data more than this, so a larger claim is damage.
const LARGEST_RATIO: usize = 4096;

/// A vertex of `N` words; the decoder takes its stride from a type.
#[derive(Clone)]
struct Words<const N: usize>([u32; N]);

impl<const N: usize> Default for Words<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

fn vertices<const N: usize>(bytes: &[u8], count: usize) -> meshopt::Result<Vec<u32>> {
    Ok(meshopt::decode_vertex_buffer::<Words<N>>(bytes, count)?
        .into_iter()
        .flat_map(|words| words.0)
        .collect())
}

pub(super) fn meshopt(bytes: &[u8], view: &Meshopt) -> Parsed<Vec<u8>> {
    let (count, stride) = (view.count, view.byte_stride);
    ensure!(
        count.saturating_mul(stride) / LARGEST_RATIO <= bytes.len(),
        "{count} elements cannot come from {} bytes",
        bytes.len()
    );
    let damaged = |_| fault!("its meshopt data is damaged");
    let indices: Vec<u32> = match (view.mode.as_str(), stride) {
        ("TRIANGLES", 2 | 4) if count % 3 == 0 => {
            meshopt::decode_index_buffer(bytes, count).map_err(damaged)?
        }
        ("INDICES", 2 | 4) => meshopt::decode_index_sequence(bytes, count).map_err(damaged)?,
        ("ATTRIBUTES", _) if stride % 4 == 0 => {
            macro_rules! by_stride {
                ($($words:literal)*) => {
                    match stride / 4 {
                        $($words => vertices::<$words>(bytes, count).map_err(damaged)?,)*
                        _ => return Err(fault!("its meshopt stride of {stride} is not supported")),
                    }
                };
            }
            let mut words = by_stride!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32);
            unfilter(&mut words, view)?;
            return Ok(cast_slice(&words).to_vec());
        }
        (mode, _) => {
            return Err(fault!(
                "meshopt mode {mode:?} cannot have {count} elements of {stride} bytes"
            ));
        }
    };
    Ok(match stride {
        2 => indices
            .into_iter()
            .flat_map(|index| (index as u16).to_le_bytes())
            .collect(),
        _ => cast_slice(&indices).to_vec(),
    })
}

fn unfilter(words: &mut [u32], view: &Meshopt) -> Parsed<()> {
    match (view.filter.as_deref().unwrap_or("NONE"), view.byte_stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => meshopt::decode_filter_oct::<i8>(cast_slice_mut(words)),
        ("OCTAHEDRAL", 8) => meshopt::decode_filter_oct::<i16>(cast_slice_mut(words)),
        ("QUATERNION", 8) => meshopt::decode_filter_quat(cast_slice_mut(words)),
        ("EXPONENTIAL", _) => meshopt::decode_filter_exp::<1>(cast_slice_mut(words)),
        ("COLOR", 4) => meshopt::decode_filter_color::<u8>(cast_slice_mut(words)),
        ("COLOR", 8) => meshopt::decode_filter_color::<u16>(cast_slice_mut(words)),
        (filter, stride) => {
            return Err(fault!(
                "meshopt filter {filter:?} cannot have a stride of {stride}"
            ));
        }
    }
    Ok(())
}

pub(super) struct DracoMesh(draco_core::Mesh);

impl DracoMesh {
    pub fn decode(bytes: &[u8]) -> Parsed<Self> {
        let most = (bytes.len() * LARGEST_RATIO) as u64;
        let limits = DecodeLimits::default()
            .with_max_points(most / 12)
            .with_max_faces(most / 12)
            .with_max_decoded_bytes(most * 4);
        let mut mesh = draco_core::Mesh::new();
        let decoded = MeshDecoder::new().decode(
            &mut DecoderBuffer::new(bytes).with_limits(limits),
            &mut mesh,
        );
        decoded.map_err(|cause| fault!("its Draco data is damaged: {cause}"))?;
        Ok(Self(mesh))
    }

    pub fn indices(&self) -> Vec<u32> {
        self.0
            .faces()
            .iter()
            .flatten()
            .map(|point| point.0)
            .collect()
    }

    /// The attribute with the given id, as `accessor` describes it.
    pub fn attribute(&self, id: usize, accessor: &Accessor) -> Parsed<Array<'static>> {
        let attribute = u32::try_from(id)
            .ok()
            .and_then(|id| self.0.attribute_by_unique_id(id));
        let attribute = attribute.ok_or_else(|| fault!("its Draco data has no attribute {id}"))?;
        let width = accessor::width(accessor)?;
        let is_normalised =
            accessor.normalized && attribute.data_type() != draco_core::DataType::Float32;
        let full_scale = if is_normalised {
            Component::from_code(accessor.component_type)?.full_scale()
        } else {
            1.0
        };
        Ok(Array::from_floats(
            &attribute.read_f32s(self.0.num_points(), width),
            width,
            full_scale,
        ))
    }
}
