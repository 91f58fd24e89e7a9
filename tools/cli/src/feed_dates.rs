//! Warns where one feed among several has no service on the date of a query.
//!
//! Such a query has an answer, but it is that of a town without its trams.

use std::cell::RefCell;

use tripbase::{Date, FeedInfo, Snapshot};

use crate::output;

thread_local! {
    /// The feeds of the base that was last asked about, as reading them takes longer than a query.
    static LATEST: RefCell<(String, Vec<FeedInfo>)> = RefCell::default();
}

/// A sentence for each feed whose dates do not hold `date`, unless those of another version of it do.
pub fn warnings(snapshot: &Snapshot, date: Date) -> tripbase::Result<Vec<String>> {
    LATEST.with_borrow_mut(|(base, feeds)| {
        let current = snapshot.base_id();
        if *base != current {
            *feeds = snapshot.feeds()?;
            *base = current;
        }
        let covers = |feed: &&FeedInfo| (feed.first_date..=feed.last_date).contains(&Some(date));
        let is_replaced =
            |feed: &FeedInfo| feeds.iter().filter(covers).any(|other| feed.versions.contains(&other.name));
        let lacking = feeds.iter().filter(|feed| feeds.len() > 1 && !covers(feed) && !is_replaced(feed));
        let describe =
            |FeedInfo { name, first_date, last_date, .. }: &FeedInfo| match first_date.zip(*last_date) {
                Some((first, _)) if date < first => {
                    format!("the feed {name:?} begins on {first}; before then, answers lack its trips")
                }
                Some((_, last)) => {
                    format!("the feed {name:?} ends on {last}; after that, answers lack its trips")
                }
                None => format!("the feed {name:?} has no service dates, so answers lack its trips"),
            };
        Ok(lacking.map(describe).collect())
    })
}

/// Prints the [`warnings`] on standard error.
pub fn warn(snapshot: &Snapshot, date: Date) -> tripbase::Result<()> {
    warnings(snapshot, date)?.iter().for_each(output::warning);
    Ok(())
}
