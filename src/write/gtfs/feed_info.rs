//! `feed_info.txt`.

use super::source::{Limit, Schema, Source};
use crate::model::{FeedInfo, Result};

/// The last three columns only help to find the header.
const SCHEMA: Schema<5> = Schema {
    file: "feed_info.txt",
    columns: ["feed_publisher_name", "feed_version", "feed_lang", "feed_start_date", "feed_id"],
    required: 0,
    limit: Limit::ENTITIES,
};

/// Must be read last, as it closes the checksum.
pub(super) fn read(source: &mut Source) -> Result<FeedInfo> {
    let mut first = None;
    source.optional(&SCHEMA, |[publisher, version, ..], _| {
        first.get_or_insert_with(|| (publisher.label(), version.label()));
        Ok(())
    })?;
    let (publisher, version) = first.unwrap_or_default();
    Ok(FeedInfo {
        name: source.warnings.feed().to_owned(),
        checksum: source.digest.crc.clone().finalize(),
        bytes: source.digest.bytes,
        publisher,
        version,
        ..FeedInfo::default()
    })
}
