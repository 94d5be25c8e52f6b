//! Downloads, as HTTP has them.

use crate::{
    http::route,
    tools::{Client, served_to, sha256},
};

#[test]
fn a_download_can_be_conditional() {
    let (donor, _server, provider) = served_to("provider");
    let latest = provider.get("/plnr/latest.csv");
    let csv = donor.ok("show");
    let etag = latest.header("etag");
    let date = latest.header("last-modified");
    assert_eq!(
        [&latest.text(), etag, latest.header("plnr-serial")],
        [&csv, &format!("\"{}\"", sha256(&csv)), "2"]
    );
    let status = |client: Client| client.get("/plnr/latest.csv").status;
    assert_eq!(
        status(provider.with("if-none-match", &format!("\"x\", W/{etag}"))),
        304
    );
    assert_eq!(status(provider.with("if-modified-since", date)), 304);
    assert_eq!(
        status(
            provider
                .with("if-modified-since", date)
                .with("if-none-match", "\"x\"")
        ),
        200
    );
    assert_eq!(status(provider.with("if-match", "\"x\"")), 412);
    assert_eq!(
        status(provider.with("if-unmodified-since", "Mon, 01 Jan 2001 00:00:00 GMT")),
        412
    );
    assert_eq!(
        provider
            .send("DELETE", "/plnr/latest.csv", "")
            .header("allow"),
        "GET,HEAD"
    );
    donor.ok("publish --date 2026-03-04");
    assert_eq!(
        [
            status(provider.with("if-modified-since", date)),
            status(provider.with("if-none-match", etag))
        ],
        [200, 200]
    );
}

#[test]
fn a_download_can_be_in_parts() {
    let (donor, _server, provider) = served_to("provider");
    let (latest, csv) = (provider.get("/plnr/latest.csv"), donor.ok("show"));
    let etag = latest.header("etag");
    let status = |client: Client| client.get("/plnr/latest.csv").status;
    assert_eq!(status(provider.with("range", "bytes=999-")), 416);
    assert_eq!(
        status(provider.with("range", "bytes=5-").with("if-range", "\"x\"")),
        200
    );
    for (range, part) in [
        ("bytes=7-13", &csv[7..14]),
        ("bytes=-4", &csv[csv.len() - 4..]),
        ("bytes=25-9999", &csv[25..]),
    ] {
        let reply = provider
            .with("range", range)
            .with("if-range", etag)
            .get("/plnr/latest.csv");
        assert_eq!((reply.status, &*reply.text()), (206, part));
    }
    let head = provider.send("HEAD", "/plnr/2026-03-03.csv", "");
    assert_eq!(
        (
            head.header("content-length"),
            head.header("etag"),
            head.body.len()
        ),
        (&*csv.len().to_string(), etag, 0)
    );
}

#[test]
fn a_download_is_packed_if_asked() {
    let (donor, _server, provider) = served_to("provider");
    let (latest, csv) = (provider.get("/plnr/latest.csv"), donor.ok("show"));
    let etag = latest.header("etag");
    let packed = provider
        .with("accept-encoding", "br, gzip")
        .get("/plnr/latest.csv");
    assert_eq!(
        (packed.header("content-encoding"), &packed.body),
        ("gzip", &provider.get("/plnr/latest.csv.gz").body)
    );
    assert!(
        packed.header("etag") != etag
            && provider
                .with("accept-encoding", "gzip;q=0")
                .get("/plnr/latest.csv")
                .text()
                == csv
    );
}

#[test]
fn only_what_never_changes_is_cached() {
    let (donor, _server, provider) = served_to("provider");
    for (path, cache) in [
        (
            route(&donor.public("/files/0/path")),
            "private, max-age=31536000, immutable",
        ),
        (
            route(&donor.public("/signature")),
            "private, max-age=31536000, immutable",
        ),
        ("/plnr/latest.csv".into(), "private, no-cache"),
        ("/plnr/manifest.json".into(), "private, no-cache"),
        ("/plnr/absent".into(), "no-store"),
    ] {
        assert_eq!(provider.get(&path).header("cache-control"), cache, "{path}");
    }
}
