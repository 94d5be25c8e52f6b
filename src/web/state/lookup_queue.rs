//! One thread for single look-ups. It answers all that are waiting from one snapshot, which costs
//! far less than a thread's wake-up and a transaction for each.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::mpsc,
    thread,
};

use tokio::sync::oneshot;

use super::reader::Reader;
use crate::{
    store::Store,
    support::error::Result,
    web::problem::{Answer, Problem},
};

type QueuedLookup = Box<dyn FnOnce(&Store) + Send>;

/// Its queue is no longer than the limit on connections.
pub struct LookupQueue(mpsc::Sender<QueuedLookup>);

impl LookupQueue {
    pub fn open(mut reader: Reader) -> Self {
        let (ask, asked) = mpsc::channel::<QueuedLookup>();
        thread::spawn(move || {
            while let Ok(first) = asked.recv() {
                // Gathered first, so that the snapshot is no older than any asker's view.
                let waiting: Vec<_> = [first].into_iter().chain(asked.try_iter()).collect();
                let answered = reader.read(|store| {
                    for question in waiting {
                        // A panic fails its own request, and no other.
                        let _ = catch_unwind(AssertUnwindSafe(|| question(store)));
                    }
                    Ok(())
                });
                answered.unwrap_or_else(|error| tracing::error!("{error}"));
            }
        });
        Self(ask)
    }

    /// `work` must be brief, since others wait behind it.
    pub async fn ask<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Store) -> Result<T> + Send + 'static,
    ) -> Answer<T> {
        let (tell, told) = oneshot::channel();
        self.0
            .send(Box::new(move |store| drop(tell.send(work(store)))))
            .map_err(Problem::internal)?;
        told.await
            .map_err(Problem::internal)?
            .map_err(Problem::internal)
    }
}
