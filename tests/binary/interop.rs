//! Other people's software in front of the server: proxies, HTTP clients, Prometheus and OpenAPI tools.

use std::{
    fs,
    io::{Read, Write},
};

use crate::{
    health::{EVENT, up_to_date},
    tools::{Donor, ROOT, Running, free_port, served_to, succeeds},
};

/// A file of one event that is far larger than a socket's buffers.
fn large_file() -> String {
    let (header, row) = EVENT.split_once('\n').unwrap();
    format!("{header},note\n") + &format!("{},{}\n", row.trim(), "x".repeat(2000)).repeat(4000)
}

/// The paths that a page links to, or sends forms to.
fn links(page: &str) -> Vec<&str> {
    let values = page
        .split("=\"")
        .skip(1)
        .filter_map(|it| it.split('"').next());
    values.filter(|it| it.starts_with('/')).collect()
}

#[test]
fn a_proxys_prefix_is_in_every_link_but_only_behind_a_proxy() {
    let donor = Donor::sample();
    let token = donor.token("operator");
    let front_page = |prefix| {
        let server = donor.serve();
        server
            .client(&token)
            .with("x-forwarded-prefix", prefix)
            .get("/")
            .text()
    };
    assert!(!front_page("/lnp").contains("/lnp"));
    donor.write("data/plnr.toml", "server.behind_proxy = true");
    for unfit in ["//lnp", "lnp", "/lnp\"><b>", "/../lnp"] {
        assert!(!front_page(unfit).contains("lnp"), "{unfit}");
    }

    let server = donor.serve();
    let browser = server.stranger().with("x-forwarded-prefix", "/lnp/");
    let operator = browser.with("authorization", &format!("Bearer {token}"));
    let console = operator.get("/console").text();
    for path in links(&console).into_iter().chain(["/lnp/console"]) {
        let page = operator.get(path.strip_prefix("/lnp").unwrap());
        if page.header("content-type").starts_with("text/html") {
            assert!(
                links(&page.text()).iter().all(|it| it.starts_with("/lnp/")),
                "{path}"
            );
        }
    }
    operator
        .get("/api/v1/changes?since=1&limit=1")
        .is(200, "/lnp/api/v1/changes?");
    assert_eq!(
        operator.get("/api/openapi.json").json()["servers"][0]["url"],
        "/lnp"
    );
    let form = browser.sending_forms();
    let signed_in = form.post("/sign-in", &format!("token={token}&next=/guide"));
    assert_eq!(signed_in.header("location"), "/lnp/guide");
    assert!(signed_in.header("set-cookie").contains("Path=/lnp/;"));
}

