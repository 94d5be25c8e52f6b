//! A server's certificate and key: whether they can be used, and until when.

use std::{fmt::Display, path::Path, time::Duration};

use rustls::{
    CertificateError, RootCertStore, ServerConfig,
    client::verify_server_cert_signed_by_trust_anchor,
    pki_types::{CertificateDer, PrivateKeyDer, UnixTime, pem::PemObject},
    server::ParsedCertificate,
};

use super::{
    error::{Error, Result},
    http_client,
};
use crate::register::Moment;

pub struct Certificate {
    pub config: ServerConfig,
    /// The earliest end among the chain's certificates.
    pub expires: Option<Moment>,
}

impl Certificate {
    /// Both files are PEM.
    pub fn read(chain: &Path, key: &Path) -> Result<Self> {
        let certificates: Vec<_> = CertificateDer::pem_file_iter(chain)
            .and_then(Iterator::collect)
            .map_err(|cause| unusable(chain, cause))?;
        let secret = PrivateKeyDer::from_pem_file(key).map_err(|cause| unusable(key, cause))?;
        let expires = certificates.iter().filter_map(expiry).min();
        let config = ServerConfig::builder_with_provider(http_client::cryptography())
            .with_safe_default_protocol_versions()
            .and_then(|it| {
                it.with_no_client_auth()
                    .with_single_cert(certificates, secret)
            })
            .map_err(|cause| unusable(chain, cause))?;
        Ok(Self { config, expires })
    }
}

/// rustls tells a certificate's end only in refusing it, so it is asked about the end of time.
fn expiry(certificate: &CertificateDer) -> Option<Moment> {
    let parsed = ParsedCertificate::try_from(certificate).ok()?;
    let end_of_time = UnixTime::since_unix_epoch(Duration::from_secs(u64::MAX));
    let roots = RootCertStore::empty();
    match verify_server_cert_signed_by_trust_anchor(&parsed, &roots, &[], end_of_time, &[]) {
        Err(rustls::Error::InvalidCertificate(CertificateError::ExpiredContext {
            not_after,
            ..
        })) => {
            let seconds = not_after.as_secs().try_into().ok()?;
            chrono::DateTime::from_timestamp(seconds, 0).map(Moment::from)
        }
        _ => None,
    }
}

fn unusable(path: &Path, cause: impl Display) -> Error {
    let cure = "Give a certificate chain and its private key, both PEM";
    Error::Failed(format!(
        "cannot use {} for HTTPS: {cause}. {cure}",
        path.display()
    ))
}
