//! What all requests share, and their ways onto blocking threads.

use std::{
    sync::{Arc, Mutex, atomic::AtomicU64},
    time::{Duration, Instant},
};

use tokio::{
    sync::{Semaphore, watch},
    task::spawn_blocking,
};

use super::{
    fetches::Fetches, lookup_queue::LookupQueue, notices::Notices, reader::Reader,
    uploads::Uploads, view::View,
};
use crate::{
    home::{DataFolder, Home, ServerSettings, Settings},
    read::Source,
    report::{LookupCache, TheirList},
    review::{Forecaster, IngestOptions, Ingested, Outlook, ingest},
    store::Store,
    support::{clock::Clock, error::Result},
    web::{
        auth::sessions::Sessions,
        locked,
        problem::{Answer, Problem},
        upload::UploadArea,
    },
};

/// How many requests of each kind may use the database at once. No kind waits for another's turns.
const READERS: usize = 8;
const WORKERS: usize = 8;
const FEEDS: usize = 8;
const PROBES: usize = 2;
/// How long a scrape gives the forecast to catch up, and how long while it has no older counts.
const QUICK: Duration = Duration::from_millis(80);
const FIRST_OUTLOOK: Duration = Duration::from_secs(2);
pub const LONGEST_WAIT_SECONDS: u64 = 120;

pub struct App {
    pub folder: DataFolder,
    pub clock: Clock,
    /// As at the start.
    pub limits: ServerSettings,
    pub sessions: Sessions,
    pub notices: Notices,
    /// Lists to compare with the register.
    pub comparisons: Uploads<TheirList>,
    pub lookups: LookupQueue,
    pub lookup_cache: LookupCache,
    pub fetches: Fetches,
    pub forecaster: Arc<Forecaster>,
    /// Files of events that wait to be accepted. Each has one reader at a time, since readers share
    /// the file's position.
    pub uploads: Uploads<Mutex<Source>>,
    /// Responses by the first digit of their status.
    pub responses: [AtomicU64; 6],
    pub stopping: watch::Sender<bool>,
    view: watch::Sender<Arc<View>>,
    /// Loads views, one at a time.
    loader: Mutex<Home>,
    /// For while `plnr.toml` cannot be used.
    last_good: Mutex<Settings>,
    idle_readers: Mutex<Vec<Reader>>,
    readers: Arc<Semaphore>,
    workers: Arc<Semaphore>,
    feeds: Arc<Semaphore>,
    probes: Arc<Semaphore>,
    scrapes: Arc<Semaphore>,
}

impl App {
    pub fn new(home: Home) -> Result<Self> {
        Ok(Self {
            view: watch::Sender::new(View::load(&home, home.folder.stamp(), None)?.into()),
            lookups: LookupQueue::open(Reader::new(&home.folder, Store::with_large_cache)),
            folder: home.folder.clone(),
            clock: home.clock.clone(),
            limits: home.settings.server.clone(),
            lookup_cache: LookupCache::default(),
            forecaster: Arc::default(),
            scrapes: Semaphore::new(1).into(),
            sessions: Sessions::default(),
            notices: Notices::default(),
            comparisons: Uploads::new(),
            fetches: Fetches::new(home.clock.clone()),
            uploads: Uploads::new(),
            responses: Default::default(),
            stopping: watch::Sender::new(false),
            last_good: home.settings.clone().into(),
            loader: home.into(),
            idle_readers: Mutex::default(),
            readers: Semaphore::new(READERS).into(),
            workers: Semaphore::new(WORKERS).into(),
            feeds: Semaphore::new(FEEDS).into(),
            probes: Semaphore::new(PROBES).into(),
        })
    }

    /// Whether browsers reach the site over HTTPS.
    pub fn is_secure(&self) -> bool {
        self.limits.behind_proxy || self.limits.tls_certificate.is_some()
    }

