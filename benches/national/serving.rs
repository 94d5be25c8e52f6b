//! Polls, look-ups, downloads and `sync`, over loopback and with a token on every request.

use std::{
    fs,
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use crate::{
    EVENTS,
    load::Load,
    tools::{Bench, PLNR, median},
};

/// Asks for each line of `paths` in turn.
const SCRIPT: &str = "
    local requests, at = {}, 0
    function init() for path in io.lines('paths') do requests[#requests + 1] = wrk.format(nil, path) end end
    function request() at = at % #requests + 1; return requests[at] end";

/// Posts each line of `bodies` in turn.
const BATCH_SCRIPT: &str = "
    local requests, at = {}, 0
    function init() for body in io.lines('bodies') do requests[#requests + 1] = wrk.format('POST', nil, nil, body) end end
    function request() at = at % #requests + 1; return requests[at] end";

pub struct Server {
    process: Child,
    pub address: String,
    /// A header that every request carries.
    pub authorization: String,
}

impl Server {
    fn start(bench: &Bench, token: &str, command: impl FnOnce(&str) -> Command) -> Self {
        let address = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .to_string();
        let log = fs::File::create(bench.path("server.log")).unwrap();
        let process = command(&address)
            .current_dir(bench.path(""))
            .stdout(Stdio::null())
            .stderr(log)
            .spawn()
            .unwrap();
        let listens = (0..200).any(|_| {
            TcpStream::connect(&address)
                .inspect_err(|_| thread::sleep(Duration::from_millis(50)))
                .is_ok()
        });
        assert!(
            listens,
            "{}",
            fs::read_to_string(bench.path("server.log")).unwrap()
        );
        Self {
            process,
            address,
            authorization: format!("Authorization: Bearer {token}"),
        }
    }

    pub fn plnr(bench: &Bench, token: &str) -> Self {
        Self::start(bench, token, |address| {
            let mut command = Command::new(PLNR);
            command.args([
                "--data",
                "plnr-data",
                "serve",
                "--no-schedule",
                "--listen",
                address,
            ]);
            command
        })
    }

    fn nginx(bench: &Bench, token: &str) -> Self {
        Self::start(bench, token, |address| {
            let scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
                .map(|it| format!("{it}_temp_path nginx;"))
                .concat();
            let tuning =
                "access_log off; sendfile on; tcp_nopush on; keepalive_requests 100000000;";
            let site = format!(
                "server {{ listen {address}; location /plnr/ {{ alias plnr-data/public/; }} }}"
            );
            let user = bench.output("id -un");
            let settings = format!(
                "daemon off; user {user}; worker_processes auto; pid nginx.pid;
                 events {{}} http {{ {tuning} {scratch} {site} }}"
            );
            fs::write(bench.path("nginx.conf"), settings).unwrap();
            let mut command = Command::new("nginx");
            command
                .args(["-e", "stderr", "-c", "nginx.conf", "-p"])
                .arg(bench.path(""));
            command
        })
    }

    fn request(&self, path: &str) -> TcpStream {
        let mut socket = TcpStream::connect(&self.address).unwrap();
        write!(
            socket,
            "GET /plnr/{path} HTTP/1.0\r\n{}\r\n\r\n",
            self.authorization
        )
        .unwrap();
        socket
    }

    /// The seconds that a request takes, and its answer. With a body it is a POST.
    pub fn time(&self, path: &str, body: Option<&str>) -> (f64, String) {
        let (method, body) = body.map_or(("GET", ""), |it| ("POST", it));
        let head = format!("{}\r\nContent-Length: {}", self.authorization, body.len());
        let started = Instant::now();
        let mut socket = TcpStream::connect(&self.address).unwrap();
        let request = format!("{method} {path} HTTP/1.0\r\n{head}\r\n\r\n{body}");
        socket.write_all(request.as_bytes()).unwrap();
        let answer = std::io::read_to_string(socket).unwrap();
        assert!(answer.starts_with("HTTP/1.0 200"), "{answer}");
        (started.elapsed().as_secs_f64(), answer)
    }

    fn etag(&self) -> String {
        let reply = std::io::read_to_string(self.request("manifest.json")).unwrap();
        reply
            .lines()
            .find(|line| line.to_lowercase().starts_with("etag: "))
            .unwrap()[6..]
            .into()
    }

    /// Gigabytes a second, over two connections.
    fn throughput(&self, (path, bytes): &(String, f64)) -> f64 {
        let download = || {
            let mut socket = self.request(path);
            let mut chunk = vec![0; 1 << 18];
            let mut total = 0;
            while let count @ 1.. = socket.read(&mut chunk).unwrap() {
                total += count;
            }
            assert!(total as f64 > *bytes);
        };
        let started = Instant::now();
        thread::scope(|scope| {
            [(); 2]
                .map(|()| scope.spawn(|| (0..8).for_each(|_| download())))
                .map(drop)
        });
        16.0 * bytes / 1e9 / started.elapsed().as_secs_f64()
    }

    /// What follows `label` in wrk's report.
    fn wrk(&self, bench: &Bench, options: &str, path: &str, label: &str) -> String {
        let script = format!(
            "wrk -t1 --latency --timeout 30s {options} -H '{}' http://{}{path}",
            self.authorization, self.address
        );
        let output = Command::new("sh")
            .args(["-c", &script])
            .current_dir(bench.path(""))
            .output()
            .unwrap();
        let report = String::from_utf8(output.stdout).unwrap();
        assert!(
            !report.contains("Non-2xx") && !report.contains("Socket errors"),
            "{report}"
        );
        report
            .lines()
            .find_map(|line| line.trim().strip_prefix(label))
            .unwrap()
            .trim()
            .into()
    }

    fn rate(&self, bench: &Bench, options: &str, path: &str) -> f64 {
        self.wrk(
            bench,
            &format!("-c64 -d3s {options}"),
            path,
            "Requests/sec:",
        )
        .parse()
        .unwrap()
    }

    pub fn peak_megabytes(&self) -> f64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let kilobytes = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?
                .trim()
                .strip_suffix(" kB")?
                .parse::<f64>()
                .ok()
        });
        kilobytes.unwrap() * 1024.0 / 1e6
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = Command::new("sh")
            .args(["-c", &format!("kill {}", self.process.id())])
            .status();
        let _ = self.process.wait();
    }
}

