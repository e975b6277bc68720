//! Playing a path, one frame a view: off-screen here, and in the window by the same steps.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use farfield_render::Offscreen;
use image::ImageEncoder;
use image::codecs::png::PngEncoder;

use crate::{Error, FrameStats, Patience, Viewpoint, WalkPath, Walker};

/// Something that the caller may want to show or keep.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A frame was drawn.
    Frame(FrameStats),
    /// The user saved a screenshot or a recorded path.
    Saved(&'a Path),
    /// Something went wrong, and the walk carries on.
    Warning(&'a str),
}

/// How a path is played.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlayOptions {
    /// Columns and rows.
    pub size: [u32; 2],
    /// A folder to save each frame in, as `00000.png` and so on. It is made if need be.
    pub frames: Option<PathBuf>,
    /// Play in real time, with this long between frames: after the first, no frame waits for
    /// data. By default frames follow at once, and each waits until it is complete.
    pub interval: Option<Duration>,
}

impl Default for PlayOptions {
    fn default() -> Self {
        Self {
            size: [640, 480],
            frames: None,
            interval: None,
        }
    }
}

/// Draws every view of `path` off-screen, with no need of a display.
pub fn play(
    walker: &mut Walker,
    path: &WalkPath,
    options: &PlayOptions,
    mut on_event: impl FnMut(Event<'_>),
) -> Result<(), Error> {
    let screen = Offscreen::new(walker.engine.gpu(), options.size)?;
    let mut player = Player::new(options)?;
    for viewpoint in path.views() {
        player.show(walker, viewpoint, path.fov(), &screen, &mut on_event)?;
    }
    Ok(())
}

/// The file in `folder` that playback saves a frame as.
pub fn frame_file(folder: &Path, index: usize) -> PathBuf {
    folder.join(format!("{index:05}.png"))
}

/// Paces, draws and saves the frames of a path.
pub(crate) struct Player {
    options: PlayOptions,
    /// How many frames have been drawn.
    pub shown: usize,
    /// When the next frame is due, in real time.
    due: Option<Instant>,
}

impl Player {
    pub fn new(options: &PlayOptions) -> Result<Self, Error> {
        if let Some(folder) = &options.frames {
            std::fs::create_dir_all(folder).map_err(|source| Error::Write {
                path: folder.clone(),
                source,
            })?;
        }
        Ok(Self {
            options: options.clone(),
            shown: 0,
            due: None,
        })
    }

    pub fn show(
        &mut self,
        walker: &mut Walker,
        viewpoint: &Viewpoint,
        fov: f64,
        screen: &Offscreen,
        on_event: &mut dyn FnMut(Event<'_>),
    ) -> Result<FrameStats, Error> {
        if let Some(due) = self.due {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
        }
        let patience = if self.due.is_some() {
            Patience::BestAtHand
        } else {
            Patience::Wait
        };
        let stats = walker.draw(viewpoint, fov, screen.target(), patience)?;
        // A slow frame delays the rest rather than hurrying them, so the walk never runs fast.
        let now = Instant::now();
        self.due = self
            .options
            .interval
            .map(|interval| now.max(self.due.unwrap_or(now) + interval));

        report(walker, stats, on_event);
        if let Some(folder) = &self.options.frames {
            save_png(screen, &frame_file(folder, self.shown))?;
        }
        self.shown += 1;
        Ok(stats)
    }
}

/// Passes on a frame, and the warnings that came with it.
pub(crate) fn report(walker: &mut Walker, stats: FrameStats, on_event: &mut dyn FnMut(Event<'_>)) {
    for warning in walker.take_warnings() {
        on_event(Event::Warning(&warning));
    }
    on_event(Event::Frame(stats));
}

pub(crate) fn save_png(screen: &Offscreen, file: &Path) -> Result<(), Error> {
    let (rgb, [width, height]) = (screen.read_rgb()?, screen.size());
    let written = farfield_db::write_whole(file, |out| {
        let png =
            PngEncoder::new(out).write_image(&rgb, width, height, image::ExtendedColorType::Rgb8);
        png.map_err(std::io::Error::other)
    });
    written.map_err(|source| Error::Write {
        path: file.into(),
        source,
    })
}
