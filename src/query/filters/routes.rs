//! Lists routes, and finds routes and agencies by what people call them.

use serde::Serialize;

use crate::database::{Snapshot, View};
use crate::format::names::Folded;
use crate::format::timetable::RouteNames;
use crate::model::{AgencyId, Error, Id, Mode, Result, RouteId};
use crate::query::journey::{Route, describe_route};
use crate::storage::Checked;
use crate::storage::log::BaseId;

const MOST_SUGGESTED: usize = 8;

/// Some routes of one base, for [`Filters::avoid_routes`](crate::Filters::avoid_routes).
#[derive(Clone, Debug, PartialEq)]
pub struct Routes {
    pub(super) base: BaseId,
    pub(super) routes: Vec<RouteId>,
    /// Each stands for all of its routes.
    pub(super) agencies: Vec<AgencyId>,
}

/// A route, as [`Snapshot::routes`] lists it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RouteDetails<'a> {
    /// Its id, names, mode and agency.
    #[serde(flatten)]
    pub route: Route<'a>,
    /// The id of its agency, which may be empty.
    pub agency_id: &'a str,
    /// Its trips in the schedule. One from `frequencies.txt` counts once.
    pub trips: u64,
}

/// See [`Snapshot::routes`].
pub(crate) fn list_routes<'a>(snapshot: &'a Snapshot, text: &str) -> Result<Vec<RouteDetails<'a>>> {
    let view = View::of(snapshot)?;
    let timetable = &view.timetable;
    let mut trips = vec![0; timetable.route_ids()?.len()];
    for trip in timetable.trips.all()? {
        *trips.get_mut(trip.route.index()).ok_or(timetable.trips.damage())? += 1;
    }
    let typed = Folded::new(text);
    let prefixes: Vec<&str> = typed.words().collect();
    let mode = text.parse().ok();
    let mut listed = Vec::new();
    for id in timetable.route_ids()? {
        let route = describe_route(&view, id)?;
        let names =
            Folded::new(&format!("{} {} {} {}", route.name, route.long_name, route.agency, route.mode));
        if route.id == text
            || mode == Some(route.mode)
            || prefixes.iter().all(|prefix| names.words().any(|word| word.starts_with(prefix)))
        {
            let agency_id = timetable.agency_names(timetable.route(id)?.agency)?.id;
            listed.push(RouteDetails { route, agency_id, trips: trips[id.index()] });
        }
    }
    listed.sort_by_key(|RouteDetails { route, .. }| {
        (route.agency, route.mode, in_number_order(route.name), route.id)
    });
    Ok(listed)
}

/// Puts `B9` before `B10`.
fn in_number_order(name: &str) -> (&str, u64, &str) {
    let (letters, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit()).unwrap_or(name.len()));
    let (digits, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    (letters, digits.parse().unwrap_or(0), rest)
}

/// Whether two names differ only in case, accents, punctuation and spaces, as `S 1` and `s1` do.
fn squeezed(name: &str) -> String {
    Folded::new(name).words().collect()
}

/// Those of `names` that `text` is: as it is written, or else apart from its case, or else squeezed. So `M15+` and
/// `M15` stay apart where a feed has both.
fn whole_matches<I: Copy>(text: &str, names: &[(I, &str)]) -> Vec<I> {
    let plain = squeezed(text);
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|name| name == text, &|name| name.eq_ignore_ascii_case(text), &|name| {
            !plain.is_empty() && squeezed(name) == plain
        }];
    let matches = |test: &dyn Fn(&str) -> bool| -> Vec<I> {
        names.iter().filter(|name| !name.1.is_empty() && test(name.1)).map(|name| name.0).collect()
    };
    tests.into_iter().map(matches).find(|found| !found.is_empty()).unwrap_or_default()
}

/// Those of `names` that hold `text`, or are a slip of the hand away from it, the nearest first.
fn near_matches<I: Copy + Ord>(text: &str, names: &[(I, &str)]) -> Vec<I> {
    let plain = squeezed(text);
    let mut near = Vec::new();
    for &(id, name) in names.iter().filter(|name| !name.1.is_empty() && !plain.is_empty()) {
        let name = squeezed(name);
        let slips = (plain.len() / 4).clamp(1, 3);
        if name.contains(&plain) {
            near.push((name.len() - plain.len(), id));
        } else if name.len().abs_diff(plain.len()) <= slips {
            near.extend(Some((strsim::osa_distance(&name, &plain), id)).filter(|near| near.0 <= slips));
        }
    }
    near.sort_unstable();
    let mut ids = Vec::new();
    for (_, id) in near {
        if ids.len() < MOST_SUGGESTED && !ids.contains(&id) {
            ids.push(id);
        }
    }
    ids
}

