//! Opens a base and its log, and follows both as they change.

use std::fs::{self, File, Metadata};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::SystemTime;

use super::snapshot::lay_over;
use super::{Base, Snapshot, View};
use crate::model::{Date, DayId, Error, Result};
use crate::storage::Bytes;
use crate::storage::log::Log;

const DEFAULT_CACHE_BYTES: usize = 32 << 20;
/// How often to start over when the base is replaced while its log is being read.
const ATTEMPTS: usize = 100;

/// `NAME.tripbase-log` for `NAME.tripbase`.
pub(crate) fn log_beside(base: &Path) -> PathBuf {
    let mut name = base.as_os_str().to_owned();
    name.push("-log");
    name.into()
}

/// How to open a [`Database`].
///
/// ```no_run
/// let database = tripbase::OpenOptions::new()
///     .log("state/city.tripbase-log")
///     .cache_bytes(0)
///     .open("read-only/city.tripbase")?;
/// # Ok::<(), tripbase::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct OpenOptions {
    log: Option<PathBuf>,
    reads_log: bool,
    cache_bytes: usize,
    read_pages: bool,
    read_ahead: bool,
    ignore_foreign_log: bool,
    check_replacements: bool,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl OpenOptions {
    /// The options of [`Database::open`].
    pub fn new() -> Self {
        Self {
            log: None,
            reads_log: true,
            cache_bytes: DEFAULT_CACHE_BYTES,
            read_pages: true,
            read_ahead: true,
            ignore_foreign_log: false,
            check_replacements: false,
        }
    }

    /// Where the log lies, if not beside the base.
    pub fn log(self, path: impl AsRef<Path>) -> Self {
        Self { log: Some(path.as_ref().to_owned()), ..self }
    }

    /// The most heap for days that have no stored page and are in demand: 32 MiB unless set. 0 is allowed.
    pub fn cache_bytes(self, cache_bytes: usize) -> Self {
        Self { cache_bytes, ..self }
    }

    /// Whether queries read the stored pages: yes unless set. Without them they give the same answers
    /// from the transfers of all days, and touch less of the file when they spread over many dates.
    pub fn read_pages(self, read_pages: bool) -> Self {
        Self { read_pages, ..self }
    }

    /// Whether the system may read ahead of what queries touch: yes unless set. That warms a cold file
    /// up sooner, but wastes the disk and the page cache where memory holds only a small part of it.
    pub fn read_ahead(self, read_ahead: bool) -> Self {
        Self { read_ahead, ..self }
    }

    /// Whether to go on without a log that belongs to another base, rather than fail with
    /// [`Error::ForeignLog`]. [`Snapshot::ignores_log`] tells when that happened.
    pub fn ignore_foreign_log(self, ignore_foreign_log: bool) -> Self {
        Self { ignore_foreign_log, ..self }
    }

    /// Whether [`Database::refresh`] checks every checksum of a new base before it switches to it.
    /// That reads the whole file. Otherwise, damage shows when a query first meets it.
    pub fn check_replacements(self, check_replacements: bool) -> Self {
        Self { check_replacements, ..self }
    }

    #[cfg(feature = "build")]
    pub(crate) fn without_log(self) -> Self {
        Self { reads_log: false, ..self }
    }

    /// Maps the base at `path`, and reads its log if it has one. Nothing is written.
    pub fn open(self, path: impl AsRef<Path>) -> Result<Database> {
        let path = path.as_ref().to_owned();
        let files =
            Files { log: self.log.clone().unwrap_or_else(|| log_beside(&path)), base: path, options: self };
        let (snapshot, file) = files.load(false, &mut None)?;
        Ok(Database::new(snapshot, Some(files), Some(file)))
    }
}

/// Tells a file from another that was renamed into its place.
#[derive(Clone, Copy, PartialEq)]
struct Identity {
    len: u64,
    modified: Option<SystemTime>,
    inode: (u64, u64),
}

