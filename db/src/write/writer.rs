//! The writer's public face.

use std::{collections::VecDeque, fmt, path::Path};

use farfield_codec::{Profile, Quality};

use super::{
    CellContent,
    assembly::Assembly,
    coder::Coder,
    container::Container,
    intake::{Intake, Submitted},
    resume,
    schedule::{Planned, Schedule},
    storage::{LockedFile, Storage},
    stored::Stored,
};
use crate::{
    CellId, Database, Error, ErrorKind, Layout, OpenOptions, Result, Shard,
    format::{Description, VERSION, block::Tag},
};

/// Room for the stored cells that one appended cell is predicted from.
const APPEND_CACHE_BYTES: usize = 64 << 20;

/// How to write a new database.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The coding tools and reference structure.
    pub profile: Profile,
    /// The fidelity.
    pub quality: Quality,
    /// The distance over which depth precision is set. By default it is the spacing, halved at
    /// each level of sub-cells or, off a lattice, a tenth of the scene's depth.
    pub baseline: Option<f64>,
    /// Keep the outlines in depth where they are, for a cleaner walk through pictures alone and
    /// more bytes. The database does not record it, so let [`source`](Self::source) depend on it.
    pub clean_outlines: bool,
    /// The application's own bytes, for the database as a whole.
    pub metadata: Vec<u8>,
    /// A hash of whatever the frames are made from. Resuming and merging refuse files in which
    /// this, any option above or the layout differs.
    pub source: u64,
    /// Write only this share of the cells, for [`merge`](crate::merge).
    pub shard: Option<Shard>,
    /// Keep the groups that a stopped writer of the same job had finished.
    pub resume: bool,
    /// As `resume`, but an unfinished file of another job is replaced rather than refused, and a
    /// finished one is written anew.
    pub resume_if_same: bool,
}

/// Creates a database, or adds cells to one.
///
/// The writer says in which order it needs the cells, and encodes them on rayon's threads while
/// the caller makes the next ones. The file is the same whatever the number of threads.
///
/// ```
/// use farfield_db::{codec::Frame, *};
///
/// let lattice = Lattice::new(DVec3::ZERO, DVec3::ONE)?;
/// let layout = Layout::impostors(lattice, (0..3).map(|i| CellId::new(i, 0, 0)))?;
/// let mut writer = Writer::in_memory(layout, &WriteOptions::default())?;
/// for cell in writer.cells() {
///     let eye = lattice.centre(cell);
///     let cull_box = CullBox::cube(eye, 4.0);
///     let frames = Face::ALL.map(|face| {
///         let camera = cull_box.camera(eye, face, 32).unwrap();
///         Frame::new(camera, vec![128; 3 * 32 * 32], vec![10.0; 32 * 32]).unwrap()
///     });
///     writer.push(cell, CellContent::impostors(cull_box, frames))?;
/// }
/// assert_eq!(writer.finish()?.summary().frames, 18);
/// # Ok::<(), Error>(())
/// ```
pub struct Writer {
    name: String,
    description: Description,
    output: Output,
    wants_blobs: bool,
    cells_resumed: u64,
    schedule: Schedule,
    /// The cells still to be pushed.
    order: VecDeque<CellId>,
    intake: Intake,
    coder: Coder,
    submitted: VecDeque<Submitted>,
    assembly: Assembly,
}

enum Output {
    Writing(Box<Container>),
    /// A resumed job that had nothing left to do.
    Finished(Database),
    /// After a failure the writer's state is not to be built on.
    Failed(ErrorKind),
}

fn describe(schedule: &Schedule, options: &WriteOptions) -> Result<Description, ErrorKind> {
    let layout = &schedule.layout;
    let baseline = options.baseline.unwrap_or_else(|| layout.baseline());
    if !(baseline.is_finite() && baseline > 0.0) {
        return Err(ErrorKind::Codec(farfield_codec::Error::Baseline(baseline)));
    }
    Ok(Description {
        version: VERSION,
        kind: layout.kind(),
        profile: options.profile,
        quality: options.quality,
        baseline,
        lattice: layout.lattice(),
        shard: options.shard,
        groups: schedule.groups.len() as u32,
        layout_hash: layout.hash(),
        source_hash: options.source,
        metadata_checksum: crc32fast::hash(&options.metadata),
    })
}

/// Puts something between a writer and its file.
pub(super) type Wrap<'a> = &'a dyn Fn(LockedFile) -> Box<dyn Storage>;

