//! The plain bytes that open a frame, and the two coded partitions behind them.

use crate::{
    Bitstream, Error, MAX_REFERENCES,
    depth::{DepthScale, InverseDepth},
    residual::Step,
    tools::{Tool, Tools},
};

/// Whether a frame has references: an I-frame or a B-frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameKind {
    Intra,
    Predicted,
}

const WARP: u8 = 0x10;
const VERSION_2: u8 = 0x20;
const RESERVED: u8 = 0xc0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    pub references: usize,
    pub bitstream: Bitstream,
    /// A decoder learns only of those that it needs to.
    pub tools: Tools,
    pub step: Step,
    pub scale: DepthScale,
    /// No surface of the frame is nearer. This stands in for the cull box: what a reference
    /// shows in front of it is not in this frame.
    pub nearest: InverseDepth,
}

/// A frame's bytes, taken apart.
pub struct Packet<'a> {
    pub header: Header,
    pub depth: &'a [u8],
    pub colour: &'a [u8],
}

impl Header {
    #[inline(always)]
    pub fn has(&self, tool: Tool) -> bool {
        self.tools.has(tool)
    }

    pub fn kind(&self) -> FrameKind {
        if self.references == 0 {
            FrameKind::Intra
        } else {
            FrameKind::Predicted
        }
    }
}

impl<'a> Packet<'a> {
    pub fn write(&self) -> Vec<u8> {
        let Header {
            references,
            bitstream,
            tools,
            step,
            scale,
            nearest,
        } = self.header;
        let flags = references as u8 | (WARP * u8::from(tools.has(Tool::Warp)));
        let mut bytes = match bitstream {
            Bitstream::V1 => vec![flags, step.0],
            Bitstream::V2 => vec![flags | VERSION_2, tools.signalled(), step.0],
        };
        bytes.extend(scale.code().to_le_bytes());
        bytes.extend(nearest.to_le_bytes());
        let mut length = self.depth.len();
        while length >= 0x80 {
            bytes.push(length as u8 | 0x80);
            length >>= 7;
        }
        bytes.push(length as u8);
        bytes.extend(self.depth);
        bytes.extend(self.colour);
        bytes
    }

    pub fn read(bytes: &'a [u8]) -> Result<Self, Error> {
        const SHORT: Error = Error::Damaged("it ends too soon");
        let (flags, bitstream, tools, rest) = match *bytes {
            [flags, ref rest @ ..] if flags & VERSION_2 == 0 => (flags, Bitstream::V1, 0, rest),
            [flags, tools, ref rest @ ..] => (flags, Bitstream::V2, tools, rest),
            _ => return Err(SHORT),
        };
        let (&[step, scale @ .., near_low, near_high], rest) =
            rest.split_first_chunk::<5>().ok_or(SHORT)?;
        let header = Header {
            references: usize::from(flags & 0x0f),
            bitstream,
            tools: Tools::from_signalled(tools).with(Tool::Warp, flags & WARP != 0),
            step: Step(step),
            scale: DepthScale::from_code(u16::from_le_bytes(scale))
                .ok_or(Error::Damaged("its depth scale is out of range"))?,
            nearest: InverseDepth::from_le_bytes([near_low, near_high]),
        };
        if flags & RESERVED != 0
            || header.references > MAX_REFERENCES
            || !(1..=crate::depth::NEAREST).contains(&header.nearest)
        {
            return Err(Error::Damaged("its header is not valid"));
        }
        let last = rest
            .iter()
            .take(5)
            .position(|byte| byte & 0x80 == 0)
            .ok_or(SHORT)?;
        let (digits, rest) = rest.split_at(last + 1);
        let length = digits
            .iter()
            .rev()
            .fold(0u64, |length, digit| length << 7 | u64::from(digit & 0x7f));
        let (depth, colour) = usize::try_from(length)
            .ok()
            .and_then(|length| rest.split_at_checked(length))
            .ok_or(SHORT)?;
        Ok(Self {
            header,
            depth,
            colour,
        })
    }
}
