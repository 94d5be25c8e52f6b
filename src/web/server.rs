//! Listening: the limit on connections, and a clean stop.

use std::{convert::Infallible, net::SocketAddr, sync::Arc, time::Duration};

use axum::{
    Router,
    body::Body,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use hyper::{server::conn::http1, service::service_fn};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::{GracefulShutdown, Watcher},
};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream},
    runtime::Runtime,
    signal::unix::{Signal, SignalKind, signal},
    sync::Semaphore,
    time::{sleep, timeout},
};
use tokio_rustls::TlsAcceptor;

use super::{middleware, problem::Problem, routes, state::app::App, tls};
use crate::{
    home::{DataFolder, Home},
    support::{
        clock::Clock,
        error::{Error, IoContext, Result},
    },
};

/// For a handshake, a request's headers, or the next request on an idle connection.
const HEADER_TIMEOUT: Duration = Duration::from_secs(30);
/// For a client that has stopped taking a response.
const STALL_TIMEOUT: Duration = Duration::from_secs(300);
/// For requests under way when the server is told to stop.
const STOP_TIMEOUT: Duration = Duration::from_secs(20);
/// Connections beyond the limit that are told why; any more are just closed.
const REFUSALS: usize = 64;

pub struct Server {
    runtime: Runtime,
    listener: TcpListener,
    address: SocketAddr,
    signals: [Signal; 2],
    site: Site,
}

#[derive(Clone)]
struct Site {
    app: Arc<App>,
    router: Router,
    tls: Option<TlsAcceptor>,
}

impl Server {
    pub fn bind(folder: &DataFolder, clock: Clock, listen: &str) -> Result<Self> {
        let app = Arc::new(App::new(Home::open(folder, clock)?)?);
        let site = Site {
            tls: tls::acceptor(folder, &app.limits)?,
            router: routes::all(&app).into_router(),
            app,
        };
        let runtime = Runtime::new().context("start the server")?;
        let listener = runtime.block_on(TcpListener::bind(listen)).map_err(|cause| {
            Error::Failed(format!(
                "cannot listen on {listen}: {cause}. Give --listen another address, such as 127.0.0.1:8081"
            ))
        })?;
        let address = listener.local_addr().context("listen")?;
        if !address.ip().is_loopback() && !site.app.is_secure() {
            tracing::warn!(
                "serving plain HTTP beyond loopback, so tokens cross the network unprotected. \
                 Set server.tls_certificate, or server.behind_proxy if a proxy adds HTTPS"
            );
        }
        let signals = runtime.block_on(async {
            Ok([
                signal(SignalKind::interrupt())?,
                signal(SignalKind::terminate())?,
            ])
        });
        Ok(Self {
            signals: signals.context("watch for signals")?,
            runtime,
            listener,
            address,
            site,
        })
    }

    pub fn url(&self) -> String {
        format!(
            "http{}://{}",
            if self.site.tls.is_some() { "s" } else { "" },
            self.address
        )
    }

    pub fn app(&self) -> Arc<App> {
        self.site.app.clone()
    }

    /// Serves until SIGINT or SIGTERM, then lets the requests under way finish.
    pub fn run(self) {
        let Self {
            runtime,
            listener,
            signals: [mut interrupt, mut terminate],
            site,
            ..
        } = self;
        runtime.block_on(async {
            let connections = GracefulShutdown::new();
            tokio::select! {
                () = accept(listener, &site, &connections) => {}
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
            tracing::info!("stopping");
            site.app.stopping.send_replace(true);
            tokio::select! {
                _ = timeout(STOP_TIMEOUT, connections.shutdown()) => {}
                _ = interrupt.recv() => {}
            }
        });
    }
}

async fn accept(listener: TcpListener, site: &Site, connections: &GracefulShutdown) {
    let [places, refusals] = [site.app.limits.max_connections.get().into(), REFUSALS]
        .map(|it| Arc::new(Semaphore::new(it)));
    loop {
        let (socket, peer) = match listener.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                tracing::error!("cannot accept a connection: {error}");
                sleep(Duration::from_millis(200)).await;
                continue;
            }
        };
        let place = places.clone().try_acquire_owned();
        let admitted = place.is_ok();
        let Ok(place) = place.or_else(|_| refusals.clone().try_acquire_owned()) else {
            continue;
        };
        tune(&socket);
        let site = site.clone();
        let watcher = connections.watcher();
        tokio::spawn(async move {
            match &site.tls {
                None => serve(socket, &site, peer, admitted, watcher).await,
                Some(tls) => {
                    if let Ok(Ok(socket)) = timeout(HEADER_TIMEOUT, tls.accept(socket)).await {
                        serve(socket, &site, peer, admitted, watcher).await;
                    }
                }
            }
            drop(place);
        });
    }
}

fn tune(socket: &TcpStream) {
    let _ = socket.set_nodelay(true);
    #[cfg(target_os = "linux")]
    let _ = socket2::SockRef::from(socket).set_tcp_user_timeout(Some(STALL_TIMEOUT));
}

async fn serve(
    socket: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    site: &Site,
    peer: SocketAddr,
    admitted: bool,
    watcher: Watcher,
) {
    let Site { app, router, .. } = site.clone();
    let handler = service_fn(move |request: hyper::Request<_>| {
        let app = app.clone();
        let router = router.clone();
        async move {
            Ok::<_, Infallible>(match admitted {
                true => middleware::handle(app, router, peer.ip(), request.map(Body::new)).await,
                false => too_busy(&app),
            })
        }
    });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new())
        .header_read_timeout(HEADER_TIMEOUT)
        .keep_alive(admitted);
    // An error here is a client that went away.
    let _ = watcher
        .watch(http.serve_connection(TokioIo::new(socket), handler))
        .await;
}

fn too_busy(app: &App) -> Response {
    let limit = app.limits.max_connections;
    let detail = format!("The server is at its limit of {limit} connections. Try again shortly");
    let headers = [
        (header::RETRY_AFTER, "5"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    (
        headers,
        Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail),
    )
        .into_response()
}
