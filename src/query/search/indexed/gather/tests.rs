use fastrand::Rng;

use super::*;
use crate::format::index::{Fields, Layout, SLACK_BYTES, Wait, write_list};
use crate::storage::{Column, Section};

type Gather = fn(&mut Gathered, &[Ridden<'_>], &mut [Change], i32) -> usize;

/// The target, key and estimate of all that `gather` picks, over as many batches as that takes.
fn picked(gather: Gather, ridden: &[Ridden<'_>], changes: &mut [Change], limit: i32) -> Vec<(u32, u32, i32)> {
    let mut all = Vec::new();
    let mut rest = changes;
    while !rest.is_empty() {
        let mut gathered = Gathered::default();
        let used = gather(&mut gathered, ridden, rest, limit);
        rest = &mut rest[used..];
        all.extend(
            (0..gathered.len).map(|at| (gathered.targets[at], gathered.keys[at], gathered.estimates[at])),
        );
    }
    all
}

#[test]
fn either_way_picks_just_the_transfers_that_are_in_time_and_of_the_day() {
    const POSITIONS: u16 = 60;
    const CUTOFF: i32 = 9_000;
    let mut longest = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let layout = Layout {
            end_bits: 12,
            days_bits: rng.u8(0..=9),
            place_bits: rng.u8(0..=10),
            shift_bits: rng.u8(0..=2),
            target_bits: rng.u8(0..=14),
            least_shift: -1,
            ..Layout::default()
        };
        let mut draw = |_| {
            let fields = Fields {
                wait: rng.u8(..32),
                days: rng.u16(..1 << layout.days_bits),
                place: rng.u16(..1 << layout.place_bits),
                shift: rng.i8(0..1 << layout.shift_bits) - 1,
                target: rng.u32(..1 << layout.target_bits),
            };
            (rng.u16(1..POSITIONS), fields)
        };
        let mut transfers: Vec<_> = (0..seed * 10).map(&mut draw).collect();
        transfers.sort_by_key(|(from, fields)| (*from, fields.wait));
        let mut bytes = Vec::new();
        write_list(&mut bytes, &layout, POSITIONS.into(), &transfers);
        bytes.extend([0xff; SLACK_BYTES]);
        let column = Column::new(const { &Section::named("test") }, &bytes);
        let row: Vec<u8> = (0..64).map(|_| rng.u8(..)).collect();
        let mut list = List::at(&column, 0, POSITIONS.into(), layout, Wait::Short).unwrap();
        list.row = &row;

        let estimate = |position: u16| i32::from(position) * 100;
        let change = |position: u16| Change {
            start: list.end(usize::from(position) - 1),
            end: list.end(position.into()),
            targets: 7,
            estimate: estimate(position),
            due: estimate(position),
            ridden: 0,
            position,
        };
        let changes: Vec<_> = (1..POSITIONS).map(change).collect();
        let mut expected = Vec::new();
        for &(from, fields) in transfers
            .iter()
            .filter(|transfer| row[usize::from(transfer.1.days / 8)] >> (transfer.1.days % 8) & 1 != 0)
        {
            let key = RunKey::new(2 + i32::from(fields.shift), fields.place.into());
            let estimate = estimate(from) + Wait::Short.seconds()[usize::from(fields.wait)];
            expected.extend((estimate < CUTOFF).then_some((
                7 + fields.target,
                u32::from(from) << 16 | u32::from(key.0),
                estimate,
            )));
        }
        let ridden = [Ridden { list, number: 0, day: 2, rides: 1 }];
        for gather in [Gathered::gather as Gather, Gathered::gather_singly] {
            assert_eq!(picked(gather, &ridden, &mut changes.clone(), CUTOFF), expected, "{layout:?}");
            let mut changes = changes.clone();
            let mut in_steps = Vec::new();
            for limit in [CUTOFF / 3, CUTOFF / 2, CUTOFF] {
                in_steps.extend(picked(gather, &ridden, &mut changes, limit));
                assert!(changes.iter().all(|change| change.start == change.end || change.due >= limit));
            }
            in_steps.sort_by_key(|(_, key, _)| key >> 16);
            assert_eq!(in_steps, expected, "{layout:?}");
        }
        longest = longest.max(expected.len());
    }
    assert!(longest > BATCH);
}
