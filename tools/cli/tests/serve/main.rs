//! Tests `tripbase serve` over loopback, on the sample network.

mod browser;
mod feed_server;
mod following;
mod guides;
mod limits;
mod openapi;
mod page;
mod protocol;
mod realtime;
mod replicas;
mod requests;
mod server;
#[path = "../cli/support.rs"]
pub mod support;
