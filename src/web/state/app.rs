//! What all requests share, and their ways onto blocking threads.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, atomic::AtomicU64},
    time::Duration,
};

use tokio::{
    sync::{Semaphore, watch},
    task::spawn_blocking,
};

use super::{fetches::Fetches, lookup_queue::LookupQueue, notices::Notices, view::View};
use crate::{
    home::{DataFolder, Home, ServerSettings},
    store::Store,
    support::{clock::Clock, error::Result},
    web::{
        auth::sessions::Sessions,
        locked,
        problem::{Answer, Problem},
        upload::{PendingUpload, UploadArea},
    },
};

/// How many requests may read published facts at once, and how many may do other work.
const READERS: usize = 8;
const WORKERS: usize = 8;
pub const LONGEST_WAIT_SECONDS: u64 = 120;

pub struct App {
    pub folder: DataFolder,
    pub clock: Clock,
    /// As at the start.
    pub limits: ServerSettings,
    pub sessions: Sessions,
    pub notices: Notices,
    pub lookups: LookupQueue,
    pub fetches: Fetches,
    /// Each operator's checked upload, by token.
    pub uploads: Mutex<HashMap<i64, PendingUpload>>,
    /// Responses by the first digit of their status.
    pub responses: [AtomicU64; 6],
    pub stopping: watch::Sender<bool>,
    view: watch::Sender<Arc<View>>,
    /// Loads views, one at a time.
    loader: Mutex<Home>,
    idle_readers: Mutex<Vec<Store>>,
    readers: Arc<Semaphore>,
    workers: Arc<Semaphore>,
}

impl App {
    pub fn new(home: Home) -> Result<Self> {
        Ok(Self {
            view: watch::Sender::new(View::load(&home, None)?.into()),
            lookups: LookupQueue::open(Store::open(&home.folder.database())?.with_large_cache()?),
            folder: home.folder.clone(),
            clock: home.clock.clone(),
            limits: home.settings.server.clone(),
            sessions: Sessions::default(),
            notices: Notices::default(),
            fetches: Fetches::new(home.clock.clone()),
            uploads: Mutex::default(),
            responses: Default::default(),
            stopping: watch::Sender::new(false),
            loader: home.into(),
            idle_readers: Mutex::default(),
            readers: Semaphore::new(READERS).into(),
            workers: Semaphore::new(WORKERS).into(),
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
        if view.change_count == self.folder.change_count() {
            return Ok(view);
        }
        let app = self.clone();
        spawn_blocking(move || app.refresh_if_changed())
            .await
            .map_err(Problem::internal)?
            .map_err(Problem::internal)
    }

    /// Loads a new view if the live edition or the tokens have changed.
    pub fn refresh_if_changed(&self) -> Result<Arc<View>> {
        let mut loader = locked(&self.loader);
        let view = self.view.borrow().clone();
        if view.change_count == self.folder.change_count() {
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
        // A slip in plnr.toml stops runs, which say so. It does not stop downloads.
        let _ = home.reread_settings();
        let previous = self.view.borrow().clone();
        let view = Arc::new(View::load(home, Some(&previous))?);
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
        let mut stopping = self.stopping.subscribe();
        tokio::select! {
            _ = views.wait_for(|view| is_news(view)) => {}
            _ = stopping.wait_for(|stopping| *stopping) => {}
            () = tokio::time::sleep(Duration::from_secs(seconds.min(LONGEST_WAIT_SECONDS))) => {}
        }
        self.view.borrow().clone()
    }

    /// Reads published facts from one snapshot. No run or ingest holds this up.
    pub async fn read<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Store) -> Result<T> + Send + 'static,
    ) -> Answer<T> {
        let app = self.clone();
        let read = move || {
            let idle = locked(&app.idle_readers).pop();
            let store = idle.map_or_else(|| Store::open(&app.folder.database()), Ok)?;
            let done = store.read(|| work(&store));
            locked(&app.idle_readers).push(store);
            done
        };
        blocking(&self.readers, read)
            .await?
            .map_err(Problem::internal)
    }

    /// Does a feed's or an operator's work, under the settings as they are now.
    pub async fn work<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Home) -> Result<T> + Send + 'static,
    ) -> Answer<T> {
        let app = self.clone();
        Ok(blocking(&self.workers, move || work(&app.open()?)).await??)
    }

    pub fn open(&self) -> Result<Home> {
        Home::open(&self.folder, self.clock.clone())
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
