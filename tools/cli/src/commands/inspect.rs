use std::io::{self, Write};

use serde::Serialize;
use tripbase::{Cell, Date, KeptTransfer, PageDetails, SectionInfo};

use crate::failure::Failure;
use crate::open::FileArgs;
use crate::output::format::{self, count, plural, service_time};
use crate::output::{self, Table, days, json};
use crate::values;

/// Show the section table, one day's page, the transfers kept from one trip, or the cells
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tripbase inspect demo.tripbase
  tripbase inspect demo.tripbase --page 2027-05-04
  tripbase inspect demo.tripbase --trip IC108
  tripbase inspect demo.tripbase --cells")]
pub struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Show the lines, runs and transfers that a search reads on this day
    #[arg(long, value_name = "DATE", value_parser = values::date, conflicts_with = "trip")]
    page: Option<Date>,
    /// Show the transfers kept from this trip, each with its days
    #[arg(long, value_name = "ID")]
    trip: Option<String>,
    /// Which run of a trip from frequencies.txt [default: the first]
    #[arg(long, value_name = "HH:MM[:SS]", value_parser = values::service_time, requires = "trip")]
    start_time: Option<i32>,
    /// Show the regions by which lower bounds are kept
    #[arg(long, conflicts_with_all = ["page", "trip"])]
    cells: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Sections {
    id: String,
    format_version: u32,
    bytes: u64,
    sections: Vec<SectionInfo>,
}

#[derive(Serialize)]
struct Transfers<'a> {
    trip_id: &'a str,
    transfers: Vec<KeptTransfer<'a>>,
}

#[derive(Serialize)]
struct Cells<'a> {
    cells: Vec<Cell<'a>>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let snapshot = args.files.open()?.snapshot();
    if (args.page.is_some() || args.trip.is_some() || args.cells) && !snapshot.has_index() {
        output::warning(
            "this database has no index, so it stores no transfers; `tripbase compact --index full` adds it",
        );
    }
    let mut out = output::text();
    if let Some(date) = args.page {
        let page = snapshot.page(date)?;
        if args.json { json::print(&page)? } else { write_page(&mut out, &page)? }
    } else if let Some(trip_id) = &args.trip {
        let transfers = snapshot.transfers_from(trip_id, args.start_time).map_err(Failure::of_flag)?;
        let transfers = Transfers { trip_id, transfers };
        if args.json { json::print(&transfers)? } else { write_transfers(&mut out, &transfers)? }
    } else if args.cells {
        let cells = Cells { cells: snapshot.cells()? };
        if args.json { json::print(&cells)? } else { write_cells(&mut out, &cells.cells)? }
    } else {
        let tripbase::Info { id, format_version, bytes, sections, .. } = snapshot.info()?;
        let sections = Sections { id, format_version, bytes, sections };
        if args.json { json::print(&sections)? } else { write_sections(&mut out, &sections)? }
    }
    Ok(out.flush()?)
}

fn write_sections(out: &mut impl Write, file: &Sections) -> io::Result<()> {
    writeln!(out, "Format {}, id {}, {}\n", file.format_version, file.id, plural(file.bytes, "byte"))?;
    let mut table = Table::new(["kind", "section", "offset", "bytes", "CRC-32"]).right(&[0, 2, 3]);
    for &SectionInfo { kind, name, offset, bytes, checksum, .. } in &file.sections {
        table.row([&kind.to_string(), name, &count(offset), &count(bytes), &format!("{checksum:08x}")]);
    }
    table.write(out)
}

fn write_page(out: &mut impl Write, page: &PageDetails<'_>) -> io::Result<()> {
    output::title(out, format::day(page.date))?;
    let mut table = Table::default().indent(2);
    table.field(
        "page",
        match (page.stored, page.transfers) {
            (true, _) => "stored",
            (false, 0) => "not stored",
            (false, _) => "not stored: read from the transfers of all days",
        },
    );
    table.field("days alike", days::describe(&page.alike_dates));
    table.field("runs", format!("{} on {}", count(page.runs), plural(page.lines.len() as u64, "line")));
    table.field("transfers", count(page.transfers));
    if let Some(patch) = page.patch {
        let removed = plural(patch.removed_runs, "run");
        let added = plural(patch.added_runs, "run");
        let transfers = plural(patch.added_transfers, "transfer");
        table.field("log", format!("removes {removed}, adds {added} and {transfers}"));
    }
    table.write(out)?;
    let header = ["line", "from", "to", "calls", "runs", "transfers"];
    let mut lines = Table::new(header).right(&[0, 3, 4, 5]).indent(2);
    for line in &page.lines {
        let ends = [line.line.to_string(), line.from.to_string(), line.to.to_string()];
        lines.row(ends.into_iter().chain([line.calls.into(), line.runs, line.transfers].map(count)));
    }
    output::section(out, "Lines", &lines)
}

fn write_transfers(out: &mut impl Write, Transfers { trip_id, transfers }: &Transfers<'_>) -> io::Result<()> {
    let kept = plural(transfers.len() as u64, "transfer");
    output::title(out, format_args!("Trip {trip_id} keeps {kept}"))?;
    let mut table = Table::new(["arrival", "at", "departure", "from", "trip", "to", "days"]).indent(2);
    for transfer in transfers {
        table.row([
            &service_time(transfer.arrival),
            transfer.from.id,
            &service_time(transfer.departure),
            transfer.to.id,
            &transfer.trip_id,
            &transfer.headsign,
            &days::describe(&transfer.dates),
        ]);
    }
    table.write(out)
}

fn write_cells(out: &mut impl Write, cells: &[Cell<'_>]) -> io::Result<()> {
    let spots = cells.iter().map(|cell| cell.spots).sum();
    output::title(
        out,
        format_args!("{} with {}", plural(cells.len() as u64, "cell"), plural(spots, "spot")),
    )?;
    let mut table = Table::new(["cell", "around", "stops", "sites", "spots"]).right(&[0, 2, 3, 4]).indent(2);
    for (number, cell) in cells.iter().enumerate() {
        let names = [number.to_string(), cell.busiest.name.to_owned()];
        table.row(names.into_iter().chain([cell.stops, cell.sites, cell.spots].map(count)));
    }
    table.write(out)
}
