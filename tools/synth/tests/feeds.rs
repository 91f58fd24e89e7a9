//! The generated feeds, read back from their tables.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;
use tripbase::{Date, Position};
use tripbase_synth::{Counts, Error, Preset, Recipe};

/// Days, stops, trips, patterns and footpaths in Table 1 of the paper.
const PAPER: [(Preset, [f64; 5]); 5] = [
    (Preset::Germany, [363.0, 249e3, 1703e3, 240e3, 400e3]),
    (Preset::Switzerland, [363.0, 30e3, 959e3, 52e3, 94e3]),
    (Preset::Netherlands, [145.0, 73e3, 636e3, 17e3, 329e3]),
    (Preset::Sweden, [97.0, 51e3, 257e3, 22e3, 61e3]),
    (Preset::Madrid, [372.0, 4.6e3, 193e3, 1.4e3, 22e3]),
];

fn recipe(preset: Preset, scale: f64) -> Recipe {
    let mut recipe = Recipe::new(preset);
    recipe.scale = scale;
    recipe
}

struct Feed {
    counts: Counts,
    tables: BTreeMap<String, String>,
}

impl Feed {
    fn of(recipe: &Recipe) -> Self {
        let folder = TempDir::new().unwrap();
        let counts = recipe.write(folder.path()).unwrap();
        let paths = folder.path().read_dir().unwrap().map(|entry| entry.unwrap().path());
        let name = |path: &Path| path.file_name().unwrap().to_str().unwrap().to_owned();
        Self { counts, tables: paths.map(|path| (name(&path), fs::read_to_string(path).unwrap())).collect() }
    }

    fn rows(&self, table: &str) -> impl Iterator<Item = Vec<&str>> {
        self.tables[table].lines().skip(1).map(|line| line.split(',').collect())
    }

    /// The stops of each trip, having checked that its times never run backwards.
    fn trips(&self) -> HashMap<&str, Vec<&str>> {
        let mut trips: HashMap<_, Vec<_>> = HashMap::new();
        let mut clock = 0;
        for row in self.rows("stop_times.txt") {
            let stops = trips.entry(row[0]).or_default();
            let arrival = seconds(row[1]);
            assert!((stops.is_empty() || clock <= arrival) && arrival <= seconds(row[2]), "{row:?}");
            clock = seconds(row[2]);
            stops.push(row[3]);
            assert_eq!(row[4].parse(), Ok(stops.len()));
        }
        trips
    }

    fn patterns(&self) -> BTreeSet<Vec<&str>> {
        self.trips().into_values().collect()
    }

    fn services(&self) -> HashMap<&str, BTreeSet<Date>> {
        let mut services: HashMap<_, BTreeSet<_>> = HashMap::new();
        for row in self.rows("calendar.txt") {
            let dates = date(row[8]).through(date(row[9]));
            services
                .insert(row[0], dates.filter(|date| row[1 + usize::from(date.weekday())] == "1").collect());
        }
        for row in self.rows("calendar_dates.txt") {
            let dates = services.get_mut(row[0]).unwrap();
            assert!(if row[2] == "1" { dates.insert(date(row[1])) } else { dates.remove(&date(row[1])) });
        }
        services
    }

    /// Checks the feed's references, and its counts against its tables.
    fn assert_sound(&self) {
        let trips = self.trips();
        let services = self.services();
        let stops: HashMap<_, _> = (self.rows("stops.txt").filter(|row| row[4] == "0"))
            .map(|row| (row[0], Position { lat: row[2].parse().unwrap(), lon: row[3].parse().unwrap() }))
            .collect();
        assert!(trips.values().all(|calls| calls.len() > 1 && calls.iter().all(|id| stops.contains_key(id))));
        let routes: BTreeSet<_> = self.rows("routes.txt").map(|row| row[0]).collect();
        assert_eq!(routes, self.rows("trips.txt").map(|row| row[0]).collect());
        assert!(self.rows("trips.txt").all(|row| trips.contains_key(row[2])));
        let info = self.rows("feed_info.txt").next().unwrap();
        assert!(info[0].contains("synthetic") && info.len() == 6);
        let calendar = date(info[3])..=date(info[4]);
        assert!(
            services.values().all(|dates| !dates.is_empty() && dates.iter().all(|d| calendar.contains(d)))
        );

        let positions: Vec<_> = stops.values().collect();
        let walks = |from: &&Position| {
            positions
                .iter()
                .filter(|to| (to.lat - from.lat).abs() < 0.003 && from.distance(***to) <= 250.0)
                .count()
        };
        let mut found = Counts::default();
        found.days = calendar.end().days_since(*calendar.start()) as usize + 1;
        (found.stops, found.routes, found.trips) = (stops.len(), routes.len(), trips.len());
        found.footpaths = positions.iter().map(walks).sum::<usize>() - stops.len();
        found.patterns = trips.values().collect::<BTreeSet<_>>().len();
        found.stop_times = trips.values().map(|calls| calls.len() as u64).sum();
        found.day_sets = services.values().collect::<BTreeSet<_>>().len();
        found.runs = self.rows("trips.txt").map(|row| services[row[1]].len() as u64).sum();
        assert_eq!(found, self.counts);
    }
}

fn seconds(time: &str) -> u32 {
    time.split(':').fold(0, |sum, part| sum * 60 + part.parse::<u32>().unwrap())
}

fn date(text: &str) -> Date {
    Date::new(text[..4].parse().unwrap(), text[4..6].parse().unwrap(), text[6..].parse().unwrap()).unwrap()
}

