//! Finding out how far a writer got before it was stopped.

use std::{
    borrow::Cow,
    fs::File,
    io::{Read, Seek, SeekFrom},
    ops::Range,
    path::Path,
};

use super::container::Contents;
use crate::{
    ErrorKind,
    format::{Description, block::Tag, header},
    read::{Blocks, MappedFile, Snapshot},
};

/// The contents of an unfinished file up to the end of its last whole group; `None` if it has none.
pub(super) fn recover(mut file: &File, job: &Description) -> Result<Option<Contents>, ErrorKind> {
    let len = file.metadata().map_err(ErrorKind::io("read"))?.len();
    let mut read = |range: Range<u64>| {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        file.seek(SeekFrom::Start(range.start))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(ErrorKind::io("read"))?;
        Ok::<_, ErrorKind>(Cow::Owned(bytes))
    };
    let Some(version) = header::version(&read(0..len.min(header::BYTES as u64))?) else {
        return Ok(None);
    };

    let mut contents = Contents::new(job);
    match replay(Blocks::new(read, len), version, job, &mut contents) {
        // A torn block is where the writer stopped.
        Ok(()) | Err(ErrorKind::Damaged(_)) => Ok((contents.groups > 0).then_some(contents)),
        Err(other) => Err(other),
    }
}

fn replay<'a>(
    mut blocks: Blocks<impl FnMut(Range<u64>) -> Result<Cow<'a, [u8]>, ErrorKind>>,
    version: u32,
    job: &Description,
    contents: &mut Contents,
) -> Result<(), ErrorKind> {
    let first = blocks.take(Tag::Description)?.unwrap_or_default();
    let Some(found) = Description::read(&first, version) else {
        return Ok(());
    };
    let other_shard = (found.shard != job.shard).then_some("shard");
    if let Some(difference) = job.difference(&found).or(other_shard) {
        return Err(ErrorKind::Resume(difference));
    }
    contents.note(Tag::Description, &first)?;
    for tag in [Tag::Metadata, Tag::Blob] {
        while let Some(payload) = blocks.take(tag)? {
            contents.note(tag, &payload)?;
        }
    }
    while let Some(directory) = blocks.take(Tag::Directory)?
        && let Some(frames) = blocks.take(Tag::Frames)?
    {
        contents.note(Tag::Directory, &directory)?;
        contents.note(Tag::Frames, &frames)?;
    }
    Ok(())
}

/// Whether `path` already holds the undamaged outcome of this very job.
pub(super) fn is_finished(path: &Path, job: &Description) -> bool {
    let check = || {
        let db = Snapshot::open(Box::new(MappedFile::open(path)?))?;
        if db.description != *job || db.commit.generation != 1 {
            return Ok(false);
        }
        let mut blocks = db.blocks();
        while let Some((header, range)) = blocks.skip()? {
            blocks.payload(header, range)?;
        }
        Ok::<_, ErrorKind>(true)
    };
    check().unwrap_or(false)
}