/// One text of each route or agency, with its number.
fn names_of<'a, T, I: Id>(all: &[T], name: impl Fn(&T) -> &'a str) -> Vec<(I, &'a str)> {
    (0..).map(I::at).zip(all.iter().map(name)).collect()
}

fn ambiguous(parameter: &'static str, text: &str, kinds: &str, candidates: &[(String, String)]) -> Error {
    let shown: Vec<_> =
        candidates.iter().take(MOST_SUGGESTED).map(|(id, name)| format!("{name:?} (id {id:?})")).collect();
    let more =
        candidates.len().checked_sub(MOST_SUGGESTED + 1).map(|more| format!(", and {} more", more + 1));
    let list = shown.join(", ") + &more.unwrap_or_default();
    Error::invalid(
        parameter,
        format!("{text:?} matches several {kinds}; give one or more of these ids: {list}"),
    )
}

/// See [`Snapshot::routes_named`].
pub(crate) fn routes_named(snapshot: &Snapshot, text: &str) -> Result<Routes> {
    let view = View::of(snapshot)?;
    let timetable = &view.timetable;
    let found = |routes| Ok(Routes { base: view.base.lineage.id, routes, agencies: Vec::new() });
    if let Some(route) = timetable.find_route(text)? {
        return found(vec![route]);
    }
    let describe = |routes: Vec<RouteId>| {
        let one = |route| {
            let Route { id, name, mode, agency, .. } = describe_route(&view, route)?;
            Ok((id.to_owned(), format!("{mode} {name} of {agency}")))
        };
        routes.into_iter().map(one).collect::<Checked<Vec<_>>>()
    };
    let records = timetable.route_ids()?.map(|id| timetable.route(id)).collect::<Checked<Vec<_>>>()?;
    let texts = timetable.route_ids()?.map(|id| timetable.route_names(id)).collect::<Checked<Vec<_>>>()?;
    let mut all_names = Vec::new();
    let fields: [for<'t> fn(&RouteNames<'t>) -> &'t str; 2] =
        [|route| route.short_name, |route| route.long_name];
    for name in fields {
        let names = names_of::<_, RouteId>(&texts, name);
        let routes = whole_matches(text, &names);
        // Feeds split what travellers know as one line into several routes, by direction or by season.
        let line_of = |route: &RouteId| {
            let route = &records[route.index()];
            (route.agency, Mode::of_route_type(route.kind))
        };
        match routes.first().map(line_of) {
            Some(line) if routes.iter().all(|route| line_of(route) == line) => return found(routes),
            Some(_) => return Err(ambiguous("avoid_routes", text, "routes", &describe(routes)?)),
            None => all_names.extend(names),
        }
    }
    all_names.extend(names_of(&texts, |route| route.id));
    Err(Error::NotFound {
        kind: "route",
        text: text.to_owned(),
        suggestions: describe(near_matches(text, &all_names))?,
    })
}

/// See [`Snapshot::routes_of_agency`].
pub(crate) fn routes_of_agency(snapshot: &Snapshot, text: &str) -> Result<Routes> {
    let view = View::of(snapshot)?;
    let timetable = &view.timetable;
    let found = |agencies| Ok(Routes { base: view.base.lineage.id, routes: Vec::new(), agencies });
    let texts = timetable.agency_ids()?.map(|id| timetable.agency_names(id)).collect::<Checked<Vec<_>>>()?;
    let ids = names_of::<_, AgencyId>(&texts, |agency| agency.id);
    if let Some(&(agency, _)) = ids.iter().find(|id| id.1 == text && !text.is_empty()) {
        return found(vec![agency]);
    }
    let names = names_of::<_, AgencyId>(&texts, |agency| agency.name);
    // One agency often stands in several feeds, so all of one name are meant.
    let whole = whole_matches(text, &names);
    if !whole.is_empty() {
        return found(whole);
    }
    let describe = |agencies: Vec<AgencyId>| -> Vec<(String, String)> {
        let one = |agency: AgencyId| (ids[agency.index()].1.to_owned(), names[agency.index()].1.to_owned());
        agencies.into_iter().map(one).collect()
    };
    let typed = Folded::new(text);
    let has_all_words = |name: &str| {
        let name = Folded::new(name);
        typed.words().any(|word| word.chars().any(char::is_alphabetic))
            && typed.words().all(|typed| name.words().any(|word| word == typed))
    };
    let (partial, their_names): (Vec<AgencyId>, Vec<&str>) =
        names.iter().copied().filter(|name| has_all_words(name.1)).unzip();
    match their_names.first() {
        Some(first) if their_names.iter().all(|name| name == first) => found(partial),
        Some(_) => Err(ambiguous("avoid_agencies", text, "agencies", &describe(partial))),
        None => {
            let suggestions = describe(near_matches(text, &[names.as_slice(), &ids].concat()));
            Err(Error::NotFound { kind: "agency", text: text.to_owned(), suggestions })
        }
    }
}
