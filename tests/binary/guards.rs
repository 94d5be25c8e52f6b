//! What stands between a mistake and the providers.

use crate::{
    health::{failing, up_to_date},
    tools::{Donor, eventually, served_to},
};

#[test]
fn the_brake_counts_a_new_holder_behind_a_pending_port_and_a_higher_floor_frees_the_run() {
    let donor = Donor::empty();
    donor.ok("init --donor 900 --start 2026-05-04");
    donor.write(
        "register.csv",
        "number,carrier\n0255501000-0255501009,011\n",
    );
    donor.ok("import register.csv");
    donor.write("data/plnr.toml", "brake.floor = 5");
    donor.ingest(
        "2026-05-04 09:00,completed,0255501000-0255501009,022\n2026-05-07 09:00,confirmed,0255501000-0255501009,033",
    );
    let _server = donor.start("serve");
    eventually("the run is stopped", || {
        donor.json("status")["last_run"]["result"] == "braked"
    });
    donor.write("data/plnr.toml", "brake.floor = 50");
    eventually("it is tried again", || {
        donor.says("show").contains("0255501000,022,D")
    });
}

#[test]
fn a_pending_repair_shows_everywhere() {
    let donor = up_to_date();
    donor.ok("retract --event 4 --reason wrong");
    donor.fails("status --strict", "1 published event taken back");
    assert!(
        donor
            .ok("list waiting")
            .contains("given-back,0255501001,011,,,,\"a repair")
    );
    let server = donor.serve();
    let operator = server.client(&donor.token("operator"));
    operator
        .get("/console")
        .is(200, "do not have the latest repairs");
    operator.get("/metrics").is(200, "plnr_repairs_waiting 1");
}

#[test]
fn settings_that_were_cut_short_are_not_valid() {
    let donor = Donor::sample();
    let layout = "[layout]\nname = 'a.txt'\nrecord = '{number}{carrier}'\ntrailer = '{count}'\n";
    let whole = donor.read("data/plnr.toml") + layout;
    donor.write("data/plnr.toml", &whole);
    donor.ok("ranges list");
    let renamed = whole.replace("Example", "Other");
    for (text, lost) in [
        ("", "ranges"),
        (&whole[..whole.find("ranges = ").unwrap()], "ranges"),
        (&whole[..whole.find("[health]").unwrap()], "layout"),
        (&whole[..whole.find("trailer = '").unwrap()], "layout"),
        (
            &renamed[..renamed.find("for an operator").unwrap()],
            "layout",
        ),
    ] {
        donor.write("data/plnr.toml", text);
        donor.fails("publish", &format!("cut short, and has lost its {lost}"));
        assert!(failing(&donor).contains(&"settings".into()));
    }
    assert_eq!(donor.read("data/plnr.toml.good"), whole);
    donor.write("data/plnr.toml", whole.replace(layout, ""));
    donor.ok("publish");
    assert!(!donor.ok("list audit").contains("edit ranges"));
    let later = whole
        .replace(layout, "")
        .replace("backup_days = 7", "backup_days = 9");
    donor.write("data/plnr.toml", &later);
    donor.ok("publish");
    donor.write("data/plnr.toml", &later[..later.find("[brake]").unwrap()]);
    donor.fails("publish", "lost its other settings");
}

#[test]
fn a_wrong_carrier_table_is_refused_or_shown_first_and_can_be_undone() {
    let (donor, _server, operator) = served_to("operator");
    donor.write(
        "right.csv",
        "code,name,route,acma_holder\n011,Wombat Voice,1411,WOMBAT\n",
    );
    donor.ok("carriers load right.csv");
    let right = donor.ok("carriers list");
    for (file, saying) in [
        (donor.ok("show"), "no carrier table"),
        ("code,name\n".into(), "would wipe"),
    ] {
        donor.write("wrong.csv", &file);
        donor.fails("carriers load wrong.csv", saying);
        operator
            .post("/console/carriers?check=true", &file)
            .is(422, saying);
    }
    let page = operator.post(
        "/console/carriers?check=true",
        "code,name\n022,Quokka Connect",
    );
    page.is(200, "Wombat Voice; route 1411");
    assert_eq!(donor.ok("carriers list"), right);
    let upload = page
        .text()
        .split(r#"name="upload" value=""#)
        .nth(1)
        .unwrap()[..16]
        .to_owned();
    let form = operator.sending_forms();
    form.post("/console/carriers/accept", &format!("upload={upload}"))
        .is(303, "");
    donor.write("same.csv", donor.ok("carriers list"));
    assert!(
        donor
            .ok("carriers load same.csv --check")
            .contains("would have 1 carrier")
    );
    donor.ok("carriers load same.csv");
    form.post("/console/carriers/undo", "").is(303, "");
    assert_eq!(donor.ok("carriers list"), right);
    donor.fails("carriers load --undo", "no load");
}
