//! Polling for changes.

use axum::{
    extract::{Query, rejection::QueryRejection},
    http::{HeaderMap, Method, StatusCode, header},
};
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::{IntoParams, ToSchema};

use super::{Format, parameter};
use crate::{
    format::Cursor,
    register::{Code, Number, Serial},
    report::RouteChange,
    support::display::or_blank,
    web::{
        auth::caller::Caller,
        middleware,
        problem::{Answer, Problem},
        resource::{CSV, JSON, REVALIDATE, Resource},
        state::view::View,
    },
};

const PAGE: usize = 10_000;
const START_AGAIN: &str =
    "Download /plnr/latest.csv, and poll from the serial in its plnr-serial header";

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Poll {
    /// Names the edition that you have by its content, in place of `since` and `epoch`. It is in each
    /// answer, and in a download's plnr-cursor header.
    cursor: Option<String>,
    /// The serial that you have. Give this or `cursor`.
    since: Option<Serial>,
    /// The epoch of that serial. Give it, so that you learn of a restore.
    epoch: Option<String>,
    /// Hold the request for up to this many seconds (at most 120) until there is a newer edition.
    wait: Option<u64>,
    /// json or csv; otherwise the Accept header decides.
    #[param(value_type = Option<String>)]
    format: Option<Format>,
    /// Your carrier's code. A pending number then routes to its holder, if you are that or the donor.
    #[serde(rename = "as")]
    router: Option<String>,
    /// Changes on a page, at most 10,000.
    limit: Option<usize>,
    /// Set by `next`: the edition that the pages lead to.
    to: Option<Serial>,
    /// Set by `next`: that edition's cursor.
    to_cursor: Option<String>,
    /// Set by `next`: the last number of the previous page.
    #[param(value_type = Option<String>)]
    after: Option<Number>,
}

#[derive(Serialize, ToSchema)]
struct Changes {
    epoch: String,
    /// The edition that all the pages together bring you to.
    serial: Serial,
    /// The same edition by its content. Poll with it, and you learn of a fork too.
    cursor: Option<String>,
    changes: Vec<RouteChange>,
    /// The following page.
    next: Option<String>,
    /// What to do next, in words.
    advice: String,
}

/// What changed since a serial, netted for each number
#[utoipa::path(get, path = "/api/v1/changes", params(Poll), responses(
    (status = 200, description = "With no changes if you are current",
        content((Changes = "application/json"), (String = "text/csv"))),
    (status = 409, description = "The serial is in the future", body = Problem),
    (status = 410, description = "The serial is too old", body = Problem),
    (status = 412, description = "The serial is from another epoch, or the cursor from a history that this register has lost", body = Problem),
))]
pub async fn changes(
    mut caller: Caller,
    poll: Result<Query<Poll>, QueryRejection>,
    method: Method,
    headers: HeaderMap,
) -> Answer {
    let lacks_start = |cause: String| {
        Problem::bad_request(format!(
            "{cause}. Give since=SERIAL. To start: {START_AGAIN}"
        ))
    };
    let Query(poll) = poll.map_err(|cause| lacks_start(cause.to_string()))?;
    let cursor = parameter("cursor", poll.cursor.as_deref(), str::parse::<Cursor>)?;
    let since = match (cursor.as_ref().map(|it| it.serial), poll.since) {
        (Some(named), Some(since)) if named != since => {
            return Err(Problem::bad_request(
                "cursor and since name different serials. Give only one",
            ));
        }
        (named, since) => named
            .or(since)
            .ok_or_else(|| lacks_start("There is no since and no cursor".into()))?,
    };
    let to_cursor = parameter("to_cursor", poll.to_cursor.as_deref(), str::parse::<Cursor>)?;
    let cursors = Vec::from_iter(cursor.into_iter().chain(to_cursor));
    let router = parameter("as", poll.router.as_deref(), str::parse::<Code>)?;
    check(&caller, &poll, since, &cursors)?;
    if let Some(seconds) = poll.wait {
        let epoch = caller.view.catalog.epoch.clone();
        let is_news = |view: &View| {
            view.catalog.serial() != since || (view.catalog.epoch != epoch && !cursors.is_empty())
        };
        caller.wait_for(seconds, is_news).await?;
        check(&caller, &poll, since, &cursors)?;
    }
    let app = &caller.app;
    let view = caller.view.clone();
    let to = poll.to.unwrap_or(view.catalog.serial());
    let limit = poll.limit.unwrap_or(PAGE).clamp(1, PAGE);
    let format = poll.format.unwrap_or_else(|| Format::accepted(&headers));
    let origin = middleware::origin(app, &headers);
    let page = app.read(move |store| {
        let catalog = &view.catalog;
        let net = store.net_changes(since, to, poll.after)?;
        let mut changes = net.take(limit + 1).collect::<Result<Vec<_>, _>>()?;
        let cursor = view.cursor(to).map(|it| it.to_string());
        // The link fixes both ends, so a run between two pages changes neither.
        let next = (changes.len() > limit).then(|| {
            let epoch = &catalog.epoch;
            let after = changes[limit - 1].number;
            let router = or_blank(router.map(|code| format!("&as={code}")));
            let fixed = or_blank(cursor.as_ref().map(|it| format!("&to_cursor={it}")));
            let rest = format!("after={after}&limit={limit}&format={format}{router}{fixed}");
            format!("{origin}/api/v1/changes?since={since}&epoch={epoch}&to={to}&{rest}")
        });
        changes.truncate(limit);
        let advice = advice(since, to, next.is_some());
        let changes = changes
            .iter()
            .map(|it| catalog.route_change_for(router.map(Code::carrier), it))
            .collect();
        Ok(render(
            &Changes {
                epoch: catalog.epoch.clone(),
                serial: to,
                cursor,
                changes,
                next,
                advice,
            },
            format,
        ))
    });
    let response = page.await?.respond(&method, &headers).await?;
    if method == Method::GET && !response.headers().contains_key(header::LINK) {
        app.fetches.note(caller.id(), to, "changes");
    }
    Ok(response)
}

