//! The text of alerts, which comes from outside and stays text.

use std::io::{self, Write};

use tripbase::Alert;

use super::style::{DIM, WARNING};
use super::{Printable, format, title};

/// Its header, or else what it has.
pub fn headline(alert: &Alert<'_>) -> String {
    let text = [alert.header, alert.description].into_iter().find(|text| !text.is_empty());
    text.map_or_else(
        || alert.effect.replace('_', " "),
        |text| text.split_whitespace().collect::<Vec<_>>().join(" "),
    )
}

/// All of one alert. Each line starts with `margin`, so that none can pass for other output.
pub fn write(out: &mut impl Write, margin: &str, alert: &Alert<'_>) -> io::Result<()> {
    writeln!(out, "{margin}{WARNING}! {}{WARNING:#}", Printable(headline(alert)))?;
    let description =
        if alert.header.is_empty() || alert.description == alert.header { "" } else { alert.description };
    let start = alert.start.map(|start| format!("from {}", format::moment(start))).unwrap_or_default();
    let end = alert.end.map(|end| format!("until {}", format::moment(end))).unwrap_or_default();
    let period = format::joined([&start, &end], " ");
    for line in description.lines().chain([&*period]).chain(alert.url).filter(|line| !line.trim().is_empty())
    {
        writeln!(out, "{margin}  {DIM}{}{DIM:#}", Printable(line.trim()))?;
    }
    Ok(())
}

/// The alerts under a heading, if there are any.
pub fn write_section(out: &mut impl Write, alerts: &[Alert<'_>]) -> io::Result<()> {
    if !alerts.is_empty() {
        writeln!(out)?;
        title(out, "Alerts")?;
    }
    alerts.iter().try_for_each(|alert| write(out, "  ", alert))
}
