//! The coding tools, and the profiles that use each.
//!
//! A tool is one row here and the code that asks for it. The header, the profiles and the
//! ablation benchmark all follow from the table.

use crate::{Bitstream, Profile};

macro_rules! tools {
    ($($name:ident $description:literal $($profile:ident)*;)*) => {
        /// Something that the encoder may choose from.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Tool {
            $(#[doc = $description] $name,)*
        }

        impl Tool {
            /// Every tool.
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// A few words for a table.
            pub fn description(self) -> &'static str {
                match self { $(Self::$name => $description,)* }
            }

            fn profiles(self) -> &'static [Profile] {
                match self { $(Self::$name => &[$(Profile::$profile),*],)* }
            }
        }
    };
}

tools! {
    // A decoder must know of these, which format 2 brought. Their order is that of the header's bits.
    PlanarWarp "Forward warping of planes whole" Default Compact;
    RunFill "Filling holes a run at a time" Default;
    Filters "Solid and bilinear macroblocks" Default;
    Hypotheses "Three cells, their mean, and a choice among them for each leaf" Compact;
    MotionSearch "Searched vectors, each predicted from its neighbours" Default Compact;
    Mixing "Context mixing" Compact;
    Neural "Neural loop filter" Compact;
    BackwardCell "Warping the second cell backward only" Default;

    Warp "Per-pixel warping" Default Compact;
    References "Prediction from other frames" Paper Default Compact;
    AnyFace "Any face of a cell" Default Compact;
    NearCells "Leaving out far cells" Default Compact;
    Vectors "Block vectors" Paper Default Compact;
    Blending "Blending two cells" Paper Default Compact;
    FinerReferences "Finer references" Intra Paper Default Compact;
    DepthForColour "Depth weighted by colour contrast" Default Compact;
    Directional "Directional intra prediction" Intra Paper Default Compact;
    BlockSizes "Leaves from 4×4 to 32×32" Intra Paper Default Compact;
    Transforms "Five transforms" Intra Paper Default Compact;
    ColourAxes "Colour axes" Intra Paper Default Compact;
    LevelSearch "Rate-distortion quantisation" Intra Paper Default Compact;
    Restoration "Restoration filter" Intra Paper Default Compact;
    TimeCosts "Weighing decoding time" Default;
    SlowSearch "A slower search" Compact;
}

/// The tools that the header of format 2 has a bit for.
const SIGNALLED: u32 = (1 << Tool::Warp as u32) - 1;

const _: () = assert!(SIGNALLED <= u8::MAX as u32, "the header needs another byte");

/// A set of tools.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tools(u32);

impl Tools {
    /// The tools of a profile.
    pub fn of(profile: Profile) -> Self {
        let tools = Tool::ALL
            .iter()
            .filter(|tool| tool.profiles().contains(&profile));
        Self(tools.map(|tool| 1 << *tool as u32).sum())
    }

    /// Whether the set holds a tool.
    #[inline(always)]
    pub fn has(self, tool: Tool) -> bool {
        self.0 >> tool as u32 & 1 != 0
    }

    /// The set with a tool, or without it.
    #[must_use]
    pub fn with(self, tool: Tool, has: bool) -> Self {
        Self(self.0 & !(1 << tool as u32) | u32::from(has) << tool as u32)
    }

    /// Those that a version of the bitstream can express.
    pub(crate) fn within(self, bitstream: Bitstream) -> Self {
        match bitstream {
            Bitstream::V1 => Self(self.0 & !SIGNALLED),
            Bitstream::V2 => self,
        }
    }

    pub(crate) fn signalled(self) -> u8 {
        (self.0 & SIGNALLED) as u8
    }

    pub(crate) fn from_signalled(bits: u8) -> Self {
        Self(bits.into())
    }
}
