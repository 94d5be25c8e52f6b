//! Listening: the limit on connections, how each one ends, and a clean stop.

use std::{convert::Infallible, net::SocketAddr, pin::pin, sync::Arc, time::Duration};

use axum::{
    Router,
    body::Body,
    http::header,
    response::{IntoResponse, Response},
};
use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream},
    runtime::Runtime,
    signal::unix::{Signal, SignalKind, signal},
    sync::Semaphore,
    time::{sleep, timeout},
};

use super::{middleware, problem::Problem, routes, state::app::App, tls::Tls};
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
/// For the rest of a body that was refused: in all, and between two of its packets.
const LINGER_TIMEOUT: Duration = Duration::from_secs(30);
const LINGER_SILENCE: Duration = Duration::from_secs(2);
/// Room for the longest address, 64 KB, and its headers. A download's next chunk is read only once less
/// than this is left to send, so a slow client mostly holds one chunk.
const BUFFER: usize = 96 << 10;
/// Connections beyond the limit that are told why; any more are just closed.
const REFUSALS: usize = 64;

pub struct Server {
    runtime: Runtime,
    listener: TcpListener,
    address: SocketAddr,
    interrupt: Signal,
    terminate: Signal,
    site: Site,
}

#[derive(Clone)]
struct Site {
    app: Arc<App>,
    router: Router,
    tls: Option<Arc<Tls>>,
}

impl Server {
    pub fn bind(folder: &DataFolder, clock: Clock, listen: &str) -> Result<Self> {
        let app = Arc::new(App::new(Home::open(folder, clock)?)?);
        let site = Site {
            tls: Tls::of(folder, &app.limits)?.map(Arc::new),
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
        let watch = |kind| runtime.block_on(async { signal(kind).context("watch for signals") });
        Ok(Self {
            interrupt: watch(SignalKind::interrupt())?,
            terminate: watch(SignalKind::terminate())?,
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
            mut interrupt,
            mut terminate,
            site,
            ..
        } = self;
        runtime.block_on(async {
            if let Some(tls) = site.tls.clone() {
                tokio::spawn(tls.follow_renewals());
            }
            let limit = site.app.limits.max_connections.get();
            let places = Arc::new(Semaphore::new(limit.into()));
            tokio::select! {
                () = accept(listener, &site, &places) => {}
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
            tracing::info!("stopping");
            site.app.stopping.send_replace(true);
            tokio::select! {
                _ = timeout(STOP_TIMEOUT, places.acquire_many(limit.into())) => {}
                _ = interrupt.recv() => {}
            }
        });
    }
}

async fn accept(listener: TcpListener, site: &Site, places: &Arc<Semaphore>) {
    let refusals = Arc::new(Semaphore::new(REFUSALS));
    loop {
        let (mut socket, peer) = match listener.accept().await {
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
        tokio::spawn(async move {
            match &site.tls {
                None => serve(&mut socket, &site, peer, admitted).await,
                Some(tls) => {
                    let handshake = timeout(HEADER_TIMEOUT, tls.acceptor().accept(&mut socket));
                    if let Ok(Ok(secure)) = handshake.await {
                        serve(secure, &site, peer, admitted).await;
                    }
                }
            }
            tokio::select! {
                _ = timeout(LINGER_TIMEOUT, linger(&socket)) => {}
                () = site.app.stopped() => {}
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
    socket: impl AsyncRead + AsyncWrite + Unpin + Send,
    site: &Site,
    peer: SocketAddr,
    admitted: bool,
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
        .max_buf_size(BUFFER)
        .keep_alive(admitted);
    let mut connection = pin!(http.serve_connection(TokioIo::new(socket), handler));
    // An error here is a client that went away.
    tokio::select! {
        _ = connection.as_mut() => return,
        () = site.app.stopped() => connection.as_mut().graceful_shutdown(),
    }
    let _ = connection.await;
}

/// Stops writing, and discards what the client still sends (RFC 9112 9.6). Closing at once would
/// reset the connection, and a client that reads only after sending would never see its answer.
async fn linger(socket: &TcpStream) {
    let _ = socket2::SockRef::from(socket).shutdown(std::net::Shutdown::Write);
    while let Ok(Ok(())) = timeout(LINGER_SILENCE, socket.readable()).await {
        match socket.try_read(&mut [0; 16 << 10]) {
            Ok(1..) => tokio::task::coop::consume_budget().await,
            Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => {}
            Ok(0) | Err(_) => return,
        }
    }
}

fn too_busy(app: &App) -> Response {
    let limit = app.limits.max_connections;
    let detail = format!("The server is at its limit of {limit} connections. Try again shortly");
    ([(header::CACHE_CONTROL, "no-store")], Problem::busy(detail)).into_response()
}
