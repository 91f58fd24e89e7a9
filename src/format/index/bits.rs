//! Numbers of any width, packed from the lowest bit of the first byte on.

/// Zeros after packed bytes, so that a whole vector can be loaded from the last of them.
pub(crate) const SLACK_BYTES: usize = 40;

/// The bits that `greatest` takes.
#[cfg(feature = "build")]
pub(crate) fn bits_for(greatest: usize) -> u8 {
    (usize::BITS - greatest.leading_zeros()) as u8
}

#[inline(always)]
pub(super) fn low_bits(value: u64, width: u8) -> u64 {
    value & !u64::MAX.wrapping_shl(width.into())
}

/// Number `index` of those that take `width` bits each, up to 57. Past the end of `bytes` it is 0.
#[inline(always)]
pub(super) fn unpack(bytes: &[u8], index: usize, width: u8) -> u64 {
    let bit = index.wrapping_mul(width.into());
    let word = bytes.get(bit / 8..bit / 8 + 8).and_then(<[u8]>::first_chunk);
    low_bits(word.map_or(0, |word| u64::from_le_bytes(*word)) >> (bit % 8), width)
}

/// The bytes that `count` numbers take.
#[inline(always)]
pub(super) fn packed_len(count: usize, width: u8) -> usize {
    count.saturating_mul(width.into()).div_ceil(8)
}

/// Appends numbers to bytes. Dropping it fills the last byte with zeros.
pub(crate) struct BitWriter<'b> {
    bytes: &'b mut Vec<u8>,
    pending: u128,
    pending_bits: u32,
}

impl<'b> BitWriter<'b> {
    pub(crate) fn new(bytes: &'b mut Vec<u8>) -> Self {
        Self { bytes, pending: 0, pending_bits: 0 }
    }

    #[inline]
    pub(crate) fn push(&mut self, value: u64, width: u8) {
        self.pending |= u128::from(low_bits(value, width)) << self.pending_bits;
        self.pending_bits += u32::from(width % 64);
        if self.pending_bits >= 64 {
            self.bytes.extend((self.pending as u64).to_le_bytes());
            self.pending >>= 64;
            self.pending_bits -= 64;
        }
    }
}

impl Drop for BitWriter<'_> {
    fn drop(&mut self) {
        self.bytes.extend(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_width_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for width in 0..=57 {
            let numbers: Vec<u64> = (0..21).map(|_| low_bits(rng.u64(..), width)).collect();
            let mut bytes = Vec::new();
            let mut writer = BitWriter::new(&mut bytes);
            numbers.iter().for_each(|&number| writer.push(number, width));
            drop(writer);
            assert_eq!(bytes.len(), packed_len(numbers.len(), width));
            bytes.extend([0xff; SLACK_BYTES]);
            assert!((0..numbers.len()).map(|index| unpack(&bytes, index, width)).eq(numbers));
        }
    }
}
