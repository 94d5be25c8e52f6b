//! A register in a scratch folder, its server, and a plain HTTP client.

use std::{
    fs,
    io::{BufRead, BufReader},
    net::{TcpListener, TcpStream},
    path::{Path, PathBuf},
    process::{Child, Command, Output, Stdio},
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;
use tempfile::TempDir;
use ureq::http::{HeaderMap, Request};

pub const PLNR: &str = env!("CARGO_BIN_EXE_plnr");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A wait this long is a hang, and fails the test.
pub const HANG: Duration = Duration::from_secs(120);

/// A working folder with donor 900's register in `data/`.
pub struct Donor(pub TempDir);

impl Donor {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Serials 1 and 2 are published, for Monday 2 and Tuesday 3 March 2026. 0255501003 is pending
    /// and 0255501005 is held; the events of the rest of the week wait.
    pub fn sample() -> Self {
        let donor = Self::empty();
        donor
            .ok("init --donor 900 --name Example --start 2026-03-02 --range 0255500000-0255509999");
        donor.write(
            "register.csv",
            "number,carrier\n0255501001-0255501003,011\n",
        );
        donor.ok("import register.csv");
        donor.ingest(
            "2026-03-02,completed,0255501004,022\n2026-03-03,confirmed,0255501003,777\n2026-03-03,completed,0255501005,888\n\
             2026-03-04,given-back,0255501001,011\n2026-03-05,withdrawn,0255501003,777\n2026-03-06,given-back,0255501005,888",
        );
        donor.ok("publish --through 2026-03-03");
        donor
    }

    /// A copy of a folder of `tests/data/`.
    pub fn fixture(name: &str) -> Self {
        let donor = Self::empty();
        copy_folder(
            &Path::new(ROOT).join("tests/data").join(name),
            donor.0.path(),
        );
        donor
    }

    pub fn copy(&self) -> Self {
        let copy = Self::empty();
        copy_folder(self.0.path(), copy.0.path());
        copy
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(path), content).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
    }

    /// Any program, in this folder, and in a time zone far from Sydney's.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("PLNR_DATA", "data")
            .env("TZ", "America/Lima")
            .env("NO_PROXY", "*");
        command
            .env_remove("PLNR_TOKEN")
            .env_remove("SSL_CERT_FILE")
            .stdin(Stdio::null());
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(PLNR);
        command.args(arguments.split_whitespace());
        command
    }

    /// Standard output.
    pub fn ok(&self, arguments: &str) -> String {
        succeeds(&mut self.command(arguments))
    }

    /// Both of its outputs, whether or not it succeeds.
    pub fn says(&self, arguments: &str) -> String {
        said(&self.command(arguments).output().unwrap())
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_slice(
            &self
                .command(arguments)
                .arg("--json")
                .output()
                .unwrap()
                .stdout,
        )
        .unwrap()
    }

    pub fn fails(&self, arguments: &str, saying: &str) {
        let output = self.command(arguments).output().unwrap();
        assert!(
            !output.status.success() && said(&output).contains(saying),
            "{arguments}: {}",
            said(&output)
        );
    }

    /// Rows of at, event, number and carrier.
    pub fn ingest(&self, rows: &str) {
        self.write("events.csv", format!("at,event,number,carrier\n{rows}\n"));
        self.ok("ingest events.csv");
    }

    pub fn token(&self, role: &str) -> String {
        self.ok(&format!("token add {role} --role {role}"))
            .trim()
            .into()
    }

    pub fn manifest(&self) -> Value {
        serde_json::from_str(&self.read("data/public/manifest.json")).unwrap()
    }

    /// Where a path from the manifest lies, from the working folder.
    pub fn public(&self, pointer: &str) -> String {
        format!(
            "data/public/{}",
            self.manifest().pointer(pointer).unwrap().as_str().unwrap()
        )
    }

    pub fn serve(&self) -> Server {
        self.start("serve --no-schedule")
    }

    pub fn start(&self, arguments: &str) -> Server {
        self.start_command(self.command(arguments))
    }

    pub fn start_command(&self, mut command: Command) -> Server {
        command
            .args(["--listen", "127.0.0.1:0", "--json"])
            .stdout(Stdio::piped())
            .stderr(fs::File::create(self.path("server.log")).unwrap());
        let mut process = Running(command.spawn().unwrap());
        let line = BufReader::new(process.0.stdout.take().unwrap())
            .lines()
            .next();
        let told: Value = serde_json::from_str(
            &line
                .unwrap_or_else(|| panic!("{}", self.read("server.log")))
                .unwrap(),
        )
        .unwrap();
        Server {
            url: told["url"].as_str().unwrap().into(),
            told,
            process,
        }
    }
}

