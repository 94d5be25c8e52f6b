//! HTTPS, from the certificate and key that the settings name.

use std::{fmt::Display, path::Path, sync::Arc};

use rustls::{
    ServerConfig,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
};
use tokio_rustls::TlsAcceptor;

use crate::{
    home::{DataFolder, ServerSettings},
    support::{
        error::{Error, Result},
        http_client,
    },
};

/// `None` for plain HTTP.
pub fn acceptor(folder: &DataFolder, settings: &ServerSettings) -> Result<Option<TlsAcceptor>> {
    let (Some(chain), Some(key)) = (&settings.tls_certificate, &settings.tls_key) else {
        return Ok(None);
    };
    let [chain, key] = [chain, key].map(|path| folder.root().join(path));
    let certificates = CertificateDer::pem_file_iter(&chain)
        .and_then(Iterator::collect)
        .map_err(|cause| unusable(&chain, cause))?;
    let secret = PrivateKeyDer::from_pem_file(&key).map_err(|cause| unusable(&key, cause))?;
    let config = ServerConfig::builder_with_provider(http_client::cryptography())
        .with_safe_default_protocol_versions()
        .and_then(|it| {
            it.with_no_client_auth()
                .with_single_cert(certificates, secret)
        })
        .map_err(|cause| unusable(&chain, cause))?;
    Ok(Some(Arc::new(config).into()))
}

fn unusable(path: &Path, cause: impl Display) -> Error {
    let cure = "Give a certificate chain and its private key, both PEM";
    Error::Failed(format!(
        "cannot use {} for HTTPS: {cause}. {cure}",
        path.display()
    ))
}