#[test]
fn a_seed_gives_the_same_bytes_in_a_folder_and_in_a_zip() {
    let mut recipe = recipe(Preset::Sweden, 0.01);
    let folder = TempDir::new().unwrap();
    let zips = ["a.zip", "b.zip"].map(|name| folder.path().join(name));
    for zip in &zips {
        recipe.write(zip).unwrap();
    }
    assert!(fs::read(&zips[0]).unwrap() == fs::read(&zips[1]).unwrap());

    let feed = Feed::of(&recipe);
    let mut zip = zip::ZipArchive::new(File::open(&zips[0]).unwrap()).unwrap();
    assert_eq!(zip.len(), feed.tables.len());
    for (name, table) in &feed.tables {
        let mut unpacked = String::new();
        zip.by_name(name).unwrap().read_to_string(&mut unpacked).unwrap();
        assert!(unpacked == *table, "{name}");
    }
    recipe.seed += 1;
    assert!(Feed::of(&recipe).tables["stops.txt"] != feed.tables["stops.txt"]);
}

#[test]
fn presets_have_the_proportions_of_the_paper() {
    for (preset, [days, stops, trips, patterns, footpaths]) in PAPER {
        let scale = 40_000.0 / trips;
        let counts = recipe(preset, scale).write(TempDir::new().unwrap().path()).unwrap();
        assert_eq!((counts.days, counts.trips), (days as usize, 40_000));
        for (found, full, tolerance) in [
            (counts.stops, stops, 0.05),
            (counts.patterns, patterns, 0.05),
            (counts.footpaths, footpaths, 0.25),
        ] {
            assert!((found as f64 / (full * scale) - 1.0).abs() < tolerance, "{preset:?}: {counts:?}");
        }
    }
}

#[test]
fn the_smallest_and_shortest_feeds_are_sound() {
    for (preset, _) in PAPER {
        for (seed, days) in [(1, 1), (2, 9), (3, 400)] {
            let mut recipe = recipe(preset, 0.001);
            (recipe.seed, recipe.days) = (seed, days);
            Feed::of(&recipe).assert_sound();
        }
    }
}

#[test]
fn a_country_is_sound_varied_and_in_one_piece() {
    let feed = Feed::of(&recipe(Preset::Sweden, 0.06));
    feed.assert_sound();
    let kinds: BTreeSet<_> =
        feed.rows("routes.txt").map(|row| row[2].trim_end_matches(char::is_numeric)).collect();
    assert_eq!(kinds, ["C", "IC", "M", "NT", "R", "RB", "RE", "T"].into());
    assert!(feed.rows("stop_times.txt").any(|row| seconds(row[2]) > 27 * 3600));
    assert!(feed.counts.day_sets * 50 > feed.counts.trips, "calendars are too regular");

    // Spread from one stop by rides and short walks, whatever the time.
    let stops: HashMap<_, _> = (feed.rows("stops.txt"))
        .map(|row| (row[0], Position { lat: row[2].parse().unwrap(), lon: row[3].parse().unwrap() }))
        .collect();
    let mut patterns = feed.patterns();
    let mut waiting = patterns.pop_first().unwrap();
    let mut unreached = stops.clone();
    while let Some(from) = waiting.pop() {
        let here = stops[from];
        let is_near = |to: &Position| (to.lat - here.lat).abs() < 0.003 && here.distance(*to) <= 250.0;
        for (near, _) in unreached.extract_if(|_, to| is_near(to)) {
            let boarded = patterns.extract_if(.., |pattern| pattern.contains(&near));
            waiting.extend(boarded.flatten().collect::<BTreeSet<_>>());
        }
        waiting.sort_unstable();
        waiting.dedup();
    }
    assert_eq!(patterns.len(), 0);
}

#[test]
fn more_trips_or_more_days_keep_the_network() {
    let usual = recipe(Preset::Germany, 0.003);
    let mut busier = usual.clone();
    let mut longer = usual.clone();
    (busier.trips_factor, longer.days) = (3.0, 3 * usual.days);
    let [usual, busier, longer] = [usual, busier, longer].map(|recipe| Feed::of(&recipe));
    assert_eq!(busier.counts.trips, 3 * usual.counts.trips);
    assert!(busier.tables["stops.txt"] == usual.tables["stops.txt"] && busier.patterns() == usual.patterns());
    assert!(longer.tables["stops.txt"] == usual.tables["stops.txt"]);
    assert!(longer.tables["stop_times.txt"] == usual.tables["stop_times.txt"]);
    assert!((longer.counts.runs as f64 / usual.counts.runs as f64 - 3.0).abs() < 0.1);
}

#[test]
fn bad_options_and_existing_files_are_refused() {
    let folder = TempDir::new().unwrap();
    let output = folder.path().join("feed.zip");
    for scale in [0.0, -1.0, 1e9, f64::NAN] {
        assert!(matches!(recipe(Preset::Madrid, scale).write(&output), Err(Error::OutOfRange { .. })));
    }
    assert!(!output.exists());

    fs::write(&output, "precious").unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_tripbase-synth"));
    command.args(["madrid", "--scale", "0.01", "-o"]).arg(&output);
    assert_eq!(command.output().unwrap().status.code(), Some(1));
    assert_eq!(fs::read(&output).unwrap(), b"precious");
    let printed = String::from_utf8(command.arg("--force").output().unwrap().stdout).unwrap();
    assert!(printed.starts_with("synthetic Madrid") && printed.contains("1930"), "{printed}");
}
