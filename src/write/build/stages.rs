//! Reports the progress of a build, and times its stages.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

/// How far a build has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing, such as `transfers`.
    pub stage: &'static str,
    /// The steps of this stage that are done.
    pub done: u64,
    /// The steps that it has, or 0 if it does not count them.
    pub total: u64,
}

type Report<'a> = &'a (dyn Fn(Progress) + Send + Sync);

pub(crate) struct Stages<'a> {
    report: Report<'a>,
    begun: Mutex<Vec<(&'static str, Instant)>>,
}

pub(super) struct Stage<'a> {
    report: Report<'a>,
    name: &'static str,
    done: AtomicU64,
    total: u64,
}

impl<'a> Stages<'a> {
    pub(crate) fn new(report: Report<'a>) -> Self {
        Self { report, begun: Mutex::default() }
    }

    pub(super) fn begin(&self, name: &'static str, steps: usize) -> Stage<'a> {
        self.begun.lock().unwrap_or_else(PoisonError::into_inner).push((name, Instant::now()));
        (self.report)(Progress { stage: name, done: 0, total: steps as u64 });
        Stage { report: self.report, name, done: AtomicU64::new(0), total: steps as u64 }
    }

    /// The seconds that each stage took.
    pub(crate) fn finish(self) -> Vec<(&'static str, f64)> {
        let begun = self.begun.into_inner().unwrap_or_else(PoisonError::into_inner);
        let ends = begun.iter().skip(1).map(|stage| stage.1).chain([Instant::now()]);
        begun.iter().zip(ends).map(|(&(name, start), end)| (name, (end - start).as_secs_f64())).collect()
    }
}

impl Stage<'_> {
    pub(super) fn step(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        (self.report)(Progress { stage: self.name, done, total: self.total });
    }
}