/// The medians of three rounds, taken in turns.
fn compare(ours: impl Fn() -> f64, theirs: impl Fn() -> f64) -> (f64, f64, f64) {
    let rounds = [(); 3].map(|()| [ours(), theirs()]);
    let [ours, theirs] = [0, 1].map(|it| median(rounds.map(|round| round[it])));
    (ours, theirs, ours / theirs)
}

pub fn against_nginx(bench: &mut Bench) {
    (0..6).for_each(|_| _ = bench.day(EVENTS));
    let paths: String = (0..100_000)
        .map(|_| format!("/api/v1/numbers/0{}\n", bench.load.any_ported()))
        .collect();
    fs::write(bench.path("paths"), paths).unwrap();
    fs::write(bench.path("paths.lua"), SCRIPT).unwrap();
    let mut body = || {
        let numbers = [(); 1000].map(|()| format!("0{}", bench.load.any_ported()));
        format!("{}\n", serde_json::json!({ "numbers": numbers[..] }))
    };
    let bodies: String = (0..100).map(|_| body()).collect();
    fs::write(bench.path("bodies"), bodies).unwrap();
    fs::write(bench.path("bodies.lua"), BATCH_SCRIPT).unwrap();
    let token = bench.output("$PLNR token add bench --role provider");
    let plnr = Server::plnr(bench, &token);
    let nginx = Server::nginx(bench, &token);
    let csv = bench.listed("/files/0");

    let poll = |server: &Server| {
        server.rate(
            bench,
            &format!("-H 'If-None-Match: {}'", server.etag()),
            "/plnr/manifest.json",
        )
    };
    let (ours, theirs, ratio) = compare(|| poll(&plnr), || poll(&nginx));
    println!(
        "| polls answered 304 | {ours:.0}/s | nginx, the same: {theirs:.0}/s | {ratio:.2}× its rate |"
    );
    let (ours, theirs, ratio) = compare(
        || plnr.rate(bench, "-s paths.lua", "/"),
        || nginx.rate(bench, "", "/plnr/plnr.pub"),
    );
    println!(
        "| single look-ups | {ours:.0}/s | nginx, small file: {theirs:.0}/s | {ratio:.2}× its rate |"
    );
    let (ours, theirs, ratio) = compare(|| plnr.throughput(&csv), || nginx.throughput(&csv));
    println!(
        "| full download | {ours:.1} GB/s | nginx: {theirs:.1} GB/s | {ratio:.2}× its throughput |"
    );

    let mut slow: Vec<_> = (0..50).map(|_| plnr.request(&csv.0)).collect();
    for _ in 0..100 {
        slow.iter_mut()
            .for_each(|socket| socket.read_exact(&mut [0; 1 << 15]).unwrap());
        thread::sleep(Duration::from_millis(50));
    }
    println!(
        "| then 50 slow downloads | {:.0} MB | | |",
        plnr.peak_megabytes()
    );
    drop(slow);

    let (ours, theirs, ratio) = compare(
        || 1000.0 * plnr.rate(bench, "-s bodies.lua", "/api/v1/numbers"),
        || nginx.rate(bench, "", "/plnr/plnr.pub"),
    );
    println!(
        "| 1,000 look-ups in a request | {ours:.0} numbers/s, {:.0} MB | nginx, small file: {theirs:.0}/s | {ratio:.1} numbers for each file |",
        plnr.peak_megabytes()
    );

    let sync = format!(
        "$PLNR sync http://{}/plnr --into copy --token {token} --json > synced",
        plnr.address
    );
    let first = bench.time(&sync);
    bench.day(EVENTS);
    let cost = bench.time(&sync);
    let synced: serde_json::Value =
        serde_json::from_slice(&fs::read(bench.path("synced")).unwrap()).unwrap();
    let size = |path: &str| {
        bench
            .path("plnr-data/public")
            .join(path)
            .metadata()
            .unwrap()
            .len() as f64
    };
    let bytes = synced["bytes_fetched"].as_f64().unwrap()
        + size("manifest.json")
        + size(bench.manifest()["signature"].as_str().unwrap());
    println!("| first `sync` | {first} | | |");
    println!(
        "| a day's `sync` | {cost}; {:.2} MB fetched | the full CSV: {:.0} MB | 1/{:.0} of the bytes |",
        bytes / 1e6,
        csv.1 / 1e6,
        csv.1 / bytes
    );

    let gzip = format!("/plnr/{}", bench.listed("/files/1").0);
    for (work, options, path) in [
        ("look-up", "-c8 -d2s -s paths.lua", "/"),
        ("download of the gzip", "-c2 -d2s", &gzip),
    ] {
        let idle = plnr.wrk(bench, options, path, "99%");
        bench.ingest(EVENTS, Load::day);
        let run = bench.next_run();
        let mut run = bench.shell(&run).stdout(Stdio::null()).spawn().unwrap();
        let busy = plnr.wrk(bench, options, path, "99%");
        assert!(run.wait().unwrap().success());
        println!("| {work} during a run, 99th percentile | {busy} | with no run: {idle} | |");
    }
}
