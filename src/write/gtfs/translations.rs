//! `translations.txt`, of which only the names of stops are kept.

use std::collections::HashMap;

use super::ids::Ids;
use super::source::{Limit, Schema, Source};
use super::warnings::UNREADABLE_TRANSLATIONS;
use crate::model::{Error, Result};
use crate::write::draft::Stop;

/// `trans_id` is the text to translate in the table's older form, which names no table or field.
const SCHEMA: Schema<6> = Schema {
    file: "translations.txt",
    columns: ["translation", "table_name", "field_name", "record_id", "field_value", "trans_id"],
    required: 1,
    limit: Limit::ENTITIES,
};

/// More than there are languages in any feed. It bounds what one row for a common name can add.
const MOST_PER_STOP: usize = 32;

pub(super) fn read(source: &mut Source, stops: &mut [Stop], ids: &Ids) -> Result<()> {
    let mut by_name = HashMap::<String, Vec<String>>::new();
    let read = source.optional(&SCHEMA, |[translation, table, field, record, value, old_value], _| {
        let is_stop_name =
            table.text.eq_ignore_ascii_case("stops") && field.text.eq_ignore_ascii_case("stop_name");
        let list = match ids.get_optional(record.text).flatten() {
            _ if !old_value.text.is_empty() => by_name.entry(old_value.label()).or_default(),
            Some(stop) if is_stop_name => &mut stops[stop as usize].translations,
            None if is_stop_name && !value.text.is_empty() => by_name.entry(value.label()).or_default(),
            _ => return Ok(()),
        };
        add(list, translation.label());
        Ok(())
    });
    // Routing does not depend on this table.
    match read {
        Err(Error::Input { location, .. }) => source.warnings.add(&UNREADABLE_TRANSLATIONS, || *location),
        other => _ = other?,
    }
    for stop in stops {
        for translation in by_name.get(&stop.name).into_iter().flatten() {
            add(&mut stop.translations, translation.clone());
        }
        stop.translations.retain(|translation| *translation != stop.name);
        stop.translations.sort_unstable();
    }
    Ok(())
}

fn add(translations: &mut Vec<String>, text: String) {
    if !text.is_empty() && translations.len() < MOST_PER_STOP && !translations.contains(&text) {
        translations.push(text);
    }
}
