//! Counts what became of the trip updates of a message.

use std::collections::BTreeMap;

use crate::write::update::{Applied, Skipped};

const EXAMPLES: usize = 3;
const EXAMPLE_CHARS: usize = 80;

#[derive(Default)]
pub(super) struct Tally {
    matched: u64,
    skipped: BTreeMap<String, Skipped>,
    oddities: BTreeMap<&'static str, Skipped>,
    /// Of the trip update at hand, which count only if it is applied.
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
        for oddity in self.noted.drain(..) {
            count(self.oddities.entry(oddity).or_default(), name);
        }
    }

    pub(super) fn skipped(&mut self, name: &str, reason: String) {
        self.noted.clear();
        count(self.skipped.entry(reason).or_default(), name);
    }

    pub(super) fn finish(self) -> Applied {
        let skipped: Vec<_> =
            self.skipped.into_iter().map(|(reason, cases)| Skipped { reason, ..cases }).collect();
        let warn = |(oddity, cases): (&str, Skipped)| {
            let trips = if cases.count == 1 { "trip" } else { "trips" };
            format!("{oddity} ({} {trips}, such as {:?})", cases.count, cases.examples[0])
        };
        Applied {
            operations: self.matched + skipped.iter().map(|cases| cases.count).sum::<u64>(),
            matched: self.matched,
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
