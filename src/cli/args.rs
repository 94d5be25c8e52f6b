//! The commands and their flags. These names are a public contract.

use std::path::PathBuf;

use chrono::NaiveDate;
use clap::{
    Args, Parser, Subcommand,
    builder::{FalseyValueParser, PossibleValuesParser, TypedValueParser},
    value_parser,
};

use crate::{
    intake::{parse_date, parse_moment, parse_number, parse_range},
    provider::export::ExportFormat,
    register::{Carrier, Donor, Moment, Number, NumberRange, Serial},
    report::{List, Monthly},
    store::Role,
};

const LISTEN: &str = "127.0.0.1:8080";

/// Publishes Australia's Ported Local Number Register. Try `plnr demo`.
#[derive(Parser)]
#[command(version, next_help_heading = "Common")]
pub struct Arguments {
    /// The folder that holds the register
    #[arg(
        long,
        global = true,
        env = "PLNR_DATA",
        default_value = "plnr-data",
        value_name = "DIR"
    )]
    pub data: PathBuf,
    /// Print results as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Write logs as JSON lines
    #[arg(long, global = true, env = "PLNR_LOG_JSON", value_parser = FalseyValueParser::new())]
    pub log_json: bool,
    /// error, warn, info, or debug for every request
    #[arg(
        long,
        global = true,
        env = "PLNR_LOG",
        default_value = "info",
        value_name = "LEVEL"
    )]
    pub log_level: tracing::Level,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Serve a scratch register with weeks of made-up traffic
    Demo {
        #[arg(long, default_value = LISTEN, value_name = "ADDR")]
        listen: String,
    },
    /// Start a new register
    Init(Init),
    /// Load the donor's existing register, before the first edition
    Import {
        /// A table of number, carrier and indicator; - is standard input
        file: PathBuf,
    },
    /// Take in porting events
    Ingest(Ingest),
    /// Publish the newest edition that is due
    Publish(Publish),
    /// Print an edition as CSV, however old
    Show(EditionChoice),
    /// Explain a number's entry, route, deadlines and history
    Lookup {
        #[arg(value_parser = parse_number)]
        number: Number,
    },
    /// Show the last edition, the next run and what needs attention; fails if an edition is overdue
    Status,
    /// Print a work list or a log as CSV
    List {
        #[arg(value_parser = one_of(List::ALL, List::as_str))]
        list: List,
    },
    /// Print a month's editions, ports and service metrics
    Report {
        /// Such as 2026-03 [default: this month]
        #[arg(long, value_parser = Monthly::parse_month)]
        month: Option<NaiveDate>,
    },
    /// Run the website, the API and the nightly run
    Serve {
        #[arg(long, default_value = LISTEN, env = "PLNR_LISTEN", value_name = "ADDR")]
        listen: String,
        /// Publish only when told to
        #[arg(long)]
        no_schedule: bool,
    },
    /// Add, list and revoke access tokens
    #[command(subcommand)]
    Token(Token),
    /// List the donor's number ranges, or load them from the ACMA's register
    #[command(subcommand)]
    Ranges(Ranges),
    /// Show or replace the key that signs the manifest
    #[command(subcommand)]
    Key(Key),
    /// Replay the journal, and check the database, files and signature against it
    Verify {
        /// Write missing or damaged files again
        #[arg(long)]
        repair: bool,
    },
    /// Write the database, settings and key to one file, even while serving
    Backup { file: PathBuf },
    /// Rebuild a register from a backup, in an empty data folder and a new epoch
    Restore { file: PathBuf },
    /// For providers: keep a verified copy of a donor's newest edition
    Sync(Sync),
    /// Print a routing table from an edition or a synced copy
    Export(Export),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Init {
    /// The donor's carrier code; its width pads every other code
    #[arg(long, value_name = "CODE")]
    pub donor: Donor,
    /// The donor's name, for the website
    #[arg(
        long,
        default_value = "",
        hide_default_value = true,
        value_name = "TEXT"
    )]
    pub name: String,
    /// The first edition's date [default: today]
    #[arg(long, value_parser = parse_date, value_name = "DATE")]
    pub start: Option<NaiveDate>,
    /// Numbers allocated to the donor; may be repeated
    #[arg(long, value_parser = parse_range, value_name = "FROM-TO")]
    pub range: Vec<NumberRange>,
}

