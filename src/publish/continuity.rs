//! Noticing that the database has been put back, before it signs a serial for a second time.
//!
//! Nothing in a database can tell that it is old. `public/` can, if it was not put back with it, and
//! so can a witness: a manifest that is kept elsewhere.

use std::{fmt, fs::File, io::Read, time::Duration};

use crate::{
    format::Manifest,
    home::Home,
    register::Serial,
    store::Troubled,
    support::{
        address::Address,
        disk,
        display::printable,
        error::{Error, Result},
        http_client::{self, Client},
    },
};

const TIMEOUT: Duration = Duration::from_secs(5);
const MANIFEST_BYTES: u64 = 16 << 20;

pub const CURE: &str = "If another machine has taken over, keep this one out of service. Otherwise the database \
    was put back: stop the server, repeat what it has lost, a key rotation included, and start a new epoch with `plnr rebuild`";

/// An edition that was published, and that the database lacks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Loss {
    Ahead(Serial),
    Apart(Serial),
    SignedAgain(Serial),
    NewerEpoch,
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ahead(serial) => write!(f, "has serial {serial}, which the database does not"),
            Self::Apart(serial) => {
                write!(f, "has other content for serial {serial} than the database")
            }
            Self::SignedAgain(serial) => write!(
                f,
                "has a later signing of serial {serial} than the database, as a new key makes"
            ),
            Self::NewerEpoch => f.write_str("has a newer epoch than the database"),
        }
    }
}

/// Nothing may be published or repaired unless this passes.
pub fn guard(home: &Home) -> Result<()> {
    match lost_history(home)? {
        Some(cause) => Err(Error::Failed(format!(
            "{cause}, so nothing is published. {CURE}"
        ))),
        None => Ok(()),
    }
}

/// What `public/` or the witness holds that the database does not, in words.
pub fn lost_history(home: &Home) -> Result<Option<String>> {
    let of_witness = ask_witness(home)?.map(|it| format!("the witness {it}"));
    Ok(loss_in_public(home)?
        .map(|it| format!("public/ {it}"))
        .or(of_witness))
}

/// It reads the disk before the database, so a run that is under way is no loss.
pub fn loss_in_public(home: &Home) -> Result<Option<Loss>> {
    let (public, epoch) = (home.folder.public(), home.store.epoch()?);
    let shown = Manifest::read_signed(&public)?;
    let folders = disk::list(&public.join(&epoch))?;
    if let Some(loss) = shown.map(|it| loss_in(home, &it.0)).transpose()?.flatten() {
        return Ok(Some(loss));
    }
    // An edition's folder is made only after its commit.
    let serials = folders
        .iter()
        .filter_map(|it| it.file_name()?.to_str()?.parse::<Serial>().ok());
    let newest = home.store.newest_serial()?;
    let is_same_epoch = home.store.epoch()? == epoch;
    Ok(serials
        .max()
        .filter(|it| *it > newest && is_same_epoch)
        .map(Loss::Ahead))
}

fn loss_in(home: &Home, manifest: &Manifest) -> Result<Option<Loss>> {
    let (store, serial) = (&home.store, manifest.serial);
    store.read(|| {
        Ok(if manifest.epoch != store.epoch()? {
            (manifest.epoch_began > store.epoch_began()?.utc()).then_some(Loss::NewerEpoch)
        } else if serial > store.newest_serial()? {
            Some(Loss::Ahead(serial))
        } else {
            let hash = manifest.hash_of(serial).unwrap_or_default();
            (!store.has_edition(serial, hash)?).then_some(Loss::Apart(serial))
        })
    })
}

/// A snapshot from before a key rotation lacks no edition, but must not sign with the old key.
fn signed_again(home: &Home, manifest: &Manifest) -> Result<Option<Loss>> {
    let store = &home.store;
    // A manifest is stored only once it is live.
    let is_shown = Manifest::read(&home.folder.public())?.is_some_and(|it| it.0 == *manifest);
    let is_newest = manifest.epoch == store.epoch()? && manifest.serial == store.newest_serial()?;
    let is_lost = is_newest
        && manifest.previous.is_some()
        && !is_shown
        && !store.has_manifest(&manifest.signature)?;
    Ok(is_lost.then_some(Loss::SignedAgain(manifest.serial)))
}

/// Also notes its answer for the health checks. One that cannot be read tells of no loss.
pub fn ask_witness(home: &Home) -> Result<Option<Loss>> {
    let answer = home
        .settings
        .continuity
        .witness
        .as_ref()
        .map(|it| read_witness(home, it));
    let (loss, fault) = match answer {
        None => (None, None),
        Some(Ok(manifest)) => (
            loss_in(home, &manifest)?.or(signed_again(home, &manifest)?),
            None,
        ),
        Some(Err(fault)) => (None, Some(printable(&fault))),
    };
    for (subject, detail) in [
        (Troubled::WitnessAhead, loss.map(|it| it.to_string())),
        (Troubled::WitnessUnread, fault),
    ] {
        home.store
            .note_trouble(subject, detail.as_deref(), home.clock.now())?;
    }
    Ok(loss)
}

fn read_witness(home: &Home, place: &str) -> Result<Manifest, String> {
    let source: Box<dyn Read> = if place.contains("://") {
        let address: Address = place.parse()?;
        let client = Client::new(TIMEOUT, http_client::authorities_from_env().as_deref());
        let response = client
            .get(&address, None, &[])
            .map_err(|it| it.to_string())?
            .response;
        if response.status() != 200 {
            return Err(format!("it answered {}", response.status()));
        }
        Box::new(response.into_body().into_reader())
    } else {
        Box::new(File::open(home.folder.root().join(place)).map_err(|it| it.to_string())?)
    };
    let mut bytes = Vec::new();
    source
        .take(MANIFEST_BYTES)
        .read_to_end(&mut bytes)
        .map_err(|it| it.to_string())?;
    match serde_json::from_slice::<Manifest>(&bytes) {
        Ok(it) if it.donor == home.donor() => Ok(it),
        Ok(it) => Err(format!("it is donor {}'s manifest", it.donor)),
        Err(_) => Err("it is not a register's manifest".into()),
    }
}
