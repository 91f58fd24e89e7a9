//! Which logs belong to a base.

use super::*;

const UNRELATED: Lineage = Lineage { id: BaseId([9; 16]), folded: None };

fn compacted_at(sequence: u64) -> Lineage {
    Lineage { id: BaseId([2; 16]), folded: Some((FIRST.id, sequence)) }
}

fn two_batches() -> Fixture {
    let mut fixture = Fixture::new();
    fixture.append(set(0, b"one"));
    fixture.append(set(1, b"two"));
    fixture
}

#[test]
fn a_foreign_log_is_neither_applied_nor_replaced() {
    let mut fixture = two_batches();
    let staged = fixture.folder.path().join("staged");
    let base = fixture.folder.path().join("base");
    fs::write(&staged, "base").unwrap();
    for _ in 0..2 {
        let bytes = fixture.bytes();
        for lineage in [UNRELATED, compacted_at(1)] {
            let outcomes = [
                Log::open(&fixture.path, lineage),
                fixture.writer.append(&Log::empty(lineage), batch(), set(0, b"lost")),
                fixture.writer.checkpoint(&Log::empty(lineage)),
                fixture.writer.replace_base(&staged, &base, lineage),
            ];
            assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(Error::ForeignLog { .. }))));
        }
        assert_eq!(fixture.bytes(), bytes);
        assert!(!base.exists());
        fixture.checkpoint();
    }
}

#[test]
fn a_folded_log_is_empty_and_numbers_go_on() {
    for last in [2, 5] {
        let mut fixture = two_batches();
        fixture.log = Log::open(&fixture.path, compacted_at(last)).unwrap();
        let folded = Model { sequence: last, ..Model::default() };
        assert_eq!((Model::of(&fixture.log), fixture.log.batches()), (folded.clone(), &[][..]));
        let reader = fixture.log.clone();
        fixture.append(set(3, b"new"));
        assert_eq!(Model::of(&reader.refresh().unwrap().unwrap()), folded.after(&set(3, b"new")));
        assert!(matches!(fixture.open(), Err(Error::ForeignLog { .. })));
    }
}

#[test]
fn an_empty_log_of_another_base_gives_way() {
    let mut fixture = two_batches();
    assert_eq!(
        fixture.writer.checkpoint(&Log::open(&fixture.path, compacted_at(2)).unwrap()).unwrap().sequence(),
        2
    );
    fixture.log = Log::open(&fixture.path, UNRELATED).unwrap();
    fixture.append(set(0, b"new"));
    assert_eq!(Log::open(&fixture.path, UNRELATED).unwrap().sequence(), 1);
}

#[test]
fn a_replaced_base_takes_no_more_batches() {
    let mut fixture = Fixture::new();
    let staged = fixture.folder.path().join("staged");
    let base = fixture.folder.path().join("base");
    fs::write(&staged, "new").unwrap();
    fixture.writer.replace_base(&staged, &base, compacted_at(0)).unwrap();
    assert_eq!(fs::read(&base).unwrap(), b"new");
    let refused = fixture.writer.append(&fixture.log, batch(), set(0, b"late"));
    assert!(matches!(refused, Err(Error::Invalid { .. })));
}
