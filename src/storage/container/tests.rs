use std::io::Cursor;

use super::header::{BLOCK_BYTES, HEADER_BYTES};
use super::*;
use crate::model::{Error, Result};
use crate::storage::Bytes;

const NUMBERS: Section = Section { kind: 1, name: "numbers", need: Need::Always };
const EXTRAS: Section = Section { kind: 2, name: "extras", need: Need::Optional };
const RULES: Section = Section { kind: 3, name: "rules", need: Need::IfPresent };
/// They fill several blocks.
const COUNT: u32 = 2000;

fn written(sections: &[Section]) -> Vec<u8> {
    let mut writer = ContainerWriter::new(Cursor::new(Vec::new()));
    for section in sections {
        writer.section(section, &Vec::from_iter(0..COUNT)).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn open(bytes: &[u8], known: &[Section]) -> Result<Container> {
    Container::open(Bytes::copy_from(bytes), &[known])
}

#[test]
fn records_come_back_as_written() {
    let container = open(&written(&[EXTRAS, NUMBERS]), &[NUMBERS, EXTRAS]).unwrap();
    let numbers = container.column::<u32>(&NUMBERS).unwrap();
    assert_eq!(numbers.all().unwrap(), Vec::from_iter(0..COUNT));
    assert!(numbers.run(COUNT as usize - 1, 2).is_err());
    assert!(container.column::<u64>(&NUMBERS).is_err());
}

#[test]
fn an_older_reader_skips_an_optional_section_and_refuses_any_other() {
    assert!(open(&written(&[NUMBERS, EXTRAS]), &[NUMBERS]).is_ok());
    assert!(matches!(open(&written(&[NUMBERS, RULES]), &[NUMBERS]), Err(Error::NewerFormat { .. })));
}

#[test]
fn a_missing_section_is_empty_unless_it_is_always_needed() {
    let container = open(&written(&[]), &[NUMBERS, EXTRAS, RULES]).unwrap();
    assert_eq!(container.column::<u32>(&EXTRAS).unwrap().len(), 0);
    assert_eq!(container.column::<u32>(&RULES).unwrap().len(), 0);
    assert!(container.column::<u32>(&NUMBERS).is_err());
}

#[test]
fn a_flipped_bit_fails_the_reads_of_its_block_alone() {
    let mut bytes = written(&[NUMBERS]);
    bytes[BLOCK_BYTES + 100] ^= 1;
    let container = open(&bytes, &[NUMBERS]).unwrap();
    let numbers = container.column::<u32>(&NUMBERS).unwrap();
    let damaged = (BLOCK_BYTES - HEADER_BYTES) / 4..(2 * BLOCK_BYTES - HEADER_BYTES) / 4;
    for index in 0..COUNT as usize {
        assert_eq!(numbers.get(index).is_err(), damaged.contains(&index), "record {index}");
    }
    assert!(numbers.all().is_err());
}

#[test]
fn a_file_of_any_other_length_is_refused() {
    let bytes = written(&[NUMBERS]);
    assert!((0..bytes.len()).all(|len| open(&bytes[..len], &[NUMBERS]).is_err()));
    assert!(open(&[&bytes[..], &[0]].concat(), &[NUMBERS]).is_err());
}
