//! What earlier releases wrote. Every later release must pass these, with the fixtures untouched.

use std::fs;

use crate::tools::{Donor, sha256, succeeds};

fn takes_its_old_token(donor: &Donor) {
    donor
        .serve()
        .client(donor.read("token.txt").trim())
        .get("/plnr/latest.csv")
        .is(200, "number,carrier,indicator");
}

#[test]
fn a_data_folder_of_format_1_opens_verifies_and_publishes() {
    let donor = Donor::fixture("format-1");
    donor.ok("verify");
    assert_eq!(
        donor.ok("show --date 2026-03-03"),
        donor.read("2026-03-03.csv")
    );
    takes_its_old_token(&donor);
    donor.ok("restore backup.tar --data restored");
    for data in ["data", "restored"] {
        donor.ok(&format!("publish --through 2026-03-07 --data {data}"));
        assert_eq!(
            donor.ok(&format!("show --data {data}")),
            donor.read("2026-03-07.csv")
        );
        donor.ok(&format!("verify --data {data}"));
    }
}

#[test]
fn a_data_folder_of_format_2_opens_verifies_and_publishes() {
    let donor = Donor::fixture("format-2");
    takes_its_old_token(&donor);
    donor.ok("restore backup.tar --data restored");
    for data in ["data", "restored"] {
        donor.ok(&format!("verify --data {data}"));
        assert_eq!(
            donor.ok(&format!("show --data {data}")),
            donor.read("2026-03-05.csv")
        );
        donor.ok(&format!("publish --through 2026-03-07 --data {data}"));
        assert_eq!(
            donor.ok(&format!("show --data {data}")),
            donor.read("2026-03-07.csv")
        );
        donor.ok(&format!("verify --data {data}"));
    }
}

#[test]
fn editions_that_the_first_rules_got_wrong_stay_as_they_were() {
    let donor = Donor::fixture("revision-1");
    donor.ok("restore backup.tar --data restored");
    for data in ["data", "restored"] {
        donor.ok(&format!("verify --data {data}"));
        for line in donor.read("editions.txt").lines() {
            let (date, digest) = line.split_once(' ').unwrap();
            let shown = donor.ok(&format!("show --date {date} --data {data}"));
            assert_eq!(sha256(shown), digest, "{date}");
        }
        donor.ok(&format!("publish --through 2026-06-06 --data {data}"));
        donor.ok(&format!("verify --data {data}"));
        // The same two events, either side of the upgrade.
        let edition = donor.ok(&format!("show --date 2026-06-02 --data {data}"));
        assert!(
            edition.contains("0255502008,011,\n0255502009,011,E\n"),
            "{edition}"
        );
    }
}

#[test]
fn the_numbers_that_the_second_rules_left_wrong_are_listed_and_mended() {
    let donor = Donor::fixture("revision-2");
    donor.ok("verify");
    donor.ok("publish --date 2026-05-11");
    assert_eq!(donor.ok("show"), donor.read("2026-05-11.csv"));
    assert_eq!(
        donor.ok("list misjudged"),
        "number,holder,right holder,open port,right open port
0255501001,033,900,,
0255501002,011,011,900,
0255501003,900,033,,
0255501004,044,044,,022
"
    );
    donor.ok("retry --misjudged");
    donor.fails("retry --misjudged", "is empty");
    donor.ok("publish --date 2026-05-12");
    assert_eq!(
        donor.ok("show"),
        "number,carrier,indicator
0255501001,033,C
0255501002,011,F
0255501003,033,A
0255501004,044,D
0255501005,011,
0255505000,022,
"
    );
    assert_eq!(
        donor.json("report --month 2026-05")["totals"][2]["completed"],
        3
    );
    donor.ok("verify");
}

#[test]
fn taking_back_a_retry_of_the_second_release_brings_its_event_back() {
    let donor = Donor::fixture("revision-2");
    donor.ok("retract --delivery 4 --reason mistaken");
    assert_eq!(donor.ok("list events").matches("0255505000").count(), 1);
    donor.ok("publish --date 2026-05-11");
    assert!(donor.ok("lookup 0255505000").contains("069"));
    donor.ok("verify");
}

/// A lost file can be written again only if its bytes come out the same. The hashes are of the
/// first release's files, for a register too large to be compressed in one piece.
#[test]
fn a_large_gzip_has_the_bytes_that_the_first_release_gave_it() {
    let donor = Donor::empty();
    donor.ok("init --donor 900 --start 2026-03-02");
    let mut register = String::from("number,carrier\n");
    let mut events = Vec::new();
    for area in ["02", "03", "07", "08"] {
        for exchange in ["5550", "7010"] {
            let block = format!("{area}{exchange}");
            for line in 0..10_000 {
                register += &format!("{block}{line:04},{:03}\n", 11 + line % 7 * 11);
            }
            events.push(format!("2026-03-03,completed,{block}1000-{block}1999,088"));
        }
    }
    donor.write("register.csv", register);
    donor.ok("import register.csv");
    donor.ingest(&events.join("\n"));
    donor.ok("publish --through 2026-03-05");
    let gzips = [
        (
            "2026-03-02.csv.gz",
            "7c1caa5d9f5d5abe964bf6cc3b69f1cd3bacfa54f01d67a13360cd86fd9f115a",
        ),
        (
            "2026-03-05.csv.gz",
            "93a89a91e0c15b21417e94bab19849420ce2c4ff4f4a297507a4a2b33c747f1f",
        ),
        (
            "2026-03-04.delta.csv.gz",
            "9ae28afaa100074fdeeaf6d447f46d6c3231dd8b6957ee3eaee9ee7d8c49643f",
        ),
    ];
    for (name, digest) in gzips {
        let found =
            succeeds(
                donor
                    .program("find")
                    .args(["data", "-name", &format!("plnr-{name}")]),
            );
        let path = donor.path(found.trim());
        assert_eq!(sha256(fs::read(&path).unwrap()), digest, "{name}");
        fs::remove_file(&path).unwrap();
        donor.ok("verify --repair");
        assert_eq!(sha256(fs::read(&path).unwrap()), digest, "{name}");
    }
}
