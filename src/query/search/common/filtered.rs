//! Tells whether the filters allow a journey that was found without them.

use super::engine::Found;
use super::least_walking::{change_seconds, goes_via, runs_of};
use crate::database::Window;
use crate::query::filters::Sieve;
use crate::storage::Checked;

pub(crate) fn passes<'a>(window: &'a Window<'a>, sieve: &Sieve<'_>, found: &Found) -> Checked<bool> {
    let rides = runs_of(window, found)?;
    for (hop, run) in &rides {
        let serves = |position| sieve.serves(run.stop(position));
        if !serves(hop.board) || !serves(hop.alight) || !sieve.allows(window, hop.line, hop.key)? {
            return Ok(false);
        }
    }
    for (first @ (hop, from), second @ (next, to)) in
        rides.iter().zip(&rides[1..]).filter(|_| sieve.change_slack() > 0)
    {
        let link = window.view.link(from.stop(hop.alight), to.stop(next.board))?;
        let seconds = link.map(|link| change_seconds(window, link, first, second)).transpose()?.flatten();
        let spare = to.departure(next.board).wrapping_sub(from.arrival(hop.alight));
        if seconds.is_none_or(|seconds| seconds + sieve.change_slack() > spare) {
            return Ok(false);
        }
    }
    Ok(goes_via(sieve, &rides))
}
