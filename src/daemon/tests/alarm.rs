//! What the webhook hears from the alarm, over minutes that the test skips.

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use serde::Deserialize;

use crate::{daemon::alarm::Alarm, testing::Rig};

/// Sets a webhook that gives `answers` and then 204. It passes on each message's event and check.
fn receiver(rig: &mut Rig, answers: &'static [&str]) -> mpsc::Receiver<String> {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    rig.set(&format!(
        "webhook.url = 'http://{address}'\nhealth.silent_business_days = 0"
    ));
    let (tell, heard) = mpsc::channel();
    let answers = answers.iter().chain(std::iter::repeat(&"204 X"));
    thread::spawn(move || {
        for (socket, answer) in listener.incoming().zip(answers) {
            let mut socket = BufReader::new(socket.unwrap());
            (&mut socket)
                .lines()
                .find(|line| line.as_ref().unwrap().is_empty());
            let mut body = serde_json::Deserializer::from_reader(&mut socket);
            let body = serde_json::Value::deserialize(&mut body).unwrap();
            tell.send(format!("{} {}", body["event"], body["check"]).replace('"', ""))
                .unwrap();
            write!(
                socket.get_mut(),
                "HTTP/1.1 {answer}\r\nContent-Length: 0\r\n\r\n"
            )
            .unwrap();
        }
    });
    heard
}

#[test]
fn a_message_is_kept_until_the_receiver_is_ready_and_is_told_once() {
    let mut rig = Rig::new("2026-03-02");
    let heard = receiver(&mut rig, &["503 X\r\nRetry-After: 600"]);
    let start = Instant::now();
    let mut alarm = Alarm::new(start);
    let mut at_minute = |rig: &mut Rig, minute| {
        alarm.watch(
            &mut rig.home,
            &rig.forecaster,
            start + Duration::from_mins(minute),
        );
        heard.try_iter().collect::<Vec<_>>().join(", ")
    };
    rig.set_time("2026-03-03 03:00");
    assert_eq!(at_minute(&mut rig, 0), "overdue overdue");
    assert_eq!(at_minute(&mut rig, 9), "");
    assert_eq!(
        at_minute(&mut rig, 10),
        "overdue overdue, attention webhook"
    );
    assert_eq!(at_minute(&mut rig, 11), "recovered webhook");
    assert_eq!(at_minute(&mut rig, 12), "");
    rig.set_time("2026-03-04 03:00");
    assert_eq!(at_minute(&mut rig, 13), "overdue overdue");
    fs::remove_file(rig.home.folder.database()).unwrap();
    assert_eq!(at_minute(&mut rig, 14), "failing database");
}
