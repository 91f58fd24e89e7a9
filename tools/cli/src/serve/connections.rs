//! Accepts connections up to a limit, drops those that stall, and drains them at the end.

use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_io_timeout::TimeoutStream;

use super::metrics::Metrics;
use super::problem::Problem;
use super::report;

/// For the request line and the headers.
const HEAD_BYTES: usize = 16 << 10;
/// How many connections past the limit are told so at a time. Any more are just closed.
const REFUSALS: usize = 64;
const REFUSAL_TIME: Duration = Duration::from_secs(2);
/// After an error such as a lack of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

pub struct ConnectionLimits {
    pub most: usize,
    /// How long a client may take to send a request's head, or to read any of an answer.
    pub idle: Duration,
    /// How long to wait for requests in progress at the end.
    pub drain: Duration,
}

/// Serves until `stop` completes, and then until the requests in progress are answered.
pub async fn serve(
    listener: TcpListener,
    routes: Router,
    limits: ConnectionLimits,
    metrics: &Metrics,
    stop: impl Future<Output = ()>,
) {
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(limits.idle).max_buf_size(HEAD_BYTES);
    // A client may close its sending side after the request, and still wants the answer.
    http.half_close(true);
    let places = Arc::new(Semaphore::new(limits.most));
    let refusals = Arc::new(Semaphore::new(REFUSALS));
    let open = GracefulShutdown::new();
    let mut stop = pin!(stop);
    loop {
        let stream = tokio::select! {
            stream = accept(&listener) => stream,
            () = &mut stop => break,
        };
        let Ok(place) = Arc::clone(&places).try_acquire_owned() else {
            metrics.refused_connections.inc();
            if let Ok(turn) = Arc::clone(&refusals).try_acquire_owned() {
                tokio::spawn(async move { (refuse(stream).await, turn) });
            }
            continue;
        };
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(limits.idle));
        let service = TowerToHyperService::new(routes.clone());
        let connection = open.watch(http.serve_connection(TokioIo::new(Box::pin(stream)), service));
        let count = metrics.connections.clone();
        tokio::spawn(async move {
            count.inc();
            // An error here is the client's: it left, stalled, or does not speak HTTP.
            let _ = connection.await;
            count.dec();
            drop(place);
        });
    }
    drop(listener);
    report("Stopping");
    if timeout(limits.drain, open.shutdown()).await.is_err() {
        report("warning: some clients did not finish in time");
    }
}

async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                let _ = stream.set_nodelay(true);
                return stream;
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                report(format_args!("warning: cannot accept a connection: {error}"));
                sleep(ACCEPT_PAUSE).await;
            }
        }
    }
}

/// Reads the request first, because closing a socket with unread bytes would destroy the answer.
async fn refuse(stream: TcpStream) {
    let busy = Router::new().fallback(async || Problem::overloaded("it has too many connections"));
    let connection = http1::Builder::new()
        .keep_alive(false)
        .half_close(true)
        .max_buf_size(HEAD_BYTES)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(busy));
    let _ = timeout(REFUSAL_TIME, connection).await;
}

/// Completes on SIGTERM or SIGINT. They are caught from this call on.
#[cfg(unix)]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
    })
}

#[cfg(not(unix))]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async {
        let _ = tokio::signal::ctrl_c().await;
    })
}
