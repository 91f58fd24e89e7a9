//! Shared, immutable, aligned bytes. The only place that maps a file.

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::sync::Arc;

use memmap2::{Mmap, MmapOptions};
use zerocopy::IntoBytes;

enum Backing {
    Mapped(Mmap),
    /// Words, so that records in it are aligned as they are in a mapping.
    Heap(Vec<u64>),
}

/// A range of a mapped file or of a buffer. Clones and slices share it.
#[derive(Clone)]
pub(crate) struct Bytes {
    backing: Arc<Backing>,
    range: Range<usize>,
}

impl Bytes {
    /// Maps the first `len` bytes of `file`, which must hold that many.
    #[allow(unsafe_code)]
    pub(crate) fn map(file: &File, len: u64) -> io::Result<Self> {
        let len = usize::try_from(len).map_err(io::Error::other)?;
        if len == 0 {
            return Ok(Self::copy_from(&[]));
        }
        // SAFETY: the bytes must not change while they are mapped, and tripbase never changes or cuts those
        // that a reader may map: it appends, or renames a new file into place. Any contents will do, since
        // they are read as plain records, or as text and archives once those have been validated.
        let map = unsafe { MmapOptions::new().len(len).map(file)? };
        Ok(Self { backing: Arc::new(Backing::Mapped(map)), range: 0..len })
    }

    pub(crate) fn copy_from(bytes: &[u8]) -> Self {
        let mut words = vec![0u64; bytes.len().div_ceil(8)];
        words.as_mut_bytes()[..bytes.len()].copy_from_slice(bytes);
        Self { backing: Arc::new(Backing::Heap(words)), range: 0..bytes.len() }
    }

    /// Asks the system to read from the disk only the pages that are touched.
    pub(crate) fn forgo_read_ahead(&self) {
        #[cfg(unix)]
        if let Backing::Mapped(map) = &*self.backing {
            // It is a hint, so a system that refuses it gives the same answers.
            let _ = map.advise(memmap2::Advice::Random);
        }
    }

    /// Takes the mapped pages out of this process's resident set. They come back when they are read.
    #[cfg(feature = "build")]
    #[allow(unsafe_code)]
    pub(crate) fn release(&self) {
        #[cfg(unix)]
        if let Backing::Mapped(map) = &*self.backing {
            // SAFETY: the mapping is shared and read-only, so its bytes are the file's before and after.
            let _ = unsafe { map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
        }
    }

    /// A part of these bytes, if `range` lies within them.
    pub(crate) fn slice(&self, range: Range<usize>) -> Option<Self> {
        self.get(range.clone())?;
        let start = self.range.start;
        Some(Self { backing: Arc::clone(&self.backing), range: start + range.start..start + range.end })
    }
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        let all = match &*self.backing {
            Backing::Mapped(map) => &map[..],
            Backing::Heap(words) => words.as_bytes(),
        };
        &all[self.range.clone()]
    }
}
