//! Green must mean green: what `status`, the probes, the metrics and the pages say on a bad day.

use std::fs;

use crate::tools::{Donor, eventually, served_to};

pub const EVENT: &str = "at,event,number,carrier\n2026-03-09,completed,0255501008,022\n";

/// The names of the checks that fail.
pub fn failing(donor: &Donor) -> Vec<String> {
    let status = donor.json("status");
    let alerts = status["attention"].as_array().unwrap().iter();
    alerts
        .map(|it| it["check"].as_str().unwrap().into())
        .collect()
}

pub fn up_to_date() -> Donor {
    let donor = Donor::sample();
    donor.ok("publish");
    donor
}

#[test]
fn what_only_needs_attention_fails_only_the_strict_status() {
    let donor = up_to_date();
    donor.ok("status --strict");
    let server = donor.serve();
    let monitor = server.client(&donor.token("monitor"));
    let metric = r#"plnr_check_failing{check="late-events",severity="attention"}"#;
    monitor.get("/metrics").is(200, &format!("{metric} 0"));
    server
        .client(&donor.token("feed"))
        .post("/api/v1/events", EVENT)
        .is(200, "");
    assert!(donor.ok("status").contains(", from feed\n"));
    donor.fails("status --strict", "1 late event");
    monitor.get("/readyz").is(200, "");
    monitor.get("/metrics").is(200, &format!("{metric} 1"));
    monitor
        .get("/metrics")
        .is(200, r#"plnr_last_heard_timestamp_seconds{sender="feed"}"#);
    server
        .client(&donor.token("operator"))
        .get("/console")
        .is(200, "<code>plnr publish</code>");
}

#[test]
fn lost_files_fail_the_probes_and_a_run_writes_them_again() {
    let donor = up_to_date();
    let server = donor.serve();
    let provider = server.client(&donor.token("provider"));
    let losses: [&dyn Fn(); 4] = [
        &|| fs::remove_dir_all(donor.path("data/public")).unwrap(),
        &|| fs::remove_file(donor.path(&donor.public("/deltas/0/path"))).unwrap(),
        &|| fs::remove_file(donor.path(&donor.public("/signature"))).unwrap(),
        &|| donor.write(&donor.public("/files/0/path"), "cut short"),
    ];
    for lose in losses {
        lose();
        donor.fails("status", "plnr verify --repair");
        provider.get("/readyz").is(503, "public-files");
        donor.ok("publish");
        provider.get("/plnr/latest.csv").is(200, &donor.ok("show"));
        provider.get("/readyz").is(200, "");
        donor.ok("verify");
    }
}

#[test]
fn a_drop_folder_that_the_server_cannot_use_shows_in_the_status() {
    let donor = up_to_date();
    donor.write("data/plnr.toml", "drop.folder = \"in\"");
    donor.write("data/in", "in the way");
    let _server = donor.serve();
    eventually("it shows", || failing(&donor) == ["drop-folder"]);
    fs::remove_file(donor.path("data/in")).unwrap();
    eventually("it passes", || failing(&donor).is_empty());
}

#[test]
fn a_typo_in_the_settings_stops_neither_the_server_nor_a_rescue() {
    let donor = up_to_date();
    let feed = donor.token("feed");
    let server = donor.serve();
    let operator = server.client(&donor.token("operator"));
    donor.write("data/plnr.toml", "[schedule]\nrun_att = \"01:00\"");
    server
        .client(&feed)
        .post("/api/v1/events", EVENT)
        .is(200, "");
    let outside_the_ranges = "01006REQ0370101001\n";
    operator
        .post("/api/v1/events?from=900&to=022", outside_the_ranges)
        .is(200, "\"not_ours\":1");
    operator
        .get("/metrics")
        .is(200, r#"{check="settings",severity="urgent"} 1"#);
    operator.get("/console").is(200, "run_att");
    donor.fails("status --strict", "line 2");
    donor.fails("publish", "run_att");
    donor.ok("token revoke feed");
    server
        .client(&feed)
        .post("/api/v1/events", EVENT)
        .is(401, "");
    donor.ok("backup all.tar");
    donor.ok("--data again restore all.tar");
}

#[test]
fn the_front_page_tells_of_an_overdue_edition_and_shows_the_notice() {
    let (donor, server, provider) = served_to("provider");
    let operator = server.client(&donor.token("operator"));
    let form = operator.sending_forms();
    donor.ok("notice post <b>Late</b>");
    provider.get("/").is(200, "is overdue");
    provider.get("/").is(200, "&#60;b&#62;Late");
    let welcome = server.stranger().get("/").text();
    assert!(welcome.contains("is overdue") && !welcome.contains("Late"));
    form.post("/console/notice", "text=Back+by+noon")
        .is(303, "");
    provider.get("/").is(200, "Back by noon");
    donor.fails(&format!("notice post {}", "x".repeat(501)), "this has 501");
    donor.ok("notice remove");
    donor.ok("publish");
    assert!(!provider.get("/").text().contains("class=\"notice"));
    assert_eq!(donor.ok("list audit").matches(" notice,").count(), 3);
}

#[test]
fn a_renewed_certificate_is_served_without_a_restart() {
    let donor = up_to_date();
    let issue = |year| {
        let key = rcgen::KeyPair::generate().unwrap();
        let mut params = rcgen::CertificateParams::new(["127.0.0.1".into()]).unwrap();
        params.not_after = rcgen::date_time_ymd(year, 1, 1);
        donor.write("data/site.crt", params.self_signed(&key).unwrap().pem());
        donor.write("data/site.key", key.serialize_pem());
    };
    issue(2026);
    donor.write(
        "data/plnr.toml",
        "server = { tls_certificate = 'site.crt', tls_key = 'site.key' }",
    );
    donor.write("token", donor.token("operator"));
    let server = donor.serve();
    donor.fails("status", "certificate expired on Thu 1 Jan 2026");
    issue(2099);
    donor.ok("status --strict");
    let sync = format!(
        "sync {}/plnr --into copy --token-file token --retries 0 --ca data/site.crt",
        server.url
    );
    eventually("it is served", || {
        donor.command(&sync).output().unwrap().status.success()
    });
}