impl From<Metadata> for Identity {
    fn from(metadata: Metadata) -> Self {
        #[cfg(unix)]
        let inode =
            (std::os::unix::fs::MetadataExt::dev(&metadata), std::os::unix::fs::MetadataExt::ino(&metadata));
        #[cfg(not(unix))]
        let inode = (0, 0);
        Self { len: metadata.len(), modified: metadata.modified().ok(), inode }
    }
}

pub(crate) struct Files {
    pub base: PathBuf,
    pub log: PathBuf,
    options: OpenOptions,
}

impl Files {
    fn identity(&self) -> Result<Identity> {
        fs::metadata(&self.base).map(Identity::from).map_err(Error::io("open", &self.base))
    }

    fn open_base(&self, bytes: Bytes, check: bool) -> Result<Base> {
        if !self.options.read_ahead && !check {
            bytes.forgo_read_ahead();
        }
        let mut base = Base::open(bytes.clone(), self.options.cache_bytes)?;
        base.read_pages = self.options.read_pages;
        if check {
            base.container.verify_blocks(0..base.container.block_count())?;
            base.container.trust();
            if !self.options.read_ahead {
                bytes.forgo_read_ahead();
            }
        }
        Ok(base)
    }

    /// Sets `refused` if the fault lies in the content of the base, so that another try cannot help.
    fn load(&self, check: bool, refused: &mut Option<Identity>) -> Result<(Snapshot, Identity)> {
        for _ in 0..ATTEMPTS {
            if !fs::metadata(&self.base).map_err(Error::io("open", &self.base))?.is_file() {
                let reason = format!("{} is not a regular file", self.base.display());
                return Err(Error::NotTripbase { expected: "database", reason });
            }
            let file = File::open(&self.base).map_err(Error::io("open", &self.base))?;
            let identity = Identity::from(file.metadata().map_err(Error::io("open", &self.base))?);
            let bytes = Bytes::map(&file, identity.len).map_err(Error::io("map", &self.base))?;
            let base = self.open_base(bytes, check).inspect_err(|_| *refused = Some(identity))?;
            // Compaction replaces the base first and the log second, so a log is this base's only if
            // the base is still there after the log was read.
            let snapshot = self.with_log(Arc::new(base));
            if self.identity()? == identity {
                return Ok((snapshot?, identity));
            }
        }
        Err(Error::io("open", &self.base)(std::io::Error::other("it is being replaced all the time")))
    }

    fn with_log(&self, base: Arc<Base>) -> Result<Snapshot> {
        let log = if self.options.reads_log {
            Log::open(&self.log, base.lineage)
        } else {
            Ok(Log::empty(base.lineage))
        };
        match log {
            Err(Error::ForeignLog { .. }) if self.options.ignore_foreign_log => {
                let log = Log::empty(base.lineage);
                Ok(Snapshot { ignores_log: true, ..lay_over(base, log)? })
            }
            log => lay_over(base, log?),
        }
    }

    /// `current` with what is new in its log, if anything is.
    fn follow_log(&self, current: &Snapshot) -> Result<Option<Snapshot>> {
        let base = Arc::clone(&current.base);
        if current.ignores_log {
            return Ok(Some(self.with_log(base)?).filter(|snapshot| !snapshot.ignores_log));
        }
        current.overlay.log.refresh()?.map(|log| lay_over(base, log)).transpose()
    }
}

#[derive(Default)]
struct Following {
    base: Option<Identity>,
    /// A replacement that cannot be used, and need not be read again.
    refused: Option<Identity>,
    pinned: Option<(Date, Date)>,
}

struct Shared {
    current: RwLock<Snapshot>,
    files: Option<Files>,
    following: Mutex<Following>,
}

/// An open database. It is cheap to clone, and one serves any number of threads.
///
/// Opening does the same small work for any size: the file is mapped, and read where queries look.
#[derive(Clone)]
pub struct Database(Arc<Shared>);

