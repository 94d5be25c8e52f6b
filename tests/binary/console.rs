//! Signing in, and the console's forms and guards, without a browser.

use crate::tools::{Client, Donor, Reply, Server, served_to};

fn sign_in(server: &Server, token: &str, next: &str) -> Reply {
    server
        .stranger()
        .sending_forms()
        .post("/sign-in", &format!("token={token}&next={next}"))
}

/// A signed-in client, and its forms' CSRF field.
pub fn session(server: &Server, token: &str) -> (Client, String) {
    let cookie = sign_in(server, token, "")
        .header("set-cookie")
        .split(';')
        .next()
        .unwrap()
        .to_owned();
    let client = server.stranger().with("cookie", &cookie).sending_forms();
    let csrf = client
        .get("/")
        .text()
        .split("name=\"csrf\" value=\"")
        .nth(1)
        .unwrap()[..64]
        .to_owned();
    (client, format!("csrf={csrf}"))
}

#[test]
fn a_sign_in_is_safe_and_ends_with_its_token() {
    let donor = Donor::sample();
    donor.write(
        "data/plnr.toml",
        "server = { behind_proxy = true, failed_sign_ins = 2 }",
    );
    let server = donor.serve();
    let token = donor.token("provider");
    server
        .stranger()
        .get("/lookup")
        .is(401, "name=\"next\" value=\"/lookup\"");
    let signed_in = sign_in(&server, &token, "/lookup");
    assert!(
        signed_in
            .header("set-cookie")
            .ends_with("; HttpOnly; SameSite=Lax; Secure")
    );
    assert_eq!(
        [
            signed_in.header("location"),
            sign_in(&server, &token, "//elsewhere.example").header("location")
        ],
        ["/lookup", "/"]
    );
    let (first, csrf) = session(&server, &token);
    let (second, _) = session(&server, &token);
    assert!(
        first
            .get("/editions")
            .header("content-security-policy")
            .starts_with("default-src 'none'")
    );
    first.post("/sign-out", &csrf);
    assert_eq!(
        [
            first.get("/plnr/latest.csv").status,
            second.get("/plnr/latest.csv").status
        ],
        [401, 200]
    );
    donor.ok("token revoke provider");
    assert_eq!(
        [
            second.get("/plnr/latest.csv").status,
            server.client(&token).get("/plnr/latest.csv").status
        ],
        [401, 401]
    );
    assert_eq!(
        [(); 3].map(|()| sign_in(&server, &token, "").status),
        [401, 401, 429]
    );
}

#[test]
fn another_site_cannot_act_for_an_operator() {
    let donor = Donor::sample();
    let server = donor.serve();
    let (operator, csrf) = session(&server, &donor.token("operator"));
    let publish = format!("{csrf}&date=2026-03-04");
    operator
        .post("/console/publish", "date=2026-03-04")
        .is(403, "out of date");
    operator
        .with("origin", "https://elsewhere.example")
        .post("/console/publish", &publish)
        .is(403, "another site");
    operator
        .with("sec-fetch-site", "same-site")
        .post("/console/publish", &publish)
        .is(403, "another site");
    operator
        .post("/api/v1/editions", "")
        .is(401, "needs a token");
    assert_eq!(donor.manifest()["serial"], 2);
    operator
        .with("origin", &server.url)
        .post("/console/publish", &publish)
        .is(303, "");
    operator.get("/console").is(200, "Published Wed 4 Mar 2026");
}

#[test]
fn telephone_forms_record_events_and_every_action_is_audited() {
    let donor = Donor::sample();
    let server = donor.serve();
    let (operator, csrf) = session(&server, &donor.token("operator"));
    let post = |path: &str, fields: &str| {
        operator.post(&format!("/console/{path}"), &format!("{csrf}&{fields}"))
    };
    post("phone", "event=corrected&number=0255501002&carrier=033")
        .is(422, "a correction needs a reason");
    let history = post(
        "phone",
        "event=corrected&number=02+5550+1002&carrier=033&reason=Mistyped",
    );
    operator.get(history.header("location")).is(200, "Mistyped");
    post(
        "phone",
        "event=Reversal&number=0255501005&carrier=888&at=2026-03-03T15:00&confirmed=yes",
    )
    .is(303, "");
    let doubtful =
        "event=given-back&number=0255501009&carrier=022&at=2026-03-04T09:00&nuisance=yes";
    post("phone", doubtful).is(200, "1 event will be set aside");
    post("phone", &format!("{doubtful}&confirmed=yes")).is(303, "");
    post("publish", "date=2026-03-04").is(303, "");
    operator.get("/console").is(200, "1 set aside");
    assert!(!donor.ok("show").contains("0255501005"));
    // The give-back that waits for the reversed number will be set aside too.
    let first = donor.json("list set-aside")[0]["event_no"].clone();
    post("dealt-with", &format!("event={first}")).is(303, "");
    post(
        "set-aside",
        "code=038&up_to=99&note=Telephoned&action=dismiss",
    )
    .is(303, "");
    operator.get("/console/lists/set-aside").is(200, "None.");
    let added = post("tokens", "name=Other+carrier&role=provider");
    operator.get(added.header("location")).is(200, "plnr_");
    let reloaded = operator.get(added.header("location")).text();
    assert!(reloaded.contains("Other carrier") && !reloaded.contains("plnr_"));
    post("tokens/revoke", "name=Other+carrier").is(303, "");
    let audit = operator.get("/console/lists/audit?format=csv").text();
    for action in [
        "sign in",
        "ingest",
        "start a run",
        "mark as dealt with",
        "add token",
        "revoke token",
    ] {
        assert!(
            audit.contains(&format!(",operator,{action},")),
            "{action}: {audit}"
        );
    }
}

#[test]
fn users_text_stays_text() {
    let donor = Donor::sample();
    donor.write(
        "odd.csv",
        "at,event,number,carrier,batch,reference\n\
         2026-03-04,reversed,0255501002,033,\"<b>x</b>\",\"=1+1;@A1\u{1b}\"\n",
    );
    donor.ok("ingest odd.csv");
    donor.ok("publish --date 2026-03-04");
    let server = donor.serve();
    let operator = server.client(&donor.token("operator"));
    for page in [
        "/console/lists/set-aside",
        "/console/history?q=0255501002",
        "/console/history?batch=%3Cb%3Ex%3C/b%3E",
        "/lookup?number=%3Cb%3E",
    ] {
        let page = operator.get(page).text();
        assert!(
            page.contains("&#60;b&#62;") && !page.contains("<b>"),
            "{page}"
        );
    }
    operator
        .get("/console/lists/set-aside?format=csv")
        .is(200, r",'=1+1;'@A1\u{1b},");
    assert!(!donor.ok("lookup 0255501002").contains('\u{1b}'));
}

#[test]
fn the_console_shows_who_is_behind() {
    let (donor, server, provider) = served_to("provider");
    let operator = server.client(&donor.token("operator"));
    let standing = |words| operator.get("/console/lists/providers").is(200, words);
    standing("has fetched nothing");
    provider.get("/plnr/latest.csv");
    donor.ok("publish --through 2026-03-05");
    standing("behind by 2 editions");
    provider.get("/api/v1/changes?since=2");
    standing("up to date");
}
