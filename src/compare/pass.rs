//! One pass over every frame: our distortion, and JPEG's size and distortion at a few settings.

use farfield_codec::Frame;
use farfield_db::{Cell, Database, FrameId};
use rayon::prelude::*;

use super::{
    Comparer,
    jpeg::{self, Point, Setting},
};
use crate::{
    Error,
    fidelity::{DepthAccuracy, Distortion},
};

/// Sums of whole numbers, so the same with any number of threads.
#[derive(Default)]
pub(super) struct Totals {
    pub colour: Distortion,
    pub depth: DepthAccuracy,
    /// The lowest PSNR of a frame.
    pub worst: Option<(f64, FrameId)>,
    /// One for each setting.
    pub jpeg: Vec<Point>,
}

impl Comparer<'_> {
    pub(super) fn pass(
        &mut self,
        settings: &[Setting],
        mut progress: impl FnMut(u64),
    ) -> Result<Totals, Error> {
        let database = self.database;
        let mut totals = Totals {
            jpeg: vec![Point::default(); settings.len()],
            ..Totals::default()
        };
        let mut fetch = |position: usize| {
            let Some(id) = self.cells.get(position) else {
                return Ok(None);
            };
            let cell = database.cell(*id)?;
            Ok::<_, Error>(Some((self.originals.cell(&cell)?, cell)))
        };

        let (mut current, mut done) = (fetch(0)?, 0);
        while let Some((originals, cell)) = current {
            // The pool measures this cell while this thread renders or reads the next.
            let mut measured = Ok(());
            done += 1;
            current = rayon::in_place_scope(|scope| {
                scope.spawn(|_| measured = totals.add(database, &cell, &originals, settings));
                fetch(done)
            })?;
            measured?;
            progress(done as u64);
        }
        Ok(totals)
    }
}

impl Totals {
    fn add(
        &mut self,
        database: &Database,
        cell: &Cell,
        originals: &[Frame],
        settings: &[Setting],
    ) -> Result<(), Error> {
        let baseline = database.summary().baseline;
        let ours = || {
            let pairs = originals.par_iter().zip(database.cell_frames(cell.id)?);
            let measured = pairs.map(|(original, decoded)| {
                (
                    Distortion::between(original.rgb(), &decoded.rgb()),
                    DepthAccuracy::between(original, &decoded.depth(), baseline),
                )
            });
            Ok::<Vec<_>, Error>(measured.collect())
        };
        let theirs = || jpeg::measure(originals, settings, &mut self.jpeg);
        let (ours, ()) = rayon::join(ours, theirs);

        for (frame, (colour, depth)) in cell.frames().zip(ours?) {
            self.colour += colour;
            self.depth += depth;
            if self
                .worst
                .is_none_or(|(lowest, _)| colour.psnr_db() < lowest)
            {
                self.worst = Some((colour.psnr_db(), frame.id));
            }
        }
        Ok(())
    }
}
