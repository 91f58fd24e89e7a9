//! The five instances of Witt's paper: their sizes, and the settings that give their densities.

use tripbase::Position;

/// An instance of "Extending the Time Horizon" (Witt 2021) whose size and density a feed imitates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Preset {
    /// 249,000 stops and 1,703,000 trips over 363 days
    Germany,
    /// 30,000 stops and 959,000 trips over 363 days
    Switzerland,
    /// 73,000 stops and 636,000 trips over 145 days
    Netherlands,
    /// 51,000 stops and 257,000 trips over 97 days
    Sweden,
    /// One city's buses: 4,600 stops and 193,000 trips over 372 days
    Madrid,
}

pub(crate) struct Shape {
    pub days: usize,
    pub stops: usize,
    pub trips: usize,
    pub patterns: usize,
    pub time_zone: &'static str,
    pub centre: Position,
    /// `None` for one city with buses alone.
    pub country: Option<Country>,
    /// Metres between street corners in towns.
    pub block: f64,
    /// The share of bus stops that have a twin across the street.
    pub twin_share: f64,
    /// Stops of a bus interchange.
    pub bays: usize,
    /// How many times likelier a route goes to a corner that has a stop than to one that has none.
    pub corridor_pull: f64,
    /// Town routes that call at existing stops alone, for each route that opens new ones.
    pub overlay_routes: f64,
    /// How many corners a city route goes on past its interchange, at most.
    pub reach: f64,
    /// How many timetables follow each other in a year.
    pub editions: usize,
    /// How many spells of works alter a bus departure, on average.
    pub spells_per_bus: f64,
    /// The chance that a bus runs on days of its own.
    pub odd_share: f64,
    /// Times are multiples of this many seconds.
    pub resolution: u32,
}

pub(crate) struct Country {
    pub stops_per_region: usize,
    /// Metres.
    pub region_side: f64,
    /// The share of stops that lie in cities.
    pub city_share: f64,
}

const GERMANY: Shape = Shape {
    days: 363,
    stops: 249_000,
    trips: 1_703_000,
    patterns: 240_000,
    time_zone: "Europe/Berlin",
    centre: Position { lat: 51.0, lon: 10.0 },
    country: Some(Country { stops_per_region: 1_000, region_side: 38_000.0, city_share: 0.4 }),
    block: 350.0,
    twin_share: 0.55,
    bays: 5,
    corridor_pull: 1.6,
    overlay_routes: 2.0,
    reach: 18.0,
    editions: 1,
    spells_per_bus: 0.2,
    odd_share: 0.02,
    resolution: 60,
};

impl Preset {
    pub(crate) fn shape(self) -> Shape {
        match self {
            Self::Germany => GERMANY,
            Self::Switzerland => Shape {
                stops: 30_000,
                trips: 959_000,
                patterns: 52_000,
                time_zone: "Europe/Zurich",
                centre: Position { lat: 46.8, lon: 8.2 },
                country: Some(Country { stops_per_region: 1_000, region_side: 34_000.0, city_share: 0.7 }),
                block: 295.0,
                overlay_routes: 0.0,
                twin_share: 1.0,
                corridor_pull: 1.0,
                reach: 2.0,
                ..GERMANY
            },
            Self::Netherlands => Shape {
                days: 145,
                stops: 73_000,
                trips: 636_000,
                patterns: 17_000,
                time_zone: "Europe/Amsterdam",
                centre: Position { lat: 52.2, lon: 5.4 },
                country: Some(Country { stops_per_region: 900, region_side: 22_000.0, city_share: 0.55 }),
                block: 240.0,
                overlay_routes: 1.5,
                twin_share: 1.0,
                bays: 8,
                ..GERMANY
            },
            Self::Sweden => Shape {
                days: 97,
                stops: 51_000,
                trips: 257_000,
                patterns: 22_000,
                time_zone: "Europe/Stockholm",
                centre: Position { lat: 59.5, lon: 15.0 },
                country: Some(Country { stops_per_region: 1_000, region_side: 60_000.0, city_share: 0.4 }),
                twin_share: 0.35,
                overlay_routes: 3.0,
                ..GERMANY
            },
            Self::Madrid => Shape {
                days: 372,
                stops: 4_600,
                trips: 193_000,
                patterns: 1_400,
                time_zone: "Europe/Madrid",
                centre: Position { lat: 40.42, lon: -3.7 },
                country: None,
                block: 235.0,
                overlay_routes: 0.3,
                twin_share: 0.9,
                bays: 6,
                reach: 16.0,
                spells_per_bus: 0.02,
                odd_share: 0.0,
                resolution: 1,
                ..GERMANY
            },
        }
    }
}
