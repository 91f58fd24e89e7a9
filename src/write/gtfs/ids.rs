//! Gives the ids of one table their numbers, and resolves references to them.

use std::collections::HashMap;

use super::field::Field;
use super::table::is_null;
use super::warnings::{DUPLICATE_ID, MISSING_ID};
use crate::write::draft::warnings::{Kind, Warnings};

/// Uses the standard hasher, as a feed could be made to collide under a faster one.
pub(super) struct Ids {
    numbers: HashMap<Box<str>, u32>,
    /// The warning for a reference that does not resolve.
    unknown: &'static Kind,
}

impl Ids {
    pub(super) fn new(unknown: &'static Kind) -> Self {
        Self { numbers: HashMap::new(), unknown }
    }

    /// Gives `id` the next number. Warns and returns false if it is blank or has one already.
    pub(super) fn define(&mut self, id: Field<'_>, warnings: &mut Warnings) -> bool {
        let is_new = !id.text.is_empty() && self.insert(id.text);
        if !is_new {
            id.warn(if id.text.is_empty() { &MISSING_ID } else { &DUPLICATE_ID }, warnings);
        }
        is_new
    }

    /// Gives `id` the next number, unless it has one.
    pub(super) fn insert(&mut self, id: &str) -> bool {
        let number = self.numbers.len() as u32;
        *self.numbers.entry(id.into()).or_insert(number) == number
    }

    pub(super) fn get(&self, id: &str) -> Option<u32> {
        self.numbers.get(id).copied()
    }

    /// The number of the row that `id` names, or a warning.
    pub(super) fn resolve(&self, id: Field<'_>, warnings: &mut Warnings) -> Option<u32> {
        let number = self.get(id.text);
        if number.is_none() {
            id.warn(self.unknown, warnings);
        }
        number
    }

    /// Looks up a reference that may be blank: `Some(None)` if it is, `None` if it is unknown.
    pub(super) fn get_optional(&self, id: &str) -> Option<Option<u32>> {
        // A data frame turns a column of numbers into decimals when it has gaps.
        let whole = || id.strip_suffix(".0").filter(|whole| whole.bytes().all(|byte| byte.is_ascii_digit()));
        match self.get(id).or_else(|| self.get(whole()?)) {
            None if !id.is_empty() && !is_null(id) => None,
            number => Some(number),
        }
    }

    /// As [`Ids::get_optional`], with a warning if the reference is unknown.
    pub(super) fn resolve_optional(&self, id: Field<'_>, warnings: &mut Warnings) -> Option<Option<u32>> {
        self.get_optional(id.text).or_else(|| self.resolve(id, warnings).map(Some))
    }

    /// Forgets the rows for which `new_numbers` has none, and renumbers the others.
    pub(super) fn renumber(&mut self, new_numbers: &[Option<u32>]) {
        self.numbers
            .retain(|_, number| new_numbers[*number as usize].inspect(|new| *number = *new).is_some());
    }
}
