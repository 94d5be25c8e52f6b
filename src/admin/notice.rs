//! Posting a notice on the providers' front page, and taking it down.

use crate::{
    home::Home,
    store::PublicNotice,
    support::error::{Result, refuse},
};

pub const NOTICE_CHARS: usize = 500;

impl Home {
    /// It replaces any notice that is there.
    pub fn post_notice(&self, actor: &str, text: &str) -> Result<PublicNotice> {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let length = text.chars().count();
        if !(1..=NOTICE_CHARS).contains(&length) {
            refuse!("a notice has from 1 to {NOTICE_CHARS} characters, and this has {length}");
        }
        let notice = PublicNotice {
            posted_at: self.clock.now(),
            text,
        };
        self.store.write(|| {
            self.store.put_notice(&notice)?;
            self.audit(actor, "post notice", &notice.text)
        })?;
        self.folder.announce_change();
        Ok(notice)
    }

    pub fn remove_notice(&self, actor: &str) -> Result<()> {
        self.store.write(|| match self.store.remove_notice()? {
            true => self.audit(actor, "remove notice", ""),
            false => Ok(()),
        })?;
        self.folder.announce_change();
        Ok(())
    }
}
