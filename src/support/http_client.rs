//! The HTTP client that `sync` and the webhook share.
//!
//! It follows redirects itself, so that a secret goes only to the origin that it was given for.

use std::{
    env,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
    time::{Duration, SystemTime},
};

use rustls::CertificateError;
use ureq::{
    Agent, AsSendBody, Body,
    config::Config,
    http::{self, Request, Response, header},
    tls::TlsConfig,
    unversioned::{
        resolver::DefaultResolver,
        transport::{ConnectProxyConnector, Connector, TcpConnector},
    },
};

use super::{
    address::Address,
    error::Result,
    private_tls::{PrivateTls, is_authority_as_server},
    proxy,
};

const MOST_REDIRECTS: usize = 10;

pub struct Client {
    timeout: Duration,
    authorities: Option<PathBuf>,
    /// Trusts Mozilla's authorities.
    public: Agent,
    /// Made at the first HTTPS request, so that plain HTTP never needs `authorities` to be sound.
    private: OnceLock<Agent>,
}

/// Why no answer came. It names no address, since a webhook's is a secret.
#[derive(Debug, thiserror::Error)]
pub enum Unreachable {
    #[error("{0}")]
    Connection(String),
    /// The server's certificate is from an unknown authority, and no file of them was given.
    #[error("its certificate is from an authority that is not in the built-in list")]
    UnknownAuthority,
    /// The proxy's variable, or the file of authorities, cannot be used.
    #[error("{0}")]
    Setup(String),
}

/// The answer to a GET, after any redirects.
pub struct Fetched {
    pub response: Response<Body>,
    /// Where the answer came from, if that is another origin, which was sent no secret.
    pub elsewhere: Option<Address>,
}

impl Client {
    /// Gives up on a peer that is silent for `timeout`. Trusts the certificates in the PEM file
    /// `authorities`, or else Mozilla's.
    pub fn new(timeout: Duration, authorities: Option<&Path>) -> Self {
        Self {
            timeout,
            authorities: authorities.map(Path::to_owned),
            public: config(timeout).into(),
            private: OnceLock::new(),
        }
    }

    /// Fails if the file of authorities is needed for `address`, and cannot be used.
    pub fn check(&self, address: &Address) -> Result<()> {
        self.agent_for(address).map(drop)
    }

    /// `authorization` is a header's value. It goes to the origin of `address`, and nowhere else.
    pub fn get(
        &self,
        address: &Address,
        authorization: Option<&str>,
        headers: &[(&str, &str)],
    ) -> Result<Fetched, Unreachable> {
        let mut at = address.clone();
        for _ in 0..=MOST_REDIRECTS {
            let is_home = address.shares_secrets_with(&at);
            let mut request = Request::get(at.uri());
            if let Some(secret) = authorization.filter(|_| is_home).or(at.login()) {
                request = request.header(header::AUTHORIZATION, secret);
            }
            for (name, value) in headers {
                request = request.header(*name, *value);
            }
            let response = self.send(&at, request.body(()))?;
            match redirect(&at, &response)? {
                Some(next) => at = next,
                None => {
                    let elsewhere = (!is_home).then_some(at);
                    return Ok(Fetched {
                        response,
                        elsewhere,
                    });
                }
            }
        }
        let cause = format!("it redirects more than {MOST_REDIRECTS} times");
        Err(Unreachable::Connection(cause))
    }

    /// Follows no redirect: that would turn the message into an empty GET.
    pub fn post_json(&self, address: &Address, body: &str) -> Result<Response<Body>, Unreachable> {
        let mut request =
            Request::post(address.uri()).header(header::CONTENT_TYPE, "application/json");
        if let Some(login) = address.login() {
            request = request.header(header::AUTHORIZATION, login);
        }
        self.send(address, request.body(body))
    }

