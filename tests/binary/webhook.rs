//! The webhook, against a receiver that answers as each test tells it to.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    sync::{Arc, mpsc},
    thread,
    time::{Duration, Instant},
};

use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::{Value, json};

use crate::{
    health::{failing, up_to_date},
    tools::{Donor, HANG, succeeds},
};

pub struct Receiver {
    url: String,
    heard: mpsc::Receiver<Value>,
}

impl Receiver {
    /// Gives these statuses and headers in turn, and 204 from then on.
    pub fn answering(answers: &'static [&str]) -> Self {
        Self::new(answers, None)
    }

    fn new(answers: &'static [&str], tls: Option<Arc<ServerConfig>>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let scheme = if tls.is_some() { "https" } else { "http" };
        let url = format!("{scheme}://{}/hook", listener.local_addr().unwrap());
        let (tell, heard) = mpsc::channel();
        thread::spawn(move || {
            let mut answers = answers.iter();
            for socket in listener.incoming().map(Result::unwrap) {
                let answer = answers.next().unwrap_or(&"204 X");
                let body = match tls.clone().map(|it| ServerConnection::new(it).unwrap()) {
                    Some(tls) => exchange(StreamOwned::new(tls, socket), answer),
                    None => exchange(socket, answer),
                };
                body.into_iter().for_each(|body| drop(tell.send(body)));
            }
        });
        Self { url, heard }
    }

    pub fn setting(&self) -> String {
        format!("webhook.url = \"{}\"\n", self.url)
    }

    pub fn next(&self) -> Value {
        self.heard
            .recv_timeout(HANG)
            .expect("the webhook was not called")
    }
}

/// The request's body, which is null if it is no JSON.
fn exchange(socket: impl Read + Write, answer: &str) -> Option<Value> {
    let mut socket = BufReader::new(socket);
    let lines = socket.by_ref().lines().map_while(Result::ok);
    let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    head.first()?;
    let length = head
        .iter()
        .find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let body = serde_json::from_reader(socket.by_ref().take(length.unwrap_or(0)));
    let response = format!("HTTP/1.1 {answer}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n");
    socket.get_mut().write_all(response.as_bytes()).ok()?;
    Some(body.unwrap_or_default())
}

#[test]
fn a_redirect_never_turns_a_message_into_an_empty_get() {
    let donor = Donor::sample();
    let receiver = Receiver::answering(&["302 X\r\nLocation: /moved"]);
    donor.write("data/plnr.toml", receiver.setting());
    donor.ok("publish");
    assert_eq!(
        [(); 2].map(|()| receiver.next()["event"].clone()),
        ["published"; 2]
    );
}

#[test]
fn the_second_try_waits_as_it_is_asked_to_and_a_failure_needs_attention() {
    let donor = Donor::sample();
    let receiver = Receiver::answering(&[
        "429 X\r\nRetry-After: 1",
        "500 X",
        "503 X\r\nRetry-After: 900",
    ]);
    donor.write("data/plnr.toml", receiver.setting());
    let started = Instant::now();
    donor.ok("publish --date 2026-03-04");
    assert!(started.elapsed() >= Duration::from_secs(1));
    donor.fails("status", "it answered 500");
    donor.ok("publish --date 2026-03-05");
    donor.fails("status", "it answered 503");
    donor.ok("publish");
    assert_eq!(failing(&donor), [""; 0]);
    assert_eq!(
        [(); 4].map(|()| receiver.next()["serial"].clone()),
        [3, 3, 4, 5]
    );
}

#[test]
fn it_trusts_the_authorities_in_ssl_cert_file() {
    let donor = Donor::sample();
    let certified = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    donor.write("ours.pem", certified.cert.pem());
    #[expect(deprecated)]
    let config =
        ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![certified.cert.into()], certified.signing_key.into());
    let receiver = Receiver::new(&[], Some(config.unwrap().into()));
    donor.write("data/plnr.toml", receiver.setting());
    donor.ok("publish --date 2026-03-04");
    succeeds(donor.command("publish").env("SSL_CERT_FILE", "ours.pem"));
    assert_eq!(receiver.next()["serial"], 4);
}

#[test]
fn it_hears_once_of_a_check_that_fails_and_again_when_it_passes() {
    let donor = up_to_date();
    let receiver = Receiver::answering(&[]);
    donor.write(
        "data/plnr.toml",
        receiver.setting() + "health.spare_disk_mb = 4000000000",
    );
    std::fs::remove_file(donor.path(&donor.public("/files/0/path"))).unwrap();
    let _server = donor.serve();
    let next = || {
        let message = receiver.next();
        format!("{} {}", message["event"], message["check"]).replace('"', "")
    };
    assert_eq!([next(), next()], ["failing public-files", "urgent disk"]);
    donor.ok("verify --repair");
    assert_eq!(next(), "recovered public-files");
}

#[test]
fn it_hears_of_each_kind_of_news() {
    let donor = Donor::sample();
    let receiver = Receiver::answering(&[]);
    let settings = receiver.setting() + "brake.floor = 0\n";
    donor.write("data/plnr.toml", &settings);
    let server = donor.start("serve");
    let next_two = || [(); 2].map(|()| receiver.next()["event"].clone());
    let news = next_two();
    assert!(
        news.contains(&json!("braked")) && news.contains(&json!("overdue")),
        "{news:?}"
    );
    drop(server);
    donor.write(
        "data/plnr.toml",
        format!("{settings}layout = {{ name = \"a b\", record = \"\" }}"),
    );
    donor.fails("publish", "layout.name");
    donor.write("data/plnr.toml", settings);
    donor.ok("publish");
    assert_eq!(next_two(), ["failed", "published"]);
}
