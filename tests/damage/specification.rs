//! Reads the tables of `format-spec/`, and finds sections and fields by them alone.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::LazyLock;

use crate::fixture::{PATCH, SOUND};
use crate::seal::{number, table_entries};

const PAGES: [&str; 5] = [
    include_str!("../../format-spec/base.md"),
    include_str!("../../format-spec/timetable.md"),
    include_str!("../../format-spec/seated.md"),
    include_str!("../../format-spec/index.md"),
    include_str!("../../format-spec/updates.md"),
];

#[derive(Default)]
pub struct Specification {
    /// The kind and the record of each section.
    sections: BTreeMap<&'static str, (usize, &'static str)>,
    records: BTreeMap<&'static str, Record>,
}

struct Record {
    bytes: usize,
    /// Offset, type and name.
    fields: Vec<(usize, &'static str, &'static str)>,
}

pub static SPECIFICATION: LazyLock<Specification> = LazyLock::new(|| {
    let mut specification = Specification::default();
    let mut record = "";
    for line in PAGES.iter().flat_map(|page| page.lines()) {
        let heading = line.strip_prefix('#').and_then(|line| line.strip_suffix(" bytes")?.split_once(", "));
        if let Some((name, bytes)) = heading {
            record = name.trim_start_matches(['#', ' ']);
            specification
                .records
                .insert(record, Record { bytes: bytes.parse().unwrap(), fields: Vec::new() });
        }
        let cells: Vec<_> = line.split('|').map(str::trim).collect();
        let ["", number, second, third, ..] = cells[..] else { continue };
        let (Ok(number), name) =
            (number.parse(), |cell: &'static str| cell.strip_prefix('`')?.strip_suffix('`'))
        else {
            continue;
        };
        if let Some(section) = name(second) {
            specification.sections.insert(section, (number, third));
        } else if let Some(field) = name(third) {
            specification.records.get_mut(record).unwrap().fields.push((number, second, field));
        }
    }
    specification
});

impl Specification {
    fn size_of(&self, kind: &str) -> usize {
        if let Some((count, item)) = kind.split_once(" × ") {
            return count.parse::<usize>().unwrap() * self.size_of(item);
        }
        match (kind.strip_suffix(" bytes"), kind[1..].parse::<usize>()) {
            (Some(bytes), _) => bytes.parse().unwrap(),
            (_, Ok(bits)) => bits / 8,
            _ => self.record(kind).bytes,
        }
    }

    fn record(&self, kind: &str) -> &Record {
        &self.records[match kind {
            "Text" => "Span",
            "Str" => "List",
            kind => kind,
        }]
    }

    /// The bytes of a field such as `id.len` within a record, or with an empty path all of it.
    fn field(&self, mut kind: &'static str, path: &str) -> Range<usize> {
        let mut start = 0;
        for name in path.split_terminator('.') {
            let field = self.record(kind).fields.iter().find(|field| field.2 == name).expect(name);
            (start, kind) = (start + field.0, field.1);
        }
        start..start + self.size_of(kind)
    }

    /// Where the table entry of a section lies.
    pub fn entry(&self, container: &[u8], section: &str) -> usize {
        let kind = self.sections.get(section).expect(section).0;
        table_entries(container).find(|&entry| number(container, entry, 4) == Some(kind)).expect(section)
    }

    fn read(&self, container: &[u8], start: usize, record: &'static str, field: &str) -> usize {
        let field = self.field(record, field);
        number(container, start + field.start, field.len()).unwrap()
    }

    /// Where the section of a table entry starts, its number of records, and their size.
    pub fn extent(&self, container: &[u8], entry: usize) -> (usize, usize, usize) {
        ["offset", "count", "record_bytes"]
            .map(|field| self.read(container, entry, "CatalogueEntry", field))
            .into()
    }

    /// The bytes of the items of the List at `list`, each of which is a `kind`.
    pub fn items(&self, container: &[u8], list: usize, kind: &str) -> Range<usize> {
        let start = list.wrapping_add_signed(self.read(container, list, "List", "offset") as i32 as isize);
        start..start + self.read(container, list, "List", "len") * self.size_of(kind)
    }

    /// The bytes of a place such as `stops[2].id.len`.
    pub fn locate(&self, container: &[u8], place: &str) -> Range<usize> {
        let (section, rest) = place.split_once('[').unwrap();
        let (index, path) = rest.split_once(']').unwrap();
        let (offset, count, bytes) = self.extent(container, self.entry(container, section));
        let index: usize = index.parse().unwrap();
        let root = |kind| offset + count - self.size_of(kind);
        let archived = match section {
            "description" => Some((root("Description"), "Description")),
            "agencies" => Some((self.items(container, root("List"), "AgencyEntry").start, "AgencyEntry")),
            "routes" => Some((self.items(container, root("List"), "RouteEntry").start, "RouteEntry")),
            _ => None,
        };
        if let Some((first, kind)) = archived {
            let start = first + index * self.size_of(kind);
            let field = self.field(kind, path.trim_start_matches('.'));
            return start + field.start..start + field.end;
        }
        assert!(index < count, "{section} has only {count} records");
        let field = self.field(self.sections[section].1, path.trim_start_matches('.'));
        offset + index * bytes + field.start..offset + index * bytes + field.end
    }

    pub fn get(&self, container: &[u8], place: &str) -> usize {
        let bytes = self.locate(container, place);
        number(container, bytes.start, bytes.len()).unwrap()
    }
}

#[test]
fn the_fields_of_each_record_fill_it() {
    for (name, record) in &SPECIFICATION.records {
        let end = record.fields.iter().fold(0, |end, &(offset, kind, field)| {
            assert_eq!(offset, end, "{name}.{field}");
            end + SPECIFICATION.size_of(kind)
        });
        assert_eq!(end, record.bytes, "{name}");
    }
}

#[test]
fn a_base_and_a_patch_have_the_sections_of_the_specification() {
    let specification = &*SPECIFICATION;
    let base = &SOUND.base;
    let mut written = BTreeMap::new();
    for (section, entry) in
        SOUND.read(|snapshot| snapshot.info()).unwrap().sections.iter().zip(table_entries(base))
    {
        let (_, count, record_bytes) = specification.extent(base, entry);
        assert!(count > 0, "the fixture leaves {} empty", section.name);
        written.insert(section.name, (section.kind as usize, record_bytes));
    }
    let patch = &SOUND.log[SOUND.part(PATCH)];
    for entry in table_entries(patch) {
        let kind = number(patch, entry, 4).unwrap();
        let section = specification.sections.iter().find(|section| section.1.0 == kind);
        written.insert(
            section.map_or("unspecified", |section| section.0),
            (kind, specification.extent(patch, entry).2),
        );
    }
    let specified = specification.sections.iter();
    let specified = specified.map(|(&name, &(kind, record))| (name, (kind, specification.size_of(record))));
    assert_eq!(written, specified.collect());
}

#[test]
fn a_reader_that_follows_the_specification_finds_the_timetable() {
    let get = |place: &str| SPECIFICATION.get(&SOUND.base, place);
    let text = |place: &str| {
        let start =
            SPECIFICATION.locate(&SOUND.base, &format!("text[{}]", get(&format!("{place}.start")))).start;
        std::str::from_utf8(&SOUND.base[start..][..get(&format!("{place}.len"))]).unwrap()
    };
    let trip = format!("trips[{}]", get("trips_by_id[0]"));
    assert_eq!([text(&format!("{trip}.id")), text(&format!("{trip}.headsign"))], ["back", "Central"]);
    let archived =
        |at: usize| str::from_utf8(&SOUND.base[SPECIFICATION.items(&SOUND.base, at, "u8")]).unwrap();
    let at = |place: &str| SPECIFICATION.locate(&SOUND.base, place).start;
    assert_eq!(archived(at(&format!("routes[{}].short_name", get(&format!("{trip}.route"))))), "Red");
    let info = SOUND.read(|snapshot| snapshot.info()).unwrap();
    let feed = SPECIFICATION.items(&SOUND.base, at("description[0].feeds"), "FeedEntry").start;
    assert_eq!(archived(feed + SPECIFICATION.field("FeedEntry", "name").start), info.feeds[0].name);
    assert_eq!(get("description[0].options.change_seconds"), 120);
    assert_eq!(get("description[0].transfers") as u64, info.transfers);
    let stop = format!("stops[{}]", get(&format!("calls[{}].stop", get(&format!("{trip}.calls.start")) + 2)));
    assert_eq!([text(&format!("{stop}.id")), text(&format!("{stop}.platform_code"))], ["c2", "2"]);
    assert_eq!(f64::from_bits(get(&format!("{stop}.lat")) as u64), 52.5002);
    let arrival = get(&format!("times[{}].arrival", get(&format!("{trip}.times")) + 2));
    assert_eq!(get(&format!("{trip}.start")) + arrival, 24 * 3600 + 600);
    let dates = format!("day_sets[{}]", get(&format!("{trip}.dates")));
    let bits = get(&format!("day_words[{}]", get(&format!("{dates}.words.start"))));
    let march_26 = 20_538;
    assert_eq!(bits, 0b11_1111 << (march_26 - get(&format!("{dates}.first"))));
}

/// Decodes every transfer by the specification alone, and holds it against the timetable.
#[test]
fn a_reader_that_follows_the_specification_finds_the_transfers() {
    let base = &SOUND.base;
    let get = |place: String| SPECIFICATION.get(base, &place);
    let count = |section| SPECIFICATION.extent(base, SPECIFICATION.entry(base, section)).1;
    let bits = |first_bit: usize, width: usize| {
        (number(base, first_bit / 8, 8).unwrap() >> (first_bit % 8)) % (1 << width)
    };
    let position_bits = get("index_params[0].position_bits".into());
    let time = |course: usize, position: usize, event: &str| {
        get(format!("courses[{course}].start")) as i64
            + get(format!("times[{}].{event}", get(format!("courses[{course}].times")) + position)) as i32
                as i64
    };
    let mut found = BTreeSet::new();
    for (line, kind) in (0..count("lines")).flat_map(|line| [(line, 0), (line, 1)]) {
        let layout = |field: &str| get(format!("layouts[{}].{field}", 2 * line + kind));
        let [first_slot, slots, first_course, courses] =
            ["slots.start", "slots.len", "courses.start", "courses.len"]
                .map(|field| get(format!("lines[{line}].{field}")));
        let widths =
            [5, layout("days_bits"), layout("place_bits"), layout("shift_bits"), layout("target_bits")];
        for course in first_course..first_course + courses {
            let list = get(if kind == 0 {
                format!("courses[{course}].list")
            } else {
                format!("long_wait_lists[{course}]")
            });
            if list == (1 << 40) - 1 {
                continue;
            }
            let ends = 8 * SPECIFICATION.locate(base, &format!("transfers[{list}]")).start;
            let end = |position: usize| bits(ends + position * layout("end_bits"), layout("end_bits"));
            let mut next = ends + (slots * layout("end_bits")).next_multiple_of(8);
            for position in
                (1..slots).flat_map(|position| (end(position - 1)..end(position)).map(move |_| position))
            {
                let [_, _, place, shift, target] = widths.map(|width| {
                    next += width;
                    bits(next - width, width)
                });
                let stop = get(format!("slot_stops[{}]", first_slot + position));
                let target =
                    get(format!("targets[{}]", get(format!("index_stops[{stop}].targets")) + target));
                let other = get(format!("lines[{}].courses.start", target >> position_bits)) + place;
                let days = shift as i64 + i64::from(layout("least_shift") as i8);
                let slack = days * 86_400 + time(other, target % (1 << position_bits), "departure")
                    - time(course, position, "arrival");
                assert!(
                    if kind == 0 { (0..=91_000).contains(&slack) } else { slack > 43_200 },
                    "course {course}: {slack}"
                );
                // Courses may share a list.
                found.insert(next);
            }
        }
    }
    assert!(!found.is_empty());
    assert_eq!(found.len(), get("description[0].transfers".into()));
}
