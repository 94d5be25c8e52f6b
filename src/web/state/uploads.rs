//! What operators have uploaded, kept for the requests that follow.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use crate::web::locked;

/// Each token's newest upload, with the id that its forms and links give.
pub struct Uploads<T>(Mutex<HashMap<i64, (String, Arc<T>)>>);

impl<T> Uploads<T> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    pub fn put(&self, token: i64, id: String, upload: T) {
        locked(&self.0).insert(token, (id, upload.into()));
    }

    pub fn get(&self, token: i64, id: &str) -> Option<Arc<T>> {
        let uploads = locked(&self.0);
        let (kept_as, upload) = uploads.get(&token)?;
        (kept_as == id).then(|| upload.clone())
    }

    pub fn remove(&self, token: i64) {
        locked(&self.0).remove(&token);
    }

    pub fn clear(&self) {
        locked(&self.0).clear();
    }
}