    fn send(
        &self,
        to: &Address,
        request: http::Result<Request<impl AsSendBody>>,
    ) -> Result<Response<Body>, Unreachable> {
        let agent = self.agent_for(to);
        let agent = agent.map_err(|error| Unreachable::Setup(error.to_string()))?;
        let mut request = request.map_err(|cause| Unreachable::Connection(cause.to_string()))?;
        let proxy = proxy::choose(to, |name| env::var(name).ok()).map_err(Unreachable::Setup)?;
        let mut through = String::new();
        if let Some(proxy) = proxy {
            through = format!(", through the proxy {}", proxy.host());
            request = agent.configure_request(request).proxy(Some(proxy)).build();
        }
        agent
            .run(request)
            .map_err(|cause| match bad_certificate(&cause) {
                Some(fault) => self.explain(fault),
                None => Unreachable::Connection(format!("{cause}{through}")),
            })
    }

    fn agent_for(&self, address: &Address) -> Result<&Agent> {
        let Some(path) = self.authorities.as_ref().filter(|_| address.is_https()) else {
            return Ok(&self.public);
        };
        if let Some(agent) = self.private.get() {
            return Ok(agent);
        }
        let connector =
            ().chain(ConnectProxyConnector::default())
                .chain(TcpConnector::default())
                .chain(PrivateTls::trusting(path, cryptography())?);
        let agent = Agent::with_parts(config(self.timeout), connector, DefaultResolver::default());
        Ok(self.private.get_or_init(|| agent))
    }

    fn explain(&self, fault: &CertificateError) -> Unreachable {
        use CertificateError::*;
        let is_stranger =
            matches!(fault, UnknownIssuer | BadSignature) || is_authority_as_server(fault);
        Unreachable::Connection(match (fault, &self.authorities) {
            (_, None) if is_stranger => return Unreachable::UnknownAuthority,
            (_, Some(path)) if is_stranger => format!(
                "its certificate is from no authority in {}. Ask the server's operator for the right file",
                path.display()
            ),
            (NotValidForName | NotValidForNameContext { .. }, _) => {
                format!("{fault}. Use a name that the certificate has as a subjectAltName")
            }
            _ => format!(
                "its certificate cannot be used: {fault}. Check this machine's clock, or tell the server's operator"
            ),
        })
    }
}

/// The file of authorities that OpenSSL's programs would use.
pub fn authorities_from_env() -> Option<PathBuf> {
    let path = env::var_os("SSL_CERT_FILE")?;
    (!path.is_empty()).then(|| path.into())
}

/// How long the server asks to be left alone, in seconds or until a date (RFC 9110, 10.2.3).
pub fn retry_after(response: &Response<Body>) -> Option<Duration> {
    let text = response.headers().get(header::RETRY_AFTER)?.to_str().ok()?;
    match text.parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => (httpdate::parse_http_date(text).ok()?)
            .duration_since(SystemTime::now())
            .ok(),
    }
}

fn config(timeout: Duration) -> Config {
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(cryptography());
    Agent::config_builder()
        .tls_config(tls.build())
        .user_agent(concat!("plnr/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(None)
        .timeout_connect(Some(timeout))
        .timeout_recv_response(Some(timeout))
        .timeout_per_read(Some(timeout))
        .build()
}

fn redirect(from: &Address, response: &Response<Body>) -> Result<Option<Address>, Unreachable> {
    let is_redirect = matches!(response.status().as_u16(), 301..=303 | 307 | 308);
    let location = response.headers().get(header::LOCATION);
    location
        .filter(|_| is_redirect)
        .map(|it| from.join(&String::from_utf8_lossy(it.as_bytes())))
        .transpose()
        .map_err(|_| Unreachable::Connection("it redirects to what is not a web address".into()))
}

fn bad_certificate(error: &ureq::Error) -> Option<&CertificateError> {
    let tls = match error {
        ureq::Error::Rustls(tls) => tls,
        ureq::Error::Io(io) => io.get_ref()?.downcast_ref()?,
        _ => return None,
    };
    match tls {
        rustls::Error::InvalidCertificate(fault) => Some(fault),
        _ => None,
    }
}

/// For the server too.
#[expect(
    deprecated,
    reason = "ring has no post-quantum key exchange, but it builds with a C compiler alone"
)]
pub fn cryptography() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}
