//! `plnr sync` through redirects, passwords, busy servers and frozen mirrors, and of many donors.

use std::{
    fs,
    net::TcpListener,
    process::Stdio,
    sync::mpsc,
    time::{Duration, Instant},
};

use chrono::DateTime;
use serde_json::Value;

use crate::{
    sync::{mirror, mirror_behind, refresh, syncs},
    tools::{Donor, Running, eventually, said, succeeds},
};

fn sync_of(address: &str) -> String {
    format!("sync {address} --into copy --retries 0")
}

#[test]
fn a_frozen_mirror_is_stale() {
    let donor = Donor::sample();
    let sync = mirror(&donor);
    assert_eq!(donor.manifest()["next_due"], "2026-03-05T03:00:00+11:00");
    syncs(&donor, &sync, "overdue since Thu 5 Mar 2026 03:00");
    syncs(&donor, &sync, "Up to date with a stale server");
    assert_eq!(donor.json(&sync)["stale"], true);
    donor.fails(&format!("{sync} --fail-if-stale"), "the copy is stale");

    let current = Donor::empty();
    let start = chrono::Utc::now().date_naive() - chrono::Days::new(7);
    current.ok(&format!("init --donor 900 --start {start}"));
    current.ok("publish");
    let sync = mirror(&current);
    assert_eq!(current.json(&sync)["stale"], false);
    current.ok(&format!("{sync} --fail-if-stale"));
}

#[test]
fn a_manifest_with_no_due_time_lasts_a_week() {
    let donor = Donor::fixture("format-1");
    let manifest = donor.manifest();
    assert_eq!(manifest.get("next_due"), None);
    let time = |it: &Value| DateTime::parse_from_rfc3339(it.as_str().unwrap()).unwrap();
    let due = time(&donor.json(&mirror(&donor))["next_due"]);
    assert_eq!((due - time(&manifest["published_at"])).num_days(), 7);

    // As an older release left its note.
    let mut note: Value = serde_json::from_str(&donor.read("copy/sync.json")).unwrap();
    note.as_object_mut().unwrap().remove("next_due");
    donor.write("copy/sync.json", note.to_string());
    donor.ok("export --from copy");
    donor.fails("export --from copy --strict", "the copy is stale");
}

#[test]
fn a_token_follows_a_redirect_only_within_its_origin() {
    let donor = Donor::sample();
    let (tell, secrets) = mpsc::channel();
    let guarded = mirror_behind(&donor, move |path, secret| {
        tell.send(secret.to_owned()).unwrap();
        match path.strip_prefix("/old") {
            Some(rest) => Some(format!("301 X\r\nlocation: {rest}")),
            None => (secret != "Bearer abc").then(|| "401 X".into()),
        }
    });
    syncs(
        &donor,
        &sync_of(&format!("{guarded}/old --token abc")),
        "Updated",
    );

    let target = guarded.clone();
    let other = mirror_behind(&donor, move |path, _| {
        Some(format!("302 X\r\nlocation: {target}{path}"))
    });
    secrets.try_iter().for_each(drop);
    donor.fails(
        &sync_of(&format!("{other} --token abc")),
        &format!("redirects to {guarded}"),
    );
    assert_eq!(secrets.try_iter().collect::<Vec<_>>(), [""]);

    let circle = mirror_behind(&donor, |path, _| Some(format!("307 X\r\nlocation: {path}")));
    donor.fails(&sync_of(&circle), "redirects more than 10 times");
}

#[test]
fn a_password_in_the_address_beats_the_environments_token() {
    let donor = Donor::sample();
    // me:p@ss/word
    let address = mirror_behind(&donor, |_, secret| {
        (secret != "Basic bWU6cEBzcy93b3Jk").then(|| "401 X".into())
    });
    let sync = sync_of(&address.replace("//", "//me:p%40ss%2Fword@"));
    succeeds(donor.command(&sync).env("PLNR_TOKEN", "for-another-server"));
    donor.fails(&sync.replace("me:", "you:"), "the user and password");
    let told = donor.says(&sync.replace("http:", "htp:"));
    assert!(
        told.contains("not a web address") && !told.contains("p%40"),
        "{told}"
    );
}

#[test]
fn a_watch_reads_its_token_again() {
    let donor = Donor::sample();
    let (tell, secrets) = mpsc::channel();
    let address = mirror_behind(&donor, move |_, secret| {
        let _ = tell.send(secret.to_owned());
        None
    });
    donor.write("token", "first\n");
    let mut watch = donor.command(&sync_of(&address));
    watch.args(["--watch", "--interval", "1", "--token-file", "token"]);
    let _watching = Running(watch.stdout(Stdio::null()).spawn().unwrap());
    for token in ["first", "second"] {
        donor.write("token", token);
        eventually("the token is sent", || {
            secrets.try_iter().any(|it| it == format!("Bearer {token}"))
        });
    }
}

#[test]
fn retry_after_is_heeded() {
    let donor = Donor::sample();
    let mut refused_at = None;
    let busy = mirror_behind(&donor, move |_, _| {
        let waited = refused_at.get_or_insert_with(Instant::now).elapsed();
        (waited < Duration::from_secs(2)).then(|| "429 X\r\nretry-after: 2".into())
    });
    syncs(
        &donor,
        &format!("sync {busy} --into copy --retries 1"),
        "a pause of 2 s",
    );

    let closed = mirror_behind(&donor, |_, _| {
        Some("503 X\r\nretry-after: Fri, 01 Jan 2100 00:00:00 GMT".into())
    });
    let told = donor.says(&format!("sync {closed} --into copy"));
    assert!(
        told.contains("asks for a pause") && !told.contains("Trying again"),
        "{told}"
    );
}

