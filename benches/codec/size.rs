//! Sizes at equal PSNR: every profile, JPEG, x264, x265 and AV1.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use farfield::{
    Database, Face,
    codec::Profile,
    fidelity::{DepthAccuracy, Distortion},
};

use crate::{
    Outcome,
    curve::{Curve, Knob, Point, TARGET_DB},
    jpeg,
    key::Key,
    ratio_row,
    set::{SPACING, Set},
    table::{
        self,
        Target::{AtLeast, AtMost},
    },
    video::{Codec, Footage, Video},
};

/// A peer, in the better of its chroma formats.
pub struct Peer {
    pub curve: Curve,
    pub full_chroma: bool,
}

pub struct Sizes<'a> {
    pub set: &'a Set,
    pub jpeg: Peer,
    pub x264: Peer,
    pub x265: Peer,
    pub av1: Peer,
    pub paper: Ours,
    pub default: Ours,
    pub compact: Ours,
}

/// A profile.
pub struct Ours {
    pub curve: Curve,
    /// The encode that came nearest to the target.
    pub database: Database,
    pub path: PathBuf,
}

/// What a curve was measured on, and where it is to be pinned.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub footage: &'a dyn Footage,
    /// Of the frames.
    pub key: Key,
    pub target_db: f64,
}

impl<'a> Subject<'a> {
    pub fn of(set: &'a Set) -> Outcome<Self> {
        let key = Key::default().and_file(&set.renders)?;
        Ok(Self {
            footage: set,
            key,
            target_db: TARGET_DB,
        })
    }

    fn curve(&self, name: &str, key: Key) -> Outcome<Curve> {
        Curve::open(
            self.footage.folder().join(format!("{name}-{key}.json")),
            self.target_db,
        )
    }
}

impl Peer {
    pub fn jpeg(set: &Set, subject: Subject) -> Outcome<Self> {
        let version = Command::new("cjpeg").arg("-version").output()?.stderr;
        let knob = Knob {
            first: 82.0,
            range: [1.0, 100.0],
            per_db: 4.0,
        };
        Self::measure(subject, "jpeg", &version, knob, |full_chroma, quality| {
            measure_jpeg(set, full_chroma, quality)
        })
    }

    /// It starts near where our own `quality` at the target suggests.
    pub fn video(subject: Subject, codec: Codec, quality: f64) -> Outcome<Self> {
        let knob = match codec {
            Codec::Av1 => Knob {
                first: 86.0 - quality,
                range: [0.0, 63.0],
                per_db: -4.0,
            },
            _ => Knob {
                first: (41.0 - quality / 2.5).round(),
                range: [0.0, 51.0],
                per_db: -1.6,
            },
        };
        let (footage, name) = (subject.footage, format!("{codec:?}").to_lowercase());
        Self::measure(
            subject,
            &name,
            &codec.identity()?,
            knob,
            |full_chroma, crf| {
                Video {
                    footage,
                    codec,
                    full_chroma,
                }
                .measure(crf)
            },
        )
    }

    fn measure(
        subject: Subject,
        name: &str,
        identity: &[u8],
        knob: Knob,
        measure: impl Fn(bool, f64) -> Outcome<Point>,
    ) -> Outcome<Self> {
        let curve =
            |format: &str| subject.curve(&format!("{name}-{format}"), subject.key.and(identity));
        let (mut full, mut half) = (curve("444")?, curve("420")?);
        full.pin(knob, f64::INFINITY, |setting| measure(true, setting))?;
        let rival = full.at_target();
        half.pin(
            Knob {
                first: rival.setting.round(),
                ..knob
            },
            rival.bytes,
            |setting| measure(false, setting),
        )?;
        let full_chroma = rival.bytes <= half.at_target().bytes;
        Ok(Self {
            curve: if full_chroma { full } else { half },
            full_chroma,
        })
    }

    pub fn bytes(&self) -> f64 {
        self.curve.at_target().bytes
    }
}

impl Ours {
    pub fn of(set: &Set, subject: Subject, profile: Profile, first: f64) -> Outcome<Self> {
        Self::measure(subject, profile, first, |quality, path| {
            set.encode(profile, quality, path)
        })
    }

    pub fn measure(
        subject: Subject,
        profile: Profile,
        first: f64,
        encode: impl Fn(f64, &Path) -> Outcome<Database>,
    ) -> Outcome<Self> {
        // This program holds the codec.
        let key = subject.key.and_file(&std::env::current_exe()?)?;
        let path = |quality: f64| {
            subject
                .footage
                .folder()
                .join(format!("{profile}-{key}-{quality}.ffdb"))
        };
        let mut curve = subject.curve(profile.name(), key)?;
        curve.pin(
            Knob {
                first,
                range: [1.0, 100.0],
                per_db: 3.2,
            },
            f64::INFINITY,
            |quality| {
                let summary = encode(quality, &path(quality))?.summary();
                let each = |bytes: u64| bytes as f64 / summary.frames as f64;
                Ok(Point {
                    setting: quality,
                    psnr_db: summary.psnr_db(),
                    bytes: each(summary.bytes.total - summary.bytes.geometry),
                    colour_bytes: each(summary.bytes.colour),
                })
            },
        )?;
        let path = path(curve.nearest().ok_or("nothing was measured")?.setting);
        Ok(Self {
            database: Database::open(&path)?,
            path,
            curve,
        })
    }

    pub fn bytes(&self) -> f64 {
        self.curve.at_target().bytes
    }

