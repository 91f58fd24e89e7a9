use std::sync::{Arc, OnceLock};

use super::stated::Stated;
use crate::database::overlay::Overlay;
use crate::format::edits::Edits;
use crate::format::index::{DayCache, FORMAT_1_INDEX, Index};
use crate::format::names::Places;
use crate::format::timetable::Timetable;
use crate::model::Result;
use crate::storage::log::{BaseId, Lineage, Log};
use crate::storage::{Bytes, Container, Section};

const BASE_SECTIONS: &[&[Section]] =
    &[Timetable::SECTIONS, Index::SECTIONS, FORMAT_1_INDEX, Edits::SECTIONS, Places::SECTIONS];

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
    /// Worked out when a query first asks about wheelchairs or bikes.
    pub stated: OnceLock<Vec<Stated>>,
    stop_count: usize,
}

impl Base {
    pub(crate) fn open(bytes: Bytes, cache_bytes: usize) -> Result<Self> {
        let container = Container::open(bytes, BASE_SECTIONS)?;
        let timetable = Timetable::open(&container)?;
        timetable.check_params()?;
        let params = timetable.params()?;
        let stop_count = timetable.stops.len();
        let folded =
            (params.folded_base != [0; 16]).then_some((BaseId(params.folded_base), params.folded_sequence));
        let lineage = Lineage { id: BaseId(container.id()), folded };
        Ok(Self {
            container,
            lineage,
            cache: DayCache::new(cache_bytes),
            read_pages: true,
            stated: OnceLock::new(),
            stop_count,
        })
    }
}

/// The timetable at one moment: a base, and the batches that its log held then.
///
/// It never changes, and is cheap to clone and to share between threads. Results borrow their text from it.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) base: Arc<Base>,
    pub(crate) overlay: Arc<Overlay>,
    pub(crate) ignores_log: bool,
    /// The tags of the languages that its reader prefers, the best first.
    pub(crate) languages: Option<Arc<[String]>>,
}

/// `base` under all that `log` holds.
pub(super) fn lay_over(base: Arc<Base>, log: Log) -> Result<Snapshot> {
    Ok(Snapshot {
        overlay: Arc::new(Overlay::new(log, base.stop_count)?),
        base,
        ignores_log: false,
        languages: None,
    })
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snapshot").field("sequence", &self.overlay.log.sequence()).finish_non_exhaustive()
    }
}
