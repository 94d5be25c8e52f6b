//! The console's one search box. It goes straight to the thing asked for, or offers a choice.

use askama::Template;
use axum::{
    extract::Query,
    response::{IntoResponse, Redirect},
};
use serde::Deserialize;

use super::{Frame, display, pasted::Pasted, render};
use crate::{
    register::Carrier,
    report::Catalog,
    store::Store,
    support::{display::counted, error::Result},
    web::{auth::caller::Caller, problem::Answer, with_query},
};

/// Of each kind.
const MOST_MATCHES: u32 = 20;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct FindQuery {
    q: String,
}

struct Match {
    words: String,
    href: String,
}

#[derive(Template)]
#[template(path = "console/find.html")]
struct FindPage {
    frame: Frame,
    q: String,
    matches: Vec<Match>,
    /// Why it is not a number, if it looks meant as one.
    fault: Option<String>,
}

pub async fn find(caller: Caller, Query(query): Query<FindQuery>) -> Answer {
    let q = query.q.trim().to_owned();
    let pasted = Pasted::read(&q);
    let mut matches = Vec::from_iter(numbers(&q, &pasted));
    if !q.is_empty() {
        let asked = q.clone();
        matches.extend(carriers(&caller.view.catalog, &q));
        matches.extend(caller.app.read(move |store| records(store, &asked)).await?);
    }
    if let [only] = &matches[..] {
        return Ok(Redirect::to(&only.href).into_response());
    }
    let has_many_digits = q.bytes().filter(u8::is_ascii_digit).count() > 5;
    render(&FindPage {
        frame: Frame::new(&caller, "Find").searching(&q),
        fault: pasted.faults.into_iter().next().filter(|_| has_many_digits),
        q,
        matches,
    })
}

fn numbers(q: &str, pasted: &Pasted) -> Option<Match> {
    let first = pasted.ranges.first()?.first();
    Some(match pasted.count() {
        1 if pasted.faults.is_empty() => Match {
            words: format!("The number {first}"),
            href: format!("/console/history?q={first}"),
        },
        count => Match {
            words: format!("{} from {first}", counted(count, "number")),
            href: with_query("/lookup", [("number", q)]),
        },
    })
}

/// By code, or by a part of the name.
fn carriers(catalog: &Catalog, q: &str) -> Vec<Match> {
    let lower = q.to_lowercase();
    let codes = match after_word("carrier", &lower).parse::<Carrier>() {
        Ok(carrier) => vec![catalog.donor.code(carrier)],
        Err(_) => {
            let has_it = |name: &String| name.to_lowercase().contains(&lower);
            let named = catalog
                .carriers
                .iter()
                .filter(|it| it.name.iter().any(has_it));
            named
                .map(|it| it.code)
                .take(MOST_MATCHES as usize)
                .collect()
        }
    };
    let to_match = |code| Match {
        words: format!("The entries of carrier {}", catalog.carriers.named(code)),
        href: format!("/search?carrier={code}"),
    };
    codes.into_iter().map(to_match).collect()
}

/// A batch by its reference, and deliveries by id or by a part of the file's name.
fn records(store: &Store, q: &str) -> Result<Vec<Match>> {
    let mut matches = Vec::new();
    if !store.events_of_batch(q, 1)?.is_empty() {
        matches.push(Match {
            words: format!("The batch {q}"),
            href: with_query("/console/history", [("batch", q)]),
        });
    }
    let lower = q.to_lowercase();
    let id = after_word("delivery", &lower).trim_start_matches('#');
    // A leading zero belongs to a carrier's code, and digits alone are in most files' names.
    let name = Some(q).filter(|_| id.parse::<i64>().is_err());
    let id = id.parse().ok().filter(|_| !id.starts_with('0'));
    for id in store.find_deliveries(id, name, MOST_MATCHES)? {
        let delivery = store.delivery(id)?;
        let received = display::time(delivery.received_at);
        matches.push(Match {
            words: format!("Delivery {id}: {}, received {received}", delivery.source),
            href: format!("/console/deliveries/{id}"),
        });
    }
    Ok(matches)
}

/// `delivery 12` says which kind of thing 12 is.
fn after_word<'a>(word: &str, text: &'a str) -> &'a str {
    text.strip_prefix(word).unwrap_or(text).trim()
}