#[derive(Args)]
pub struct Ingest {
    /// CSV, TSV, xlsx, JSON, JSON Lines or G602.2 records, gzipped or not; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Report what would be taken, and store nothing
    #[arg(long)]
    pub check: bool,
    /// Take the good rows of a file that also has bad ones
    #[arg(long)]
    pub skip_invalid: bool,
    /// For records: the carrier that sent them
    #[arg(long, requires = "to", value_name = "CODE")]
    pub from: Option<Carrier>,
    /// For records: the carrier that they were sent to
    #[arg(long, requires = "from", value_name = "CODE")]
    pub to: Option<Carrier>,
    /// For records: when they were sent [default: now]
    #[arg(long, value_parser = parse_moment, value_name = "TIME")]
    pub at: Option<Moment>,
}

#[derive(Args)]
pub struct Publish {
    /// That date's edition; today's closes early, and the newest date's is revised
    #[arg(long, value_parser = parse_date)]
    pub date: Option<NaiveDate>,
    /// One edition for each edition day up to this date
    #[arg(long, value_parser = parse_date, conflicts_with = "date", value_name = "DATE")]
    pub through: Option<NaiveDate>,
    /// Show the changes, and publish nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Stop at an implausible edition, as a scheduled run does
    #[arg(long, conflicts_with = "dry_run")]
    pub brake: bool,
}

#[derive(Args)]
pub struct EditionChoice {
    /// The edition's date [default: the newest]
    #[arg(long, value_parser = parse_date)]
    pub date: Option<NaiveDate>,
    /// The edition's serial, for one that was later revised
    #[arg(long, conflicts_with = "date")]
    pub serial: Option<Serial>,
}

#[derive(Subcommand)]
pub enum Token {
    /// Print a new token, once
    Add {
        name: String,
        #[arg(long, value_parser = one_of(Role::ALL, Role::as_str))]
        role: Role,
    },
    /// List the tokens' names and roles
    List,
    /// End a token and its sign-ins at once
    Revoke { name: String },
}

#[derive(Subcommand)]
pub enum Ranges {
    /// Print the donor's ranges
    List,
    /// Replace them with a holder's ranges in the CSV of the ACMA's Register of Numbers
    Load {
        file: PathBuf,
        /// The holder's name as the file has it; may be repeated
        #[arg(long, required = true, value_name = "NAME")]
        holder: Vec<String>,
    },
}

#[derive(Subcommand)]
pub enum Key {
    /// Print the public key
    Show,
    /// Make a new key, and sign the manifest with it
    Rotate {
        /// The old key is lost or stolen, so it does not vouch for the new one
        #[arg(long)]
        compromised: bool,
    },
}

#[derive(Args)]
pub struct Sync {
    /// The folder that holds manifest.json, such as https://plnr.example/plnr
    pub url: String,
    /// The folder to keep plnr.csv in
    #[arg(long, value_name = "DIR")]
    pub into: PathBuf,
    #[arg(long, env = "PLNR_TOKEN", hide_env_values = true)]
    pub token: Option<String>,
    /// A file that holds the token
    #[arg(long, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
    /// The donor's public key [default: pin the first one seen]
    #[arg(long, value_name = "FILE")]
    pub key: Option<PathBuf>,
    /// Certificates to trust for HTTPS, in place of the built-in ones
    #[arg(long, env = "SSL_CERT_FILE", value_name = "FILE")]
    pub ca: Option<PathBuf>,
    /// Keep running, and follow each new edition
    #[arg(long)]
    pub watch: bool,
    /// With --watch: seconds between looks at a mirror, or after a failure
    #[arg(long, default_value_t = 60, value_parser = value_parser!(u64).range(1..=86_400))]
    #[arg(value_name = "SECONDS")]
    pub interval: u64,
    /// A shell command to run after each update, given PLNR_FILE, PLNR_SERIAL, PLNR_DATE and PLNR_EPOCH
    #[arg(long, value_name = "COMMAND")]
    pub exec: Option<String>,
    /// How often to try again after a failure
    #[arg(long, default_value_t = 3, value_name = "COUNT")]
    pub retries: u32,
}

#[derive(Args)]
pub struct Export {
    #[arg(long, default_value = "routing")]
    pub format: ExportFormat,
    /// A folder kept by `plnr sync`, or a downloaded edition [default: the data folder's]
    #[arg(long, conflicts_with_all = ["date", "serial"], value_name = "PATH")]
    pub from: Option<PathBuf>,
    /// With a downloaded edition: the donor's code
    #[arg(long, requires = "from", value_name = "CODE")]
    pub donor: Option<Donor>,
    #[command(flatten)]
    pub which: EditionChoice,
    /// Replace this file, once the table is whole
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

fn one_of<T>(all: &'static [T], spelling: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + std::marker::Sync + std::str::FromStr<Err = String>,
{
    PossibleValuesParser::new(all.iter().map(|it| spelling(*it))).try_map(|text| text.parse())
}