impl Writer {
    /// Starts a database. It lies at `PATH.partial` until [`finish`](Self::finish) renames it, so
    /// an earlier file at `path` stays whole whatever happens before then.
    pub fn create(path: impl AsRef<Path>, layout: Layout, options: &WriteOptions) -> Result<Self> {
        let path = path.as_ref();
        Self::create_through(path, layout, options, &|file| Box::new(file))
            .map_err(|e| e.at(path.display()))
    }

    /// Starts a database that exists only in memory: to measure size and error, say.
    pub fn in_memory(layout: Layout, options: &WriteOptions) -> Result<Self> {
        Self::start_in_memory(Schedule::new(layout, options.profile), options)
    }

    /// As [`in_memory`](Self::in_memory), for only some `cells` and those that they are predicted
    /// from, each coded exactly as it would be in the whole layout. Any shard is ignored.
    pub fn sample(layout: Layout, options: &WriteOptions, cells: &[CellId]) -> Result<Self> {
        let mut schedule = Schedule::new(layout, options.profile);
        schedule.sample(cells);
        let whole = WriteOptions {
            shard: None,
            ..options.clone()
        };
        Self::start_in_memory(schedule, &whole)
    }

    fn start_in_memory(mut schedule: Schedule, options: &WriteOptions) -> Result<Self> {
        let description = describe(&schedule, options)?;
        schedule.keep_shard(options.shard);
        let container = Container::create(Box::new(Vec::new()), &description, &options.metadata)?;
        let output = Output::Writing(container.into());
        let mut writer = Self::new("database in memory", schedule, description, output)?;
        writer.intake.clean_outlines = options.clean_outlines;
        Ok(writer)
    }

    /// Starts adding to a database those cells of `layout` that it lacks, with its own settings.
    /// They may be predicted from stored cells. No stored frame is rewritten, readers carry on,
    /// and until [`finish`](Self::finish) the database is what it was.
    pub fn append(path: impl AsRef<Path>, layout: Layout) -> Result<Self> {
        let path = path.as_ref();
        Self::append_through(path, layout, &|file| Box::new(file)).map_err(|e| e.at(path.display()))
    }

    pub(super) fn create_through(
        path: &Path,
        layout: Layout,
        options: &WriteOptions,
        wrap: Wrap,
    ) -> Result<Self, ErrorKind> {
        let mut schedule = Schedule::new(layout, options.profile);
        let description = describe(&schedule, options)?;
        let mut file = LockedFile::create(path)?;
        let wants_resume = options.resume || options.resume_if_same;
        let recovered = match wants_resume.then(|| resume::recover(&file.file, &description)) {
            Some(Err(ErrorKind::Resume(_))) if !options.resume => None,
            recovered => recovered.transpose()?.flatten(),
        };
        let (output, done) = if let Some(contents) = recovered {
            let done = contents.groups;
            (
                Output::Writing(Container::resume(wrap(file), contents)?.into()),
                done,
            )
        } else if options.resume && resume::is_finished(path, &description) {
            file.discard();
            (
                Output::Finished(file.open().map_err(Error::into_kind)?),
                usize::MAX,
            )
        } else {
            let container = Container::create(wrap(file), &description, &options.metadata)?;
            (Output::Writing(container.into()), 0)
        };
        schedule.keep_shard(options.shard);
        let cells_resumed = schedule.skip(done);
        let mut writer = Self::new(path.display(), schedule, description, output)?;
        writer.wants_blobs &= done == 0;
        writer.cells_resumed = cells_resumed;
        writer.intake.clean_outlines = options.clean_outlines;
        Ok(writer)
    }

    pub(super) fn append_through(
        path: &Path,
        mut layout: Layout,
        wrap: Wrap,
    ) -> Result<Self, ErrorKind> {
        let file = LockedFile::existing(path)?;
        let options = OpenOptions {
            cache_bytes: APPEND_CACHE_BYTES,
            ..OpenOptions::default()
        };
        let db = Database::open_with(path, &options).map_err(Error::into_kind)?;
        let base = db.snapshot();
        let description = base.description.clone();
        if description.shard.is_some() {
            return Err(ErrorKind::invalid(
                "cannot append to a shard: merge it first",
            ));
        }
        if (layout.kind(), layout.lattice()) != (description.kind, description.lattice) {
            return Err(ErrorKind::invalid(
                "cannot append cells of another kind or lattice",
            ));
        }
        let mut failure = Ok(());
        layout.retain(|id| {
            let found = base.find(id).map_err(|error| failure = Err(error));
            matches!(found, Ok(None))
        });
        failure?;

        let mut schedule = Schedule::new(layout, description.profile);
        schedule.stored = Some(Stored(db));
        let output = Output::Writing(Container::append(wrap(file), base)?.into());
        Self::new(path.display(), schedule, description, output)
    }

