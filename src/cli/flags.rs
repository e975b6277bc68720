//! Groups of flags that several commands share.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use farfield::codec::{Profile, Quality};

use super::parse;

/// How frames are compressed.
#[derive(clap::Args)]
#[command(next_help_heading = "Compression")]
pub struct Coding {
    /// Fidelity from 1 to 100; the default gives about 38 dB
    #[arg(long, value_name = "Q", default_value_t, value_parser = parse::quality)]
    pub quality: Quality,
    /// Choose the quality that gives this PSNR, by trial encodes of a sample
    #[arg(long, value_name = "DB", conflicts_with = "quality", value_parser = parse::positive)]
    pub psnr: Option<f64>,
    /// Coding tools and references: compact is smallest, default is quicker to query
    #[arg(long, value_name = "P", default_value_t, value_parser = profile())]
    pub profile: Profile,
}

fn profile() -> impl TypedValueParser<Value = Profile> {
    let names = Profile::ALL.iter().map(|profile| profile.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Profile>())
}
