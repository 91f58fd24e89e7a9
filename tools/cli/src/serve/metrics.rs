//! What `/metrics` tells Prometheus.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use prometheus::core::Collector;
use prometheus::{
    Gauge, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry,
    Result, TextEncoder,
};
use tripbase::{Applied, RealtimeSource, Snapshot, Time};

const LATENCY_BUCKETS: [f64; 15] =
    [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0];

pub struct Metrics {
    registry: Registry,
    requests: IntCounterVec,
    latency: HistogramVec,
    pub connections: IntGauge,
    pub refused_connections: IntCounter,
    pub base_switches: IntCounter,
    pub refresh_failures: IntCounter,
    pub polls: IntCounterVec,
    realtime_timestamp: IntGaugeVec,
    trip_updates: IntGaugeVec,
    alerts: IntGaugeVec,
    timetable_end: IntGauge,
    awaits_carry_over: IntGauge,
    snapshot_age: Gauge,
    sequence: IntGauge,
    base: IntGaugeVec,
    ignores_log: IntGauge,
    cached_bytes: IntGauge,
    memory: IntGaugeVec,
    /// Two scrapes at once would see each other's half-set gauges.
    scraping: Mutex<()>,
}

fn add<M: Collector + Clone + 'static>(registry: &Registry, metric: Result<M>) -> Result<M> {
    metric.and_then(|metric| registry.register(Box::new(metric.clone())).map(|()| metric))
}

impl Metrics {
    pub fn new() -> Result<Self> {
        let registry = Registry::new_custom(Some("tripbase".to_owned()), None)?;
        let gauge = |name, help| add(&registry, IntGauge::new(name, help));
        let counter = |name, help| add(&registry, IntCounter::new(name, help));
        let gauges = |name, label, help| add(&registry, IntGaugeVec::new(Opts::new(name, help), &[label]));
        let counters = |name, labels: [&str; 2], help| {
            add(&registry, IntCounterVec::new(Opts::new(name, help), &labels))
        };
        let latency = HistogramOpts::new("request_duration_seconds", "Time to an answer, queueing included.");
        let age =
            Gauge::new("snapshot_age_seconds", "Time since the server took up its base or a new batch.");
        let trip_updates =
            Opts::new("realtime_trip_updates", "Trip updates in the last message that was applied.");
        Ok(Self {
            requests: counters("requests_total", ["route", "status"], "Requests answered.")?,
            latency: add(&registry, HistogramVec::new(latency.buckets(LATENCY_BUCKETS.into()), &["route"]))?,
            connections: gauge("connections", "Open connections.")?,
            refused_connections: counter("refused_connections_total", "Connections past the limit.")?,
            base_switches: counter("base_switches_total", "New bases taken up.")?,
            refresh_failures: counter(
                "refresh_failures_total",
                "Failed attempts to read a new base or batch.",
            )?,
            polls: counters("realtime_polls_total", ["source", "outcome"], "Polls of realtime feeds.")?,
            realtime_timestamp: gauges(
                "realtime_timestamp_seconds",
                "source",
                "Unix time of the message in force, or 0.",
            )?,
            trip_updates: add(&registry, IntGaugeVec::new(trip_updates, &["source", "outcome"]))?,
            alerts: gauges("realtime_alerts", "source", "Alerts in force.")?,
            timetable_end: gauge("timetable_end_seconds", "Unix time at which the last service date ends.")?,
            awaits_carry_over: gauge(
                "carry_over_pending",
                "1 if updates of an earlier build are not in force.",
            )?,
            snapshot_age: add(&registry, age)?,
            sequence: gauge("log_sequence", "The number of the last batch of updates.")?,
            base: gauges("base_info", "id", "The base in use.")?,
            ignores_log: gauge("log_ignored", "1 if the log belongs to another base.")?,
            cached_bytes: gauge("day_cache_bytes", "Heap taken by cached and pinned days.")?,
            memory: gauges("resident_bytes", "kind", "Resident memory: heap, or pages of files.")?,
            scraping: Mutex::default(),
            registry,
        })
    }

    pub fn record_request(&self, route: &str, status: StatusCode, started: Instant) {
        self.requests.with_label_values(&[route, status.as_str()]).inc();
        self.latency.with_label_values(&[route]).observe(started.elapsed().as_secs_f64());
    }

    pub fn record_message(&self, source: &str, applied: &Applied) {
        for (outcome, count) in
            [("matched", applied.matched), ("skipped", applied.operations - applied.matched)]
        {
            self.trip_updates.with_label_values(&[source, outcome]).set(count as i64);
        }
    }

    /// `arrival` stands in for the timestamp of a message that has none.
    pub fn record_source(&self, name: &str, in_force: Option<&RealtimeSource>, arrival: Time) {
        let timestamp = in_force.map_or(0, |source| source.timestamp.unwrap_or(arrival).unix());
        self.realtime_timestamp.with_label_values(&[name]).set(timestamp);
        self.alerts.with_label_values(&[name]).set(in_force.map_or(0, |source| source.alerts as i64));
    }

    pub fn scrape(&self, snapshot: &Snapshot, age: Duration) -> Result<String> {
        let _scraping = self.scraping.lock().unwrap_or_else(PoisonError::into_inner);
        self.snapshot_age.set(age.as_secs_f64());
        self.sequence.set(snapshot.sequence() as i64);
        self.base.reset();
        self.base.with_label_values(&[snapshot.base_id()]).set(1);
        self.ignores_log.set(snapshot.ignores_log().into());
        self.awaits_carry_over.set(snapshot.awaits_carry_over().into());
        self.timetable_end.set(snapshot.timetable_end().map_or(0, Time::unix));
        self.cached_bytes.set(snapshot.cached_bytes() as i64);
        // Only Linux has this file. Elsewhere the gauges are left out.
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        for (kind, field) in [("heap", "RssAnon:"), ("file", "RssFile:")] {
            if let Some(kibibytes) = number_after(&status, field) {
                self.memory.with_label_values(&[kind]).set(kibibytes << 10);
            }
        }
        TextEncoder::new().encode_to_string(&self.registry.gather())
    }
}

fn number_after(text: &str, field: &str) -> Option<i64> {
    text.split_once(field)?.1.split_whitespace().next()?.parse().ok()
}
