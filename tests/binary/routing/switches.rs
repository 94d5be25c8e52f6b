//! From two donors' events to a redirected call, with the very files that the guide shows.

use std::{fs, net::UdpSocket, process::Stdio};

use crate::tools::{Donor, ROOT, Running, eventually, free_port, path_with_plnr, said, succeeds};

const INVITE: &str = r#"<?xml version="1.0"?>
<scenario>
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    From: <sip:0255500000@[local_ip]>;tag=[pid]
    To: <sip:[service]@[remote_ip]>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <recv response="404" optional="true" next="end"/>
  <recv response="302"/>
  <label id="end"/>
  <nop/>
</scenario>"#;

/// The block that follows the guide's mention of `path`.
fn shown(path: &str) -> String {
    let guide = fs::read_to_string(format!("{ROOT}/docs/routing.md")).unwrap();
    let after = guide.split_once(&format!("`{path}`")).unwrap().1;
    let block = after.split("```").nth(1).unwrap();
    block.split_once('\n').unwrap().1.into()
}

/// A provider's machine, in one folder.
struct Network {
    home: Donor,
    sip_port: u16,
    dns_port: u16,
}

impl Network {
    /// The host that a call is redirected to.
    fn call(&self, number: &str) -> Option<String> {
        let _ = fs::remove_file(self.home.path("sip.log"));
        let options = "-sf invite.xml -m 1 -nostdin -timeout 60 -timeout_error \
                       -i 127.0.0.1 -mi 127.0.0.1 -ci 127.0.0.1 -trace_msg -message_file sip.log";
        let mut sipp = self.home.program("sipp");
        sipp.args(options.split_whitespace());
        sipp.args(["-s", number, "-p", &free_port().to_string()]);
        succeeds(sipp.arg(format!("127.0.0.1:{}", self.sip_port)));
        let log = self.home.read("sip.log");
        let contact = log.split_once(&format!("Contact: <sip:{number}@"))?.1;
        Some(contact.split('>').next()?.into())
    }

    /// The host in the number's NAPTR record.
    fn query(&self, number: &str) -> Option<String> {
        let labels: String = number[1..].chars().rev().flat_map(|it| [it, '.']).collect();
        let mut kdig = self.home.program("kdig");
        kdig.args(["@127.0.0.1", "+short", "-p", &self.dns_port.to_string()]);
        let answer = kdig
            .args(["NAPTR", &format!("{labels}1.6.e164.example")])
            .output();
        let answer = said(&answer.unwrap());
        let address = answer.split_once(";npdi;rn=")?.1;
        Some(address.split(['@', ';']).nth(2)?.into())
    }

    /// Waits for the first of them, which is the one that changed. The rest must then be so too.
    fn routes(&self, expected: &[(&str, &str)]) {
        let (number, host) = expected[0];
        eventually(&format!("{number} goes to {host}"), || {
            self.query(number).as_deref() == Some(host)
        });
        for (number, host) in expected {
            let host = Some(host.to_string()).filter(|it| !it.is_empty());
            assert_eq!(
                [self.call(number), self.query(number)],
                [host.clone(), host],
                "{number}"
            );
        }
    }
}

/// Stops Kamailio with its children, which a kill would leave running.
struct Kamailio(Running);

impl Drop for Kamailio {
    fn drop(&mut self) {
        self.0.terminate();
    }
}

fn donor(code: u16, register: &str) -> Donor {
    let donor = Donor::empty();
    donor.ok(&format!("init --donor {code} --start 2026-03-02"));
    donor.write("register.csv", format!("number,carrier\n{register}\n"));
    donor.ok("import register.csv");
    donor.ok("publish --date 2026-03-02");
    donor
}

