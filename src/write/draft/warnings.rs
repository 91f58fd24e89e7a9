//! Groups the warnings about one feed by kind.

use crate::model::{Location, Warning};

/// Places kept for each kind.
const PLACES: usize = 5;

pub(crate) struct Kind {
    name: &'static str,
    message: &'static str,
    note: bool,
}

impl Kind {
    pub(crate) const fn warning(name: &'static str, message: &'static str) -> Self {
        Self { name, message, note: false }
    }

    /// A kind that a strict build accepts.
    pub(crate) const fn note(name: &'static str, message: &'static str) -> Self {
        Self { name, message, note: true }
    }
}

/// In the order in which each kind first came up.
pub(crate) struct Warnings {
    feed: String,
    groups: Vec<Warning>,
}

impl Warnings {
    pub(crate) fn new(feed: &str) -> Self {
        Self { feed: feed.to_owned(), groups: Vec::new() }
    }

    pub(crate) fn feed(&self) -> &str {
        &self.feed
    }

    /// Counts one case. `locate` is only called for the first few.
    pub(crate) fn add(&mut self, kind: &Kind, locate: impl FnOnce() -> Location) {
        let index = self.groups.iter().position(|group| group.kind == kind.name).unwrap_or_else(|| {
            self.open(kind.name, kind.message.to_owned(), kind.note, 0);
            self.groups.len() - 1
        });
        let group = &mut self.groups[index];
        group.count += 1;
        if group.locations.len() < PLACES {
            group.locations.push(locate());
        }
    }

    /// Adds a note about the feed as a whole.
    #[cfg(feature = "gtfs")]
    pub(crate) fn note(&mut self, kind: &str, message: String) {
        self.open(kind, message, true, 1);
    }

    #[cfg(feature = "gtfs")]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Warning> {
        self.groups.iter()
    }

    pub(crate) fn into_vec(self) -> Vec<Warning> {
        self.groups
    }

    fn open(&mut self, kind: &str, message: String, note: bool, count: u64) {
        let feed = self.feed.clone();
        let kind = kind.to_owned();
        self.groups.push(Warning { feed, kind, message, count, locations: Vec::new(), note });
    }
}
