//! Sizes at equal PSNR: every profile, JPEG, x264 and x265.

use farfield::{
    Database, Face,
    codec::Profile,
    fidelity::{DepthAccuracy, Distortion},
};

use crate::{
    Outcome,
    curve::{Curve, Knob, Point},
    jpeg, ratio_row,
    set::{SPACING, Set},
    table::{
        self,
        Target::{AtLeast, AtMost},
    },
    video::{Codec, Video},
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
    pub paper: Ours,
    pub default: Ours,
    pub compact: Ours,
}

/// A profile.
pub struct Ours {
    pub curve: Curve,
    /// The encode that came nearest to the target.
    pub database: Database,
    pub path: std::path::PathBuf,
}

impl Peer {
    fn measure(
        set: &Set,
        name: &str,
        knob: Knob,
        measure: impl Fn(bool, f64) -> Outcome<Point>,
    ) -> Outcome<Self> {
        let mut full = Curve::open(set.folder.join(format!("{name}-444.json")))?;
        full.pin(knob, f64::INFINITY, |setting| measure(true, setting))?;
        let (mut half, rival) = (
            Curve::open(set.folder.join(format!("{name}-420.json")))?,
            full.at_target(),
        );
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

    fn bytes(&self) -> f64 {
        self.curve.at_target().bytes
    }
}

impl Ours {
    fn measure(set: &Set, profile: Profile, first: f64) -> Outcome<Self> {
        let path = |quality: f64| set.folder.join(format!("{profile}-{quality}.ffdb"));
        let mut curve = Curve::open(set.folder.join(format!("{profile}.json")))?;
        curve.pin(
            Knob {
                first,
                range: [1.0, 100.0],
                per_db: 3.2,
            },
            f64::INFINITY,
            |quality| {
                let summary = set.encode(profile, quality, &path(quality))?.summary();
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

    fn bytes(&self) -> f64 {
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
        let default = Ours::measure(set, Profile::Default, 50.0)?;
        let quality = default.curve.at_target().setting.round();
        // Each codec starts near where the scene's difficulty suggests.
        let video = |codec, name| {
            let knob = Knob {
                first: (21.0 - (quality - 50.0) / 2.5).round(),
                range: [0.0, 51.0],
                per_db: -1.6,
            };
            Peer::measure(set, name, knob, |full_chroma, crf| {
                Video {
                    set,
                    codec,
                    full_chroma,
                }
                .measure(crf)
            })
        };
        let knob = Knob {
            first: 82.0,
            range: [1.0, 100.0],
            per_db: 4.0,
        };
        Ok(Self {
            set,
            default,
            compact: Ours::measure(set, Profile::Compact, quality - 3.0)?,
            paper: Ours::measure(set, Profile::Paper, quality + 2.0)?,
            jpeg: Peer::measure(set, "jpeg", knob, |full_chroma, quality| {
                measure_jpeg(set, full_chroma, quality)
            })?,
            x264: video(Codec::X264, "x264")?,
            x265: video(Codec::X265, "x265")?,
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
        "\n| kB a frame at 38 dB | JPEG | x264 | x265 | `paper` | `default` | `compact` |\n|---|---|---|---|---|---|---|"
    );
    for sizes in all {
        let peers = [&sizes.jpeg, &sizes.x264, &sizes.x265].map(|peer| {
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
            sizes.set.name,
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
    ratio_row(
        "`compact` / better video peer",
        &each(&|s| s.compact.bytes() / s.x264.bytes().min(s.x265.bytes())),
        AtMost(0.85),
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
