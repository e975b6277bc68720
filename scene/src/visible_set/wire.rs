//! The bytes of a visible set, as `docs/geometry-format.md` specifies them.

use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec_with_limit};

use super::Subset;
use crate::NodeId;

/// Zero, in two bytes. No list of whole chunks begins so.
pub(super) const TRIANGLES_MARK: [u8; 2] = [0x80, 0];

const DEFLATE_LEVEL: u8 = 6;
/// Several times what the largest budget that anyone could draw takes.
const MOST_BYTES: usize = 64 << 20;

/// Appends `value` in LEB128.
fn put(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

fn take(bytes: &mut &[u8]) -> Option<u64> {
    let number = bytes.split_off(..=bytes.iter().position(|byte| *byte < 0x80)?)?;
    let mut digits = number.iter().rev().map(|byte| u64::from(byte & 0x7f));
    digits.try_fold(0u64, |value, digit| Some(value.checked_mul(0x80)? | digit))
}

pub(super) fn write_nodes(bytes: &mut Vec<u8>, nodes: impl Iterator<Item = NodeId>) {
    let mut last = 0;
    nodes.for_each(|NodeId(id)| put(bytes, id - std::mem::replace(&mut last, id)));
}

/// Reads `count` nodes, or else all that there are.
pub(super) fn read_nodes(bytes: &mut &[u8], count: Option<u64>) -> Option<Vec<NodeId>> {
    let (mut nodes, mut last) = (Vec::new(), 0u64);
    while count.map_or(!bytes.is_empty(), |count| (nodes.len() as u64) < count) {
        last = last.checked_add(take(bytes)?)?;
        nodes.push(NodeId(last));
    }
    Some(nodes)
}

pub(super) fn write_triangles(subsets: &[Subset]) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_subsets(&mut bytes, subsets);
    [&TRIANGLES_MARK[..], &compress_to_vec(&bytes, DEFLATE_LEVEL)].concat()
}

/// `packed` is what follows the mark.
pub(super) fn read_triangles(packed: &[u8]) -> Option<Vec<Subset>> {
    let bytes = decompress_to_vec_with_limit(packed, MOST_BYTES).ok()?;
    let mut rest = bytes.as_slice();
    read_subsets(&mut rest).filter(|_| rest.is_empty())
}

/// Numbers of one kind stand together, so that each kind gets a Huffman code of its own.
fn write_subsets(bytes: &mut Vec<u8>, subsets: &[Subset]) {
    put(bytes, subsets.len() as u64);
    write_nodes(bytes, subsets.iter().map(|subset| subset.node));
    for subset in subsets {
        put(bytes, subset.runs.len() as u64);
    }
    for subset in subsets {
        let mut end = 0;
        for run in &subset.runs {
            put(
                bytes,
                (run.start - std::mem::replace(&mut end, run.end)).into(),
            );
        }
    }
    for run in subsets.iter().flat_map(|subset| &subset.runs) {
        put(bytes, run.len() as u64);
    }
}

fn read_subsets(bytes: &mut &[u8]) -> Option<Vec<Subset>> {
    let count = take(bytes)?;
    let nodes = read_nodes(bytes, Some(count))?;
    let short = |bytes: &mut &[u8]| u16::try_from(take(bytes)?).ok();
    let counts: Vec<u16> = nodes.iter().map(|_| short(bytes)).collect::<Option<_>>()?;
    let gaps = |count| (0..count).map(|_| short(bytes)).collect::<Option<Vec<_>>>();
    let gaps: Vec<_> = counts.into_iter().map(gaps).collect::<Option<_>>()?;
    let subset = |(node, gaps): (NodeId, Vec<u16>)| {
        let mut end = 0u16;
        let run = |gap| {
            let start = end.checked_add(gap)?;
            end = start.checked_add(short(bytes)?)?;
            Some(start..end)
        };
        let runs = gaps.into_iter().map(run).collect::<Option<_>>()?;
        Some(Subset { node, runs })
    };
    nodes.into_iter().zip(gaps).map(subset).collect()
}