    fn depth_accuracy(&self, set: &Set) -> Outcome<f64> {
        let mut accuracy = DepthAccuracy::default();
        for cell in self.database.cells()? {
            for face in Face::ALL {
                accuracy += DepthAccuracy::between(
                    &set.frame(cell, face)?,
                    &self.database.face(cell, face)?.depth(),
                    SPACING,
                );
            }
        }
        Ok(100.0 * accuracy.share())
    }
}

impl<'a> Sizes<'a> {
    pub fn measure(set: &'a Set) -> Outcome<Self> {
        let subject = Subject::of(set)?;
        let default = Ours::of(set, subject, Profile::Default, 50.0)?;
        let quality = default.curve.at_target().setting.round();
        Ok(Self {
            set,
            default,
            compact: Ours::of(set, subject, Profile::Compact, quality - 7.0)?,
            paper: Ours::of(set, subject, Profile::Paper, quality + 1.0)?,
            jpeg: Peer::jpeg(set, subject)?,
            x264: Peer::video(subject, Codec::X264, quality)?,
            x265: Peer::video(subject, Codec::X265, quality)?,
            av1: Peer::video(subject, Codec::Av1, quality)?,
        })
    }
}

fn measure_jpeg(set: &Set, full_chroma: bool, quality: f64) -> Outcome<Point> {
    let (mut bytes, mut distortion, cells) = (0, Distortion::default(), set.cells());
    for (cell, face) in cells
        .iter()
        .flat_map(|cell| Face::ALL.map(|face| (*cell, face)))
    {
        let frame = set.frame(cell, face)?;
        let (size, decoded) = jpeg::round_trip(
            &frame,
            quality as u8,
            full_chroma,
            &set.folder.join("frame.jpg"),
        )?;
        bytes += size;
        distortion += Distortion::between(frame.rgb(), &decoded);
    }
    let bytes = bytes as f64 / (6 * cells.len()) as f64;
    Ok(Point {
        setting: quality,
        psnr_db: distortion.psnr_db(),
        bytes,
        colour_bytes: bytes,
    })
}

pub fn report(all: &[Sizes]) -> Outcome {
    println!(
        "\n| kB a frame at 38 dB | JPEG | x264 | x265 | AV1 | `paper` | `default` | `compact` |\n|---|---|---|---|---|---|---|---|"
    );
    for sizes in all {
        let peers = [&sizes.jpeg, &sizes.x264, &sizes.x265, &sizes.av1].map(|peer| {
            format!(
                "{:.2} ({})",
                peer.bytes() / 1e3,
                if peer.full_chroma { "4:4:4" } else { "4:2:0" }
            )
        });
        let ours = [&sizes.paper, &sizes.default, &sizes.compact].map(|ours| {
            let point = ours.curve.at_target();
            format!(
                "{:.2} ({:.2} colour)",
                point.bytes / 1e3,
                point.colour_bytes / 1e3
            )
        });
        println!(
            "| {} | {} | {} |",
            sizes.set.region.name,
            peers.join(" | "),
            ours.join(" | ")
        );
    }

    table::heading("Size");
    let each = |ratio: &dyn Fn(&Sizes) -> f64| all.iter().map(ratio).collect::<Vec<_>>();
    let list = |values: &[f64], decimals: usize| {
        values
            .iter()
            .map(|value| format!("{value:.decimals$}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let least = |values: &[f64]| values.iter().copied().fold(f64::INFINITY, f64::min);
    ratio_row(
        "JPEG / `paper` colour",
        &each(&|s| s.jpeg.bytes() / s.paper.curve.at_target().colour_bytes),
        AtLeast(2.3),
    );
    let default = each(&|s| s.jpeg.bytes() / s.default.bytes());
    ratio_row("JPEG / `default`", &default, AtLeast(4.5));
    table::row(
        "The same, worst set",
        least(&default),
        "×",
        AtLeast(3.0),
        "",
    );
    ratio_row(
        "JPEG / `compact`",
        &each(&|s| s.jpeg.bytes() / s.compact.bytes()),
        AtLeast(7.0),
    );
    let against_av1 = each(&|s| s.compact.bytes() / s.av1.bytes());
    ratio_row("`compact` / AV1", &against_av1, AtMost(0.55));
    table::row(
        "The same, worst set",
        against_av1.iter().copied().fold(0.0, f64::max),
        "×",
        AtMost(0.9),
        "",
    );
    for (name, compact) in [("`default`", false), ("`compact`", true)] {
        let shares = all
            .iter()
            .map(|s| if compact { &s.compact } else { &s.default }.depth_accuracy(s.set))
            .collect::<Outcome<Vec<_>>>()?;
        table::row(
            &format!("Depth within 1 px, {name}, worst set"),
            least(&shares),
            "%",
            AtLeast(97.0),
            &list(&shares, 1),
        );
    }
    let vectors = each(&|s| {
        s.paper
            .database
            .summary()
            .mean_candidate_vectors()
            .unwrap_or(f64::NAN)
    });
    table::fact(
        "Distinct candidate vectors a macroblock, `paper`",
        &format!("{:.1}", crate::geometric_mean(&vectors)),
        &list(&vectors, 1),
    );
    table::fact(
        "Quality that gives 38 dB, `default`",
        &list(&each(&|s| s.default.curve.at_target().setting), 0),
        "",
    );
    table::fact(
        "Most frames for a cold query, `default`",
        &list(
            &each(&|s| s.default.database.summary().max_cold_frames as f64),
            0,
        ),
        "",
    );
    table::fact(
        "The same, `compact`",
        &list(
            &each(&|s| s.compact.database.summary().max_cold_frames as f64),
            0,
        ),
        "",
    );
    Ok(())
}
