//! Holds the records of a section to rules, on all cores.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use crate::model::{Error, Result};
use crate::storage::{Column, Damage, Record};

/// Records that a thread takes at a time, where each is quick to check.
const CHUNK: usize = 1024;

/// Why a record is not sound.
pub(super) enum Fault {
    Breaks(&'static str),
    /// Following one of its references failed.
    Refers(Damage),
}

pub(super) type Sound = Result<(), Fault>;

impl From<Damage> for Fault {
    fn from(damage: Damage) -> Self {
        Self::Refers(damage)
    }
}

impl Fault {
    pub(super) fn at(self, section: &'static str, place: impl std::fmt::Display) -> Error {
        Error::damaged(
            section,
            match self {
                Self::Breaks(fault) => format!("{place}: {fault}"),
                Self::Refers(damage) => {
                    format!("{place}: its reference into {} is wrong", damage.section_name())
                }
            },
        )
    }
}

/// `fault` says what is wrong unless the rule `holds`.
pub(super) fn need(holds: bool, fault: &'static str) -> Sound {
    if holds { Ok(()) } else { Err(Fault::Breaks(fault)) }
}

pub(super) fn name<T: Record>(column: &Column<'_, T>) -> &'static str {
    column.damage().section_name()
}

/// Checks each record, given with its index.
pub(super) fn each<'a, T: Record + Sync>(
    column: &Column<'a, T>,
    check: impl Fn(usize, &'a T) -> Sound + Sync,
) -> Result<()> {
    in_parallel(column.len(), CHUNK, |chunk| {
        let mut records = chunk.clone().zip(column.slice(chunk)?);
        records.try_for_each(|(index, record)| {
            check(index, record).map_err(|fault| fault.at(name(column), format_args!("record {index}")))
        })
    })
}

/// Checks a rule about a whole section.
pub(super) fn whole<T: Record>(column: &Column<'_, T>, check: impl FnOnce() -> Sound) -> Result<()> {
    check().map_err(|fault| fault.at(name(column), "as a whole"))
}

pub(super) fn has_len<T: Record>(column: &Column<'_, T>, len: usize) -> Result<()> {
    if column.len() == len {
        return Ok(());
    }
    Err(Error::damaged(name(column), format!("it has {} records, and should have {len}", column.len())))
}

/// Checks that `key` is greater for each record than for the one before.
pub(super) fn ascending<'a, T: Record + Sync, K: PartialOrd>(
    column: &Column<'a, T>,
    key: impl Fn(&'a T) -> Result<K, Damage> + Sync,
) -> Result<()> {
    each(column, |index, record| {
        let own = key(record)?;
        let before = index.checked_sub(1).map(|index| column.get(index)).transpose()?;
        need(before.map(&key).transpose()?.is_none_or(|before| before < own), "it is out of order")
    })
}

/// Does `work` on every chunk of `0..len`. The error is that of the first chunk that has one.
pub(super) fn in_parallel(
    len: usize,
    chunk: usize,
    work: impl Fn(Range<usize>) -> Result<()> + Sync,
) -> Result<()> {
    if len <= chunk {
        return work(0..len);
    }
    let next = AtomicUsize::new(0);
    let take_chunks = || {
        let starts = std::iter::repeat_with(|| next.fetch_add(chunk, Relaxed));
        let mut starts = starts.take_while(|&start| start < len);
        let failed =
            starts.find_map(|start| work(start..len.min(start + chunk)).err().map(|error| (start, error)));
        failed.inspect(|_| next.store(len, Relaxed))
    };
    let threads = thread::available_parallelism().map_or(1, usize::from).min(len.div_ceil(chunk));
    thread::scope(|scope| {
        // A thread that the system refuses leaves more for the others.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, take_chunks).ok();
        let others: Vec<_> = (1..threads).filter_map(spawn).collect();
        let own = take_chunks();
        let joined =
            others.into_iter().map(|other| other.join().unwrap_or_else(|p| std::panic::resume_unwind(p)));
        joined.chain([own]).flatten().min_by_key(|failed| failed.0).map_or(Ok(()), |failed| Err(failed.1))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_chunk_is_done_once_and_the_first_error_stands() {
        let done = AtomicUsize::new(0);
        in_parallel(1000, 7, |chunk| Ok(_ = done.fetch_add(chunk.sum(), Relaxed))).unwrap();
        assert_eq!(done.into_inner(), (0..1000).sum::<usize>());
        let failing = |chunk: Range<usize>| match chunk.start {
            ..500 => Ok(()),
            start => Err(Error::damaged("test", start.to_string())),
        };
        assert!(in_parallel(1000, 7, failing).unwrap_err().to_string().ends_with(": 504"));
    }
}
