//! A folder or a zip file that takes one table after another.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

pub(crate) type Table<'a> = BufWriter<Box<dyn Write + 'a>>;

pub(crate) enum Output {
    Folder(PathBuf),
    Zip(Box<ZipWriter<File>>),
}

impl Output {
    pub(crate) fn create(path: &Path) -> io::Result<Self> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip")) {
            fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
            Ok(Self::Zip(Box::new(ZipWriter::new(File::create(path)?))))
        } else {
            fs::create_dir_all(path).map(|()| Self::Folder(path.to_owned()))
        }
    }

    pub(crate) fn table(
        &mut self,
        name: &str,
        header: &str,
        rows: impl FnOnce(&mut Table) -> io::Result<()>,
    ) -> io::Result<()> {
        let sink: Box<dyn Write> = match self {
            Self::Folder(folder) => Box::new(File::create(folder.join(name))?),
            Self::Zip(zip) => {
                // These options carry a fixed date, so the bytes do not depend on the clock.
                let options = SimpleFileOptions::DEFAULT
                    .compression_method(CompressionMethod::Deflated)
                    .compression_level(Some(2))
                    .large_file(true);
                zip.start_file(name, options)?;
                Box::new(zip)
            }
        };
        let mut table = BufWriter::with_capacity(64 << 10, sink);
        writeln!(table, "{header}")?;
        rows(&mut table)?;
        table.flush()
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        if let Self::Zip(zip) = self {
            zip.finish()?;
        }
        Ok(())
    }
}
