//! The checksums and the table of the base.

use super::rule::in_parallel;
use crate::database::section_name;
use crate::model::{Error, Result};
use crate::storage::Container;

/// Blocks that a thread takes at a time.
const BLOCKS: usize = 4096;

pub(super) fn check(container: &Container) -> Result<()> {
    let entries = container.entries();
    for (index, pair) in entries.windows(2).enumerate() {
        let repeated = entries[..=index].iter().any(|entry| entry.kind == pair[1].kind);
        if repeated || pair[0].bytes.end > pair[1].bytes.start {
            let detail = format!("entry {} repeats a kind, or overlaps the one before it", index + 1);
            return Err(Error::damaged("the section table", detail));
        }
    }
    let at_a_time = if container.block_count() > BLOCKS { 1 } else { entries.len() };
    in_parallel(entries.len(), at_a_time, |chunk| {
        entries[chunk].iter().try_for_each(|entry| container.verify_section(entry, section_name(entry.kind)))
    })?;
    in_parallel(container.block_count(), BLOCKS, |blocks| container.verify_blocks(blocks))?;
    container.trust();
    Ok(())
}

/// This comes last, since a broken rule says more about what was changed than a wrong hash does.
pub(super) fn check_id(container: &Container) -> Result<()> {
    if container.id() == container.content_id() {
        return Ok(());
    }
    Err(Error::damaged("the header", "its id is not the hash of the block checksums"))
}
