//! Writing the audit log.
//!
//! The ranges decide which events are taken, so each change to them is logged. `plnr.toml` can be
//! edited by hand, and so every line that is written first checks the file against the log.

use super::{Home, Settings};
use crate::{
    register::{Number, NumberRange, Ranges},
    store::AuditLine,
    support::{
        display::{counted, listed},
        error::Result,
        text_file,
    },
};

/// The actor for an edit by hand, whose author cannot be known.
const EDITOR: &str = "(plnr.toml)";

impl Home {
    pub fn audit(&self, actor: &str, action: &str, detail: impl Into<String>) -> Result<()> {
        self.audit_edited_ranges()?;
        self.add_audit_line(actor, action, detail.into())
    }

    /// Writes new ranges into `plnr.toml`, and logs which numbers came and went.
    pub fn replace_ranges(&self, actor: &str, ranges: &Ranges, source: &str) -> Result<()> {
        self.store.write(|| {
            self.audit_edited_ranges()?;
            let before = self.store.audited_ranges()?.unwrap_or_default();
            let detail = format!("from {source}: {}", describe_change(&before, ranges));
            self.add_audit_line(actor, "load ranges", detail)?;
            self.store.set_audited_ranges(ranges)?;
            Settings::write_ranges(&self.folder, ranges)
        })
    }

    fn audit_edited_ranges(&self) -> Result<()> {
        // From the file, since this `Home` may have been open for long. A broken file changes nothing.
        let text = text_file::read(&self.folder.settings()).ok();
        let Some(Settings { ranges, .. }) = text.and_then(|it| self.settings_in(&it).ok()) else {
            return Ok(());
        };
        match self.store.audited_ranges()? {
            Some(before) if before == ranges => return Ok(()),
            Some(before) => {
                self.add_audit_line(EDITOR, "edit ranges", describe_change(&before, &ranges))?
            }
            None => {}
        }
        self.store.set_audited_ranges(&ranges)
    }

    fn add_audit_line(&self, actor: &str, action: &str, detail: String) -> Result<()> {
        self.store.add_audit_line(&AuditLine {
            at: self.clock.now(),
            actor: actor.into(),
            action: action.into(),
            detail,
        })
    }
}

fn describe_change(before: &Ranges, after: &Ranges) -> String {
    let mut parts = vec![match after.as_slice() {
        [] => "now no ranges, so every geographic number counts".into(),
        ranges => {
            let numbers: u64 = ranges.iter().map(|it| u64::from(it.width())).sum();
            let ranges = counted(ranges.len(), "range");
            format!("now {ranges} of {}", counted(numbers, "number"))
        }
    }];
    for (verb, ranges) in [
        ("added", without(after, before)),
        ("removed", without(before, after)),
    ] {
        if !ranges.is_empty() {
            parts.push(format!("{verb} {}", listed(ranges)));
        }
    }
    parts.join("; ")
}

/// The numbers of `these` that are not among `those`.
fn without(these: &Ranges, those: &Ranges) -> Vec<NumberRange> {
    let start = |range: &NumberRange| range.first().national();
    let end = |range: &NumberRange| start(range) + range.width();
    let span = |from, to: u32| NumberRange::new(Number::new(from)?, Number::new(to - 1)?);
    let those = those.as_slice();
    let mut left = Vec::new();
    for range in these.as_slice() {
        let mut from = start(range);
        let cuts = &those[those.partition_point(|it| end(it) <= from)..];
        for cut in cuts.iter().take_while(|it| start(it) < end(range)) {
            left.extend(span(from, start(cut)));
            from = end(cut);
        }
        left.extend(span(from, end(range)));
    }
    left
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{store::Page, testing::Rig};

    #[test]
    fn a_change_to_the_ranges_is_logged_once_however_it_was_made() {
        let mut rig = Rig::new("2026-03-02");
        rig.set(r#"ranges = ["0255500000-0255509999"]"#);
        rig.home.audit("test", "start", "").unwrap();
        let loaded = [
            "0255500000-0255500999",
            "0255502000-0255509999",
            "0370100000-0370100099",
        ];
        let loaded: Ranges = loaded.map(|it| it.parse().unwrap()).to_vec().into();
        rig.home
            .replace_ranges("test", &loaded, "acma.csv")
            .unwrap();
        rig.home.audit("test", "go on", "").unwrap();
        rig.set(r#"ranges = ["0255500000-0255509999"]"#);
        rig.home.audit("test", "end", "").unwrap();
        let mut lines = Vec::new();
        let keep = |it: AuditLine| {
            lines.insert(0, format!("{} {}: {}", it.actor, it.action, it.detail));
            Ok(())
        };
        rig.home.store.audit_lines(Page::ALL, keep).unwrap();
        assert_eq!(
            lines,
            [
                "test start: ",
                "test load ranges: from acma.csv: now 3 ranges of 9,100 numbers; added 0370100000-0370100099; removed 0255501000-0255501999",
                "test go on: ",
                "(plnr.toml) edit ranges: now 1 range of 10,000 numbers; added 0255501000-0255501999; removed 0370100000-0370100099",
                "test end: ",
            ]
        );
    }
}
