//! Builds the indexes of positions and names.

use rayon::prelude::*;

use super::names::Standing;
use super::words::Folded;
use super::{PlaceTables, Word};
use crate::error::Result;
use crate::model::{Id, StopId};
use crate::store::{Checked, Span, Text};
use crate::timetable::Timetable;

impl PlaceTables {
    pub(crate) fn build(timetable: &Timetable<'_>) -> Result<Self> {
        let stops = timetable.stops.all()?;
        let ids = || (0..stops.len()).map(StopId::at);
        let mut tables = Self {
            stops_by_latitude: ids().filter(|stop| stops[stop.index()].position().is_some()).collect(),
            // Entrances and the nodes of pathways would only repeat the names of their stations.
            ranked_stops: ids().filter(|stop| stops[stop.index()].is_listed()).collect(),
            ..Self::default()
        };
        tables.stops_by_latitude.sort_by(|a, b| stops[a.index()].lat.total_cmp(&stops[b.index()].lat));
        tables.ranked_stops.sort_by_key(|stop| Standing::of(&stops[stop.index()]));
        let names = tables.ranked_stops.par_iter().map(|&stop| Ok(Folded::new(timetable.stop_name(stop)?)));
        tables.index_names(&names.collect::<Checked<Vec<_>>>()?)?;
        Ok(tables)
    }

    fn index_names(&mut self, names: &[Folded]) -> Result<()> {
        self.ranks_by_name = (0..names.len() as u32).collect();
        self.ranks_by_name.par_sort_by_key(|&rank| &names[rank as usize].text);
        let mut uses: Vec<(&str, u32)> = names
            .iter()
            .zip(0..)
            .flat_map(|(name, rank)| name.words().map(move |word| (word, rank)))
            .collect();
        uses.par_sort_unstable();
        uses.dedup();
        for alike in uses.chunk_by(|a, b| a.0 == b.0) {
            self.words.push(Word {
                text: Text { bytes: Span::append(&mut self.word_text, alike[0].0.bytes())? },
                ranks: Span::append(&mut self.word_ranks, alike.iter().map(|word| word.1))?,
            });
        }
        Ok(())
    }
}