/// The sample, its server, and a client with a token for `role`.
pub fn served_to(role: &str) -> (Donor, Server, Client) {
    let donor = Donor::sample();
    let server = donor.serve();
    let client = server.client(&donor.token(role));
    (donor, server, client)
}

/// A `PATH` on which scripts find the built program first.
pub fn path_with_plnr() -> String {
    let folder = Path::new(PLNR).parent().unwrap().display();
    format!("{folder}:{}", std::env::var("PATH").unwrap())
}

pub fn copy_folder(from: &Path, to: &Path) {
    succeeds(Command::new("cp").arg("-Rp").arg(from.join(".")).arg(to));
}

pub fn said(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into()
}

pub fn succeeds(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", said(&output));
    String::from_utf8(output.stdout).unwrap()
}

pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(<sha2::Sha256 as sha2::Digest>::digest(bytes))
}

/// Waits for something that another process will do.
pub fn eventually(what: &str, mut is_so: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_so() {
        assert!(started.elapsed() < HANG, "never happened: {what}");
        thread::sleep(Duration::from_millis(25));
    }
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
}

/// Killed when the test ends.
pub struct Running(pub Child);

impl Running {
    pub fn listening(command: &mut Command, port: u16) -> Self {
        let running = Self(command.stdout(Stdio::null()).spawn().unwrap());
        eventually("a server listens", || {
            TcpStream::connect(("127.0.0.1", port)).is_ok()
        });
        running
    }

    /// In the donor's folder, with `http` in its block of that name.
    pub fn nginx(donor: &Donor, http: &str, port: u16) -> Self {
        let scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|it| format!("{it}_temp_path .;"))
            .concat();
        let http = format!("http {{ access_log off; {scratch} {http} }}");
        donor.write(
            "nginx.conf",
            format!("daemon off; master_process off; pid nginx.pid; events {{}} {http}"),
        );
        let mut nginx = donor.program("nginx");
        nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]);
        Self::listening(nginx.arg(donor.path("")), port)
    }

    pub fn terminate(&mut self) -> bool {
        succeeds(Command::new("sh").args(["-c", &format!("kill -TERM {}", self.0.id())]));
        self.0.wait().unwrap().success()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Server {
    pub url: String,
    /// What it printed at its start.
    pub told: Value,
    pub process: Running,
}

impl Server {
    pub fn client(&self, token: &str) -> Client {
        self.stranger()
            .with("authorization", &format!("Bearer {token}"))
    }

    pub fn stranger(&self) -> Client {
        Client::new(self.url.clone())
    }

    /// For a request that a client would not send.
    pub fn connect(&self) -> TcpStream {
        TcpStream::connect(self.url.trim_start_matches("http://")).unwrap()
    }
}

#[derive(Clone)]
pub struct Client {
    pub url: String,
    pub headers: Vec<(String, String)>,
}

impl Client {
    pub fn new(url: String) -> Self {
        Self {
            url,
            headers: Vec::new(),
        }
    }

    pub fn sending_forms(&self) -> Self {
        self.with("content-type", "application/x-www-form-urlencoded")
    }

    pub fn with(&self, name: &str, value: &str) -> Self {
        Self {
            url: self.url.clone(),
            headers: [&self.headers[..], &[(name.into(), value.into())]].concat(),
        }
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    pub fn post(&self, path: &str, body: &str) -> Reply {
        self.send("POST", path, body)
    }

    pub fn send(&self, method: &str, path: &str, body: &str) -> Reply {
        let agent = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .build()
            .new_agent();
        let request = Request::builder().method(method).uri(format!(
            "{}{}",
            self.url,
            path.trim_start_matches(&self.url)
        ));
        let request = self.headers.iter().fold(request, |request, (name, value)| {
            request.header(name, value)
        });
        let response = if method == "POST" {
            agent.run(request.body(body).unwrap())
        } else {
            agent.run(request.body(()).unwrap())
        };
        let (parts, mut body) = response.unwrap().into_parts();
        Reply {
            status: parts.status.as_u16(),
            headers: parts.headers,
            body: body.read_to_vec().unwrap(),
        }
    }
}

pub struct Reply {
    pub status: u16,
    headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |it| it.to_str().unwrap())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap_or_else(|_| panic!("not JSON: {}", self.text()))
    }

    #[track_caller]
    pub fn is(&self, status: u16, saying: &str) {
        assert!(
            self.status == status && self.text().contains(saying),
            "{}: {}",
            self.status,
            self.text()
        );
    }
}
