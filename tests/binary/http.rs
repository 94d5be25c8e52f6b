//! The API and downloads.

use std::{
    io::{Read, Write},
    thread,
};

use serde_json::{Value, json};

use crate::tools::{Client, Donor, eventually, served_to, sha256};

pub fn route(file: &str) -> String {
    file.replace("data/public", "/plnr")
}

#[test]
fn a_restore_moves_last_modified_on() {
    let (donor, server, provider) = served_to("provider");
    let before = provider
        .get("/plnr/manifest.json")
        .header("last-modified")
        .to_owned();
    eventually("the next second", || {
        provider.get("/healthz").header("date") != before
    });
    drop(server);
    donor.ok("backup all.tar");
    donor.ok("restore all.tar --data restored");
    let server = donor.start("serve --no-schedule --data restored");
    let provider = Client {
        url: server.url.clone(),
        ..provider
    };
    assert_eq!(
        provider
            .with("if-modified-since", &before)
            .get("/plnr/manifest.json")
            .status,
        200
    );
}

#[test]
fn every_error_is_a_problem_document() {
    let (_donor, server, provider) = served_to("provider");
    for (reply, status) in [
        (server.stranger().get("/plnr/latest.csv"), 401),
        (provider.get("/plnr/../plnr.key"), 404),
        (provider.get("/plnr/%2e%2e%2fplnr.db"), 404),
        (provider.get("/plnr/2026-03-01.csv"), 404),
        (provider.get("/plnr/2026-3-2.csv"), 404),
        (provider.get("/api/v2"), 404),
        (provider.get("/api/v1/changes?since=soon"), 400),
        (provider.get("/api/v1/numbers/0491570156"), 400),
        (provider.send("DELETE", "/api/v1/changes", ""), 405),
        (provider.post("/api/v1/editions", ""), 403),
    ] {
        assert_eq!(
            (reply.header("content-type"), &reply.json()["status"]),
            ("application/problem+json", &json!(status))
        );
    }
}

#[test]
fn a_download_outlives_its_file() {
    let (donor, server, provider) = served_to("provider");
    let filler = "{filler:<1000}".repeat(3000);
    donor.write(
        "data/plnr.toml",
        format!(
            "retention.full_editions = 1\nlayout = {{ name = \"wide\", record = \"{{number}}{filler}\" }}"
        ),
    );
    donor.ok("publish --date 2026-03-04");
    let file = donor.public("/files/2/path");
    let listed = donor.manifest()["files"][2].clone();
    let mut socket = server.connect();
    let mut reply = vec![0];
    write!(
        socket,
        "GET {} HTTP/1.0\r\nauthorization: {}\r\n\r\n",
        route(&file),
        provider.headers[0].1
    )
    .unwrap();
    socket.read_exact(&mut reply).unwrap();
    donor.write("data/plnr.toml", "retention.full_editions = 1");
    donor.ok("publish --through 2026-03-06");
    assert!(!donor.path(&file).exists());
    provider
        .get("/plnr/2026-03-03.csv")
        .is(410, "no longer kept");
    socket.read_to_end(&mut reply).unwrap();
    assert_eq!(
        sha256(&reply[reply.len() - listed["bytes"].as_u64().unwrap() as usize..]),
        listed["sha256"]
    );
}

#[test]
fn changes_are_netted_and_a_run_between_pages_does_no_harm() {
    let (donor, _server, provider) = served_to("provider");
    donor.ok("publish --through 2026-03-05");
    let mut page = provider.get("/api/v1/changes?since=1&limit=1").json();
    let mut changes = Vec::new();
    donor.ok("publish --through 2026-03-07");
    loop {
        let change = &page["changes"][0];
        assert!(page["serial"] == 4 && change["route_by"].is_string());
        changes.push(json!([
            change["action"],
            change["number"],
            change["carrier"],
            change["indicator"],
            change["route_to"]
        ]));
        let Some(next) = page["next"].as_str() else {
            break;
        };
        page = provider.get(next).json();
    }
    let expected = json!([
        ["remove", "0255501001", null, null, "900"],
        ["change", "0255501003", "011", "F", "011"],
        ["add", "0255501004", "022", "", "022"],
        ["add", "0255501005", "888", "", "888"]
    ]);
    assert_eq!(Value::from(changes), expected);
    let csv = provider
        .with("accept", "text/csv")
        .get("/api/v1/changes?since=1")
        .text();
    assert_eq!(
        csv.lines().map(|line| &line[..17]).collect::<Vec<_>>(),
        [
            "action,number,car",
            "remove,0255501001",
            "add,0255501004,02"
        ]
    );
}

