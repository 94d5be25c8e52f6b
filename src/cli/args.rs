//! The arguments that commands share. Each group of commands declares its own, beside its handlers.
//! All these names are a public contract.

use chrono::{Days, NaiveDate};
use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};

use crate::{
    read::{self, Fault},
    register::{Carrier, Moment, ResponseCode, Serial},
    report::{Catalog, Monthly},
    store::ProblemFilter,
    support::{
        clock::Clock,
        error::{Result, refuse},
    },
};

pub const LISTEN: &str = "127.0.0.1:8080";

#[derive(Args)]
pub struct EditionChoice {
    /// The edition's date, or today or yesterday [default: the newest]
    #[arg(long, value_parser = parse_date)]
    pub date: Option<NaiveDate>,
    /// The edition's serial, for one that was later revised
    #[arg(long, conflicts_with = "date")]
    pub serial: Option<Serial>,
}

impl EditionChoice {
    pub fn serial_in(&self, catalog: &Catalog) -> Result<Serial> {
        match self.serial {
            None => Ok(catalog.dated(self.date)?.serial),
            Some(serial) if catalog.edition(serial).is_some() => Ok(serial),
            Some(serial) => refuse!(
                "no edition has serial {serial}. The newest is {}",
                catalog.serial()
            ),
        }
    }
}

/// Lets `today` and `yesterday`, in Sydney, stand for their dates.
fn named_day(text: &str) -> Option<NaiveDate> {
    let today = Clock::system().now().day();
    match text.to_lowercase().as_str() {
        "today" => Some(today),
        "yesterday" => Some(today - Days::new(1)),
        _ => None,
    }
}

pub fn parse_date(text: &str) -> Result<NaiveDate, Fault> {
    parse_moment(text).map(Moment::day)
}

pub fn parse_moment(text: &str) -> Result<Moment, Fault> {
    read::parse_moment(&named_day(text).map_or(text.into(), |day| day.to_string()))
}

/// Gives some day of the month.
pub fn parse_month(text: &str) -> Result<NaiveDate, String> {
    named_day(text).map_or_else(|| Monthly::parse_month(text), Ok)
}

pub fn one_of<T>(
    all: &'static [T],
    spelling: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + std::str::FromStr<Err = String>,
{
    PossibleValuesParser::new(all.iter().map(|it| spelling(*it))).try_map(|text| text.parse())
}

/// The flags that narrow the list of set-aside events.
#[derive(Args)]
pub struct Narrowing {
    /// Only events set aside with this response code, such as 069
    #[arg(long)]
    code: Option<ResponseCode>,
    /// Only events that name this carrier
    #[arg(long, value_name = "CODE")]
    carrier: Option<Carrier>,
    /// Only the events of this delivery
    #[arg(long, value_name = "ID")]
    delivery: Option<i64>,
}

impl Narrowing {
    pub fn filter(&self) -> ProblemFilter {
        ProblemFilter {
            code: self.code,
            carrier: self.carrier,
            delivery: self.delivery,
            ..Default::default()
        }
    }
}
