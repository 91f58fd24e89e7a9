//! The arguments that `reach`, `isochrone` and `matrix` share.

use tripbase::Snapshot;

use crate::failure::Failure;
use crate::filters::{self, FilterArgs};
use crate::search_args::{SearchArgs, no_stop_near};
use crate::spread_request::{Search, SpreadRequest};
use crate::{output, request};

#[derive(clap::Args)]
pub struct SpreadArgs {
    /// Leave at or after this time [default: now]
    #[arg(long, value_name = "TIME", alias = "depart")]
    at: Option<String>,
    /// Arrive by this time instead, leaving as late as possible
    #[arg(long, value_name = "TIME", conflicts_with = "at")]
    arrive_by: Option<String>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    filters: FilterArgs,
}

impl SpreadArgs {
    /// `window` has the names and values of further parameters.
    pub fn request(
        &self,
        snapshot: &Snapshot,
        window: &[(&str, &Option<String>)],
    ) -> Result<SpreadRequest, Failure> {
        let SearchArgs { max_duration, max_transfers, radius } = self.search;
        let own = [
            ("depart", self.at.clone()),
            ("arrive_by", self.arrive_by.clone()),
            ("max_duration", max_duration.map(|duration| format!("{}s", duration.as_secs()))),
            ("max_transfers", max_transfers.map(|most| most.to_string())),
            ("radius", radius.map(|metres| metres.to_string())),
        ];
        let given: Vec<_> = (own.into_iter())
            .chain(window.iter().map(|&(name, value)| (name, value.clone())))
            .chain(filters::NAMES.into_iter().zip(self.filters.texts().map(Some)))
            .collect();
        let get =
            |name: &str| given.iter().find(|given| given.0 == name).and_then(|given| given.1.as_deref());
        Ok(SpreadRequest::read(snapshot, |name| get(name).unwrap_or(""))?)
    }
}

/// The search around the place that `text` names. Warnings go to standard error.
pub fn search_around(snapshot: &Snapshot, request: &SpreadRequest, text: &str) -> Result<Search, Failure> {
    let place = request::place(snapshot, "place", text, request.radius)?;
    if place.is_empty() {
        output::warning(no_stop_near(text, request.radius));
    }
    let search = request.around(snapshot, place)?;
    request.warnings(snapshot, search.time)?.iter().for_each(output::warning);
    Ok(search)
}
