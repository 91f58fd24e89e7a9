//! The rules for walks and changes.

use super::rule::{Sound, each, has_len, need, whole};
use crate::format::timetable::{FAR, Link, NEVER, Party, Timetable};
use crate::model::{Id, Result, StopId};
use crate::storage::{Checked, Column, Record, Span};

pub(super) fn check(timetable: &Timetable<'_>) -> Result<()> {
    each(&timetable.transfer_rows, |_, row| {
        timetable.stop(row.from_stop)?;
        timetable.stop(row.to_stop)?;
        check_party(timetable, row.from).and(check_party(timetable, row.to))?;
        check_seconds(row.seconds)
    })?;
    each(&timetable.rules, |_, rule| {
        check_party(timetable, rule.from).and(check_party(timetable, rule.to))?;
        check_seconds(rule.seconds)
    })?;
    each(&timetable.links, |_, link| check_link(timetable, link))?;
    for (spans, links) in
        [(&timetable.stop_links, &timetable.links), (&timetable.stop_links_in, &timetable.links_in)]
    {
        has_len(spans, timetable.stops.len())?;
        partitions(spans, |&span| span, links.len())?;
        each(spans, |_, &span| {
            need(links.span(span)?.is_sorted_by(|a, b| a.stop < b.stop), "its links are out of order")
        })?;
    }
    whole(&timetable.links_in, || {
        let lens = (0..timetable.stops.len()).map(|stop| Ok(timetable.links_to(StopId::at(stop))?.len()));
        need(lens.sum::<Checked<usize>>()? == timetable.links.len(), "it does not have each link once")
    })?;
    each(&timetable.stop_links_in, |stop, _| {
        timetable.links_to(StopId::at(stop))?.iter().try_for_each(|link| {
            let links = timetable.links_from(link.stop)?;
            let turned = Link { stop: StopId::at(stop), ..*link };
            let found = links.binary_search_by_key(&turned.stop, |link| link.stop);
            need(
                found.is_ok_and(|found| links[found] == turned),
                "a link to it differs from the link that leaves",
            )
        })
    })
}

/// Checks that the spans of all records follow each other, and cover a section of `len` records.
pub(super) fn partitions<T: Record + Sync>(
    column: &Column<'_, T>,
    span_of: impl Fn(&T) -> Span + Sync,
    len: usize,
) -> Result<()> {
    let end_before = |index: usize| {
        index
            .checked_sub(1)
            .map_or(Ok(0), |before| column.get(before).map(|record| span_of(record).range().end))
    };
    each(column, |index, record| {
        need(span_of(record).start as usize == end_before(index)?, "its list does not follow the one before")
    })?;
    whole(column, || need(end_before(column.len())? == len, "its lists do not end with their section"))
}

pub(super) fn check_party(timetable: &Timetable<'_>, party: Party) -> Sound {
    party.trip.some().map(|trip| timetable.trip(trip)).transpose()?;
    party.route.some().map(|route| timetable.route(route)).transpose()?;
    Ok(())
}

fn check_seconds(seconds: u32) -> Sound {
    need(seconds <= FAR as u32 || seconds == NEVER, "a time of it is out of range")
}

fn check_link(timetable: &Timetable<'_>, link: &Link) -> Sound {
    timetable.stop(link.stop)?;
    check_seconds(link.change).and(check_seconds(link.walk))?;
    let rules = timetable.rules.span(link.rules)?;
    need(rules.is_sorted_by_key(|rule| rule.from), "its rules are out of order")?;
    let fastest = rules.iter().map(|rule| rule.seconds).fold(link.change, u32::min);
    need(link.fastest == fastest, "its fastest time is not the least of its times")
}
