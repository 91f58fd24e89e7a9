//! Damages a small base and its log, and uses them in every way. Any answer will do, but nothing may
//! panic, hang or allocate much.
//!
//! An input that starts with `TRIPBASE` is a whole base. Any other is a byte of flags and a list of
//! changes, each a word of 3 bytes that says where and how wide, and then the new bytes.
#![no_main]

#[path = "../../tests/damage/exercise.rs"]
mod exercise;
#[path = "../../tests/damage/message.rs"]
mod message;
mod scratch;
#[allow(dead_code)]
#[path = "../../tests/damage/seal.rs"]
mod seal;

use std::sync::LazyLock;

use exercise::{Files, ask, use_in_every_way};
use libfuzzer_sys::fuzz_target;
use tripbase::Database;

/// Leave the checksums as they are.
const UNSEALED: u8 = 1;

static SOUND: LazyLock<Files> = LazyLock::new(|| Files::build(scratch::folder()));

fuzz_target!(|input: &[u8]| {
    let Some((&flags, changes)) = input.split_first() else { return };
    let mut files = if input.starts_with(b"TRIPBASE") {
        Files { base: input.to_vec(), log: Vec::new() }
    } else {
        changed(changes)
    };
    if flags & UNSEALED == 0 {
        seal::seal_container(&mut files.base);
        seal::seal_log(&mut files.log);
    }
    let path = files.write(scratch::folder());
    if scratch::is_thorough(input) {
        use_in_every_way(&path);
    } else if let Ok(database) = Database::open(&path) {
        ask(&database.snapshot());
    }
});

fn changed(mut changes: &[u8]) -> Files {
    let mut bytes = [&SOUND.base[..], &SOUND.log].concat();
    while let Some((&[low, middle, high], rest)) = changes.split_first_chunk() {
        let width = 1 << (high % 4);
        let Some((new, rest)) = rest.split_at_checked(width) else { break };
        let offset = u32::from_le_bytes([low, middle, high / 4, 0]) as usize % bytes.len() / width * width;
        bytes[offset..].iter_mut().zip(new).for_each(|(old, &new)| *old = new);
        changes = rest;
    }
    Files { log: bytes.split_off(SOUND.base.len()), base: bytes }
}
