//! The limits of a database. Writers refuse to pass them.

use crate::ErrorKind;

/// The most cells and sub-cells of one database.
pub const MAX_CELLS: u64 = 1 << 27;
/// The finest level of a sub-cell, whose side is then 1/65,536 of the spacing.
pub const MAX_LEVEL: u8 = 16;
/// The most images of a cell.
pub const MAX_IMAGES: usize = 1024;
/// The most layers of an image.
pub const MAX_LAYERS: usize = 64;
/// The most numbered blobs.
pub const MAX_BLOBS: u32 = 1 << 26;
/// The most bytes of one blob, frame or visible set, or of the metadata.
pub const MAX_ITEM_BYTES: usize = 1 << 30;
/// The most bytes of one cell's record: its cameras, names and application data.
pub const MAX_RECORD_BYTES: usize = 1 << 24;
/// The most bytes of an image's name.
pub const MAX_NAME_BYTES: usize = 4096;
/// The longest chain of references from a cell to an I-cell.
pub const MAX_REFERENCE_DEPTH: u8 = 12;
/// The most shards of one bake.
pub const MAX_SHARDS: u32 = 1 << 16;

pub(crate) fn check(what: &'static str, value: usize, most: u64) -> Result<(), ErrorKind> {
    let value = value as u64;
    if value > most {
        return Err(ErrorKind::Limit { what, value, most });
    }
    Ok(())
}
