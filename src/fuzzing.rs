//! What `fuzz/` calls. It is compiled only with `--cfg fuzzing`.

use crate::{
    format::Layout,
    home::{DataFolder, Home},
    intake::{self, ColumnChoices, IngestOptions, ListOptions, Source},
    register::Moment,
    store::Identity,
    support::clock::Clock,
};

thread_local! {
    static HOME: Home = scratch_home();
}

fn scratch_home() -> Home {
    let folder = DataFolder::new(tempfile::tempdir().unwrap().keep());
    let identity = Identity {
        donor: "900".parse().unwrap(),
        start: "2026-03-02".parse().unwrap(),
    };
    let ranges = vec!["0255500000-0255509999".parse().unwrap()].into();
    Home::init(&folder, Clock::system(), identity, "", &ranges).unwrap()
}

/// What is read once as a number or a time must read the same from its standard form.
pub fn read_value(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    if let Ok(range) = intake::parse_range(&text) {
        assert_eq!(intake::parse_range(&range.to_string()), Ok(range));
    }
    if let Ok(moment) = intake::parse_moment(&text) {
        let again: Moment = moment.to_string().parse().unwrap();
        assert_eq!(again.wall().date(), moment.day());
    }
}

/// Any file is taken or refused by each reader, with no error and no panic.
pub fn read_file(bytes: &[u8]) {
    // These are for columns that only some files have, so most are read as if there were none.
    let choices = ["Line=number", "Size=count", "9=ignore"].map(|it| it.parse().unwrap());
    let columns = ColumnChoices {
        choices: choices.into(),
        ..ColumnChoices::default()
    };
    let check = IngestOptions {
        check_only: true,
        columns: columns.clone(),
        from: "22".parse().ok(),
        to: "900".parse().ok(),
        ..IngestOptions::default()
    };
    HOME.with(|home| {
        let source = Source::spool("fuzz", bytes, home.folder.root()).unwrap();
        let list = |options| intake::read_list(&source, &options, "reading", |_, _| {});
        let by_layout = |layout| ListOptions {
            layout: Some((layout, home.donor())),
            ..ListOptions::default()
        };
        let logs = [
            intake::read_events(home, &source, &check),
            intake::read_carriers(&source).map(|it| it.1),
            intake::read_holders(&source).map(|it| it.1),
            list(ListOptions::default()),
            list(ListOptions {
                columns,
                ..ListOptions::default()
            }),
            list(by_layout(layout_in(bytes))),
        ];
        for log in logs {
            let _ = log.unwrap().to_string();
        }
    });
}

/// The bytes themselves if they are a layout, so that patterns are fuzzed too; or else the manual's.
fn layout_in(bytes: &[u8]) -> Layout {
    let usual = "header = 'H{donor:0>4}{date:%Y%m%d}'
                 record = '{number}{carrier:0>4}{indicator:<1}'
                 trailer = 'T{count:0>9}'";
    let own = Layout::parse(&String::from_utf8_lossy(bytes));
    own.or_else(|_| Layout::parse(usual)).unwrap()
}
