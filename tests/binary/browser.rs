//! The pages in real Chromium, driven over WebDriver.

use serde_json::{Value, json};

use crate::{
    mistakes,
    tools::{Client, Donor, Running, eventually, free_port},
};

const ENTER: &str = "\u{e007}";

struct Browser {
    session: Client,
    _driver: Running,
}

impl Browser {
    fn open(donor: &Donor, url: &str, width: u32) -> Self {
        let port = free_port();
        let driver = Running::listening(
            donor.program("chromedriver").arg(format!("--port={port}")),
            port,
        );
        let mut flags = vec![
            "--headless",
            "--disable-gpu",
            "--disable-dev-shm-usage",
            "--disable-quic",
            "--disable-background-networking",
            "--disable-component-update",
        ];
        // Chromium's sandbox refuses to run as root, as in a container.
        flags.extend(
            (std::os::unix::fs::MetadataExt::uid(&donor.path("").metadata().unwrap()) == 0)
                .then_some("--no-sandbox"),
        );
        let screen = json!({ "width": width, "height": 900, "mobile": false, "touch": false });
        let options = json!({ "args": flags, "mobileEmulation": { "deviceMetrics": screen } });
        let driver_url = Client::new(format!("http://127.0.0.1:{port}/session"));
        let started = driver_url
            .post(
                "",
                &json!({ "capabilities": { "alwaysMatch": { "goog:chromeOptions": options } } })
                    .to_string(),
            )
            .json();
        let id = started["value"]["sessionId"]
            .as_str()
            .unwrap_or_else(|| panic!("{started}"));
        let browser = Self {
            session: Client::new(format!("{}/{id}", driver_url.url)),
            _driver: driver,
        };
        browser.call("/url", json!({ "url": url }));
        browser
    }

    fn call(&self, path: &str, body: Value) -> Value {
        let reply = self.session.post(path, &body.to_string());
        reply.is(200, "");
        reply.json()["value"].take()
    }

    fn act(&self, xpath: &str, action: &str, body: Value) {
        let find = || {
            self.session.post(
                "/element",
                &json!({ "using": "xpath", "value": xpath }).to_string(),
            )
        };
        eventually(xpath, || find().status == 200);
        let element = find().json()["value"]
            .as_object()
            .unwrap()
            .values()
            .next()
            .unwrap()
            .clone();
        self.call(
            &format!("/element/{}/{action}", element.as_str().unwrap()),
            body,
        );
    }

    fn click(&self, words: &str) {
        self.act(
            &format!("//*[self::a or self::button][starts-with(normalize-space(), '{words}')]"),
            "click",
            json!({}),
        );
    }

    fn fill(&self, label: &str, text: &str) {
        self.act(
            &format!("//label[starts-with(normalize-space(), '{label}')]/*[@name]"),
            "value",
            json!({ "text": text }),
        );
    }

    fn evaluate(&self, expression: &str) -> Value {
        self.session
            .post(
                "/execute/sync",
                &json!({ "script": format!("return {expression}"), "args": [] }).to_string(),
            )
            .json()["value"]
            .take()
    }

