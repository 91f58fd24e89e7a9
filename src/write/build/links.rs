//! Settles which stops are joined, and how long a change or a walk between them takes.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::within_limit;
use crate::format::timetable::*;
use crate::model::limits::MAX_WALKS_PER_STOP;
use crate::model::{EARTH_RADIUS, Id, Position, Result, StopId};
use crate::storage::Span;

/// Walks, and rules between platforms, in the whole database.
const MAX_LINKS: usize = 50_000_000;
/// Stops whose links are made together, between two checks of the limits.
const BATCH: usize = 1024;

/// A row of `transfers.txt` between two platforms.
struct Statement {
    from: StopId,
    to: StopId,
    /// None where it gives no time and names no route or trip.
    rule: Option<Rule>,
    /// It gives no time, so it asks for the default link.
    links: bool,
    /// Its type is 0 or 2, so it gives the time to walk.
    walkable: bool,
}

pub(super) fn store(tables: &mut TimetableTables, options: &BuildOptions) -> Result<()> {
    let timetable = tables.columns();
    let statements = statements(&timetable, Walking::new(options))?;
    let linker = Linker {
        timetable,
        options,
        statements: &statements,
        grid: Grid::new(&timetable, options.walk_radius)?,
    };
    let mut stop_links = Vec::new();
    let mut links = Vec::new();
    let mut rules = Vec::new();
    for first in (0..tables.stops.len()).step_by(BATCH) {
        let stops = (first..tables.stops.len().min(first + BATCH)).into_par_iter();
        let batch: Vec<_> = stops.map(|stop| linker.links_from(StopId::at(stop))).collect();
        for made in batch {
            let (made, own_rules) = made?;
            let first_rule = Span::append(&mut rules, own_rules)?.start;
            let moved = |link: Link| {
                let start = if link.rules.len == 0 { 0 } else { first_rule + link.rules.start };
                Link { rules: Span { start, ..link.rules }, ..link }
            };
            stop_links.push(Span::append(&mut links, made.into_iter().map(moved))?);
        }
        within_limit(links.len(), MAX_LINKS, || "the number of walks between stops".into())?;
    }
    for party in rules.iter().flat_map(|rule: &Rule| [rule.from, rule.to]) {
        party.trip.some().into_iter().for_each(|trip| tables.trips[trip.index()].ruled = 1);
        party.route.some().into_iter().for_each(|route| tables.flat_routes[route.index()].ruled = 1);
    }
    let turned = stop_links.iter().enumerate().flat_map(|(from, span): (usize, &Span)| {
        links[span.range()]
            .iter()
            .map(move |link: &Link| (link.stop, Link { stop: StopId::at(from), ..*link }))
    });
    let (spans_in, links_in) = by_stop(tables.stops.len(), turned);
    for (own, leaving) in spans_in.iter().zip(&stop_links) {
        let own = Some(&links_in[own.range()]).filter(|&own| *own != links[leaving.range()]);
        tables
            .stop_links_in
            .push(Span::append(&mut tables.links_in, own.unwrap_or_default().iter().copied())?);
    }
    (tables.stop_links, tables.links, tables.rules) = (stop_links, links, rules);
    Ok(())
}

/// Lists items under their stops, in the order given.
pub(super) fn by_stop<T: Copy + Default>(
    stop_count: usize,
    items: impl Iterator<Item = (StopId, T)> + Clone,
) -> (Vec<Span>, Vec<T>) {
    let mut spans = vec![Span::default(); stop_count];
    items.clone().for_each(|(stop, _)| spans[stop.index()].len += 1);
    let mut total = 0;
    for span in &mut spans {
        (*span, total) = (Span { start: total, len: 0 }, total + span.len);
    }
    let mut listed = vec![T::default(); total as usize];
    for (stop, item) in items {
        listed[spans[stop.index()].range().end] = item;
        spans[stop.index()].len += 1;
    }
    (spans, listed)
}

fn statements(timetable: &Timetable<'_>, walking: Walking) -> Result<Vec<Statement>> {
    let mut statements = Vec::new();
    for row in timetable.transfer_rows.all()? {
        let seconds = match (row.kind, row.seconds) {
            (0, 0 | NEVER) | (2, NEVER) => None,
            (0 | 2, seconds) => Some(seconds),
            (1 | 4, _) => Some(0),
            (3, _) => Some(NEVER),
            _ => continue,
        };
        let [from, to] = [row.from, row.to]
            .map(|side| if side.trip.some().is_some() { Party { route: Id::NONE, ..side } } else { side });
        let [from_stops, to_stops] =
            [timetable.platforms_or_self(&row.from_stop)?, timetable.platforms_or_self(&row.to_stop)?];
        let is_platform =
            |stop| timetable.stop(stop).map(|stop| u32::from(stop.platforms.len == 0 && stop.kind != 1));
        let rank = 3 * specificity(from, to) + is_platform(row.from_stop)? + is_platform(row.to_stop)?;
        let count = statements.len() + from_stops.len().saturating_mul(to_stops.len());
        within_limit(count, MAX_LINKS, || "the number of transfer rules between platforms".into())?;
        let is_rule = seconds.is_some() || specificity(from, to) > 0;
        for &from_stop in from_stops {
            let position = timetable.stop(from_stop)?.position();
            for &to_stop in to_stops {
                let default = walking.seconds(position, timetable.stop(to_stop)?.position());
                statements.push(Statement {
                    from: from_stop,
                    to: to_stop,
                    rule: is_rule.then_some(Rule { from, to, seconds: seconds.unwrap_or(default), rank }),
                    links: seconds.is_none(),
                    walkable: matches!(row.kind, 0 | 2),
                });
            }
        }
    }
    statements.sort_by_key(|statement| (statement.from, statement.to, statement.rule.map(|rule| rule.from)));
    Ok(statements)
}