    fn new(
        name: impl fmt::Display,
        schedule: Schedule,
        description: Description,
        output: Output,
    ) -> Result<Self, ErrorKind> {
        Ok(Self {
            name: name.to_string(),
            wants_blobs: schedule.stored.is_none() && description.shard.is_none_or(|s| s.owns(0)),
            description,
            output,
            cells_resumed: 0,
            order: schedule.order()?,
            schedule,
            intake: Intake::default(),
            coder: Coder::default(),
            submitted: VecDeque::new(),
            assembly: Assembly::default(),
        })
    }

    /// The cells still to be [pushed](Self::push), in the order in which they must be.
    pub fn cells(&self) -> Vec<CellId> {
        self.order.clone().into()
    }

    /// How many cells were [taken over](WriteOptions::resume) from an earlier run of this job.
    pub fn cells_resumed(&self) -> u64 {
        self.cells_resumed
    }

    /// Whether blobs are to be [added](Self::add_blob) now. They come before the first cell, and
    /// once: not in later shards, nor in an append, nor in a resumed file that has them.
    pub fn wants_blobs(&self) -> bool {
        self.wants_blobs
    }

    /// Stores the next blob. They are numbered from 0 and counted as geometry.
    pub fn add_blob(&mut self, bytes: &[u8]) -> Result<()> {
        if !self.wants_blobs {
            return Err(ErrorKind::invalid("this writer takes no blobs now").at(&self.name));
        }
        self.attempt(|writer| writer.container()?.block(Tag::Blob, bytes))
    }

    /// Hands in the next of [`cells`](Self::cells). This waits only while the encoders are more
    /// than a few cells behind, so memory does not grow with the number of cells.
    pub fn push(&mut self, cell: CellId, content: CellContent) -> Result<()> {
        self.attempt(|writer| {
            let Some(step) = writer.schedule.next()?.filter(|step| step.id == cell) else {
                return Err(ErrorKind::invalid(format!(
                    "cell {cell} was pushed out of turn"
                )));
            };
            writer.order.pop_front();
            writer.wants_blobs = false;
            writer.submit(step, content)?;
            writer.coder.wait_for_room()?;
            writer.write_finished()
        })
    }

    /// Waits for the encoders, commits the file, and opens it.
    ///
    /// A writer that is dropped instead leaves `PATH.partial` if it has finished a group, for
    /// [`resume`](WriteOptions::resume); an append leaves nothing.
    pub fn finish(mut self) -> Result<Database> {
        if let Output::Finished(db) = self.output {
            return Ok(db);
        }
        self.attempt(|writer| {
            if let Some(next) = writer.order.front() {
                return Err(ErrorKind::invalid(format!("cell {next} was never pushed")));
            }
            writer.coder.wait_for_all()?;
            writer.write_finished()?;
            writer.container()?.commit()
        })?;
        let name = self.name.clone();
        self.container().map_err(|e| e.at(name))?.open()
    }

    fn container(&mut self) -> Result<&mut Container, ErrorKind> {
        match &mut self.output {
            Output::Writing(container) => Ok(container),
            Output::Finished(_) => Err(ErrorKind::invalid("the database is already finished")),
            Output::Failed(cause) => Err(cause.clone()),
        }
    }

    /// Runs a step, and makes its failure final.
    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<(), ErrorKind>) -> Result<()> {
        let result = self.container().map(drop).and_then(|()| step(self));
        result.map_err(|cause| {
            self.output = Output::Failed(cause.clone());
            cause.at(&self.name)
        })
    }

    fn submit(&mut self, step: Planned, content: CellContent) -> Result<(), ErrorKind> {
        let parts = content.into_parts(step.id, step.centre, &self.description)?;
        let (schedule, coder) = (&self.schedule, &mut self.coder);
        let submitted = self
            .intake
            .submit(step, parts, schedule, &self.description, coder)?;
        self.submitted.push_back(submitted);
        Ok(())
    }

    /// Collects the cells that have been encoded, and writes each group that they complete.
    fn write_finished(&mut self) -> Result<(), ErrorKind> {
        while let Some(oldest) = self.submitted.front()
            && let Some(coded) = self.coder.take(oldest.cell.frames().count())
            && let Some(oldest) = self.submitted.pop_front()
        {
            let ends_group = oldest.ends_group;
            self.assembly.add(oldest, coded, &self.description)?;
            if ends_group {
                let [directory, frames] = std::mem::take(&mut self.assembly).finish();
                self.container()?.block(Tag::Directory, &directory)?;
                self.container()?.block(Tag::Frames, &frames)?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Writer").field(&self.name).finish()
    }
}
