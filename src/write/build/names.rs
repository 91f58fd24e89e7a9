//! Builds the indexes of positions and names.

use rayon::prelude::*;

use crate::format::names::{Folded, PlaceTables, Standing, Translation, Word};
use crate::format::timetable::Timetable;
use crate::model::{Id, Result, StopId};
use crate::storage::{Checked, Span, Text};

/// `translations` has a list for each stop.
pub(super) fn tables(timetable: &Timetable<'_>, translations: &[Vec<String>]) -> Result<PlaceTables> {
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
    tables.ranks_by_name = order_by_text(&names);
    store_translations(&mut tables, translations)?;
    index_codes(&mut tables, timetable)?;
    let translated = tables.ranked_stops.iter().zip(0..).flat_map(|(stop, rank)| {
        translations[stop.index()].iter().map(move |text| (Folded::new(text), rank))
    });
    let all_names: Vec<(Folded, u32)> = names.into_iter().zip(0..).chain(translated).collect();
    index_words(&mut tables, &all_names)?;
    Ok(tables)
}

fn order_by_text(names: &[Folded]) -> Vec<u32> {
    let mut order: Vec<u32> = (0..names.len() as u32).collect();
    order.par_sort_by_key(|&at| &names[at as usize].text);
    order
}

fn store_translations(tables: &mut PlaceTables, translations: &[Vec<String>]) -> Result<()> {
    let mut stops = tables.ranked_stops.clone();
    stops.sort_unstable();
    let mut folded = Vec::new();
    for stop in stops {
        for text in &translations[stop.index()] {
            let bytes = Span::append(&mut tables.translation_text, text.bytes())?;
            tables.translations.push(Translation { stop, text: Text { bytes } });
            folded.push(Folded::new(text));
        }
    }
    tables.translations_by_name = order_by_text(&folded);
    Ok(())
}

fn index_codes(tables: &mut PlaceTables, timetable: &Timetable<'_>) -> Result<()> {
    let mut coded = Vec::new();
    for &stop in &tables.ranked_stops {
        let code = timetable.text(timetable.stop(stop)?.code)?;
        coded.extend((!code.is_empty()).then(|| (Folded::new(code).text, stop)));
    }
    coded.par_sort_by(|a, b| a.0.cmp(&b.0));
    tables.stops_by_code = coded.into_iter().map(|(_, stop)| stop).collect();
    Ok(())
}

/// Each name comes with the rank of its stop.
fn index_words(tables: &mut PlaceTables, names: &[(Folded, u32)]) -> Result<()> {
    let mut uses: Vec<(&str, u32)> =
        names.iter().flat_map(|(name, rank)| name.words().map(|word| (word, *rank))).collect();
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
