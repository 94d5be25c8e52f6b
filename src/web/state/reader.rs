//! A connection that is kept open for reading, and that follows a restore into the same path.

use crate::{
    home::{DataFolder, FileId},
    store::Store,
    support::error::Result,
};

pub struct Reader {
    folder: DataFolder,
    /// Sets up each new connection.
    prepare: fn(Store) -> Result<Store>,
    open: Option<(Store, Option<FileId>)>,
}

impl Reader {
    pub fn new(folder: &DataFolder, prepare: fn(Store) -> Result<Store>) -> Self {
        Self {
            folder: folder.clone(),
            prepare,
            open: None,
        }
    }

    /// Does `work` on one snapshot.
    pub fn read<T>(&mut self, work: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
        let id = self.folder.database_id();
        let open = match self.open.take().filter(|it| it.1 == id) {
            Some(open) => open,
            None => ((self.prepare)(Store::open(&self.folder.database())?)?, id),
        };
        let (store, _) = &*self.open.insert(open);
        store.read(|| work(store))
    }
}