    pub fn upload_area(&self) -> UploadArea<'_> {
        UploadArea {
            folder: self.folder.root(),
            megabytes: self.limits.max_body_mb.get(),
        }
    }

    /// A view that has everything done so far, by any process.
    pub async fn view(self: &Arc<Self>) -> Answer<Arc<View>> {
        let view = self.view.borrow().clone();
        if view.stamp == self.folder.stamp() {
            return Ok(view);
        }
        let app = self.clone();
        let loaded = spawn_blocking(move || app.refresh_if_changed()).await;
        // The job that loads views logs the cause.
        loaded.map_err(Problem::internal)?.map_err(|_| {
            Problem::busy("The register cannot be read just now; the server's log has the cause")
        })
    }

    /// Loads a new view if a change has been announced.
    pub fn refresh_if_changed(&self) -> Result<Arc<View>> {
        let mut loader = locked(&self.loader);
        let view = self.view.borrow().clone();
        if view.stamp == self.folder.stamp() {
            Ok(view)
        } else {
            self.load_view(&mut loader)
        }
    }

    /// Loads a new view, which also picks up the settings.
    pub fn refresh(&self) -> Result<Arc<View>> {
        self.load_view(&mut locked(&self.loader))
    }

    fn load_view(&self, home: &mut Home) -> Result<Arc<View>> {
        let stamp = self.folder.stamp();
        home.refresh()?;
        self.remember_settings(home);
        let previous = self.view.borrow().clone();
        let view = Arc::new(View::load(home, stamp, Some(&previous))?);
        if view.catalog.epoch != previous.catalog.epoch {
            self.fetches.forget();
            self.uploads.clear();
        }
        self.view.send_replace(view.clone());
        Ok(view)
    }

    /// The view once `is_news` holds for it, the time is up, or the server is stopping.
    pub async fn wait_for(
        &self,
        seconds: u64,
        mut is_news: impl FnMut(&View) -> bool,
    ) -> Arc<View> {
        let mut views = self.view.subscribe();
        tokio::select! {
            _ = views.wait_for(|view| is_news(view)) => {}
            () = self.stopped() => {}
            () = tokio::time::sleep(Duration::from_secs(seconds.min(LONGEST_WAIT_SECONDS))) => {}
        }
        self.view.borrow().clone()
    }

    /// Ends once the server is stopping.
    pub async fn stopped(&self) {
        let _ = self
            .stopping
            .subscribe()
            .wait_for(|stopping| *stopping)
            .await;
    }

    /// Reads published facts from one snapshot. No run or ingest holds this up.
    pub async fn read<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Store) -> Result<T> + Send + 'static,
    ) -> Answer<T> {
        let app = self.clone();
        let read = move || {
            let idle = locked(&app.idle_readers).pop();
            let mut reader = idle.unwrap_or_else(|| Reader::new(&app.folder, Ok));
            let done = reader.read(work);
            locked(&app.idle_readers).push(reader);
            done
        };
        blocking(&self.readers, read)
            .await?
            .map_err(Problem::internal)
    }

    /// Does an operator's work, under the settings as they are now.
    pub async fn work<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Home) -> Result<T> + Send + 'static,
    ) -> Answer<T> {
        self.work_in_turn(&self.workers, work).await
    }

    /// Like `work`, for what may need a forecast.
    pub async fn review<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Home, &Forecaster) -> Result<T> + Send + 'static,
    ) -> Answer<T> {
        let forecaster = self.forecaster.clone();
        self.work(move |home| work(home, &forecaster)).await
    }

    /// Stores a feed's events, which no operator's reading may hold up.
    pub async fn feed(
        self: &Arc<Self>,
        source: Source,
        options: IngestOptions,
    ) -> Answer<Ingested> {
        let forecaster = self.forecaster.clone();
        let ingest = move |home: &Home| ingest(home, &forecaster, &source, &options);
        self.work_in_turn(&self.feeds, ingest).await
    }

    /// Fresh if that is quick. Otherwise it is the last, and a fresh one is on its way.
    pub async fn recent_outlook(self: &Arc<Self>) -> Answer<Outlook> {
        let forecaster = self.forecaster.clone();
        let patience = if forecaster.last_outlook().is_some() {
            QUICK
        } else {
            FIRST_OUTLOOK
        };
        let fresh = self.work_in_turn(&self.scrapes, move |home| forecaster.outlook(home));
        let last = |_| Ok(self.forecaster.last_outlook().unwrap_or_default());
        tokio::time::timeout(patience, fresh)
            .await
            .unwrap_or_else(last)
    }

    /// Like `work`, for health checks, which must answer while all else waits.
    pub async fn probe<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Home) -> Result<T> + Send + 'static,
    ) -> Answer<T> {
        self.work_in_turn(&self.probes, work).await
    }

    async fn work_in_turn<T: Send + 'static>(
        self: &Arc<Self>,
        turns: &Arc<Semaphore>,
        work: impl FnOnce(&Home) -> Result<T> + Send + 'static,
    ) -> Answer<T> {
        let app = self.clone();
        let asked = Instant::now();
        let work = move || {
            let home = app.open()?;
            // The wait for a turn counts too, so that a queue of writers is all told in time.
            let limit = Duration::from_secs(app.limits.busy_seconds.into());
            home.store
                .set_busy_timeout(limit.saturating_sub(asked.elapsed()))?;
            work(&home)
        };
        Ok(blocking(turns, work).await??)
    }

    /// With the last good settings, while `plnr.toml` cannot be used.
    pub fn open(&self) -> Result<Home> {
        let last_good = locked(&self.last_good).clone();
        let home = Home::open_or(&self.folder, self.clock.clone(), last_good)?;
        self.remember_settings(&home);
        Ok(home)
    }

    fn remember_settings(&self, home: &Home) {
        if home.settings_fault.is_none() {
            locked(&self.last_good).clone_from(&home.settings);
        }
    }
}

async fn blocking<T: Send + 'static>(
    turns: &Arc<Semaphore>,
    work: impl FnOnce() -> T + Send + 'static,
) -> Answer<T> {
    // The turn goes with the work, which carries on even if its request is dropped.
    let turn = turns.clone().acquire_owned().await;
    spawn_blocking(move || (work(), turn).0)
        .await
        .map_err(Problem::internal)
}
