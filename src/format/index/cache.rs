//! Flattened days, shared by all threads: pinned by the caller, or cached while they are in demand.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::page::FlatDay;
use super::sections::{DayClass, Index};
use crate::format::timetable::{Day, Timetable};
use crate::model::DayId;
use crate::storage::Checked;

/// A day is extracted once queries have read this many times its lists in place, which keeps the cost of
/// extraction a small part of theirs. So no first query waits, and scattered ones do not thrash.
const READS_PER_EXTRACTION: u64 = 16;

/// A day this small is worth extracting even for a small gain.
const CHEAP_BYTES: usize = 1 << 20;

#[derive(Default)]
struct Entry {
    flat: Option<Arc<FlatDay>>,
    pinned: bool,
    last_used: u64,
    /// Bytes read in place since it was last considered for extraction.
    reads: u64,
}

#[derive(Default)]
struct State {
    by_class: FxHashMap<u32, Entry>,
    clock: u64,
    /// Of the days that are not pinned, those being extracted included.
    cached_bytes: usize,
}

pub(crate) struct DayCache {
    limit: usize,
    /// Until a day is flattened, queries need not take the lock to look for one.
    in_use: AtomicBool,
    state: Mutex<State>,
}

impl DayCache {
    pub(crate) fn new(limit: usize) -> Self {
        Self { limit, in_use: AtomicBool::new(false), state: Mutex::default() }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn is_in_use(&self) -> bool {
        self.in_use.load(Relaxed)
    }

    pub(crate) fn get(&self, day: &Day) -> Option<Arc<FlatDay>> {
        if !self.is_in_use() {
            return None;
        }
        let mut state = self.lock();
        state.clock += 1;
        let now = state.clock;
        let entry = state.by_class.get_mut(&day.class)?;
        entry.last_used = now;
        entry.flat.clone()
    }

    /// The heap that flattened days take now.
    pub(crate) fn bytes(&self) -> usize {
        self.lock().by_class.values().filter_map(|entry| entry.flat.as_ref()).map(|flat| flat.bytes()).sum()
    }

    /// Notes that a query read so many bytes of `day`'s lists in place, and extracts it if that has come to pay.
    /// The query waits for that, so the extraction is given up at its `deadline`.
    pub(crate) fn record_reads(
        &self,
        timetable: &Timetable<'_>,
        index: &Index<'_>,
        day: DayId,
        reads: u64,
        deadline: Option<Instant>,
    ) -> Checked<()> {
        let class = timetable.day(day)?.class;
        let DayClass { list_bytes, needed_bytes, .. } = *index.day_classes.get(class as usize)?;
        let bytes = FlatDay::expected_bytes(timetable, index, day)?;
        // Where a day needs most of its lists, they are nearly as quick to read where they lie.
        if bytes > self.limit || bytes > CHEAP_BYTES && needed_bytes > list_bytes / 2 {
            return Ok(());
        }
        {
            let mut state = self.lock();
            let entry = state.by_class.entry(class).or_default();
            entry.reads += reads;
            if entry.flat.is_some() || entry.reads / READS_PER_EXTRACTION < list_bytes {
                return Ok(());
            }
            entry.reads = 0;
            if !state.reserve(bytes, self.limit) {
                return Ok(());
            }
        }
        let extracted = FlatDay::extract(timetable, index, day, deadline);
        let mut state = self.lock();
        state.cached_bytes -= bytes;
        let Some(flat) = extracted? else { return Ok(()) };
        let is_new = state.by_class.get(&class).is_none_or(|entry| entry.flat.is_none());
        if is_new && state.reserve(flat.bytes(), self.limit) {
            let entry = Entry { flat: Some(Arc::new(flat)), last_used: state.clock, ..Entry::default() };
            state.by_class.insert(class, entry);
            self.in_use.store(true, Relaxed);
        }
        Ok(())
    }

    /// Flattens `days` outside the limit, in place of those pinned before. Returns the heap they take.
    pub(crate) fn pin(
        &self,
        timetable: &Timetable<'_>,
        index: &Index<'_>,
        days: impl Iterator<Item = DayId>,
    ) -> Checked<usize> {
        let mut pinned = FxHashMap::default();
        for day in days {
            let record = timetable.day(day)?;
            if !pinned.contains_key(&record.class) {
                let flat = match self.get(record) {
                    None => FlatDay::extract(timetable, index, day, None)?.map(Arc::new),
                    cached => cached,
                };
                pinned.extend(flat.map(|flat| (record.class, flat)));
            }
        }
        let bytes = pinned.values().map(|flat| flat.bytes()).sum();
        let mut state = self.lock();
        state.by_class.retain(|_, entry| !entry.pinned);
        for (class, flat) in pinned {
            let replaced =
                state.by_class.insert(class, Entry { flat: Some(flat), pinned: true, ..Entry::default() });
            state.cached_bytes -= replaced.and_then(|entry| entry.flat).map_or(0, |flat| flat.bytes());
        }
        self.in_use.store(true, Relaxed);
        Ok(bytes)
    }
}

impl State {
    /// Evicts the least recently used days until `bytes` more fit, and counts those as taken.
    fn reserve(&mut self, bytes: usize, limit: usize) -> bool {
        while bytes <= limit && self.cached_bytes + bytes > limit {
            let cached = self.by_class.values_mut().filter(|entry| entry.flat.is_some() && !entry.pinned);
            let Some(evicted) =
                cached.min_by_key(|entry| entry.last_used).and_then(|entry| entry.flat.take())
            else {
                return false;
            };
            self.cached_bytes -= evicted.bytes();
        }
        self.cached_bytes += if bytes <= limit { bytes } else { 0 };
        bytes <= limit
    }
}
