//! `plnr sync`, against the real server and against a mirror that misbehaves.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    process::Stdio,
    sync::atomic::{AtomicBool, Ordering},
    thread,
};

use crate::tools::{Donor, Running, copy_folder, eventually, said, sha256, succeeds};

/// Serves the folder `mirror/` plainly. While a file `cut` exists, it breaks off gzip files halfway.
pub fn mirror(donor: &Donor) -> String {
    let address = mirror_behind(donor, |_, _| None);
    format!("sync {address} --into copy --retries 0")
}

/// The same, and returns its address. `front` first sees each request's path and `Authorization`,
/// and may answer in its place with a status and headers.
pub fn mirror_behind(
    donor: &Donor,
    mut front: impl FnMut(&str, &str) -> Option<String> + Send + 'static,
) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let root = donor.path("");
    let address = format!("http://{}", listener.local_addr().unwrap());
    refresh(donor);
    thread::spawn(move || {
        for mut socket in listener.incoming().map(Result::unwrap) {
            let head: Vec<_> = BufReader::new(&socket)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .collect();
            let path = head
                .first()
                .and_then(|line| line.split([' ', '?']).nth(1))
                .unwrap_or_default();
            let secret = head
                .iter()
                .find_map(|it| it.strip_prefix("authorization: "));
            let (status, body) = match front(path, secret.unwrap_or_default()) {
                Some(answer) => (answer, Vec::new()),
                None => fs::read(root.join(format!("mirror{path}")))
                    .map_or(("404 X".into(), Vec::new()), |body| ("200 X".into(), body)),
            };
            let sent = if path.ends_with(".gz") && root.join("cut").exists() {
                body.len() / 2
            } else {
                body.len()
            };
            let head = format!(
                "HTTP/1.1 {status}\r\ncontent-length: {}\r\nconnection: close\r\n\r\n",
                body.len()
            );
            let _ = socket.write_all(&[head.as_bytes(), &body[..sent]].concat());
        }
    });
    address
}

pub fn refresh(donor: &Donor) {
    copy_folder(&donor.path("data/public"), &donor.path("mirror"));
}

pub fn syncs(donor: &Donor, sync: &str, saying: &str) {
    let output = donor.command(sync).output().unwrap();
    assert!(
        output.status.success() && said(&output).contains(saying),
        "{}",
        said(&output)
    );
    assert_eq!(donor.read("copy/plnr.csv"), donor.ok("show"));
}

#[test]
fn takes_deltas_and_falls_back_on_the_full_file() {
    let donor = Donor::sample();
    let sync = mirror(&donor);
    let publish = |date: &str| {
        (
            donor.ok(&format!("publish --through {date}")),
            refresh(&donor),
        )
    };
    syncs(&donor, &sync, "is now pinned");
    syncs(&donor, &sync, "Up to date");
    publish("2026-03-05");
    syncs(&donor, &sync, "from 2 deltas");
    assert_eq!(donor.ok("export --from copy"), donor.ok("export"));

    donor.write(
        "copy/plnr.csv",
        donor.read("copy/plnr.csv").replace("022", "033"),
    );
    donor.fails("export --from copy", "not the edition that was last synced");
    syncs(&donor, &sync, "the copy was damaged");

    publish("2026-03-07");
    let [earlier, later] = [3, 4].map(|it| {
        donor.path(
            &donor
                .public(&format!("/deltas/{it}/gzip/path"))
                .replace("data/public", "mirror"),
        )
    });
    fs::copy(earlier, later).unwrap();
    syncs(&donor, &sync, "a delta could not be used");

    donor.write("data/plnr.toml", "retention.delta_days = 0");
    publish("2026-03-10");
    syncs(&donor, &sync, "no longer reach back");
}

#[test]
fn a_failure_keeps_the_last_good_copy() {
    let donor = Donor::sample();
    let sync = mirror(&donor);
    let old_manifest = donor.read("data/public/manifest.json");
    donor.ok("publish --date 2026-03-04");
    refresh(&donor);
    syncs(&donor, &sync, "serial 3");
    let good = donor.read("copy/plnr.csv");
    donor.ok("publish --date 2026-03-05");
    refresh(&donor);

    donor.write("cut", "");
    donor.fails(&sync.replace("retries 0", "retries 1"), "Trying again");
    fs::remove_file(donor.path("cut")).unwrap();
    let stranger = Donor::sample();
    donor.fails(
        &format!(
            "{sync} --key {}",
            stranger.path("data/public/plnr.pub").display()
        ),
        "does not match the key",
    );
    donor.write(
        "mirror/manifest.json",
        donor
            .read("data/public/manifest.json")
            .replace("2026-03-05\"", "2026-03-06\""),
    );
    donor.fails(&sync, "does not match the key pinned");
    donor.write("mirror/manifest.json", old_manifest);
    donor.fails(&sync, "older than the copy's");
    copy_folder(&stranger.path("data/public"), &donor.path("mirror"));
    donor.fails(&sync, "does not match the key pinned");
    assert_eq!(
        (
            donor.read("copy/plnr.csv"),
            fs::read_dir(donor.path("copy")).unwrap().count()
        ),
        (good, 4)
    );
}

