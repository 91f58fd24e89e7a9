//! Opens a base and its log, and follows both as they change.

use std::fs::{self, File, Metadata};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::time::SystemTime;

use super::snapshot::lay_over;
use super::{Base, Snapshot, View};
use crate::model::{Date, DayId, Error, Result, Time};
use crate::storage::Bytes;
use crate::storage::log::Log;

const DEFAULT_CACHE_BYTES: usize = 32 << 20;
/// How often to start over when the base is replaced while its log is being read.
const ATTEMPTS: usize = 100;

/// Gives the log of a snapshot without the realtime data that has expired by an instant. That takes
/// the code of a writer, so it is handed in from above.
pub(crate) type Expire = fn(&Snapshot, i64) -> Result<Log>;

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

    pub(crate) fn open_with(self, path: &Path, expire: Option<Expire>) -> Result<Database> {
        let log = self.log.clone().unwrap_or_else(|| log_beside(path));
        let files = Files { log, base: path.to_owned(), options: self };
        let (snapshot, file) = files.load(false, &mut None)?;
        Database::new(snapshot, Some(files), Some(file), expire)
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

struct Following {
    /// The state of the files. What is published lacks anything of it that has expired.
    written: Snapshot,
    /// When the next part of what is published expires.
    next_expiry: Option<i64>,
    base: Option<Identity>,
    /// A replacement that cannot be used, and need not be read again.
    refused: Option<Identity>,
    pinned: Option<(Date, Date)>,
}

impl Following {
    /// The state of the files, if it is a new one.
    fn look_again(&mut self, files: &Files) -> Result<Option<Snapshot>> {
        let followed = files.follow_log(&self.written);
        let identity = Some(files.identity()?);
        if identity == self.base {
            return followed;
        }
        if identity == self.refused {
            return Ok(followed?
                .filter(|snapshot| snapshot.overlay.log.sequence() > self.written.overlay.log.sequence()));
        }
        let (snapshot, loaded) = files.load(files.options.check_replacements, &mut self.refused)?;
        self.pinned.map(|(first, last)| pin(&snapshot, first, last)).transpose()?;
        self.base = Some(loaded);
        self.refused = None;
        Ok(Some(snapshot))
    }
}

struct Shared {
    current: RwLock<Snapshot>,
    files: Option<Files>,
    following: Mutex<Following>,
    expire: Option<Expire>,
}

/// An open database. It is cheap to clone, and one serves any number of threads.
///
/// Opening does the same small work for any size: the file is mapped, and read where queries look.
#[derive(Clone)]
pub struct Database(Arc<Shared>);

impl Database {
    /// Opens a copy of a base that is in memory. It has no log, and takes no updates.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let base = Base::open(Bytes::copy_from(bytes), DEFAULT_CACHE_BYTES)?;
        let log = Log::empty(base.lineage);
        Self::new(lay_over(Arc::new(base), log)?, None, None, None)
    }

    fn new(
        snapshot: Snapshot,
        files: Option<Files>,
        base: Option<Identity>,
        expire: Option<Expire>,
    ) -> Result<Self> {
        let following =
            Following { written: snapshot.clone(), next_expiry: None, base, refused: None, pinned: None };
        let current = RwLock::new(snapshot.clone());
        let database = Self(Arc::new(Shared { current, files, following: Mutex::new(following), expire }));
        database.publish(&mut database.following(), snapshot)?;
        Ok(database)
    }

    fn following(&self) -> MutexGuard<'_, Following> {
        self.0.following.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The state as of opening, or of the last refresh or update.
    pub fn snapshot(&self) -> Snapshot {
        self.0.current.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Picks up new batches in the log and a base that was renamed into place, and leaves out realtime data
    /// that has passed its maximum age. Returns whether there was anything new, which takes a look at the
    /// two files' metadata if there was not.
    ///
    /// After an error, the old state stays in use. A replacement that is damaged, too new or no
    /// database is reported once, and the log of the old base is still followed.
    pub fn refresh(&self) -> Result<bool> {
        let Some(files) = &self.0.files else { return Ok(false) };
        let mut following = self.following();
        let news = following.look_again(files);
        let has_expired = following.next_expiry.is_some_and(|expiry| expiry <= Time::now().unix());
        if let Ok(Some(written)) = news {
            return self.publish(&mut following, written).map(|()| true);
        }
        // Data grows stale even while the files cannot be read.
        if has_expired {
            let written = following.written.clone();
            self.publish(&mut following, written)?;
        }
        news.map(|_| has_expired)
    }

    fn publish(&self, following: &mut Following, written: Snapshot) -> Result<()> {
        // Damage in the state is for those to report who need it.
        let next_expiry = |snapshot: &Snapshot| View::of(snapshot).ok()?.edit_state().ok()?.next_expiry();
        let mut snapshot = written.clone();
        let mut expiry = self.0.expire.and_then(|_| next_expiry(&written));
        let now = Time::now().unix();
        if let Some(expire) = self.0.expire.filter(|_| expiry.is_some_and(|expiry| expiry <= now)) {
            let without = lay_over(Arc::clone(&written.base), expire(&written, now)?)?;
            snapshot = Snapshot { ignores_log: written.ignores_log, ..without };
            expiry = next_expiry(&snapshot);
        }
        following.written = written;
        following.next_expiry = expiry;
        *self.0.current.write().unwrap_or_else(PoisonError::into_inner) = snapshot;
        Ok(())
    }

    /// Flattens the days from `first` to `last` into dense arrays on the heap, in place of any that
    /// were pinned before, and returns the bytes they take. Queries on them get a little faster, and
    /// no answer changes. Days that are alike are held once. Without an index there is nothing to pin.
    pub fn pin_days(&self, first: Date, last: Date) -> Result<usize> {
        let mut following = self.following();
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

    /// The state of the files as they are now, with what has expired in them.
    #[cfg(feature = "update")]
    pub(crate) fn as_written(&self) -> Result<Snapshot> {
        self.refresh()?;
        Ok(self.following().written.clone())
    }

    /// Makes the log that a writer has just appended to the current one, without reading it again.
    #[cfg(feature = "update")]
    pub(crate) fn advance(&self, from: &Snapshot, log: Log) -> Result<()> {
        let mut following = self.following();
        if Arc::ptr_eq(&self.snapshot().base, &from.base) {
            self.publish(&mut following, lay_over(Arc::clone(&from.base), log)?)?;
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
    let days = (day(first)? as u32..day(last.plus_days(1))? as u32).map(DayId);
    Ok(snapshot.base.cache.pin(&view.timetable, &view.index, days)?)
}

impl std::fmt::Debug for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Database")
            .field("path", &self.0.files.as_ref().map(|files| &files.base))
            .finish_non_exhaustive()
    }
}
