use std::sync::Arc;

use super::View;
use crate::edits::Edits;
use crate::error::Result;
use crate::log::{BaseId, Batch, Lineage, Log};
use crate::overlay::Overlay;
use crate::pages::DayCache;
use crate::places::Places;
use crate::store::{Bytes, Checked, Container, Section};
use crate::timetable::Timetable;
use crate::transfers::Index;

const BASE_SECTIONS: &[&[Section]] =
    &[Timetable::SECTIONS, Index::SECTIONS, Edits::SECTIONS, Places::SECTIONS];

/// The name of a kind of section in a base, or `unknown`.
pub(crate) fn section_name(kind: u32) -> &'static str {
    let known = BASE_SECTIONS.iter().copied().flatten().find(|section| section.kind == kind);
    known.map_or("unknown", |section| section.name)
}

/// A base file, which never changes.
pub(crate) struct Base {
    pub container: Container,
    pub lineage: Lineage,
    pub cache: DayCache,
    pub read_pages: bool,
    stop_count: usize,
}

impl Base {
    pub(crate) fn open(bytes: Bytes, cache_bytes: usize) -> Result<Self> {
        let container = Container::open(bytes, BASE_SECTIONS)?;
        let timetable = Timetable::open(&container)?;
        timetable.check_params()?;
        let (params, stop_count) = (timetable.params()?, timetable.stops.len());
        let folded =
            (params.folded_base != [0; 16]).then_some((BaseId(params.folded_base), params.folded_sequence));
        let lineage = Lineage { id: BaseId(container.id()), folded };
        Ok(Self { container, lineage, cache: DayCache::new(cache_bytes), read_pages: true, stop_count })
    }
}

/// The timetable at one moment: a base, and the batches that its log held then.
///
/// It never changes, and is cheap to clone and to share between threads. Results borrow their text from it.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) base: Arc<Base>,
    pub(crate) overlay: Arc<Overlay>,
    pub(super) ignores_log: bool,
}

impl Snapshot {
    pub(crate) fn new(base: Arc<Base>, log: Log) -> Result<Self> {
        Ok(Self { overlay: Arc::new(Overlay::new(log, base.stop_count)?), base, ignores_log: false })
    }

    #[inline]
    pub(crate) fn view(&self) -> Checked<View<'_>> {
        let container = &self.base.container;
        Ok(View {
            timetable: Timetable::open(container)?,
            index: Index::open(container)?,
            base: &self.base,
            overlay: &self.overlay,
        })
    }

    /// A hash of its base, in hex. With the [`sequence`](Self::sequence), it names the state of a database.
    pub fn base_id(&self) -> String {
        format!("{:032x}", u128::from_be_bytes(self.base.container.id()))
    }

    /// The number of the last batch of updates that it includes, or 0 if there was none.
    pub fn sequence(&self) -> u64 {
        self.overlay.log.sequence()
    }

    /// The latest batches in the log, oldest first.
    pub fn batches(&self) -> &[Batch] {
        self.overlay.log.batches()
    }

    /// Whether a log of another base lies beside this one. See [`OpenOptions::ignore_foreign_log`](crate::OpenOptions::ignore_foreign_log).
    pub fn ignores_log(&self) -> bool {
        self.ignores_log
    }

    /// The heap that cached and pinned days take now.
    pub fn cached_bytes(&self) -> usize {
        self.base.cache.bytes()
    }
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snapshot").field("sequence", &self.sequence()).finish_non_exhaustive()
    }
}
