//! Counts what became of the entities of a message.

use std::collections::BTreeMap;

use crate::write::update::{Applied, Skipped};

const EXAMPLES: usize = 3;
const EXAMPLE_CHARS: usize = 80;

#[derive(Default)]
pub(super) struct Tally {
    /// Trip updates and deletions that were applied.
    pub matched: u64,
    /// Trip updates that were well formed, but fit no run.
    pub misfits: u64,
    pub alerts: u64,
    pub skipped_alerts: u64,
    pub withdrawn: u64,
    skipped: BTreeMap<String, Skipped>,
    /// By what was odd, and whether in a `trip` or an `alert`.
    oddities: BTreeMap<(&'static str, &'static str), Skipped>,
    /// Of the entity at hand, which count only if it is applied.
    noted: Vec<&'static str>,
}

impl Tally {
    pub(super) fn note(&mut self, oddity: &'static str) {
        if !self.noted.contains(&oddity) {
            self.noted.push(oddity);
        }
    }

    pub(super) fn matched(&mut self, name: &str) {
        self.matched += 1;
        self.count_noted("trip", name);
    }

    pub(super) fn kept_alert(&mut self, name: &str) {
        self.alerts += 1;
        self.count_noted("alert", name);
    }

    fn count_noted(&mut self, kind: &'static str, name: &str) {
        for oddity in self.noted.drain(..) {
            count(self.oddities.entry((oddity, kind)).or_default(), name);
        }
    }

    /// The reason for which most entities were skipped, with an example.
    pub(super) fn main_reason(&self) -> String {
        let most = self.skipped.iter().max_by_key(|(_, cases)| cases.count);
        most.map_or(String::new(), |(reason, cases)| format!("{reason}, as with {:?}", cases.examples[0]))
    }

    pub(super) fn skipped(&mut self, name: &str, reason: String) {
        self.noted.clear();
        count(self.skipped.entry(reason).or_default(), name);
    }

    pub(super) fn finish(self) -> Applied {
        let skipped: Vec<_> =
            self.skipped.into_iter().map(|(reason, cases)| Skipped { reason, ..cases }).collect();
        let warn = |((oddity, kind), cases): ((&str, &str), Skipped)| {
            let plural = if cases.count == 1 { "" } else { "s" };
            format!("{oddity} ({} {kind}{plural}, such as {:?})", cases.count, cases.examples[0])
        };
        Applied {
            operations: self.matched + skipped.iter().map(|cases| cases.count).sum::<u64>()
                - self.skipped_alerts,
            matched: self.matched,
            alerts: self.alerts,
            withdrawn: self.withdrawn,
            skipped,
            warnings: self.oddities.into_iter().map(warn).collect(),
            ..Applied::default()
        }
    }
}

fn count(cases: &mut Skipped, name: &str) {
    cases.count += 1;
    if cases.examples.len() < EXAMPLES {
        cases.examples.push(name.chars().take(EXAMPLE_CHARS).collect());
    }
}