#[test]
fn each_kind_of_serial_gets_its_own_answer() {
    let (donor, _server, provider) = served_to("provider");
    donor.write("data/plnr.toml", "retention.delta_days = 1");
    donor.ok("publish --through 2026-03-05");
    provider
        .get("/api/v1/changes?since=4")
        .is(200, "You are current");
    provider
        .get("/api/v1/changes?since=2")
        .is(200, "poll with since=4");
    provider
        .get("/api/v1/changes?since=5&wait=100")
        .is(409, "\"future\"");
    provider
        .get("/api/v1/changes?since=1")
        .is(410, "\"too-old\"");
    provider
        .get("/api/v1/changes?since=4&epoch=0123")
        .is(412, "Download /plnr/latest.csv");
}

#[test]
fn a_wait_ends_with_a_new_edition_a_revocation_or_a_clean_stop() {
    let (donor, mut server, provider) = served_to("provider");
    let wait = |since, provider: &Client| {
        let mut socket = server.connect();
        write!(
            socket,
            "GET /api/v1/changes?since={since}&wait=120 HTTP/1.0\r\nauthorization: {}\r\n\r\n",
            provider.headers[0].1
        )
        .unwrap();
        // A whole request of our own lets the server get to the first.
        provider.get("/api/v1/changes?since=3&wait=1");
        thread::spawn(move || std::io::read_to_string(socket).unwrap())
    };
    let waiting = wait(2, &provider);
    donor.ok("publish --date 2026-03-04");
    assert!(waiting.join().unwrap().contains("\"serial\":3"));
    let waiting = wait(3, &provider);
    let revoked = wait(3, &server.client(&donor.token("operator")));
    donor.ok("token revoke operator");
    assert!(revoked.join().unwrap().contains("401 Unauthorized"));
    assert!(server.process.terminate() && waiting.join().unwrap().contains("You are current"));
}

#[test]
fn look_ups_give_published_facts_only() {
    let (_donor, _server, provider) = served_to("provider");
    let fact = |path: &str| {
        let fact = provider.get(&format!("/api/v1/numbers/{path}")).json();
        json!([
            fact["carrier"],
            fact["indicator"],
            fact["route_to"],
            fact["route_by"].is_string()
        ])
    };
    assert_eq!(fact("0255501003"), json!(["011", "D", "900", true]));
    assert_eq!(
        fact("(02)%205550%201003?date=2026-03-02"),
        json!(["011", "", "011", false])
    );
    assert_eq!(fact("0255501005"), json!([null, null, "900", false]));
    assert_eq!(fact("0370101005"), json!([null, null, null, false]));
    let ask = |count| {
        provider.post(
            "/api/v1/numbers",
            &json!({ "numbers": (1000..1000 + count).map(|it| format!("025550{it}")).collect::<Vec<_>>() })
                .to_string(),
        )
    };
    assert_eq!(
        (&ask(1000).json()["numbers"][4]["carrier"], ask(1001).status),
        (&json!("022"), 413)
    );
    for page in ["/lookup?number=0255501003,0255501005", "/editions/2"] {
        let page = provider.get(page).text();
        assert!(page.contains("0255501003") && !page.contains(">777") && !page.contains(">888"));
    }
}

