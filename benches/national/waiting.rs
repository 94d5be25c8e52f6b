//! What one more event costs, whatever already waits.

use std::{fs, thread};

use crate::{
    ENTRIES, EVENTS,
    load::Load,
    serving::Server,
    tools::{Bench, Cost, median},
};

const BATCH: usize = 100_000;
/// The first of the batch's numbers, which no other event names.
const FIRST: usize = 220_000_000;
const FEEDS: usize = 4;
const POSTS: usize = 25;

/// What one server did, in seconds and megabytes.
struct Served {
    post: f64,
    today: f64,
    metrics: f64,
    megabytes: f64,
    status: f64,
}

pub fn against_an_idle_register() {
    let mut idle = Bench::published(ENTRIES);
    let run = Cost::typical([(); 3].map(|()| idle.day(EVENTS)[1])).seconds;
    let with = |prepare: &dyn Fn(&mut Bench)| {
        let mut bench = idle.copy();
        prepare(&mut bench);
        serve(&bench)
    };
    let none = with(&|_| ());
    let day = with(&|it| _ = it.ingest(EVENTS, Load::day));
    let many = with(&|it| _ = it.ingest(10 * EVENTS, Load::day));
    let batch = with(&|it| {
        let (date, last) = (it.next_date(), FIRST + BATCH - 1);
        let rows = format!(
            "{date} 06:00,confirmed,0{FIRST}-0{last},022,B1,C\n{date} 07:00,retargeted,,022,B1,C"
        );
        fs::write(
            it.path("events.csv"),
            format!("at,event,number,carrier,batch,category\n{rows}\n"),
        )
        .unwrap();
        it.output("$PLNR ingest events.csv");
    });
    let retraction = with(&|it| _ = it.output("$PLNR retract --delivery 1 --reason wrong"));

    for (what, it) in [
        ("500,000 events", &many),
        ("its batch of 100,000", &batch),
        ("a retraction of 50,000", &retraction),
    ] {
        let [post, idle] = [it.post, none.post].map(|it| it * 1e3);
        let ratio = post / idle;
        println!(
            "| one POST, with {what} waiting | {post:.0} ms | with none: {idle:.0} ms | {ratio:.2}× as long |"
        );
    }
    for (count, it) in [("50,000", &day), ("500,000", &many)] {
        for (page, seconds) in [("Today", it.today), ("`/metrics`", it.metrics)] {
            let (ours, share) = (seconds * 1e3, seconds / run);
            println!(
                "| {page} after an event, with {count} waiting | {ours:.0} ms | a run: {run:.2} s | {share:.3} of its time |"
            );
        }
    }
    let [many_status, day_status] = [many.status, day.status];
    let ratio = many_status / day_status;
    println!(
        "| `status`, with 500,000 waiting | {many_status:.2} s | with a tenth as many: {day_status:.2} s | {ratio:.1}× as long |"
    );
    let most = [none, day, many, batch, retraction]
        .map(|it| it.megabytes)
        .into_iter()
        .fold(0.0, f64::max);
    println!("| the server through all that, with four feeds at once | {most:.0} MB | | |");
}

fn serve(bench: &Bench) -> Served {
    let status = bench
        .time("$PLNR status --json > /dev/null || true")
        .seconds;
    let token = bench.output("$PLNR token add Bench --role operator");
    let server = Server::plnr(bench, &token);
    let date = bench.next_date();
    let post = |place: usize| {
        let row = format!("{date} 17:00,completed,0{},022,B1", FIRST + place);
        let (seconds, answer) = server.time(
            "/api/v1/events",
            Some(&format!("at,event,number,carrier,batch\n{row}\n")),
        );
        assert!(answer.contains(r#""entries_changed":1"#), "{answer}");
        seconds
    };
    // These meet a server that has yet to make its forecast.
    thread::scope(|scope| {
        for feed in 0..FEEDS {
            scope.spawn(move || (0..POSTS).for_each(|it| _ = post((feed + 3) * POSTS + it)));
        }
        server.time("/console", None);
    });
    let after_post = |path, first| {
        median((first..first + POSTS).map(|it| {
            post(it);
            server.time(path, None).0
        }))
    };
    Served {
        today: after_post("/console", 0),
        metrics: after_post("/metrics", POSTS),
        post: median((2 * POSTS..3 * POSTS).map(post)),
        megabytes: server.peak_megabytes(),
        status,
    }
}
