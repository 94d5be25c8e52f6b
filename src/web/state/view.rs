//! What the server knows without asking the database: the live edition, its files and the tokens.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
    time::{Duration, SystemTime},
};

use crate::{
    format::{Cursor, FileKind, Manifest, PublicKey},
    home::{DataFolder, Home, Settings, Stamp},
    publish::Timetable,
    register::{Moment, Serial},
    report::Catalog,
    store::{Edition, Identity, PublicFile, PublicNotice, Token},
    support::{disk, display::or_blank, error::Result},
    web::resource::{CSV, IMMUTABLE, JSON, REVALIDATE, Resource, TEXT, Variant, is_in_the_future},
};

pub struct View {
    /// The folder's stamp before this was loaded.
    pub stamp: Stamp,
    pub identity: Identity,
    pub settings: Settings,
    pub catalog: Catalog,
    pub epoch_began: Moment,
    pub manifest: Option<Manifest>,
    pub key: Option<PublicKey>,
    pub files: Vec<PublicFile>,
    /// Of each edition's register.
    hashes: BTreeMap<Serial, String>,
    /// The tokens in use, by hash.
    pub tokens: HashMap<String, Arc<Token>>,
    /// By path under `/plnr/`.
    pub downloads: HashMap<String, Download>,
    pub notice: Option<PublicNotice>,
    awaits_revision: bool,
    /// The `Last-Modified` of the paths whose content changes.
    modified: SystemTime,
}

pub struct Download {
    pub resource: Resource,
    /// What the record of fetches calls it, if it is the register or a delta.
    pub edition: Option<(Serial, FileKind)>,
}

impl View {
    pub fn load(home: &Home, stamp: Stamp, previous: Option<&Self>) -> Result<Self> {
        let Home {
            folder,
            store,
            settings,
            identity,
            ..
        } = home;
        let (manifest, manifest_bytes) = Manifest::read(&folder.public())?.unzip();
        let catalog = Catalog::load(store, &settings.ranges, manifest.as_ref())?;
        let swapped = folder
            .public()
            .join(Manifest::FILE)
            .metadata()
            .and_then(|it| it.modified());
        let modified = swapped
            .unwrap_or(SystemTime::UNIX_EPOCH)
            .max(match previous {
                // A wrong clock gave it.
                Some(previous) if is_in_the_future(previous.modified) => SystemTime::UNIX_EPOCH,
                // HTTP dates count whole seconds, and two manifests can go live within one.
                Some(previous) if previous.manifest != manifest => {
                    previous.modified + Duration::from_secs(1)
                }
                Some(previous) => previous.modified,
                None => SystemTime::UNIX_EPOCH,
            });
        let in_use = store
            .tokens()?
            .into_iter()
            .filter(|token| token.revoked_at.is_none());
        let key_file = disk::read(&folder.public().join(PublicKey::FILE))?;
        let mut view = Self {
            stamp,
            awaits_revision: Timetable::after(home, catalog.newest())?.awaits_revision,
            notice: store.notice()?,
            identity: *identity,
            settings: settings.clone(),
            manifest,
            key: key_file
                .as_ref()
                .and_then(|it| String::from_utf8_lossy(it).parse().ok()),
            files: store
                .files()?
                .into_iter()
                .filter(|file| file.serial <= catalog.serial())
                .collect(),
            epoch_began: store.epoch_began()?,
            hashes: store.register_hashes()?,
            catalog,
            tokens: in_use
                .map(|token| (token.sha256.clone(), token.into()))
                .collect(),
            downloads: HashMap::new(),
            modified,
        };
        view.downloads = view
            .files
            .iter()
            .flat_map(|file| view.downloads_of(folder, file))
            .collect();
        for (path, bytes, content_type) in [
            (Manifest::FILE, manifest_bytes, JSON),
            (PublicKey::FILE, key_file, TEXT),
        ] {
            let Some(bytes) = bytes else { continue };
            let resource = Resource::of_bytes(bytes, content_type, REVALIDATE)
                .modified(modified)
                .header("plnr-epoch", &view.catalog.epoch);
            let download = Download {
                resource,
                edition: None,
            };
            view.downloads.insert(path.into(), download);
        }
        Ok(view)
    }

    pub fn timetable(&self, now: Moment) -> Timetable<'_> {
        let newest = self.catalog.newest().map(|it| it.date);
        Timetable {
            settings: &self.settings,
            start: self.identity.start,
            newest,
            awaits_revision: self.awaits_revision,
            now,
        }
    }

    /// Of a live edition.
    pub fn cursor(&self, serial: Serial) -> Option<Cursor> {
        let hash = self
            .hashes
            .get(&serial)
            .filter(|_| serial <= self.catalog.serial())?;
        Some(Cursor::new(
            &self.catalog.epoch,
            self.epoch_began,
            serial,
            hash,
        ))
    }

    pub fn file(&self, serial: Serial, kind: FileKind) -> Option<&PublicFile> {
        let at = self.files.partition_point(|file| file.serial < serial);
        self.files[at..]
            .iter()
            .take_while(|file| file.serial == serial)
            .find(|file| file.kind == kind)
    }

    /// A file under its own path, and under `latest` and its date while those mean it.
    fn downloads_of(&self, folder: &DataFolder, file: &PublicFile) -> Vec<(String, Download)> {
        let epoch = &self.catalog.epoch;
        let serial = file.serial;
        let kind = file.kind;
        let Some(Edition {
            date, published_at, ..
        }) = self.catalog.edition(serial)
        else {
            return Vec::new();
        };
        let (content_type, packed) = match kind {
            FileKind::Csv => (CSV, Some(FileKind::CsvGz)),
            FileKind::Delta => (CSV, Some(FileKind::DeltaGz)),
            FileKind::CsvGz | FileKind::DeltaGz => ("application/gzip", None),
            FileKind::Layout | FileKind::Checksums => (TEXT, None),
        };
        let variant =
            |file: &PublicFile| Variant::file(folder.public().join(file.path(epoch)), &file.digest);
        let download = |cache, modified| Download {
            resource: Resource::new(
                variant(file),
                packed.and_then(|it| self.file(serial, it)).map(variant),
                content_type,
                cache,
            )
            .modified(modified)
            .header(
                "content-disposition",
                format!("attachment; filename=\"{}\"", file.name),
            )
            .header("plnr-epoch", epoch)
            .header("plnr-serial", serial)
            .header(Cursor::HEADER, or_blank(self.cursor(serial)))
            .header("plnr-date", date),
            edition: (kind != FileKind::Checksums).then_some((serial, kind)),
        };
        let mut downloads = vec![(
            file.path(epoch),
            download(IMMUTABLE, published_at.utc().into()),
        )];
        let last_of_its_date = self
            .catalog
            .as_at(*date)
            .is_some_and(|it| it.serial == serial);
        if matches!(kind, FileKind::Csv | FileKind::CsvGz) && last_of_its_date {
            let latest = (serial == self.catalog.serial()).then(|| "latest".into());
            for name in [date.to_string()].into_iter().chain(latest) {
                downloads.push((
                    format!("{name}.{kind}"),
                    download(REVALIDATE, self.modified),
                ));
            }
        }
        downloads
    }
}