#[test]
fn a_client_that_sends_its_whole_body_first_still_gets_the_challenge() {
    let donor = Donor::sample();
    let server = donor.serve();
    let body = large_file();
    let mut socket = server.connect();
    let head = format!(
        "POST /api/v1/events HTTP/1.1\r\nHost: a\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    socket.write_all((head + &body).as_bytes()).unwrap();
    let mut answer = String::new();
    socket.read_to_string(&mut answer).unwrap();
    assert!(
        answer.contains("Basic realm") && answer.contains("connection: close"),
        "{answer}"
    );
}

#[test]
fn an_order_to_publish_is_what_the_description_says() {
    let (_donor, _server, operator) = served_to("operator");
    operator
        .post("/api/v1/editions", "[]")
        .is(400, "Send a JSON body");
    operator
        .post("/api/v1/editions", "null")
        .is(200, "published");
}

#[test]
fn a_range_needs_the_very_date_in_if_range() {
    let (_donor, _server, provider) = served_to("provider");
    let modified = provider
        .get("/plnr/latest.csv")
        .header("last-modified")
        .to_owned();
    for (date, status) in [(&*modified, 206), ("Thu, 01 Jan 2099 00:00:00 GMT", 200)] {
        let resumed = provider.with("range", "bytes=10-").with("if-range", date);
        assert_eq!(resumed.get("/plnr/latest.csv").status, status);
    }
}

#[test]
#[ignore = "needs wget and python3"]
fn wget_and_urllib_upload_after_the_challenge() {
    let donor = Donor::sample();
    let token = donor.token("feed");
    let server = donor.serve();
    let url = format!("{}/api/v1/events", server.url);
    donor.write("large.csv", large_file());
    let wget = [
        "--no-proxy",
        "-qO-",
        "--tries=1",
        "--post-file=large.csv",
        "--user=feed",
        "--password",
        &token,
        &url,
    ];
    assert!(succeeds(donor.program("wget").args(wget)).contains("\"new\":1"));
    let script = "
import sys, urllib.request as web
passwords = web.HTTPPasswordMgrWithDefaultRealm()
passwords.add_password(None, sys.argv[1], 'feed', sys.argv[2])
opener = web.build_opener(web.ProxyHandler({}), web.HTTPBasicAuthHandler(passwords))
print(opener.open(sys.argv[1], open('large.csv', 'rb').read()).read())";
    assert!(
        succeeds(donor.program("python3").args(["-c", script, &url, &token]))
            .contains("\"repeated\":4000")
    );
}

#[test]
#[ignore = "needs nginx and curl"]
fn the_runbooks_nginx_block_works() {
    let donor = Donor::sample();
    donor.write("data/plnr.toml", "server.behind_proxy = true");
    let token = donor.token("operator");
    donor.write("token", &token);
    let server = donor.serve();
    let certified = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    donor.write("fullchain.pem", certified.cert.pem());
    donor.write("privkey.pem", certified.signing_key.serialize_pem());
    let runbook = fs::read_to_string(format!("{ROOT}/docs/runbook.md")).unwrap();
    let block = runbook
        .split("```nginx")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let port = free_port();
    let block = block
        .replace("listen 443", &format!("listen 127.0.0.1:{port}"))
        .replace("/etc/ssl/plnr/", "")
        .replace("http://127.0.0.1:8080", &server.url);
    // The block must raise this, as it must nginx's own 60 seconds.
    let _nginx = Running::nginx(&donor, &format!("proxy_read_timeout 1s; {block}"), port);

    let site = format!("https://127.0.0.1:{port}/register");
    let curl = |arguments: &[&str]| {
        let common = [
            "-fsSL",
            "--cacert",
            "fullchain.pem",
            "-b",
            "jar",
            "-c",
            "jar",
        ];
        succeeds(donor.program("curl").args(common).args(arguments))
    };
    let bearer = format!("Authorization: Bearer {token}");
    let origin = format!("Origin: https://127.0.0.1:{port}");
    let today = curl(&[
        "-H",
        &origin,
        "-d",
        &format!("token={token}"),
        &format!("{site}/sign-in"),
    ]);
    assert!(today.contains("<h1>Today</h1>"));
    assert!(curl(&[&format!("{site}/static/site.css")]).contains(".notice"));
    let page = curl(&[&format!("{site}/api/v1/changes?since=1&limit=1")]);
    let page: serde_json::Value = serde_json::from_str(&page).unwrap();
    assert!(curl(&[page["next"].as_str().unwrap()]).contains("0255501004"));
    assert!(curl(&[&format!("{site}/api/v1/changes?since=2&wait=2")]).contains("\"changes\":[]"));
    donor.write("large.csv", large_file());
    let sent = curl(&[
        "-H",
        &bearer,
        "--data-binary",
        "@large.csv",
        &format!("{site}/api/v1/events"),
    ]);
    assert!(sent.contains("\"new\":1"));
    donor.ok(&format!(
        "sync {site}/plnr --into copy --token-file token --ca fullchain.pem"
    ));
}

#[test]
#[ignore = "needs promtool"]
fn prometheus_takes_the_metrics_and_the_rules_fire_as_meant() {
    let donor = up_to_date();
    let server = donor.serve();
    let metrics = server
        .client(&donor.token("monitor"))
        .get("/metrics")
        .text();
    donor.write("metrics.txt", &metrics);
    let scraped = fs::File::open(donor.path("metrics.txt")).unwrap();
    succeeds(
        donor
            .program("promtool")
            .args(["check", "metrics"])
            .stdin(scraped),
    );
    let rules = include_str!("../../static/alerts.yml");
    for word in rules.split([' ', '{']).filter(|it| it.starts_with("plnr_")) {
        assert!(metrics.contains(&format!("# TYPE {word} ")), "{word}");
    }
    donor.write("alerts.yml", rules);
    donor.write("test.yml", include_str!("alerts_test.yml"));
    succeeds(
        donor
            .program("promtool")
            .args(["test", "rules", "test.yml"]),
    );
}

#[test]
#[ignore = "needs openapi-spec-validator and schemathesis, which .ci/run puts in target/openapi"]
fn the_api_description_is_valid_and_true() {
    let donor = up_to_date();
    let token = donor.token("operator");
    let server = donor.serve();
    let tool = |name| donor.program(&format!("{ROOT}/target/openapi/bin/{name}"));
    donor.write(
        "openapi.json",
        server.stranger().get("/api/openapi.json").body,
    );
    succeeds(tool("openapi-spec-validator").arg("openapi.json"));
    // No request waits for an edition, and some are sure to be answered in full.
    let settings = r#"
        [parameters]
        wait = 0
        [[operations]]
        include-path = "/api/v1/changes"
        parameters = { since = 1 }
    "#;
    donor.write("schemathesis.toml", settings);
    let checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance";
    succeeds(
        tool("schemathesis")
            .args([
                "run",
                "openapi.json",
                "--url",
                &server.url,
                "--checks",
                checks,
            ])
            .args(["--header", &format!("Authorization: Bearer {token}")])
            .args([
                "--phases",
                "coverage,fuzzing",
                "--max-examples",
                "15",
                "--seed",
                "540",
            ])
            .args(["--no-color"]),
    );
}
