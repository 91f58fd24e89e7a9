//! The fixed parts of a container.

use super::records;

pub(super) const MAGIC: [u8; 8] = *b"TRIPBASE";
/// The version that this release writes, and the newest that it reads.
pub(crate) const FORMAT_VERSION: u32 = 2;
/// Each block of this many bytes has a checksum, which is checked when the block is first read.
pub(super) const BLOCK_BYTES: usize = 2048;
pub(super) const HEADER_BYTES: usize = size_of::<Header>();
/// A reader that does not know a section with this flag must refuse the file.
pub(super) const REQUIRED: u32 = 1;

records! {
    struct Header {
        magic: [u8; 8],
        version: u32,
        section_count: u32,
        file_len: u64,
        /// Where the sections end and their block checksums begin.
        checksums_offset: u64,
        table_offset: u64,
        /// A hash of the contents, by which a log names its base.
        id: [u8; 16],
        table_crc: u32,
        /// Of the bytes before it.
        header_crc: u32,
    }


}

/// What a section is called in the table and in messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Section {
    pub kind: u32,
    pub name: &'static str,
    pub need: Need,
}

impl Section {
    /// For messages about bytes that are no section of a container.
    pub(crate) const fn named(name: &'static str) -> Self {
        Self { kind: 0, name, need: Need::Always }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// A container without it is damaged.
    Always,
    /// It reads as empty where it is missing. Where it is there, a reader that does not know it must refuse the file.
    IfPresent,
    /// It reads as empty where it is missing, and a reader that does not know it may skip it.
    Optional,
    /// Only an earlier format has it. It reads as empty where it is missing, and is never written.
    Former,
}

/// The 128-bit FNV-1a hash of the block checksums.
pub(super) fn content_id(block_crcs: &[u8]) -> [u8; 16] {
    const BASIS: u128 = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d;
    const PRIME: u128 = (1 << 88) + 0x13b;
    block_crcs.iter().fold(BASIS, |hash, &byte| (hash ^ u128::from(byte)).wrapping_mul(PRIME)).to_le_bytes()
}

/// Every kind of section that this release knows is below this.
pub(super) const KINDS: usize = 128;
