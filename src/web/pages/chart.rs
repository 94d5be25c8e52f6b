//! A stacked bar for each recent date: its changes by indicator.

use askama::Template;
use chrono::NaiveDate;

use crate::{register::Indicator, store::Edition};

const DATES: usize = 28;
/// In the picture's own units.
const HEIGHT: f64 = 150.0;

#[derive(Template)]
#[template(path = "parts/chart.html")]
pub struct Chart {
    bars: Vec<Bar>,
    /// The count at the top of the axis.
    top: u64,
}

struct Bar {
    date: NaiveDate,
    serial: u32,
    parts: Vec<Part>,
}

struct Part {
    indicator: Indicator,
    count: u64,
    y: f64,
    height: f64,
}

impl askama::filters::HtmlSafe for Chart {}

impl Chart {
    /// An indicator other than E shows for one date, so its count is that date's changes.
    pub fn new(editions: &[Edition]) -> Self {
        let dates = editions
            .chunk_by(|a, b| a.date == b.date)
            .filter_map(<[_]>::last);
        let recent: Vec<_> = dates.rev().take(DATES).collect();
        let most = recent
            .iter()
            .map(|it| {
                Self::indicators()
                    .map(|indicator| it.counts.of(indicator))
                    .sum()
            })
            .fold(2, u64::max);
        let top = most.next_multiple_of(2 * 10u64.pow(most.ilog10()).div_ceil(10));
        let bars = recent.iter().rev().map(|edition| {
            let mut y = HEIGHT;
            let parts = Self::indicators().map(|indicator| {
                let count = edition.counts.of(indicator);
                let height = HEIGHT * count as f64 / top as f64;
                y -= height;
                Part {
                    indicator,
                    count,
                    y,
                    height,
                }
            });
            Bar {
                date: edition.date,
                serial: edition.serial,
                parts: parts.collect(),
            }
        });
        Self {
            bars: bars.collect(),
            top,
        }
    }

    /// Each grid line's height and count.
    fn axis(&self) -> [(f64, u64); 3] {
        [(0.0, self.top), (HEIGHT / 2.0, self.top / 2), (HEIGHT, 0)]
    }

    fn indicators() -> impl Iterator<Item = Indicator> {
        Indicator::ALL.iter().copied().filter(|it| it.is_fresh())
    }
}