impl Database {
    /// Opens the base at `path` and the log beside it. See [`OpenOptions`] for more.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// Opens a copy of a base that is in memory. It has no log, and takes no updates.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let base = Base::open(Bytes::copy_from(bytes), DEFAULT_CACHE_BYTES)?;
        let log = Log::empty(base.lineage);
        Ok(Self::new(lay_over(Arc::new(base), log)?, None, None))
    }

    fn new(snapshot: Snapshot, files: Option<Files>, base: Option<Identity>) -> Self {
        let following = Mutex::new(Following { base, ..Following::default() });
        Self(Arc::new(Shared { current: RwLock::new(snapshot), files, following }))
    }

    /// The state as of opening, or of the last refresh or update.
    pub fn snapshot(&self) -> Snapshot {
        self.0.current.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Picks up new batches in the log, and a base that was renamed into place. Returns whether
    /// there was anything new, which takes a look at the two files' metadata if there was not.
    ///
    /// After an error, the old state stays in use. A replacement that is damaged, too new or no
    /// database is reported once, and the log of the old base is still followed.
    pub fn refresh(&self) -> Result<bool> {
        let Some(files) = &self.0.files else { return Ok(false) };
        let mut following = self.0.following.lock().unwrap_or_else(PoisonError::into_inner);
        let current = self.snapshot();
        let followed = files.follow_log(&current);
        let identity = Some(files.identity()?);
        if identity == following.base {
            return Ok(followed?.map(|snapshot| self.publish(snapshot)).is_some());
        }
        if identity == following.refused {
            let newer =
                followed?.filter(|snapshot| snapshot.overlay.log.sequence() > current.overlay.log.sequence());
            return Ok(newer.map(|snapshot| self.publish(snapshot)).is_some());
        }
        let (snapshot, loaded) = files.load(files.options.check_replacements, &mut following.refused)?;
        following.pinned.map(|(first, last)| pin(&snapshot, first, last)).transpose()?;
        (following.base, following.refused) = (Some(loaded), None);
        self.publish(snapshot);
        Ok(true)
    }

    fn publish(&self, snapshot: Snapshot) {
        *self.0.current.write().unwrap_or_else(PoisonError::into_inner) = snapshot;
    }

    /// Flattens the days from `first` to `last` into dense arrays on the heap, in place of any that
    /// were pinned before, and returns the bytes they take. Queries on them get a little faster, and
    /// no answer changes. Days that are alike are held once. Without an index there is nothing to pin.
    pub fn pin_days(&self, first: Date, last: Date) -> Result<usize> {
        let mut following = self.0.following.lock().unwrap_or_else(PoisonError::into_inner);
        if first > last {
            return Err(Error::invalid("pin", format!("{first} lies after {last}")));
        }
        let bytes = pin(&self.snapshot(), first, last)?;
        following.pinned = Some((first, last));
        Ok(bytes)
    }

    /// The paths of base and log, once the snapshot is that of the files there now.
    #[cfg(feature = "update")]
    pub(crate) fn files(&self) -> Result<&Files> {
        self.0
            .files
            .as_ref()
            .ok_or_else(|| Error::invalid("database", "one that was opened from bytes takes no updates"))
    }

    /// Makes the log that a writer has just appended to the current one, without reading it again.
    #[cfg(feature = "update")]
    pub(crate) fn advance(&self, from: &Snapshot, log: Log) -> Result<()> {
        let _following = self.0.following.lock().unwrap_or_else(PoisonError::into_inner);
        if Arc::ptr_eq(&self.snapshot().base, &from.base) {
            self.publish(lay_over(Arc::clone(&from.base), log)?);
        }
        Ok(())
    }
}

fn pin(snapshot: &Snapshot, first: Date, last: Date) -> Result<usize> {
    let view = View::of(snapshot)?;
    if !view.has_index() {
        return Ok(0);
    }
    let day = |date: Date| {
        Ok::<_, Error>(
            date.days_since(view.timetable.date_of(DayId(0))?).clamp(0, view.timetable.day_count() as i32),
        )
    };
    let days = view.timetable.days.slice(day(first)? as usize..day(last.plus_days(1))? as usize)?;
    Ok(snapshot.base.cache.pin(&view.timetable, &view.index, days)?)
}

impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Database")
            .field("path", &self.0.files.as_ref().map(|files| &files.base))
            .finish_non_exhaustive()
    }
}
