//! Losing the machine, and taking over from Litestream's replica.

use std::{
    fs,
    process::{Command, Stdio},
    sync::atomic::{AtomicBool, Ordering},
    thread,
};

use crate::{
    continuity::{commands_under, earlier_releases},
    sync::refresh,
    tools::{
        Client, Donor, PLNR, ROOT, Running, copy_folder, eventually, free_port, path_with_plnr,
        succeeds,
    },
};

#[test]
#[ignore = "needs litestream and the earlier releases, which .ci/run installs"]
fn a_standby_takes_over_with_all_that_was_acknowledged_and_the_old_machine_is_stopped() {
    let donor = Donor::sample();
    donor.write(
        "data/plnr.toml",
        "continuity.witness = '../mirror/manifest.json'",
    );
    let [feed, operator] = ["feed", "operator"].map(|it| donor.token(it));
    donor.write("token", donor.token("provider"));
    donor.ok("backup plnr.tar");
    let with_replica = |mut command: Command| {
        command
            .env("PLNR_DATA", donor.path("data"))
            .env("PATH", path_with_plnr());
        command.env(
            "PLNR_REPLICA",
            format!("file://{}", donor.path("replica").display()),
        );
        command
    };
    let settings = format!("{ROOT}/static/litestream.yml");
    let mut replicate = with_replica(donor.program("litestream"));
    let litestream = Running(
        replicate
            .args(["replicate", "-config", &settings])
            .spawn()
            .unwrap(),
    );
    let port = free_port();
    let serve = || {
        Running::listening(
            &mut donor.command(&format!("serve --no-schedule --listen 127.0.0.1:{port}")),
            port,
        )
    };
    let primary = serve();
    let url = format!("http://127.0.0.1:{port}");
    let programs = [vec![PLNR.to_owned()], earlier_releases()].concat();
    let watch = |(place, program): (usize, &String)| {
        let arguments =
            format!("sync {url}/plnr --token-file token --watch --interval 1 --into copy{place}");
        Running(
            donor
                .program(program)
                .args(arguments.split(' '))
                .stdout(Stdio::null())
                .spawn()
                .unwrap(),
        )
    };
    let _watches = Vec::from_iter(programs.iter().enumerate().map(watch));
    let all_follow = || {
        let shown = donor.ok("show");
        let has_it = |place| {
            fs::read_to_string(donor.path(&format!("copy{place}/plnr.csv")))
                .is_ok_and(|it| it == shown)
        };
        eventually("every sync follows", || (0..programs.len()).all(has_it));
    };

    let client =
        |token: &str| Client::new(url.clone()).with("authorization", &format!("Bearer {token}"));
    let is_over = AtomicBool::new(false);
    thread::scope(|scope| {
        for first in [2000, 6000] {
            let (client, is_over) = (client(&feed), &is_over);
            scope.spawn(move || {
                for number in (first..first + 3000).take_while(|_| !is_over.load(Ordering::Relaxed))
                {
                    let file =
                        format!("at,event,number,carrier\n2026-03-04,completed,025550{number},022");
                    client.post("/api/v1/events", &file).is(200, "");
                }
            });
        }
        for command in [
            "publish --through 2026-03-07",
            "verify",
            "rebuild",
            "backup later.tar",
        ] {
            donor.ok(command);
        }
        is_over.store(true, Ordering::Relaxed);
    });
    client(&operator)
        .post("/api/v1/retractions", r#"{"event": 1, "reason": "wrong"}"#)
        .is(200, "");
    donor.ok("token revoke feed");
    donor.ok("publish --date 2026-03-09");
    all_follow();
    refresh(&donor);
    let acknowledged = donor.ok("list events");
    // Waiting for the replica, and not for a time, keeps a slow machine from failing this.
    eventually("the replica has it", || {
        let mut look = with_replica(donor.program("sh"));
        let script = r#"rm -rf look*; litestream restore -o look.db "$PLNR_REPLICA" &&
                        plnr --data look restore --trial plnr.tar --database look.db"#;
        String::from_utf8_lossy(&look.args(["-c", script]).output().unwrap().stdout)
            .contains("up to 2026-03-09")
    });
    drop((primary, litestream));
    let old_machine = Donor::empty();
    fs::rename(donor.path("data"), old_machine.path("data")).unwrap();

    succeeds(with_replica(donor.program("sh")).args(["-ec", &commands_under("Taking over")]));
    let _standby = serve();
    assert_eq!(donor.ok("list events"), acknowledged);
    client(&feed).post("/api/v1/events", "").is(401, "");
    all_follow();
    donor.ok("verify");
    copy_folder(&donor.path("data/public"), &old_machine.path("mirror"));
    old_machine.fails("publish", "the witness has a newer epoch");
}
