//! Speed-up against the error threshold, and against the frames that the path is cut into.

use crate::{Outcome, subject::Subject};

/// `geometry` is timed on this many frames, which serve for any cut of the path.
const SAMPLES: usize = 12;

pub struct Sweep {
    flags: &'static str,
    /// The threshold in pixels, and the frames, of each walk.
    walks: &'static [(f64, usize)],
}

pub const ISLAND: Sweep = Sweep {
    flags: "--method image-cache --no-lod",
    walks: &[
        (1.0, 200),
        (2.0, 200),
        (4.0, 200),
        (8.0, 200),
        (2.0, 30),
        (2.0, 800),
    ],
};

pub const TERRAIN: Sweep = Sweep {
    flags: "--method lod-sprite",
    walks: &[
        (0.25, 230),
        (0.5, 230),
        (1.0, 230),
        (2.0, 230),
        (1.0, 30),
        (1.0, 115),
        (1.0, 920),
    ],
};

impl Sweep {
    pub fn run(&self, subject: &Subject) -> Outcome {
        let geometry = subject.sampled(
            &(subject.path)(2 * SAMPLES),
            SAMPLES,
            1,
            "--method geometry",
        )?;
        println!(
            "\n### {}: `{}`\n\n`geometry` takes {geometry}.\n",
            subject.name, self.flags
        );
        println!(
            "| Error, px | Frames | Speed-up | A frame | Images made |\n|---|---|---|---|---|"
        );
        for (error, frames) in self.walks {
            let film = subject.film(
                &(subject.path)(*frames),
                &format!("{} --error {error}", self.flags),
                0,
            )?;
            println!(
                "| {error} | {frames} | {:.1}× | {film} | {} |",
                film.speed_up(&geometry),
                film.images()
            );
        }
        Ok(())
    }
}