/// The GTFS order: 0 for stops only, then one route, two routes, one trip, trip and route, two trips.
fn specificity(from: Party, to: Party) -> u32 {
    let weight =
        |side: Party| 3 * u32::from(side.trip.some().is_some()) + u32::from(side.route.some().is_some());
    weight(from) + weight(to)
}

struct Linker<'a> {
    timetable: Timetable<'a>,
    options: &'a BuildOptions,
    statements: &'a [Statement],
    grid: Grid,
}

impl Linker<'_> {
    /// The links from a stop, with spans into the rules that come with them.
    fn links_from(&self, from: StopId) -> Result<(Vec<Link>, Vec<Rule>)> {
        let timetable = &self.timetable;
        let stop = self.timetable.stop(from)?;
        let mut links = Vec::new();
        let mut rules = Vec::new();
        if !timetable.is_boardable(from)? {
            return Ok((links, rules));
        }
        let stated = &self.statements[self.statements.partition_point(|statement| statement.from < from)..];
        let stated = &stated[..stated.partition_point(|statement| statement.from == from)];
        let by_default = self.default_ends(from, stated)?;
        let mut ends: Vec<StopId> =
            by_default.iter().copied().chain(stated.iter().map(|statement| statement.to)).collect();
        ends.sort_unstable();
        ends.dedup();
        let id = timetable.text(stop.id)?;
        within_limit(ends.len() - 1, MAX_WALKS_PER_STOP, || {
            format!(
                "the number of walks from stop {id:?} (mend the stops that share its position or station, or lower the walk radius)"
            )
        })?;
        let mut by_end = stated.chunk_by(|a, b| a.to == b.to).peekable();
        for to in ends {
            let stated = by_end.next_if(|stated| stated[0].to == to).unwrap_or_default();
            let default = match by_default.binary_search(&to) {
                Ok(_) => Walking::new(self.options).seconds(stop.position(), timetable.stop(to)?.position()),
                Err(_) => NEVER,
            };
            let is_general = |rule: &Rule| rule.from == Party::ANY && rule.to == Party::ANY;
            let settle = |only_walkable: bool| {
                let usable = stated.iter().filter(|statement| statement.walkable || !only_walkable);
                let general = usable.filter_map(|statement| statement.rule).filter(is_general);
                general.max_by_key(|rule| (rule.rank, rule.seconds)).map_or(default, |rule| rule.seconds)
            };
            let change = settle(false);
            let walk = if to == from { 0 } else { settle(true) };
            let own = Span::append(
                &mut rules,
                stated.iter().filter_map(|statement| statement.rule).filter(|rule| !is_general(rule)),
            )?;
            let fastest = rules[own.range()].iter().map(|rule| rule.seconds).fold(change, u32::min);
            if fastest != NEVER || walk != NEVER {
                links.push(Link { stop: to, change, walk, fastest, rules: own });
            }
        }
        Ok((links, rules))
    }

    /// The stops that a default link leads to, sorted. Past the limit, it stops looking.
    fn default_ends(&self, from: StopId, stated: &[Statement]) -> Result<Vec<StopId>> {
        let stop = self.timetable.stop(from)?;
        let enough = MAX_WALKS_PER_STOP + 2;
        let mut ends = vec![from];
        let position = stop.position().filter(|_| !stop.is_pathway_node());
        ends.extend(position.iter().flat_map(|&at| self.grid.around(at)).take(enough));
        for station in [Some(from), stop.parent.some().filter(|_| stop.kind == 0)].into_iter().flatten() {
            ends.extend(self.timetable.platforms_or_self(&station)?.iter().take(enough));
        }
        ends.extend(stated.iter().filter(|statement| statement.links).map(|statement| statement.to));
        ends.sort_unstable();
        Ok(ends)
    }
}

/// Stops in cubes of space, which have no trouble at the poles or the date line.
struct Grid {
    radius: f64,
    cubes: FxHashMap<[i64; 3], Vec<(StopId, Position)>>,
}

impl Grid {
    fn new(timetable: &Timetable<'_>, radius: f64) -> Result<Self> {
        let mut grid = Self { radius, cubes: FxHashMap::default() };
        for (index, stop) in timetable.stops.all()?.iter().enumerate().filter(|_| radius > 0.0) {
            if let Some(position) = stop.position()
                && !stop.is_pathway_node()
                && timetable.is_boardable(StopId::at(index))?
            {
                let cube = grid.cube(position);
                grid.cubes.entry(cube).or_default().push((StopId::at(index), position));
            }
        }
        Ok(grid)
    }

    fn cube(&self, position: Position) -> [i64; 3] {
        let lat = position.lat.to_radians();
        let lon = position.lon.to_radians();
        let edge = self.radius + 0.01;
        [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
            .map(|unit| (unit * EARTH_RADIUS / edge).floor() as i64)
    }

    fn around(&self, centre: Position) -> impl Iterator<Item = StopId> {
        let [x, y, z] = self.cube(centre);
        // The centre's own cube comes first, so that a crowd is noticed at once.
        let cubes = (13..40).map(move |n| [x + n % 3 - 1, y + n / 3 % 3 - 1, z + n / 9 % 3 - 1]);
        let stops = cubes.filter_map(|cube| self.cubes.get(&cube)).flatten();
        stops.filter(move |stop| centre.distance(stop.1) <= self.radius).map(|stop| stop.0)
    }
}
