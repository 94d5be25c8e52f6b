//! The lists that operators have uploaded to compare with the register.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use crate::{report::TheirList, web::locked};

/// Each token's newest list, with the id that its pages' addresses have.
#[derive(Default)]
pub struct Comparisons(Mutex<HashMap<i64, (String, Arc<TheirList>)>>);

impl Comparisons {
    pub fn put(&self, token: i64, id: String, list: TheirList) {
        locked(&self.0).insert(token, (id, list.into()));
    }

    pub fn get(&self, token: i64, id: &str) -> Option<Arc<TheirList>> {
        let lists = locked(&self.0);
        lists
            .get(&token)
            .filter(|it| it.0 == id)
            .map(|it| it.1.clone())
    }
}
