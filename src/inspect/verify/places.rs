//! The rules for the indexes of positions and names.
//!
//! Names are not folded again, since a later version of Unicode may fold new characters otherwise.

use super::links::partitions;
use super::rule::{ascending, each, has_len, need, whole};
use crate::database::View;
use crate::format::names::{Places, Standing};
use crate::model::{Id, Result, StopId};
use crate::storage::{Column, Record};

pub(super) fn check(view: &View<'_>) -> Result<()> {
    let timetable = &view.timetable;
    let places = Places::open(&view.base.container)?;
    let stops = timetable.stops.all()?;
    let rank_count = places.ranked_stops.len();
    has_len(&places.stops_by_latitude, stops.iter().filter(|stop| stop.position().is_some()).count())?;
    // Zeros of either sign are ordered, as in the build.
    ascending(&places.stops_by_latitude, |&id| {
        timetable.stop(id).map(|stop| (stop.lat, stop.lat.signum(), id))
    })?;
    has_len(&places.ranked_stops, stops.iter().filter(|stop| stop.is_listed()).count())?;
    ascending(&places.ranked_stops, |&id| Ok((Standing::of(timetable.stop(id)?), id)))?;
    holds_each_once(
        &places.ranks_by_name,
        (0..rank_count as u32).collect(),
        "it does not hold each rank once",
    )?;
    ascending(&places.translations, |row| Ok((row.stop, places.translation_text.text(row.text)?)))?;
    each(&places.translations, |_, row| need(timetable.stop(row.stop)?.is_listed(), "its stop has no rank"))?;
    holds_each_once(
        &places.translations_by_name,
        (0..places.translations.len() as u32).collect(),
        "it does not hold each translation once",
    )?;
    if Places::indexes_codes(&view.base.container) {
        let coded = stops.iter().enumerate().filter(|(_, stop)| stop.is_listed() && stop.code.bytes.len > 0);
        holds_each_once(
            &places.stops_by_code,
            coded.map(|(index, _)| StopId::at(index)).collect(),
            "it does not hold each stop with a code once",
        )?;
    }
    ascending(&places.words, |word| places.word_text.text(word.text))?;
    partitions(&places.words, |word| word.ranks, places.word_ranks.len())?;
    each(&places.word_ranks, |_, &rank| Ok(_ = places.ranked_stops.get(rank as usize)?))
}

fn holds_each_once<T: Record + Ord>(
    column: &Column<'_, T>,
    sorted: Vec<T>,
    fault: &'static str,
) -> Result<()> {
    whole(column, || {
        let mut held = column.all()?.to_vec();
        held.sort_unstable();
        need(held == sorted, fault)
    })
}
