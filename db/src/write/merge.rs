//! Joining shards by copying their blocks, in the order in which one writer would have laid them.

use std::path::Path;

use super::{container::Container, refuse_overwrite, storage::LockedFile};
use crate::{
    Database, Error, ErrorKind, Part, Result,
    format::{Description, block::Tag},
    read::{MappedFile, Snapshot},
};

/// The most missing shards that a message lists.
const LISTED: usize = 8;

struct Input {
    name: String,
    db: Snapshot,
    number: u32,
    count: u32,
}

impl Input {
    fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let db = MappedFile::open(path).and_then(|file| Snapshot::open(Box::new(file)));
        let db = db.map_err(|e| e.at(&name))?;
        let Some(shard) = db.description.shard else {
            return Err(ErrorKind::Merge("this is a whole database, not a shard".into()).at(name));
        };
        Ok(Self {
            name,
            db,
            number: shard.number(),
            count: shard.count(),
        })
    }

    fn refusal(&self, why: String) -> Error {
        ErrorKind::Merge(why).at(&self.name)
    }
}

/// Joins all the shards of one job, given in any order, into the database `output`.
///
/// No frame is decoded or encoded, and every copied byte is checked. If the shards were given the
/// same frames as one writer would have been, the result is byte for byte that writer's.
pub fn merge(shards: &[impl AsRef<Path>], output: impl AsRef<Path>) -> Result<Database> {
    let output = output.as_ref();
    let at_output = |error: ErrorKind| error.at(output.display());
    refuse_overwrite(output, shards)?;
    let inputs = shards.iter().map(|path| Input::open(path.as_ref()));
    let mut inputs: Vec<Input> = inputs.collect::<Result<_>>()?;
    inputs.sort_by_key(|input| input.number);
    check_set(&inputs)?;

    let first = &inputs[0];
    let description = Description {
        shard: None,
        ..first.db.description.clone()
    };
    let metadata = first.db.read(first.db.root.metadata, Part::Metadata);
    let metadata = metadata.map_err(|e| e.at(&first.name))?;
    let file = Box::new(LockedFile::create(output).map_err(at_output)?);
    let mut container = Container::create(file, &description, &metadata).map_err(at_output)?;
    let merged = copy(&inputs, &mut container, at_output)
        .and_then(|()| container.commit().map_err(at_output));
    merged.inspect_err(|_| container.discard())?;
    container.open()
}

/// Refuses anything but one of each shard of one job. `inputs` are in order of their numbers.
fn check_set(inputs: &[Input]) -> Result<()> {
    let Some(first) = inputs.first() else {
        return Err(ErrorKind::Merge("no shards were given".into()).into());
    };
    for input in inputs {
        let other_count = (input.count != first.count).then_some("number of shards");
        let difference = first.db.description.difference(&input.db.description);
        if let Some(what) = other_count.or(difference) {
            let why = format!("it was made with a different {what} than {}", first.name);
            return Err(input.refusal(why));
        }
    }
    let count = first.count;
    if let Some([a, b]) = inputs.array_windows().find(|[a, b]| a.number == b.number) {
        let why = format!(
            "shard {}/{count} is repeated (also in {})",
            b.number, a.name
        );
        return Err(b.refusal(why));
    }
    let missing: Vec<String> = (1..=count)
        .filter(|n| inputs.binary_search_by_key(n, |i| i.number).is_err())
        .map(|n| format!("{n}/{count}"))
        .collect();
    let why = match missing.len() {
        0 => return Ok(()),
        1 => format!("shard {} is missing", missing[0]),
        2..=LISTED => format!("shards {} are missing", missing.join(", ")),
        all => {
            let (listed, more) = (missing[..LISTED].join(", "), all - LISTED);
            format!("shards {listed} and {more} more are missing")
        }
    };
    Err(ErrorKind::Merge(why).into())
}

fn copy(
    inputs: &[Input],
    container: &mut Container,
    at_output: impl Fn(ErrorKind) -> Error,
) -> Result<()> {
    let mut walks: Vec<_> = inputs.iter().map(|input| input.db.blocks()).collect();
    let mut take = |shard: usize, tag| {
        let (walk, input) = (&mut walks[shard], &inputs[shard]);
        let position = walk.position;
        let block = input.db.source.check().and_then(|()| walk.take(tag));
        let block = block.and_then(|payload| match payload {
            None if tag != Tag::Blob => Err(ErrorKind::Damaged(Part::Block(position))),
            payload => Ok(payload),
        });
        block.map_err(|e| e.at(&input.name))
    };
    for shard in 0..inputs.len() {
        take(shard, Tag::Description)?;
        take(shard, Tag::Metadata)?;
    }
    while let Some(blob) = take(0, Tag::Blob)? {
        container.block(Tag::Blob, &blob).map_err(&at_output)?;
    }
    for group in 0..inputs[0].db.description.groups as usize {
        for tag in [Tag::Directory, Tag::Frames] {
            let payload = take(group % inputs.len(), tag)?.unwrap_or_default();
            container.block(tag, &payload).map_err(&at_output)?;
        }
    }
    Ok(())
}
