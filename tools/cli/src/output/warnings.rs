//! The warnings of a build, as `build` and `info` show them.

use std::io::{self, Write};

use tripbase::Warning;

use super::{Printable, format, style};

/// Places shown for each kind. JSON has all that were kept.
const PLACES: usize = 3;

pub fn write(out: &mut impl Write, warnings: &[Warning]) -> io::Result<()> {
    for warning in warnings {
        let (style, label) = if warning.note { (style::STRONG, "note") } else { (style::WARNING, "warning") };
        let times = match warning.count {
            ..=1 => String::new(),
            count => format!(" ({} times)", format::count(count)),
        };
        let feed = Printable(&warning.feed);
        let message = Printable(&warning.message);
        writeln!(out, "{style}{label}:{style:#} {feed}: {message}{times}")?;
        for location in warning.locations.iter().take(PLACES) {
            let mut location = location.clone();
            location.feed = None;
            if location.file.is_some() {
                writeln!(out, "  {dim}{}{dim:#}", Printable(location), dim = style::DIM)?;
            }
        }
    }
    Ok(())
}
