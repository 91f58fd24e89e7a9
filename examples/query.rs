//! Prints the best journeys between two stops: `cargo run --example query -- DB FROM TO TIME`.

use tripbase::{Database, Query, Router};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [path, from, to, time] = &args[..] else { return Err("usage: query DB FROM TO TIME".into()) };
    let snapshot = Database::open(path)?.snapshot();
    let from = snapshot.place(from)?;
    let to = snapshot.place(to)?;
    let time = snapshot.local_time(time, &from)?;
    for journey in Router::new().route(&snapshot, &Query::depart_at(from, to, time))? {
        println!("{journey}");
    }
    Ok(())
}
