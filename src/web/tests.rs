//! Every route with every role, and the API's description.

use std::sync::Arc;

use axum::{Router, body::Body, extract::Request, response::Response};

use super::routes;
use crate::{
    home::Home,
    store::Role,
    testing::{Rig, day},
    web::{middleware, state::app::App},
};

/// Each route, and who may use it: Nobody in particular, a Provider, a Feed, an Operator.
/// A monitor has what nobody in particular has, and the metrics.
const ACCESS: &str = "
    GET  /plnr/manifest.json        -P-O
    GET  /plnr/{*path}              -P-O
    GET  /api/v1/changes            -P-O
    GET  /api/v1/numbers/{number}   -P-O
    POST /api/v1/numbers            -P-O
    POST /api/v1/events             --FO
    POST /api/v1/editions           ---O
    GET  /metrics                   ---O
    GET  /healthz                   NPFO
    GET  /readyz                    NPFO
    GET  /api/openapi.json          NPFO
    GET  /                          NPFO
    GET  /static/{name}             NPFO
    GET  /sign-in                   NPFO
    POST /sign-in                   NPFO
    POST /sign-out                  NPFO
    GET  /editions                  -P-O
    GET  /editions/{serial}         -P-O
    GET  /lookup                    -P-O
    GET  /search                    -P-O
    GET  /api/v1/entries            -P-O
    GET  /console/find              ---O
    GET  /console/compare           ---O
    POST /console/compare           ---O
    GET  /console/carriers          ---O
    POST /console/carriers          ---O
    POST /console/carriers/accept   ---O
    POST /console/carriers/undo     ---O
    GET  /console/carriers/merge    ---O
    POST /console/carriers/merge    ---O
    GET  /guide                     -P-O
    GET  /console                   ---O
    GET  /console/preview           ---O
    POST /console/publish           ---O
    GET  /console/history           ---O
    GET  /console/lists/{list}      ---O
    POST /console/dealt-with        ---O
    POST /console/set-aside         ---O
    POST /console/dismiss           ---O
    POST /console/revive            ---O
    POST /api/v1/dismissals         ---O
    POST /console/approve           ---O
    GET  /console/deliveries/{id}   ---O
    GET  /console/take-back         ---O
    POST /console/take-back         ---O
    POST /api/v1/retractions        ---O
    GET  /console/expire            ---O
    POST /console/expire            ---O
    GET  /console/cutover/{number}  ---O
    POST /console/cutover           ---O
    GET  /console/report            ---O
    GET  /console/upload            ---O
    POST /console/upload            ---O
    POST /console/upload/accept     ---O
    GET  /console/phone             ---O
    POST /console/phone             ---O
    GET  /console/notice            ---O
    POST /console/notice            ---O
    POST /console/notice/remove     ---O
    GET  /console/tokens            ---O
    POST /console/tokens            ---O
    POST /console/tokens/revoke     ---O";

fn app(rig: &Rig) -> Arc<App> {
    App::new(Home::open(&rig.home.folder, rig.home.clock.clone()).unwrap())
        .unwrap()
        .into()
}

async fn send(app: &Arc<App>, router: &Router, method: &str, path: &str, token: &str) -> Response {
    let mut request = Request::builder().method(method).uri(path);
    if !token.is_empty() {
        request = request.header("authorization", format!("Bearer {token}"));
    }
    middleware::handle(
        app.clone(),
        router.clone(),
        [127, 0, 0, 1].into(),
        request.body(Body::empty()).unwrap(),
    )
    .await
}

#[tokio::test(flavor = "multi_thread")]
async fn every_route_admits_exactly_its_roles() {
    let rig = Rig::new("2026-03-02");
    rig.ingest("at,event,number,carrier\n2026-03-02 00:00,completed,0255501001,022\n");
    rig.run(day("2026-03-02"));
    let [provider, feed, operator] = [Role::Provider, Role::Feed, Role::Operator]
        .map(|it| rig.home.add_token("test", it.as_str(), it).unwrap());
    let monitor = rig
        .home
        .add_token("test", "monitor", Role::Monitor)
        .unwrap();
    let app = app(&rig);
    let rows = ACCESS
        .trim()
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>());
    let routes = routes::all(&app);
    let listed: std::collections::BTreeSet<_> = routes
        .listed
        .iter()
        .map(|(method, path)| format!("{method} {path}"))
        .collect();
    assert_eq!(
        listed,
        rows.clone().map(|row| row[..2].join(" ")).collect(),
        "each route needs a row"
    );

    let router = routes.into_router();
    let examples = [
        ("{*path}", "latest.csv"),
        ("{number}", "0255501001"),
        ("{name}", "site.css"),
        ("{serial}", "1"),
        ("{list}", "audit"),
        ("changes", "changes?since=1"),
        ("{id}", "1"),
        ("take-back", "take-back?delivery=1"),
    ];
    for row in rows {
        let path = examples
            .iter()
            .fold(row[1].to_owned(), |path, (name, example)| {
                path.replace(name, example)
            });
        let as_monitor = if path == "/metrics" {
            "M"
        } else {
            &row[2][..1]
        };
        let marks = [row[2], &row[2][..1], as_monitor]
            .into_iter()
            .flat_map(str::chars);
        for (mark, (token, refusal)) in marks.zip([
            ("", 401),
            (&*provider, 403),
            (&*feed, 403),
            (&*operator, 403),
            ("plnr_unknown", 401),
            (&*monitor, 403),
        ]) {
            let status = send(&app, &router, row[0], &path, token)
                .await
                .status()
                .as_u16();
            let as_expected = match (mark, row[0]) {
                ('-', _) => status == refusal,
                (_, "GET") => status == 200,
                // These have an empty body, which most of them refuse.
                _ => status < 500 && status != 401 && status != 403,
            };
            assert!(as_expected, "{} {path} as {mark} gave {status}", row[0]);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_api_description_changes_only_on_purpose() {
    let rig = Rig::new("2026-03-02");
    let app = app(&rig);
    let body = send(
        &app,
        &routes::all(&app).into_router(),
        "GET",
        "/api/openapi.json",
        "",
    )
    .await
    .into_body();
    let text =
        String::from_utf8(axum::body::to_bytes(body, usize::MAX).await.unwrap().into()).unwrap();
    let description: serde_json::Value = serde_json::from_str(&text).unwrap();
    for reference in text
        .split("\"$ref\": \"#")
        .skip(1)
        .filter_map(|it| it.split('"').next())
    {
        assert!(
            description.pointer(reference).is_some(),
            "{reference} is not described"
        );
    }
    insta::assert_snapshot!("openapi", text);
}

#[tokio::test(flavor = "multi_thread")]
async fn readiness_fails_from_the_deadline_until_the_edition_is_live() {
    let rig = Rig::new("2026-03-02");
    let app = app(&rig);
    let router = routes::all(&app).into_router();
    for (time, publish, status) in [
        ("2026-03-03 02:59", false, 200),
        ("2026-03-03 03:00", false, 503),
        ("2026-03-03 03:01", true, 200),
    ] {
        rig.set_time(time);
        publish.then(|| rig.run(day("2026-03-02")));
        assert_eq!(
            send(&app, &router, "GET", "/readyz", "").await.status(),
            status,
            "{time}"
        );
    }
}
