//! Writes a container from front to back, holding only its checksums in memory.

use std::io::{self, Cursor, Seek, SeekFrom, Write};

use crc32fast::Hasher;
use zerocopy::IntoBytes;

use super::Record;
use super::archive::{List, archive};
use super::catalogue::CatalogueEntry;
use super::header::*;

/// Sections start on a cache line.
const SECTION_ALIGNMENT: u64 = 64;
/// Linux caches an aligned write of this size as one huge page. Queries on it then miss the TLB less, and fault less.
const WRITE_BYTES: usize = 2 << 20;

/// Where a container goes.
pub(crate) trait Sink: Write + Seek {}

impl<W: Write + Seek> Sink for W {}

pub(crate) struct ContainerWriter<W> {
    sink: W,
    pending: Vec<u8>,
    position: u64,
    block: Hasher,
    block_crcs: Vec<u32>,
    section: Hasher,
    section_start: u64,
    table: Vec<CatalogueEntry>,
}

impl ContainerWriter<Cursor<Vec<u8>>> {
    /// The bytes of a container whose sections `fill` writes.
    #[cfg(feature = "update")]
    pub(crate) fn in_memory(fill: impl FnOnce(&mut Self) -> io::Result<()>) -> crate::model::Result<Vec<u8>> {
        let mut writer = Self::new(Cursor::new(Vec::new()));
        let written = fill(&mut writer).and_then(|()| writer.finish());
        written
            .map(Cursor::into_inner)
            .map_err(crate::model::Error::io("encode", "a part of the log".as_ref()))
    }
}

impl<W: Sink> ContainerWriter<W> {
    pub(crate) fn new(sink: W) -> Self {
        Self {
            sink,
            pending: vec![0; HEADER_BYTES],
            position: HEADER_BYTES as u64,
            block: Hasher::new(),
            block_crcs: Vec::new(),
            section: Hasher::new(),
            section_start: HEADER_BYTES as u64,
            table: Vec::new(),
        }
    }

    /// Writes a whole section, unless it is left empty because it was streamed before.
    pub(crate) fn section<T: Record>(&mut self, section: &Section, records: &[T]) -> io::Result<()> {
        let is_streamed =
            records.is_empty() && self.table.iter().any(|entry| entry.kind.to_native() == section.kind);
        if is_streamed || section.need == Need::Former {
            return Ok(());
        }
        self.append(records)?;
        self.end_section::<T>(section)
    }

    /// The offset in the file of the next byte.
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// Adds records to the section that [`Self::end_section`] will close.
    pub(crate) fn append<T: Record>(&mut self, records: &[T]) -> io::Result<()> {
        let mut bytes = records.as_bytes();
        while !bytes.is_empty() {
            let room = BLOCK_BYTES - (self.position % BLOCK_BYTES as u64) as usize;
            let (piece, rest) = bytes.split_at(room.min(bytes.len()));
            self.section.update(piece);
            self.block.update(piece);
            self.pending.extend_from_slice(piece);
            self.position += piece.len() as u64;
            if piece.len() == room {
                self.block_crcs.push(std::mem::take(&mut self.block).finalize());
            }
            if self.position.is_multiple_of(WRITE_BYTES as u64) {
                self.flush()?;
            }
            bytes = rest;
        }
        Ok(())
    }

    pub(crate) fn end_section<T: Record>(&mut self, section: &Section) -> io::Result<()> {
        self.table.push(CatalogueEntry {
            kind: section.kind.into(),
            flags: if section.need == Need::Optional { 0 } else { REQUIRED }.into(),
            offset: self.section_start.into(),
            count: ((self.position - self.section_start) / size_of::<T>() as u64).into(),
            crc: self.section.clone().finalize().into(),
            record_bytes: (size_of::<T>() as u32).into(),
        });
        let padding = self.position.next_multiple_of(SECTION_ALIGNMENT) - self.position;
        self.append(&[0u8; SECTION_ALIGNMENT as usize][..padding as usize])?;
        self.section.reset();
        self.section_start = self.position;
        Ok(())
    }

    /// Hands everything so far to the sink.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.sink.write_all(&self.pending)?;
        self.pending.clear();
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        self.flush()?;
        if !self.position.is_multiple_of(BLOCK_BYTES as u64) {
            self.block_crcs.push(self.block.finalize());
        }
        let id = content_id(self.block_crcs.as_bytes());
        self.block_crcs.resize(self.block_crcs.len().next_multiple_of(2), 0);
        let checksums = self.block_crcs.as_bytes();
        let table = &archive(&List(self.table.clone())).map_err(io::Error::other)?[..];
        let table_offset = self.position + checksums.len() as u64;
        let mut header = Header {
            magic: MAGIC,
            version: FORMAT_VERSION,
            section_count: self.table.len() as u32,
            file_len: table_offset + table.len() as u64,
            checksums_offset: self.position,
            table_offset,
            id,
            table_crc: crc32fast::hash(table),
            header_crc: 0,
        };
        header.header_crc = crc32fast::hash(&header.as_bytes()[..HEADER_BYTES - 4]);
        for piece in checksums.chunks(WRITE_BYTES).chain([table]) {
            self.sink.write_all(piece)?;
        }
        self.sink.seek(SeekFrom::Start(0))?;
        self.sink.write_all(header.as_bytes())?;
        Ok(self.sink)
    }
}