#[test]
fn converges_on_a_server_restored_from_an_older_backup() {
    let donor = Donor::sample();
    donor.ok("backup monday.tar");
    donor.ok("publish --through 2026-03-06");
    let sync = mirror(&donor);
    let old_manifest = donor.read("data/public/manifest.json");
    syncs(&donor, &sync, "serial 5");
    donor.fails("restore monday.tar", "not empty");
    fs::remove_dir_all(donor.path("data")).unwrap();
    donor.ok("restore monday.tar");
    donor.ingest("2026-03-03,completed,0255501009,022");
    donor.ok("publish --date 2026-03-04");
    donor.ok("verify");
    refresh(&donor);
    syncs(&donor, &sync, "a new epoch");
    donor.write("mirror/manifest.json", old_manifest);
    donor.fails(&sync, "older epoch");

    // Nor does a copy go back to an epoch that it never saw.
    let fresh = sync.replace("into copy", "into fresh");
    let old_manifest = donor.read("mirror/manifest.json");
    refresh(&donor);
    donor.ok(&fresh);
    donor.write("mirror/manifest.json", old_manifest);
    donor.fails(&fresh, "older epoch");
}

#[test]
fn follows_a_rotated_key_unless_the_old_one_was_compromised() {
    let donor = Donor::sample();
    let sync = mirror(&donor);
    syncs(&donor, &sync, "pinned");
    donor.ok("key rotate");
    let key = donor.ok("key rotate");
    refresh(&donor);
    syncs(&donor, &sync, "handed over");
    assert_eq!(donor.read("copy/plnr.pub"), key);
    donor.write("new.pub", donor.ok("key rotate --compromised"));
    refresh(&donor);
    donor.fails(&sync, "put the new one in that file");
    syncs(&donor, &format!("{sync} --key new.pub"), "Up to date");
    assert_eq!(donor.read("copy/plnr.pub"), donor.read("new.pub"));
}

#[test]
fn watch_runs_the_command_after_each_update_until_it_succeeds() {
    let donor = Donor::sample();
    let server = donor.serve();
    let token = donor.token("provider");
    let sync = format!("sync {}/plnr --into copy", server.url);
    donor.fails(&sync, "needs a token");
    donor.ok(&format!("{sync} --token {token}"));
    donor.fails(
        &format!("{sync} --token {token} --exec false"),
        "the command failed",
    );
    let mut watch = donor.command(&format!("{sync} --watch --exec"));
    let _watching = Running(
        watch
            .arg("echo $PLNR_SERIAL$PLNR_TOKEN >> ran")
            .env("PLNR_TOKEN", token)
            .stdout(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let ran = || fs::read_to_string(donor.path("ran")).unwrap_or_default();
    eventually("the owed command runs", || ran() == "2\n");
    donor.ok("publish --date 2026-03-04");
    eventually("the next edition comes", || ran() == "2\n3\n");
}

#[test]
fn works_over_https() {
    let donor = Donor::sample();
    let certified = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    donor.write("data/site.crt", certified.cert.pem());
    donor.write("data/site.key", certified.signing_key.serialize_pem());
    donor.write(
        "data/plnr.toml",
        "server = { tls_certificate = \"site.crt\", tls_key = \"site.key\" }",
    );
    donor.write("token", donor.token("provider") + "\n");
    let server = donor.serve();
    let sync = format!(
        "sync {}/plnr/manifest.json --into copy --token-file token --retries 0",
        server.url
    );
    donor.fails(&sync, "give --ca");
    syncs(&donor, &format!("{sync} --ca data/site.crt"), "Updated");
}

#[test]
fn readers_see_only_whole_editions_while_runs_go_on() {
    let donor = Donor::sample();
    donor.ingest(
        &(10..=27)
            .map(|day| format!("2026-03-{day},completed,025550{day}00-025550{day}99,022\n"))
            .collect::<String>(),
    );
    let server = donor.serve();
    let token = donor.token("provider");
    let done = AtomicBool::new(false);
    let provider = server.client(&token);
    let until_done = |read: &dyn Fn()| {
        while !done.load(Ordering::SeqCst) {
            read()
        }
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            until_done(&|| {
                let manifest = provider.get("/plnr/manifest.json").json();
                for file in manifest["files"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .chain(manifest["deltas"].as_array().unwrap().last())
                {
                    assert_eq!(
                        sha256(
                            provider
                                .get(&format!("/plnr/{}", file["path"].as_str().unwrap()))
                                .body
                        ),
                        file["sha256"]
                    );
                }
                let latest = provider.get("/plnr/latest.csv");
                assert_eq!(
                    latest.text(),
                    donor.ok(&format!("show --serial {}", latest.header("plnr-serial")))
                );
            });
        });
        scope.spawn(|| {
            until_done(&|| {
                let output = donor
                    .command(&format!(
                        "sync {}/plnr --into copy --token {token} --retries 0",
                        server.url
                    ))
                    .output()
                    .unwrap();
                assert!(
                    output.status.success() && !said(&output).contains("could not"),
                    "{}",
                    said(&output)
                );
            });
        });
        // On a thread of its own, so that the readers are stopped even if a run fails.
        let runs = scope.spawn(|| {
            for day in (4..=28).filter(|day| day % 7 != 1) {
                succeeds(&mut donor.command(&format!("publish --date 2026-03-{day:02}")));
            }
        });
        let ran = runs.join();
        done.store(true, Ordering::SeqCst);
        ran.unwrap();
    });
    syncs(
        &donor,
        &format!("sync {}/plnr --into copy --token {token}", server.url),
        "serial 24",
    );
}
