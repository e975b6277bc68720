//! What never changes in a database: its kind, lattice and coding settings.

use farfield_codec::{Profile, Quality};
use serde::{Deserialize, Serialize};

use crate::{Kind, Lattice, Shard};

const KINDS: [Kind; 3] = [Kind::Impostors, Kind::Captures, Kind::Layered];

#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    /// The format version. It is stored in the header.
    pub version: u32,
    pub kind: Kind,
    pub profile: Profile,
    pub quality: Quality,
    pub baseline: f64,
    pub lattice: Option<Lattice>,
    pub shard: Option<Shard>,
    /// The reference groups of the first writer's plan, over all shards.
    pub groups: u32,
    /// Hashes by which `resume` and `merge` know the same job.
    pub layout_hash: u64,
    pub source_hash: u64,
    pub metadata_checksum: u32,
}

/// A [`Description`] in plain numbers, not yet validated.
#[derive(Serialize, Deserialize)]
struct Stored {
    kind: u8,
    profile: String,
    quality: f32,
    baseline: f64,
    lattice: Option<[[f64; 3]; 2]>,
    shard: Option<[u32; 2]>,
    groups: u32,
    layout_hash: u64,
    source_hash: u64,
    metadata_checksum: u32,
}

impl Description {
    pub fn to_bytes(&self) -> Vec<u8> {
        let corners = |lattice: Lattice| [lattice.origin().into(), lattice.spacing().into()];
        super::serialise(&Stored {
            kind: self.kind as u8,
            profile: self.profile.name().to_owned(),
            quality: self.quality.get(),
            baseline: self.baseline,
            lattice: self.lattice.map(corners),
            shard: self.shard.map(|shard| [shard.number(), shard.count()]),
            groups: self.groups,
            layout_hash: self.layout_hash,
            source_hash: self.source_hash,
            metadata_checksum: self.metadata_checksum,
        })
    }

    pub fn read(bytes: &[u8], version: u32) -> Option<Self> {
        let (stored, _): (Stored, _) = super::deserialise(bytes)?;
        let lattice = stored
            .lattice
            .map(|[origin, spacing]| Lattice::new(origin.into(), spacing.into()));
        let shard = stored.shard.map(|[i, n]| Shard::new(i, n));
        Some(Self {
            version,
            kind: *KINDS.get(usize::from(stored.kind))?,
            profile: stored.profile.parse().ok()?,
            quality: Quality::new(stored.quality).ok()?,
            baseline: Some(stored.baseline).filter(|b| b.is_finite() && *b > 0.0)?,
            lattice: lattice.transpose().ok()?,
            shard: shard.transpose().ok()?,
            groups: stored.groups,
            layout_hash: stored.layout_hash,
            source_hash: stored.source_hash,
            metadata_checksum: stored.metadata_checksum,
        })
    }

    /// The first thing that tells two jobs apart, in a user's words. Shards are not compared.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let plan = |d: &Self| (d.layout_hash, d.groups);
        let input = |d: &Self| (d.source_hash, d.metadata_checksum);
        let differences = [
            (self.version != other.version, "format version"),
            (self.kind != other.kind, "method"),
            (self.profile != other.profile, "profile"),
            (self.quality != other.quality, "quality"),
            (self.lattice != other.lattice, "region or spacing"),
            (plan(self) != plan(other), "set of cells"),
            (self.baseline != other.baseline, "depth precision"),
            (input(self) != input(other), "input or set of options"),
        ];
        differences
            .into_iter()
            .find_map(|(differs, what)| differs.then_some(what))
    }
}
