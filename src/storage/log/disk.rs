//! The operations whose order makes the log durable, behind a trait so that tests can fail each.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::model::{Error, Result};

/// Larger writes make the kernel map larger runs of pages for each byte that a reader touches.
const PIECE: usize = 64 << 10;

pub(super) trait Disk: Send + Sync {
    /// Makes an empty file where there is none.
    fn create(&self, path: &Path) -> io::Result<File>;
    fn write(&self, file: &File, bytes: &[u8]) -> io::Result<()>;
    fn sync(&self, file: &File) -> io::Result<()>;
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn sync_folder(&self, folder: &Path) -> io::Result<()>;
}

pub(super) struct RealDisk;

impl Disk for RealDisk {
    fn create(&self, path: &Path) -> io::Result<File> {
        File::create_new(path)
    }

    fn write(&self, mut file: &File, bytes: &[u8]) -> io::Result<()> {
        file.write_all(bytes)
    }

    fn sync(&self, file: &File) -> io::Result<()> {
        file.sync_data()
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        // Other systems cannot open a folder.
        if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
    }
}

pub(super) struct Pieces<'a> {
    disk: &'a dyn Disk,
    file: &'a File,
}

impl Write for Pieces<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE)];
        self.disk.write(self.file, piece).map(|()| piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Adds what `contents` writes to the end of `file`, and waits until it is on the disk.
pub(super) fn write_durably(
    disk: &dyn Disk,
    file: &File,
    path: &Path,
    contents: impl FnOnce(&mut BufWriter<Pieces>) -> io::Result<()>,
) -> Result<()> {
    let mut out = BufWriter::with_capacity(PIECE, Pieces { disk, file });
    let written = contents(&mut out).and_then(|()| out.flush());
    // Dropping it whole would try a failed write again, and might complete a batch that was refused.
    let _ = out.into_parts();
    written.map_err(Error::io("write", path))?;
    disk.sync(file).map_err(Error::io("sync", path))
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
