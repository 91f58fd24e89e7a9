//! The rules for the indexes of positions and names.
//!
//! Names are not folded again, since a later version of Unicode may fold new characters otherwise.

use super::links::partitions;
use super::rule::{ascending, each, has_len, need, whole};
use crate::database::View;
use crate::format::names::{Places, Standing};
use crate::model::Result;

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
    whole(&places.ranks_by_name, || {
        let mut ranks = places.ranks_by_name.all()?.to_vec();
        ranks.sort_unstable();
        need(ranks.into_iter().eq(0..rank_count as u32), "it does not hold each rank once")
    })?;
    ascending(&places.words, |word| places.word_text.text(word.text))?;
    partitions(&places.words, |word| word.ranks, places.word_ranks.len())?;
    each(&places.word_ranks, |_, &rank| Ok(_ = places.ranked_stops.get(rank as usize)?))
}
