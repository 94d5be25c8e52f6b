//! The HTTP client that `sync` and the webhook share.

use std::{fs, path::Path, sync::Arc, time::Duration};

use ureq::{
    Agent,
    tls::{PemItem, RootCerts, TlsConfig, parse_pem},
};

use super::error::{IoContext, Result, refuse};

/// Gives up on a peer that is silent for `patience`. Trusts the certificates in the PEM file
/// `authorities`, or else Mozilla's.
pub fn agent(timeout: Duration, authorities: Option<&Path>) -> Result<Agent> {
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(cryptography())
        .root_certs(
            authorities
                .map(read_roots)
                .transpose()?
                .unwrap_or(RootCerts::WebPki),
        );
    let config = Agent::config_builder()
        .tls_config(tls.build())
        .user_agent(concat!("plnr/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .timeout_connect(Some(timeout))
        .timeout_recv_response(Some(timeout))
        .timeout_per_read(Some(timeout));
    Ok(config.build().into())
}

/// For the server too.
#[expect(
    deprecated,
    reason = "ring has no post-quantum key exchange, but it builds with a C compiler alone"
)]
pub fn cryptography() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn read_roots(path: &Path) -> Result<RootCerts> {
    let pem = fs::read(path).path_context("read", path)?;
    let certificates: Vec<_> = parse_pem(&pem)
        .map_while(Result::ok)
        .filter_map(|item| {
            if let PemItem::Certificate(it) = item {
                Some(it)
            } else {
                None
            }
        })
        .collect();
    if certificates.is_empty() {
        refuse!("{} holds no certificate. Give a PEM file", path.display());
    }
    Ok(RootCerts::new_with_certs(&certificates))
}
