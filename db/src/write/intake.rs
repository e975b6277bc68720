//! Turning a group's cells into jobs for the coder, and holding references until their last use.

use std::{
    collections::HashMap,
    sync::{Arc, OnceLock},
};

use farfield_codec::{Bitstream, EncodeOptions, Frame};

use super::{
    candidates,
    coder::{Coder, Job, Reference},
    content::Parts,
    schedule::{Planned, Schedule},
};
use crate::{Cell, CellId, ErrorKind, FrameId, Kind, format::Description};

/// A cell that later ones refer to.
pub(super) struct Referent {
    pub depth: u8,
    pub frames: Vec<Arc<Reference>>,
}

/// The group whose cells are being handed in.
#[derive(Default)]
pub(super) struct Intake {
    pub clean_outlines: bool,
    referents: HashMap<CellId, Referent>,
}

/// A cell whose frames are with the coder.
pub(super) struct Submitted {
    pub cell: Cell,
    pub visible_set: Vec<u8>,
    pub ends_group: bool,
}

impl Intake {
    /// Gives the next cell's frames to the coder.
    pub fn submit(
        &mut self,
        mut step: Planned,
        parts: Parts,
        schedule: &Schedule,
        description: &Description,
        coder: &mut Coder,
    ) -> Result<Submitted, ErrorKind> {
        let (later, stored) = (&schedule.current, schedule.stored.as_ref());
        let Parts {
            mut cell,
            frames,
            visible_set,
        } = parts;
        let mut options = EncodeOptions::default();
        // What is appended to a file of version 1 must still open in the release that wrote it.
        if description.version == 1 {
            options.bitstream = Bitstream::V1;
            step.references.truncate(2);
        }
        for id in &step.references {
            if let Some(stored) = stored.filter(|_| !self.referents.contains_key(id)) {
                self.referents.insert(*id, stored.referent(*id)?);
            }
        }
        let referents: Vec<&Referent> =
            step.references.iter().map(|r| &self.referents[r]).collect();
        cell.depth = referents.iter().map(|r| r.depth + 1).max().unwrap_or(0);
        cell.references = step.references;

        options.profile = description.profile;
        options.quality = description.quality;
        // A layer's neighbours copy little of it, so it is coded no finer for their sake.
        match description.kind {
            Kind::Layered => options.exact_edges = true,
            Kind::Impostors | Kind::Captures => options.dependents = step.dependents,
        }
        // Cube maps on a lattice are rendered, and have no holes.
        options.keep_surfaces = description.kind == Kind::Captures && description.lattice.is_none();
        options.baseline = match description.kind {
            Kind::Impostors => description.baseline / f64::from(1 << cell.id.level),
            Kind::Captures | Kind::Layered => description.baseline,
        };
        let mut submit = |(id, source): (FrameId, Frame)| {
            let seen = cell.images[usize::from(id.image)].seen.as_ref();
            options.clean_outlines =
                self.clean_outlines || seen.is_some_and(|seen| !seen.is_empty());
            let result = Arc::new(Reference {
                id,
                camera: *source.camera(),
                picture: OnceLock::new(),
            });
            let offered = |referent: &&Referent| candidates::offered(&result, &referent.frames);
            coder.submit(Job {
                source,
                candidates: referents.iter().flat_map(offered).collect(),
                options,
                result: result.clone(),
            });
            result
        };
        let ids = cell.frames().map(|frame| frame.id);
        let referent = Referent {
            depth: cell.depth,
            frames: ids.zip(frames).map(&mut submit).collect(),
        };
        self.referents.insert(cell.id, referent);
        self.referents
            .retain(|id, _| later.iter().any(|step| step.references.contains(id)));
        Ok(Submitted {
            cell,
            visible_set,
            ends_group: later.is_empty(),
        })
    }
}