#[test]
#[ignore = "needs kamailio, sipp and knot"]
fn calls_and_enum_queries_follow_ports() {
    let first = donor(900, "0255501100-0255501199,011");
    let second = donor(901, "0370101234,011\n0370101235,022");
    let servers = [first.serve(), second.serve()];
    let sip_port = UdpSocket::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port();
    let network = Network {
        home: Donor::empty(),
        sip_port,
        dns_port: free_port(),
    };
    let home = &network.home;
    let here = home.0.path().display().to_string();
    let folders = "/etc/plnr /etc/knot /var/lib/plnr-sync /var/lib/knot /run/kamailio /run/knot";
    for path in [
        "/etc/plnr/donors.toml",
        "/etc/plnr/reload.sh",
        "/etc/kamailio/kamailio.cfg",
        "/etc/knot/knot.conf",
    ] {
        let text = shown(path)
            .replace("https://first.example", &servers[0].url)
            .replace("https://second.example", &servers[1].url)
            .replace("192.0.2.1:5060", &format!("127.0.0.1:{sip_port}"))
            .replace("192.0.2.1@53", &format!("127.0.0.1@{}", network.dns_port));
        let text = folders
            .split(' ')
            .fold(text, |text, it| text.replace(it, &here));
        home.write(path.rsplit('/').next().unwrap(), text);
    }
    for (code, donor) in [(900, &first), (901, &second)] {
        home.write(&format!("{code}.token"), donor.token("provider"));
        home.write(&format!("{code}.pub"), donor.read("data/public/plnr.pub"));
    }
    // Enough rows that one port is within the guide's --max-change.
    let scattered = (0..100).map(|it| format!("087010{it:02}00,033\n"));
    home.write(
        "902.csv",
        format!("number,carrier\n{}", scattered.collect::<String>()),
    );
    home.write(
        "acma.csv",
        "From,To,Latest Holder\n0255500000,0255509999,First\n0370100000,0370109999,Second\n0870100000,0870109999,Third\n",
    );
    home.write(
        "carriers.csv",
        "code,route,acma_holder\n900,first.example,First\n901,second.example,Second\n902,third.example,Third\n\
         011,eleven.example,\n022,ours.example,\n033,other.example:5080,\n",
    );
    home.write("invite.xml", INVITE);

    let log = |name| fs::File::create(home.path(name)).unwrap();
    let sync = |flags: &str| {
        let mut sync = home.command(&format!("sync --settings donors.toml {flags}"));
        sync.env("PATH", path_with_plnr());
        sync
    };
    let told = said(&sync("").output().unwrap());
    assert!(
        told.contains("the command failed") && home.path("kamailio/routes").exists(),
        "{told}"
    );
    let mut knot = home.program("knotd");
    let _knot = Running::listening(knot.args(["-c", "knot.conf"]), network.dns_port);
    let mut kamailio = home.program("kamailio");
    kamailio.args([
        "-DD",
        "-E",
        "-T",
        "-f",
        "kamailio.cfg",
        "-Y",
        &here,
        "-w",
        &here,
    ]);
    let _kamailio = Kamailio(Running(kamailio.stdout(Stdio::null()).spawn().unwrap()));
    eventually("Kamailio starts", || home.path("kamailio_ctl").exists());
    let watch = sync("--watch")
        .stdout(Stdio::null())
        .stderr(log("sync.log"))
        .spawn();
    let _watch = Running(watch.unwrap());

    let unmoved = [
        ("0255501000", "first.example"),
        ("0255501199", "eleven.example"),
        ("0870100100", "other.example:5080"),
        ("0870100101", "third.example"),
        ("0770100000", ""),
    ];
    network.routes(&[
        ("0255501001", "first.example"),
        ("0370101234", "eleven.example"),
    ]);
    network.routes(&unmoved);

    first.ingest("2026-03-03,completed,0255501001,011");
    first.ok("publish --through 2026-03-05");
    network.routes(&[("0255501001", "eleven.example")]);

    // This network is 022, so it keeps its own pending number.
    second.ingest("2026-03-03,confirmed,0370101234,033\n2026-03-03,confirmed,0370101235,033");
    second.ok("publish --date 2026-03-03");
    network.routes(&[
        ("0370101234", "second.example"),
        ("0370101235", "ours.example"),
    ]);

    second.ingest("2026-03-04,completed,0370101234,033");
    second.ok("publish --through 2026-03-07");
    network.routes(&[("0370101234", "other.example:5080")]);

    first.ingest("2026-03-06,given-back,0255501001,011");
    first.ok("publish --date 2026-03-06");
    network.routes(&[("0255501001", "first.example")]);
    network.routes(&unmoved);
}