#[test]
fn the_csv_serves_when_its_gzip_is_missing_or_unpacked() {
    let donor = Donor::sample();
    let sync = mirror(&donor);
    let mirrored = |pointer| donor.path(&donor.public(pointer).replace("data/public", "mirror"));
    fs::copy(mirrored("/files/0/path"), mirrored("/files/1/path")).unwrap();
    syncs(&donor, &sync, "from the full file");
    donor.ok("publish --date 2026-03-04");
    refresh(&donor);
    fs::remove_file(mirrored("/deltas/1/gzip/path")).unwrap();
    syncs(&donor, &sync, "from 1 delta");
}

#[test]
fn a_self_signed_certificate_is_trusted_only_as_given() {
    let donor = Donor::sample();
    let token = donor.token("provider");
    let key = rcgen::KeyPair::generate().unwrap();
    let stranger = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    donor.write("stranger.crt", stranger.cert.pem());
    donor.write("data/site.key", key.serialize_pem());
    donor.write(
        "data/plnr.toml",
        "server = { tls_certificate = \"site.crt\", tls_key = \"site.key\" }",
    );
    for (name, expiry, flags, saying) in [
        ("127.0.0.1", 2200, "--ca data/site.crt", "Updated"),
        ("127.0.0.1", 2200, "", "give --ca"),
        (
            "127.0.0.1",
            2200,
            "--ca stranger.crt",
            "no authority in stranger.crt",
        ),
        (
            "127.0.0.1",
            2200,
            "--ca data/site.key",
            "holds no certificate",
        ),
        ("127.0.0.1", 2020, "--ca data/site.crt", "expired"),
        ("plnr.example", 2200, "--ca data/site.crt", "subjectAltName"),
    ] {
        // As `openssl req -x509` makes it.
        let mut certificate = rcgen::CertificateParams::new([name.into()]).unwrap();
        certificate.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        certificate.not_after = rcgen::date_time_ymd(expiry, 1, 1);
        donor.write(
            "data/site.crt",
            certificate.self_signed(&key).unwrap().pem(),
        );
        let server = donor.serve();
        let sync = sync_of(&format!("{}/plnr --token {token} {flags}", server.url));
        let output = donor.command(&sync).output().unwrap();
        assert!(said(&output).contains(saying), "{}", said(&output));
        assert_eq!(output.status.success(), saying == "Updated");
    }
}

#[test]
fn one_watch_follows_many_donors_and_waits_for_none() {
    let donor = Donor::sample();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let refusing = mirror_behind(&donor, |_, secret| {
        Some(if secret.is_empty() { "401 X" } else { "500 X" }.into())
    });
    let working = mirror_behind(&donor, |_, secret| {
        (secret != "Bearer abc").then(|| "401 X".into())
    });
    fs::create_dir(donor.path("etc")).unwrap();
    donor.write("etc/900.token", "abc");
    let listed = format!(
        "exec = 'echo $PLNR_DONOR $PLNR_SERIAL >> ran'
         [[donor]]\nurl = '{refusing}'\ninto = 'refusing'
         [[donor]]\nurl = '{working}'\ninto = 'working'\ntoken_file = '900.token'\n"
    );
    donor.write("etc/donors.toml", &listed);
    let mut once = donor.command("sync --settings etc/donors.toml");
    let output = once.env("PLNR_TOKEN", "for-one-donor").output().unwrap();
    let told = said(&output);
    assert_eq!(output.status.code(), Some(1));
    assert!(
        told.contains("1 of 2") && told.contains("needs a token"),
        "{told}"
    );
    assert_eq!(donor.read("etc/working/plnr.csv"), donor.ok("show"));

    let address = silent.local_addr().unwrap();
    donor.write(
        "etc/donors.toml",
        format!("{listed}[[donor]]\nurl = 'http://{address}'\ninto = 'silent'"),
    );
    let mut watch = donor.command("sync --settings etc/donors.toml --watch --interval 1");
    let _watching = Running(watch.stdout(Stdio::null()).spawn().unwrap());
    donor.ok("publish --date 2026-03-04");
    refresh(&donor);
    eventually("the next edition comes", || {
        donor.read("ran") == "900 2\n900 3\n"
    });
}

#[test]
fn a_mistake_in_the_settings_is_named_without_its_secret() {
    let donor = Donor::empty();
    let first = "[[donor]]\nurl = 'http://127.0.0.1:1'\ninto = 'a'\n";
    for (text, saying) in [
        (format!("{first}token = secret"), "line 4"),
        (format!("{first}tokn = 'secret'"), "unknown field `tokn`"),
        (format!("{first}token_file = 'gone'"), "cannot read gone"),
        (first.replace("http://", "me:secret@"), "not a web address"),
        (first.repeat(2), "two donors go into a"),
        (String::new(), "list 1 to 500 donors"),
    ] {
        donor.write("donors.toml", text);
        let told = donor.says("sync --settings donors.toml");
        assert!(told.contains(saying) && !told.contains("secret"), "{told}");
    }
}
