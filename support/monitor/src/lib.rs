//! A daemon's health, readiness and Prometheus metrics, over plain HTTP. Nothing here changes anything.

mod scrape;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use hyper::server::conn::http1;
use hyper_util::{rt::TokioIo, service::TowerToHyperService};
use serde::{Deserialize, Serialize};
use serving::{Acceptor, Limit};
use tokio::net::TcpListener;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

pub use self::scrape::Scrape;

const CONNECTIONS: usize = 32;
/// For a connection, which carries one request.
const DEADLINE: Duration = Duration::from_secs(5);
const HEAD: usize = 16 << 10;
const ROUTES: &str = "there are /health, /ready and /metrics\n";
const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// The `[monitor]` table of a settings file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Where it listens. Port 0 picks a free one.
    pub listen: SocketAddr,
}

/// A daemon, as its monitor sees it.
pub trait Monitored: Send + Sync + 'static {
    /// What it is doing, or why it cannot serve. Anybody may read this.
    fn readiness(&self) -> Result<&'static str, &'static str>;

    /// Adds its current metrics.
    fn measure(&self, scrape: &mut Scrape);
}

/// Serves until it is dropped.
pub async fn serve(listener: TcpListener, daemon: Arc<dyn Monitored>) -> Infallible {
    let router = Router::new()
        .route("/health", get(async || "alive\n"))
        .route("/ready", get(ready))
        .route("/metrics", get(metrics))
        .fallback(async || (StatusCode::NOT_FOUND, ROUTES))
        .with_state(daemon);
    let mut acceptor = Acceptor::new(listener, Limit::Queue(CONNECTIONS));
    let answer = |socket, _| {
        let service = TowerToHyperService::new(router.clone());
        let served = http1::Builder::new()
            .keep_alive(false)
            .max_header_size(HEAD)
            .serve_connection(TokioIo::new(socket), service);
        async { drop(timeout(DEADLINE, served).await) }
    };
    acceptor.run(answer).await
}

async fn ready(State(daemon): State<Arc<dyn Monitored>>) -> (StatusCode, String) {
    match daemon.readiness() {
        Ok(doing) => (StatusCode::OK, format!("ready: {doing}\n")),
        Err(cause) => (
            StatusCode::SERVICE_UNAVAILABLE,
            format!("not ready: {cause}\n"),
        ),
    }
}

async fn metrics(State(daemon): State<Arc<dyn Monitored>>) -> Response {
    let written = spawn_blocking(move || {
        let mut scrape = Scrape::new();
        let is_ready = daemon.readiness().is_ok();
        scrape.gauge("ready", "1 if /ready says so", u8::from(is_ready));
        daemon.measure(&mut scrape);
        scrape.text()
    });
    match written.await {
        Ok(Ok(text)) => ([(header::CONTENT_TYPE, OPEN_METRICS)], text).into_response(),
        _ => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}
