//! Integers, floats and byte strings as they lie in the file.

/// Appends the variable-width forms. Fixed-width ones are `to_le_bytes`.
pub trait Output {
    /// Seven bits a byte, lowest first; the top bit says that more follow.
    fn varint(&mut self, value: u64);
    /// Zigzag, so that small values of either sign are short.
    fn signed(&mut self, value: i64);
    fn floats(&mut self, values: &[f64]);
    /// A length and that many bytes.
    fn string(&mut self, bytes: &[u8]);
    /// Appends the checksum of everything so far.
    fn seal(&mut self);
}

impl Output for Vec<u8> {
    fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.push(value as u8);
    }

    fn signed(&mut self, value: i64) {
        self.varint((value << 1 ^ value >> 63) as u64);
    }

    fn floats(&mut self, values: &[f64]) {
        self.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    }

    fn string(&mut self, bytes: &[u8]) {
        self.varint(bytes.len() as u64);
        self.extend(bytes);
    }

    fn seal(&mut self) {
        self.extend(crc32fast::hash(self).to_le_bytes());
    }
}

/// Reads what [`Output`] wrote; `None` past the end.
pub struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// The bytes before a trailing checksum, if it is right.
    pub fn unseal(bytes: &'a [u8]) -> Option<Self> {
        let (body, checksum) = bytes.split_last_chunk()?;
        super::is_intact(body, u32::from_le_bytes(*checksum)).then_some(Self(body))
    }

    pub fn remaining(&self) -> usize {
        self.0.len()
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.u8()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    /// A varint that must not exceed `most`.
    pub fn count(&mut self, most: usize) -> Option<usize> {
        usize::try_from(self.varint()?).ok().filter(|n| *n <= most)
    }

    pub fn signed(&mut self) -> Option<i64> {
        let zigzag = self.varint()?;
        Some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// Finite floats.
    pub fn floats<const N: usize>(&mut self) -> Option<[f64; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = self.u64().map(f64::from_bits).filter(|v| v.is_finite())?;
        }
        Some(values)
    }

    pub fn string(&mut self) -> Option<&'a [u8]> {
        let len = self.count(usize::MAX)?;
        self.0.split_off(..len)
    }
}
