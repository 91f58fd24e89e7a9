//! A column that goes on elsewhere.

use super::column::Column;
use super::damage::Checked;
use super::schema::{Record, Span};

/// The records of a column, numbered on through some more. No span has records of both.
#[derive(Clone, Copy)]
pub(crate) struct Joined<'a, T> {
    pub first: Column<'a, T>,
    pub rest: &'a [T],
}

impl<'a, T: Record> Joined<'a, T> {
    pub(crate) fn len(&self) -> usize {
        self.first.len() + self.rest.len()
    }

    #[inline(always)]
    pub(crate) fn run(&self, start: usize, len: usize) -> Checked<&'a [T]> {
        match start.checked_sub(self.first.len()) {
            None => self.first.run(start, len),
            Some(start) => self.rest.get(start..start.wrapping_add(len)).ok_or_else(|| self.first.damage()),
        }
    }

    #[inline(always)]
    pub(crate) fn span(&self, span: Span) -> Checked<&'a [T]> {
        self.run(span.start as usize, span.len as usize)
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Checked<&'a T> {
        self.run(index, 1)?.first().ok_or_else(|| self.first.damage())
    }

    pub(crate) fn iter(&self) -> Checked<impl Iterator<Item = &'a T> + use<'a, T>> {
        Ok(self.first.all()?.iter().chain(self.rest))
    }
}
