//! Builds the indexes of positions and names.

use rayon::prelude::*;

use crate::format::names::{Folded, PlaceTables, Standing, Word};
use crate::format::timetable::Timetable;
use crate::model::{Id, Result, StopId};
use crate::storage::{Checked, Span, Text};

pub(super) fn tables(timetable: &Timetable<'_>) -> Result<PlaceTables> {
    let stops = timetable.stops.all()?;
    let ids = || (0..stops.len()).map(StopId::at);
    let mut tables = PlaceTables {
        stops_by_latitude: ids().filter(|stop| stops[stop.index()].position().is_some()).collect(),
        // Entrances and the nodes of pathways would only repeat the names of their stations.
        ranked_stops: ids().filter(|stop| stops[stop.index()].is_listed()).collect(),
        ..PlaceTables::default()
    };
    tables.stops_by_latitude.sort_by(|a, b| stops[a.index()].lat.total_cmp(&stops[b.index()].lat));
    tables.ranked_stops.sort_by_key(|stop| Standing::of(&stops[stop.index()]));
    let names = tables.ranked_stops.par_iter().map(|&stop| Ok(Folded::new(timetable.stop_name(stop)?)));
    let names = names.collect::<Checked<Vec<_>>>()?;
    index_names(&mut tables, &names)?;
    Ok(tables)
}

fn index_names(tables: &mut PlaceTables, names: &[Folded]) -> Result<()> {
    tables.ranks_by_name = (0..names.len() as u32).collect();
    tables.ranks_by_name.par_sort_by_key(|&rank| &names[rank as usize].text);
    let mut uses: Vec<(&str, u32)> =
        names.iter().zip(0..).flat_map(|(name, rank)| name.words().map(move |word| (word, rank))).collect();
    uses.par_sort_unstable();
    uses.dedup();
    for alike in uses.chunk_by(|a, b| a.0 == b.0) {
        tables.words.push(Word {
            text: Text { bytes: Span::append(&mut tables.word_text, alike[0].0.bytes())? },
            ranks: Span::append(&mut tables.word_ranks, alike.iter().map(|word| word.1))?,
        });
    }
    Ok(())
}
