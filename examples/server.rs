//! A server with a thread for each core that follows the log: `cargo run --example server -- DB ADDRESS`.
//!
//! A client sends one line, `FROM|TO|TIME`, and gets the journeys as text. Try it with
//! `echo 'port|school|2026-05-04 08:00' | nc 127.0.0.1 7070`, before and after a `tripbase update`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::{Duration, Instant};

use tripbase::{Database, OpenOptions, Query, Router, Snapshot};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const PATIENCE: Duration = Duration::from_secs(5);
const LONGEST_LINE: u64 = 1024;

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [path, address] = &args[..] else { return Err("usage: server DB ADDRESS".into()) };
    let database = OpenOptions::new().check_replacements(true).ignore_foreign_log(true).open(path)?;
    let listener = TcpListener::bind(address)?;
    println!("{}", listener.local_addr()?);
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| work(&database, &listener));
        }
        loop {
            // Takes up new batches and a new base. Queries in progress keep the snapshot that they have.
            if let Err(error) = database.refresh() {
                eprintln!("keeping the old state: {error}");
            }
            thread::sleep(Duration::from_millis(100));
        }
    })
}

fn work(database: &Database, listener: &TcpListener) {
    // A router is scratch space: one for each thread, good for any snapshot.
    let mut router = Router::new();
    for client in listener.incoming().flatten() {
        if let Err(error) = answer(&client, &database.snapshot(), &mut router) {
            let _ = writeln!(&client, "error: {error}");
        }
    }
}

fn answer(mut client: &TcpStream, snapshot: &Snapshot, router: &mut Router) -> Result<()> {
    client.set_read_timeout(Some(PATIENCE))?;
    client.set_write_timeout(Some(PATIENCE))?;
    let mut line = String::new();
    BufReader::new(client.take(LONGEST_LINE)).read_line(&mut line)?;
    let [from, to, time] = line.trim().split('|').collect::<Vec<_>>()[..] else {
        return Err("send FROM|TO|TIME".into());
    };
    // A place belongs to one base, so it is looked up anew for each request.
    let from = snapshot.place(from)?;
    let to = snapshot.place(to)?;
    let time = snapshot.local_time(time, &from)?;
    let query = Query::depart_at(from, to, time).deadline(Instant::now() + PATIENCE);
    for journey in router.route(snapshot, &query)? {
        writeln!(client, "{journey}")?;
    }
    Ok(())
}
