//! Each health check is made to fail, and clears when its own cure is followed.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::{fs, process::Command};

use chrono::{Datelike, Days, Utc};

use crate::{
    clock::{on_a_bad_clock, with_a_false_edition},
    faults::library,
    health::{EVENT, failing, up_to_date},
    tools::{Donor, eventually, path_with_plnr, succeeds},
    webhook::Receiver,
};

/// A register whose check has yet to fail.
struct Case {
    donor: Donor,
    check: &'static str,
    /// Its clock is a year ahead.
    is_ahead: bool,
}

impl Case {
    fn command(&self, arguments: &str) -> Command {
        match self.is_ahead {
            true => on_a_bad_clock(&self.donor, arguments),
            false => self.donor.command(arguments),
        }
    }

    fn cure(&self) -> Option<String> {
        let status = self.command("status --json").output().unwrap().stdout;
        let status: serde_json::Value = serde_json::from_slice(&status).unwrap();
        let mut alerts = status["attention"].as_array().unwrap().iter();
        Some(
            alerts.find(|it| it["check"] == self.check)?["cure"]
                .as_str()?
                .into(),
        )
    }

    /// The cure has those `words`, and `act` does what they say.
    fn clears_by(&self, words: &str, act: impl FnOnce()) {
        eventually(self.check, || self.cure().is_some());
        let cure = self.cure().unwrap();
        assert!(cure.contains(words), "{}: {cure}", self.check);
        act();
        eventually(&format!("{} clears", self.check), || self.cure().is_none());
    }

    /// Runs the first command that the cure gives, as it stands.
    fn clears_by_its_command(&self) {
        self.clears_by("`plnr ", || {
            let cure = self.cure().unwrap();
            let line = cure.split('`').nth(1).unwrap().replace(" ID", " 2");
            let mut shell = self.donor.program("sh");
            shell.envs(
                self.command("")
                    .get_envs()
                    .filter_map(|it| Some((it.0, it.1?))),
            );
            succeeds(shell.env("PATH", path_with_plnr()).args(["-c", &line]));
        });
    }

    fn set(&self, settings: &str) {
        self.donor.write("data/plnr.toml", format!("{settings}\n"));
    }

    fn certify(&self, days: u64) {
        let key = rcgen::KeyPair::generate().unwrap();
        let mut params = rcgen::CertificateParams::new(["127.0.0.1".into()]).unwrap();
        let end = Utc::now() - Days::new(2) + Days::new(days);
        params.not_after = rcgen::date_time_ymd(end.year(), end.month() as u8, end.day() as u8);
        self.donor
            .write("data/crt", params.self_signed(&key).unwrap().pem());
        self.donor.write("data/key", key.serialize_pem());
        self.set("server = { tls_certificate = 'crt', tls_key = 'key' }");
    }
}

#[test]
fn every_check_clears_when_its_cure_is_followed() {
    let healthy = up_to_date();
    let [feed, monitor] = ["feed", "monitor"].map(|it| healthy.token(it));
    let server = healthy.serve();
    let metrics = server.client(&monitor).get("/metrics");
    drop(server);
    assert_eq!(failing(&healthy), [""; 0]);
    let metrics = metrics.text().leak();
    let checks = metrics.split("plnr_check_failing{check=\"").skip(1);
    let checks: Vec<_> = checks.map(|it| it.split('"').next().unwrap()).collect();
    assert!(checks.contains(&"overdue"));
    for check in checks {
        let donor = match check {
            "future-edition" => with_a_false_edition(),
            "overdue" | "clock-leap" | "last-run" | "interrupted-run" | "webhook" => {
                Donor::sample()
            }
            _ => healthy.copy(),
        };
        let is_ahead = ["clock-leap", "silent-feed", "backup"].contains(&check);
        let case = Case {
            donor,
            check,
            is_ahead,
        };
        let is_known =
            of_editions(&case) || of_the_machine(&case) || of_feeds(&case, &feed) || of_work(&case);
        assert!(is_known, "no test follows the cure of {check}");
    }
}