fn advice(since: Serial, to: Serial, has_next: bool) -> String {
    if has_next {
        "Apply these, then fetch next".into()
    } else if since == to {
        format!("You are current. Poll again with since={to}, and wait=60 to hear at once")
    } else {
        format!("Apply these, then poll with since={to}")
    }
}

fn check(caller: &Caller, poll: &Poll, since: Serial, cursors: &[Cursor]) -> Answer<()> {
    let view = &caller.view;
    let epoch = &view.catalog.epoch;
    let serial = view.catalog.serial();
    // As far back as the deltas go.
    let oldest = view
        .manifest
        .as_ref()
        .and_then(|it| it.deltas.first())
        .map_or(serial, |it| it.serial - 1);
    // Pages that are under way may be finished.
    let is_too_old = since < oldest && (poll.after.is_none() || since == 0);
    let start_again = |status, reason: &str, cause: &str| {
        let details = json!({ "reason": reason, "epoch": epoch, "serial": serial });
        Err(Problem::new(status, format!("{cause}. {START_AGAIN}")).with(details))
    };
    if cursors.iter().any(|it| caller.has_fork(it)) {
        let cause = "Your cursor names an edition that this register no longer has, so what you have may be \
                     newer than what it serves. Keep it, and tell the donor. Once there is a new epoch";
        let details = json!({ "reason": "fork", "epoch": epoch, "serial": serial });
        Err(Problem::new(
            StatusCode::PRECONDITION_FAILED,
            format!("{cause}: {START_AGAIN}"),
        )
        .with(details))
    } else if poll
        .epoch
        .iter()
        .chain(cursors.iter().map(|it| &it.epoch))
        .any(|it| it != epoch)
    {
        let cause =
            "The register has a new epoch, as after a restore, so your serial means nothing here";
        start_again(StatusCode::PRECONDITION_FAILED, "other-epoch", cause)
    } else if since.max(poll.to.unwrap_or(0)) > serial {
        if poll.epoch.is_some() && since > serial {
            caller.note_claim(since, None);
        }
        let cause = "yours is ahead of it, so it is from another register or epoch";
        start_again(
            StatusCode::CONFLICT,
            "future",
            &format!("The newest serial is {serial}; {cause}"),
        )
    } else if is_too_old {
        start_again(
            StatusCode::GONE,
            "too-old",
            &format!("Changes are kept only since serial {oldest}"),
        )
    } else if poll.to.is_some_and(|to| to < since) {
        Err(Problem::bad_request(
            "to is before since. Follow the links in next as they are",
        ))
    } else {
        Ok(())
    }
}

fn render(page: &Changes, format: Format) -> Resource {
    let resource = if format == Format::Csv {
        let line = |it: &RouteChange| {
            let carrier = or_blank(it.carrier);
            let indicator = or_blank(it.indicator);
            let route_by = or_blank(it.route_by);
            format!(
                "{},{},{carrier},{indicator},{},{route_by}\n",
                it.action, it.number, it.route_to
            )
        };
        let mut text = String::from("action,number,carrier,indicator,route_to,route_by\n");
        text.extend(page.changes.iter().map(line));
        Resource::of_bytes(text.into(), CSV, REVALIDATE)
    } else {
        Resource::of_bytes(
            serde_json::to_vec(page).unwrap_or_default(),
            JSON,
            REVALIDATE,
        )
    };
    let resource = resource
        .header("plnr-epoch", &page.epoch)
        .header("plnr-serial", page.serial)
        .header(Cursor::HEADER, or_blank(page.cursor.as_ref()))
        .header("vary", "accept");
    match &page.next {
        Some(next) => resource.header("link", format!("<{next}>; rel=\"next\"")),
        None => resource,
    }
}
