//! Tells a traveller who asks about wheelchairs or bikes which feeds say nothing of them.

use super::choice::Filters;
use crate::database::{Snapshot, Stated, View};

use crate::model::{Assurance, Result};

/// See [`Snapshot::filter_warnings`].
pub(crate) fn filter_warnings(snapshot: &Snapshot, filters: &Filters) -> Result<Vec<String>> {
    if filters.wheelchair.is_none() && filters.bikes.is_none() {
        return Ok(Vec::new());
    }
    let view = View::of(snapshot)?;
    let feeds = view.stated_by_feeds()?;
    let mut warnings = Vec::new();
    let mut warn = |assurance, topic: &str, is_silent: fn(&Stated) -> bool| {
        let silent: Vec<_> =
            feeds.iter().filter(|feed| is_silent(feed)).map(|feed| format!("{:?}", feed.name)).collect();
        let (subject, their) = match &silent[..] {
            [] => return,
            _ if feeds.len() == 1 => ("the feed says".to_owned(), "its"),
            [only] => (format!("the feed {only} says"), "its"),
            _ => (format!("the feeds {} say", silent.join(", ")), "their"),
        };
        let outcome = match assurance {
            Assurance::Possible => format!("all {their} trips count as possible, though they may not be"),
            Assurance::Certain => format!("none of {their} trips counts as certain"),
        };
        warnings.push(format!("{subject} nothing about {topic}, so {outcome}"));
    };
    if let Some(assurance) = filters.wheelchair {
        warn(assurance, "wheelchairs", |feed| !feed.wheelchair_trips && !feed.wheelchair_stops);
    }
    if let Some(assurance @ Assurance::Certain) = filters.wheelchair {
        warn(assurance, "wheelchairs on board", |feed| !feed.wheelchair_trips && feed.wheelchair_stops);
        warn(assurance, "wheelchairs at stops", |feed| feed.wheelchair_trips && !feed.wheelchair_stops);
    }
    if let Some(assurance) = filters.bikes {
        warn(assurance, "bikes", |feed| !feed.bikes);
    }
    Ok(warnings)
}