fn of_editions(it @ Case { donor, .. }: &Case) -> bool {
    match it.check {
        "future-edition" | "overdue" => {}
        "public-files" => fs::remove_file(donor.path(&donor.public("/files/0/path"))).unwrap(),
        "signing-key" => fs::remove_file(donor.path("data/public/plnr.pub")).unwrap(),
        "lost-history" => fs::create_dir(donor.path(&donor.public("/epoch")).join("9")).unwrap(),
        "last-run" => {
            it.set("layout = { name = 'a', record = '{number:<1}' }");
            donor.fails("publish", "");
            it.set("# mended");
        }
        "interrupted-run" => {
            for step in (1..).take_while(|_| it.cure().is_none()) {
                let kill = [
                    ("LD_PRELOAD", &*library("fault")),
                    ("FAULT", "kill"),
                    ("FAULT_AT", &step.to_string()),
                    ("FAULT_MARK", "struck"),
                ];
                assert!(
                    !donor
                        .command("publish")
                        .envs(kill)
                        .status()
                        .unwrap()
                        .success()
                );
            }
        }
        "clock-leap" => {
            let _server = donor.start_command(it.command("serve"));
            // The server must have seen the true time first.
            eventually("it has run", || donor.manifest()["serial"] == 3);
            donor.write("ahead", "");
            it.clears_by_its_command();
            return true;
        }
        _ => return false,
    }
    it.clears_by_its_command();
    true
}

fn of_the_machine(it @ Case { donor, .. }: &Case) -> bool {
    match it.check {
        "database" => {
            donor.ok("backup all.tar");
            fs::remove_file(donor.path("data/plnr.db")).unwrap();
            donor.fails("status", "plnr restore");
            donor.ok("--data restored restore all.tar");
            donor.ok("--data restored status");
        }
        "certificate" | "renewal" => {
            it.certify(if it.check == "renewal" { 7 } else { 0 });
            it.clears_by("Renew it", || it.certify(90));
        }
        "disk" => {
            it.set("health.spare_disk_mb = 4000000000");
            it.clears_by("health.spare_disk_mb", || {
                it.set("health.spare_disk_mb = 1")
            });
        }
        "settings" => {
            it.set("nam = ''");
            it.clears_by("Mend the file", || it.set("name = ''"));
        }
        "witness" => {
            it.set("continuity.witness = 'nowhere.json'");
            it.clears_by("continuity.witness", || {
                it.set("continuity.witness = 'public/manifest.json'")
            });
        }
        "webhook" => {
            let receiver = Receiver::answering(&["500 X", "500 X"]);
            it.set(&receiver.setting());
            donor.ok("publish --date 2026-03-04");
            it.clears_by("its receiver", || drop(donor.ok("publish")));
        }
        "backup" => {
            donor.write("ahead", "");
            it.clears_by_its_command();
        }
        "trial" => {
            donor.ok("backup all.tar");
            let restore = |flag: &str| {
                fs::remove_dir_all(donor.path("data")).unwrap();
                donor.ok(&format!("restore all.tar {flag}"));
            };
            restore("--trial");
            it.clears_by("without --trial", || restore(""));
        }
        _ => return false,
    }
    true
}

