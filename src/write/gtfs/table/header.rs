//! Finds the header of a table, and with it the delimiter.

use super::split::{Fields, trim};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How many lines with text are tried.
const CANDIDATES: usize = 50;

pub(super) struct Header {
    /// The number of lines above it.
    pub lines_above: u64,
    /// Where its line ends in the text.
    pub end: usize,
    pub delimiter: u8,
    /// As written, without empty ones at the end.
    pub names: Vec<String>,
    /// The first line above it that looks more like a row than like a title.
    pub row_above: Option<u64>,
}

impl Header {
    /// The line near the top of `text` that names most of the `known` columns, if one names any.
    pub(super) fn find(text: &str, known: &[String]) -> Option<Self> {
        let mut fields = Fields::default();
        let mut best: Option<(usize, Self)> = None;
        for (number, end, line) in filled_lines(text).take(CANDIDATES) {
            for delimiter in DELIMITERS {
                fields.split(line, delimiter, true);
                let names: Vec<_> = fields.iter(line).map(normal_name).collect();
                let score = known.iter().filter(|column| names.contains(column)).count();
                if score > best.as_ref().map_or(0, |(score, _)| *score) {
                    let width = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
                    let names = fields.iter(line).take(width).map(str::to_owned).collect();
                    best =
                        Some((score, Self { lines_above: number, end, delimiter, names, row_above: None }));
                }
            }
        }
        let (_, mut header) = best?;
        let mut above = filled_lines(text).take_while(|&(number, ..)| number < header.lines_above);
        let row = above.find(|(.., line)| {
            fields.split(line, header.delimiter, true);
            fields.len() >= header.names.len()
                && fields.iter(line).filter(|field| !field.is_empty()).count() > 1
        });
        drop(above);
        header.row_above = row.map(|(number, ..)| number + 1);
        Some(header)
    }

    /// Every place of the column with this normal name.
    pub(super) fn places<'a>(&'a self, column: &'a str) -> impl Iterator<Item = usize> + 'a {
        (0..self.names.len()).filter(move |&place| normal_name(&self.names[place]) == column)
    }
}

/// `Stop ID` and `stop_id` name the same column.
pub(super) fn normal_name(name: &str) -> String {
    let name = trim(name.trim_matches(['"', '\'', '#']));
    name.to_lowercase().replace(|c: char| c.is_whitespace() || c == '-', "_")
}

/// The lines that hold more than padding and delimiters: the number from 0, the end and the text of each.
pub(super) fn filled_lines(text: &str) -> impl Iterator<Item = (u64, usize, &str)> {
    let mut start = 0;
    let mut number = 0;
    let lines = std::iter::from_fn(move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let (line, ending) = rest.split_at(rest.find(['\r', '\n']).unwrap_or(rest.len()));
        start += line.len() + if ending.starts_with("\r\n") { 2 } else { ending.len().min(1) };
        number += 1;
        Some((number - 1, start, line))
    });
    lines.filter(|(.., line)| line.split([',', ';', '"']).any(|part| !trim(part).is_empty()))
}
