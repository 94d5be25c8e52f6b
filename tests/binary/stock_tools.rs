//! Other people's tools, on our files.

use crate::tools::{Donor, Running, free_port, succeeds};

#[test]
#[ignore = "needs minisign and sha256sum"]
fn stock_tools_verify_an_edition() {
    let donor = Donor::sample();
    let minisign = || {
        let mut minisign = donor.program("minisign");
        minisign.args([
            "-V",
            "-p",
            "data/public/plnr.pub",
            "-m",
            "data/public/manifest.json",
            "-x",
            &donor.public("/signature"),
        ]);
        minisign
    };
    assert!(succeeds(&mut minisign()).contains("donor 900 serial 2 date 2026-03-03"));
    donor.ok("key rotate");
    succeeds(&mut minisign());
    let folder = donor.path(&donor.public("/epoch")).join("2");
    assert_eq!(
        succeeds(
            donor
                .program("sha256sum")
                .args(["-c", "SHA256SUMS"])
                .current_dir(&folder)
        )
        .matches(": OK")
        .count(),
        2
    );
    assert_eq!(
        succeeds(
            donor
                .program("gzip")
                .args(["-dc", &donor.public("/files/1/path")])
        ),
        donor.ok("show")
    );
    donor.write(
        "data/public/manifest.json",
        donor.read("data/public/manifest.json") + " ",
    );
    assert!(!minisign().output().unwrap().status.success());
}

#[test]
#[ignore = "needs nginx"]
fn sync_works_against_nginx() {
    let donor = Donor::sample();
    let port = free_port();
    let site =
        format!("server {{ listen 127.0.0.1:{port}; location /plnr/ {{ alias data/public/; }} }}");
    let _nginx = Running::nginx(&donor, &site, port);
    for (date, way) in [
        ("2026-03-04", "full"),
        ("2026-03-06", "deltas"),
        ("2026-03-06", "current"),
    ] {
        donor.ok(&format!("publish --through {date}"));
        assert_eq!(
            donor.json(&format!("sync http://127.0.0.1:{port}/plnr --into copy"))["way"],
            way
        );
        assert_eq!(donor.read("copy/plnr.csv"), donor.ok("show"));
    }
}
