//! A reference group's directory: its totals, then its cells' records.
//!
//! The records lie together, ahead of the frames, so one fetch describes a whole neighbourhood.

use super::{Extent, Totals, block, bucket::Entry, record, wire::Output};
use crate::Lattice;

/// A record that lacks its last field, and where its cell's data starts among the group's.
pub struct Unplaced {
    pub record: Vec<u8>,
    pub data_start: u64,
}

pub fn write(totals: &Totals, mut cells: Vec<Unplaced>) -> Vec<u8> {
    // The distance from a record to its data spans the later records, so go backward.
    let mut to_frames = block::HEADER_BYTES as u64;
    for cell in cells.iter_mut().rev() {
        cell.record.varint(to_frames + cell.data_start);
        to_frames += cell.record.len() as u64;
    }
    let mut out = super::serialise(totals);
    out.extend(cells.iter().flat_map(|cell| &cell.record));
    out
}

/// The totals and index entries of a directory that lies at `offset`.
pub fn read(bytes: &[u8], offset: u64, lattice: Option<&Lattice>) -> Option<(Totals, Vec<Entry>)> {
    let (totals, mut at): (Totals, _) = super::deserialise(bytes)?;
    let mut entries = Vec::new();
    while at < bytes.len() {
        let offset = offset + at as u64;
        let (cell, len) = record::read(&bytes[at..], offset, lattice)?;
        entries.push(Entry {
            cell: cell.id,
            record: Extent::of(&bytes[at..at + len], offset),
        });
        at += len;
    }
    (totals.cells == entries.len() as u64).then_some((totals, entries))
}