#[test]
fn a_feed_is_told_what_became_of_its_events() {
    let (_donor, _server, feed) = served_to("feed");
    let events = "/api/v1/events";
    let good =
        r#"{"at": "2026-03-02", "event": "completed", "number": "0255501009", "carrier": "022"}"#;
    let refused = feed.post(
        events,
        &format!(
            "{good}\n{}\n{}\n",
            good.replace("025550", "5550"),
            good.replace("compl", "")
        ),
    );
    let lines = refused.json()["errors"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| json!([it["line"], it["column"]]))
        .collect::<Value>();
    assert_eq!(
        (refused.status, lines),
        (422, json!([[2, "number"], [3, "event"]]))
    );
    feed.post(
        events,
        &good.replace("completed\"", "corrected\", \"reason\": \"x\""),
    )
    .is(403, "only an operator");
    feed.post("/api/v1/events?chek=true", good).is(400, "chek");
    feed.post("/api/v1/events?check", good)
        .is(200, "\"stored\":false");
    feed.post(events, good)
        .is(200, "\"new\":1,\"repeated\":0,\"late\":1");
    feed.post(
        "/api/v1/events?from=900&to=033&at=2026-03-03",
        "01006REQ0255501008\n01006REQ0370101008\n",
    )
    .is(200, "\"not_ours\":1");
}

#[test]
fn an_operator_previews_and_publishes() {
    let (donor, _server, operator) = served_to("operator");
    donor.ingest("2026-03-02,completed,0255501009,022\n2026-03-03,completed,0255501008,033");
    operator
        .post("/api/v1/editions", r#"{"dryrun": true}"#)
        .is(400, "dryrun");
    operator
        .post("/api/v1/editions", r#"{"date": "2026-03-08"}"#)
        .is(422, "Sunday");
    operator
        .post(
            "/api/v1/editions",
            r#"{"date": "2026-03-04", "dry_run": true}"#,
        )
        .is(200, "add,0255501008,033,A");
    operator
        .get("/metrics")
        .is(200, "\nplnr_edition_overdue 1\n");
    operator
        .post("/api/v1/editions", "")
        .is(200, "\"serial\":3");
    operator.get("/plnr/latest.csv").is(200, "0255501009,022,A");
}

#[test]
fn the_alert_rules_use_only_metrics_that_exist() {
    let (_donor, _server, operator) = served_to("operator");
    let metrics = operator.get("/metrics").text();
    let alerts = include_str!("../../static/alerts.yml");
    for name in alerts
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|it| it.starts_with("plnr_"))
    {
        assert!(metrics.contains(&format!("\n{name}")), "{name}");
    }
}

#[test]
fn limits_are_refused_clearly() {
    let donor = Donor::sample();
    donor.write(
        "data/plnr.toml",
        "server = { max_connections = 2, max_body_mb = 1, request_seconds = 1 }",
    );
    let server = donor.serve();
    let token = donor.token("feed");
    let start = |length: u32| {
        let mut socket = server.connect();
        let headers = format!("authorization: Bearer {token}\r\ncontent-length: {length}");
        write!(
            socket,
            "POST /api/v1/events HTTP/1.0\r\n{headers}\r\n\r\nat,"
        )
        .unwrap();
        socket
    };
    assert!(
        std::io::read_to_string(start(2_000_000))
            .unwrap()
            .contains("over the limit of 1 MB")
    );
    assert!(
        std::io::read_to_string(start(100))
            .unwrap()
            .contains("408 Request Timeout")
    );
    let status_with_header = |kilobytes: usize| {
        let mut socket = server.connect();
        let padding = "x".repeat(kilobytes << 10);
        write!(socket, "GET /healthz HTTP/1.0\r\nx: {padding}\r\n\r\n").unwrap();
        let mut start = [0; 12];
        socket.read_exact(&mut start).unwrap();
        String::from_utf8_lossy(&start[9..]).into_owned()
    };
    eventually("a long header is taken", || status_with_header(95) == "200");
    eventually("a longer one is not", || status_with_header(200) == "431");
    let idle = [(); 3].map(|()| server.connect());
    server
        .stranger()
        .get("/healthz")
        .is(503, "limit of 2 connections");
    drop(idle);
    eventually("there is room again", || {
        server.stranger().get("/healthz").status == 200
    });
}
