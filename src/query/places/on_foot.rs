//! Says where walking would do.

use serde::Serialize;

use super::place::{Place, PlaceKind, check_place};
use crate::database::{Snapshot, View};
use crate::model::{Position, Result};
use crate::query::journey::describe_stop;
use crate::storage::Checked;

const MOST_METRES: f64 = 2000.0;

/// The straight line between two places that lie close together. A river may lie across it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OnFoot {
    /// Its length.
    pub metres: u32,
    /// The time that it takes at the database's walking speed.
    pub seconds: u32,
}

/// See [`Snapshot::on_foot`].
pub(crate) fn on_foot(snapshot: &Snapshot, from: &Place, to: &Place) -> Result<Option<OnFoot>> {
    let view = View::of(snapshot)?;
    check_place(&view, from, "from")?;
    check_place(&view, to, "to")?;
    let starts = positions(&view, from)?;
    let ends = positions(&view, to)?;
    let lines =
        starts.iter().flat_map(|&start| ends.iter().map(move |&end| (start.distance(end), start, end)));
    let shortest = lines.min_by(|a, b| a.0.total_cmp(&b.0));
    let Some((metres, start, end)) = shortest.filter(|line| line.0 > 0.0 && line.0 <= MOST_METRES) else {
        return Ok(None);
    };
    Ok(Some(OnFoot { metres: metres.round() as u32, seconds: view.timetable.walking()?.on_foot(start, end) }))
}

fn positions(view: &View<'_>, place: &Place) -> Checked<Vec<Position>> {
    match place.kind {
        PlaceKind::Around(position, _) => Ok(vec![position]),
        PlaceKind::Among => Ok(Vec::new()),
        PlaceKind::Stop(site) => {
            let position = |stop| describe_stop(view, stop).map(|stop| stop.position).transpose();
            let positions =
                place.stops.iter().filter_map(|stop| position(stop.0)).collect::<Checked<Vec<_>>>()?;
            if positions.is_empty() { position(site).into_iter().collect() } else { Ok(positions) }
        }
    }
}
