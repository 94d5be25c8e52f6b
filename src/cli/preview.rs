//! Printing what a run would do: the delta as the result, and a summary beside it.

use std::io::{self, Write};

use serde_json::json;

use super::{Context, print_note, stream_result};
use crate::{
    format::{EditionFacts, Layout, LayoutSample, csv},
    home::Home,
    publish::{Preview, Totals},
    report::{Catalog, set_aside_table, totals_table},
    support::{
        display::{counted, grouped},
        error::{IoContext, Result},
    },
};

/// How many set-aside events are named.
const NAMED: usize = 20;

pub fn print(context: &Context, home: &Home, catalog: &Catalog, preview: &Preview) -> Result<()> {
    let Preview {
        report, changes, ..
    } = preview;
    let totals = Totals::of(changes.iter())?;
    let by_entry = totals_table(catalog, &totals);
    let set_aside = set_aside_table(home, preview.set_aside().take(NAMED))?;
    let sample = layout_sample(home, preview)?;
    if context.json {
        let mut result = json!(report);
        if let Some(sample) = sample {
            result["layout"] = json!(sample);
        }
        result["totals"] = json!(by_entry);
        result["ageing"] = json!(totals.ageing);
        result["first_set_aside"] = json!(set_aside);
        return print_with_delta(home, &result.to_string(), preview);
    }
    print_note(format_args!("{report}\n"));
    for table in [by_entry, set_aside]
        .into_iter()
        .filter(|it| !it.rows.is_empty())
    {
        print_note(table.named(&catalog.carriers));
    }
    sample.iter().for_each(print_note);
    let more = report.set_aside.saturating_sub(NAMED);
    let notes = [
        (more > 0).then(|| {
            format!(
                "{} more will be set aside: see `plnr list set-aside`",
                grouped(more)
            )
        }),
        (totals.ageing > 0)
            .then(|| format!("Ageing alone makes {}", counted(totals.ageing, "change"))),
        report.warning(),
        report
            .mark
            .map(|it| format!("To publish only this: plnr publish --as-previewed {it}")),
    ];
    notes
        .iter()
        .flatten()
        .for_each(|it| print_note(format_args!("{it}\n")));
    stream_result(|out| csv::write_delta(home.donor(), changes.iter(), out))
}

fn layout_sample(home: &Home, preview: &Preview) -> Result<Option<LayoutSample>> {
    let facts = EditionFacts {
        donor: home.donor(),
        date: preview.report.date,
        serial: preview.report.serial,
        count: preview.report.entries,
    };
    let sample = |layout: &Layout| {
        layout.sample(&facts, |visit| {
            home.store.stream_after(preview.changes.iter(), visit)
        })
    };
    home.settings.layout.as_ref().map(sample).transpose()
}

/// The delta can be long, so it is streamed into the end of the object.
fn print_with_delta(home: &Home, object: &str, preview: &Preview) -> Result<()> {
    stream_result(|out| {
        let open = object.strip_suffix('}').unwrap_or(object);
        write!(out, r#"{open},"delta":""#).context("write the preview")?;
        csv::write_delta(
            home.donor(),
            preview.changes.iter(),
            &mut InJsonString(&mut *out),
        )?;
        writeln!(out, r#""}}"#).context("write the preview")
    })
}

/// Escapes line ends, which are all that a delta holds that JSON does not take as it is.
struct InJsonString<W>(W);

impl<W: Write> Write for InJsonString<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let escaped = String::from_utf8_lossy(bytes).replace('\n', "\\n");
        self.0.write_all(escaped.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
