//! HTTPS, from the certificate and key that the settings name. A renewal needs no restart.

use std::{
    fs,
    path::PathBuf,
    sync::{Arc, Mutex},
    time::{Duration, SystemTime},
};

use tokio::{task::block_in_place, time::sleep};
use tokio_rustls::TlsAcceptor;

use super::locked;
use crate::{
    home::{DataFolder, ServerSettings},
    support::{certificate::Certificate, error::Result},
};

const RENEWAL_POLL: Duration = Duration::from_secs(2);

pub struct Tls {
    chain: PathBuf,
    key: PathBuf,
    acceptor: Mutex<TlsAcceptor>,
}

impl Tls {
    /// `None` for plain HTTP.
    pub fn of(folder: &DataFolder, settings: &ServerSettings) -> Result<Option<Self>> {
        let Some((chain, key)) = settings.tls_files(folder) else {
            return Ok(None);
        };
        let config = Certificate::read(&chain, &key)?.config;
        let acceptor = Mutex::new(Arc::new(config).into());
        Ok(Some(Self {
            chain,
            key,
            acceptor,
        }))
    }

    pub fn acceptor(&self) -> TlsAcceptor {
        locked(&self.acceptor).clone()
    }

    /// Reads the files again whenever they change. A pair that cannot be used leaves the old one
    /// in service, and the health check tells of it.
    pub async fn follow_renewals(self: Arc<Self>) {
        let mut in_use = None;
        loop {
            block_in_place(|| {
                let found = Some(self.changed_at());
                if found != in_use
                    && let Ok(renewed) = Certificate::read(&self.chain, &self.key)
                {
                    *locked(&self.acceptor) = Arc::new(renewed.config).into();
                    in_use = found;
                }
            });
            sleep(RENEWAL_POLL).await;
        }
    }

    fn changed_at(&self) -> [Option<SystemTime>; 2] {
        [&self.chain, &self.key].map(|path| fs::metadata(path).and_then(|it| it.modified()).ok())
    }
}