    fn shows(&self, words: &str) {
        eventually(words, || {
            self.evaluate("document.body.innerText")
                .as_str()
                .is_some_and(|text| text.contains(words))
        });
        assert_eq!(
            self.evaluate("document.documentElement.scrollWidth <= window.innerWidth"),
            true,
            "the page with {words} is too wide"
        );
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        self.session.send("DELETE", "", "");
    }
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn a_new_operator_uploads_previews_publishes_and_finds_the_history() {
    let donor = Donor::sample();
    let file = "Date,Event,Phone number,Carrier\n3/3/2026,completed,(02) 5550 1234,22\n";
    donor.write("good.csv", file);
    donor.write("bad.csv", file.replace("(02) ", ""));
    let server = donor.serve();
    let browser = Browser::open(&donor, &server.url, 1280);
    browser.click("Sign in");
    browser.fill("Token", &(donor.token("operator") + ENTER));
    browser.shows("is overdue");
    browser.click("Upload");
    for (file, report) in [
        ("bad.csv", "has no area code"),
        ("good.csv", "good.csv can be read: 1 new"),
    ] {
        browser.fill("File", donor.path(file).to_str().unwrap());
        browser.click("Check");
        browser.shows(report);
    }
    browser.click("Accept");
    browser.click("Preview the next edition");
    browser.shows("0255501234");
    browser.click("Publish");
    browser.shows("The register is up to date");
    browser.shows("as serial 3");
    browser.fill("Find a number", &format!("02 5550 1234{ENTER}"));
    browser.shows("marked it A (added)");
    browser.shows("10.3.2");
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn a_provider_finds_its_way_on_a_phone() {
    let donor = Donor::sample();
    let server = donor.serve();
    let browser = Browser::open(&donor, &format!("{}/editions", server.url), 360);
    browser.fill("Token", &(donor.token("provider") + ENTER));
    browser.shows("Archive");
    browser.click("Tue 3 Mar 2026");
    browser.shows("0255501003");
    browser.fill("Carrier", &format!("22{ENTER}"));
    eventually("the filter applies", || {
        browser.evaluate("document.querySelectorAll('tbody tr').length") == 1
    });
    browser.click("0255501004");
    browser.shows("has ported away from the donor");
    browser.click("Guide");
    browser.shows("plnr sync");
    browser.click("Sign out");
    browser.shows("How to get access");
}

/// An operator at Today, on a register of 3,000 entries.
fn operator_of(donor: &Donor, url: &str, width: u32) -> Browser {
    let browser = Browser::open(donor, &format!("{url}/console"), width);
    browser.fill("Token", &(donor.token("operator") + ENTER));
    browser.shows("Needs attention");
    browser
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn a_wrong_file_is_seen_for_what_it_is_and_taken_back_after_publication() {
    let donor = mistakes::busy();
    donor.write("wrong.csv", mistakes::WRONG_FILE);
    let server = donor.serve();
    let browser = operator_of(&donor, &server.url, 1280);
    browser.click("Preview and publish");
    browser.shows("No event changes an entry");
    donor.ok("ingest wrong.csv");
    browser.click("Publish");
    browser.shows("Nothing was published");
    browser.shows("so the brake would stop a scheduled run");
    browser.click("Publish");
    browser.shows("The register is up to date");

    browser.click("Deliveries");
    browser.click("2");
    browser.click("Take back this delivery");
    browser.shows("30 ports will be open");
    browser.fill("Reason", &format!("The test system's file{ENTER}"));
    browser.shows("Took back 2,000 events");
    browser.click("Preview the next edition");
    browser.click("Publish");
    browser.shows("The register is up to date");
    assert_eq!(donor.ok("show").matches(",011,D").count(), 30);
    assert!(!donor.ok("show").contains(",022,"));
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn a_form_for_a_range_or_a_wrong_carrier_asks_first() {
    let donor = mistakes::busy();
    donor.ingest("2026-03-03,completed,0255505000,022");
    donor.ok("publish --date 2026-03-03");
    let server = donor.serve();
    let browser = operator_of(&donor, &server.url, 390);
    let form = |id: &str, fields: [(&str, &str); 3]| {
        browser.call(
            "/url",
            json!({ "url": format!("{}/console/phone", server.url) }),
        );
        for (name, text) in fields {
            browser.act(
                &format!("//*[@id='{id}']//*[@name='{name}']"),
                "value",
                json!({ "text": text }),
            );
        }
    };
    let reason = format!("A slip{ENTER}");
    form(
        "correction",
        [
            ("number", "0255500000-0255509999"),
            ("carrier", "900"),
            ("reason", &reason),
        ],
    );
    browser.shows("3,000 entries will leave 011 and the register");
    browser.shows("enough to trip the brake");
    form(
        "reversal",
        [
            ("number", "0255505000"),
            ("carrier", "023"),
            ("batch", ENTER),
        ],
    );
    browser.shows("1 event will be set aside");
    assert_eq!(donor.json("status")["waiting"], 0);
    browser.click("Record it anyway");
    browser.click("Take it back");
    browser.fill("Reason", &reason);
    browser.shows("Took back 1 event");
}