fn of_feeds(it @ Case { donor, .. }: &Case, token: &str) -> bool {
    let post = |file: &str| {
        let server = donor.serve();
        server.client(token).post("/api/v1/events", file)
    };
    let dropping = |file: &str| {
        it.set("drop = { folder = 'in', settle_seconds = 0 }");
        fs::create_dir(donor.path("data/in")).unwrap();
        donor.write("data/in/a.csv", file);
        donor.serve()
    };
    let with_status = EVENT
        .replace("carrier", "carrier,status")
        .replace("1008,022", "1010,022,200");
    match it.check {
        "drop-folder" => {
            it.set("drop.folder = 'in'");
            donor.write("data/in", "in the way");
            let _server = donor.serve();
            it.clears_by("read and write it", || {
                fs::remove_file(donor.path("data/in")).unwrap()
            });
        }
        "silent-feed" => {
            donor.write("ahead", "");
            donor.write("a.csv", EVENT);
            it.clears_by("is sending", || {
                drop(succeeds(&mut it.command("ingest a.csv")))
            });
        }
        "refused-files" => {
            let _server = dropping(&EVENT.replace("022", "x"));
            eventually("it is refused", || {
                donor.path("data/in/failed/a.csv").exists()
            });
            it.clears_by("Mend each", || donor.write("data/in/failed/a.csv", EVENT));
        }
        "unread-columns" => {
            let _server = dropping(&with_status);
            let said = "drop = { folder = 'in', columns = { status = 'ignore' } }";
            it.clears_by("Say what each is", || it.set(said));
            post(&with_status).is(200, "");
            it.clears_by_its_command();
        }
        "refusals" => {
            post("nonsense").is(422, "");
            it.clears_by_its_command();
        }
        "came-again" => {
            donor.ok("retract --event 4 --reason wrong");
            donor.ingest("2026-03-04,given-back,0255501001,011");
            it.clears_by_its_command();
        }
        "send-again" => {
            donor.write("records.txt", "01006REQ0370101001\n");
            let send = || drop(donor.ok("ingest records.txt --from 900 --to 022"));
            send();
            it.set("ranges = ['0255500000-0255509999', '0370100000-0370109999']");
            Case {
                donor: donor.copy(),
                ..*it
            }
            .clears_by_its_command();
            it.clears_by("Send each file again", send);
        }
        _ => return false,
    }
    true
}

fn of_work(it @ Case { donor, .. }: &Case) -> bool {
    let run = |arguments: &str| drop(donor.ok(arguments));
    match it.check {
        "brake" | "additions" => {
            it.set("brake.floor = 0");
            donor.ingest("2026-03-09,completed,0255501002-0255501009,033");
            it.clears_by_its_command();
        }
        "late-events" => {
            donor.ingest("2026-03-09,completed,0255501008,022");
            it.clears_by_its_command();
        }
        "repairs" => {
            // It changes no entry.
            run("retract --event 2 --reason wrong");
            it.clears_by_its_command();
        }
        "outside-ranges" => {
            it.set("ranges = ['0255501003-0255509999']");
            donor.write(
                "a.csv",
                "at,event,number,carrier,reason\n2026-03-09,corrected,0255501002,900,sold",
            );
            it.clears_by("correct each", || run("ingest a.csv"));
        }
        "set-aside" => {
            donor.ingest("2026-03-09,reversed,0255501008,022");
            it.clears_by("take it back", || {
                run("retract --delivery 2 --reason wrong")
            });
        }
        "warnings" => {
            donor.ingest("2026-03-09,withdrawn,0255501002,011");
            it.clears_by("dealt with", || run("dismiss --all"));
        }
        "future-events" => {
            donor.write("ahead", "");
            donor.write(
                "a.csv",
                EVENT.replace(
                    "2026-03-09",
                    &(Utc::now() + Days::new(9)).date_naive().to_string(),
                ),
            );
            succeeds(&mut on_a_bad_clock(donor, "ingest a.csv"));
            it.clears_by("retract them", || {
                run("retract --delivery 2 --reason clock")
            });
        }
        "passed-cutovers" | "past-lifetime" => {
            let day = (Utc::now() - Days::new(if it.check == "past-lifetime" { 40 } else { 3 }))
                .date_naive();
            donor.write("a.csv", format!("at,event,number,carrier,cutover\n{day} 09:00,confirmed,0255501008,022,{day} 10:00"));
            run("ingest a.csv");
            it.clears_by("record the completion", || {
                donor.ingest(&format!("{day} 11:00,completed,0255501008,022"))
            });
        }
        "providers-behind" => {
            donor.token("provider");
            it.clears_by("revoke a token", || run("token revoke provider"));
        }
        _ => return false,
    }
    true
}
