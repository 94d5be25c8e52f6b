//! The commands that a network provider runs.

use std::{
    env,
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    time::Duration,
};

use clap::{Args, Subcommand, value_parser};

use super::{Context, Succeeded, export};
use crate::{
    provider::{
        settings::{DonorList, SyncedDonor},
        sync::{self, FirstRefusal, Follower, IfStale, LocalCopy, Remote, Token, Updated},
    },
    support::{
        clock::Clock,
        error::{Error, Result, refuse},
        http_client, progress,
    },
};

#[derive(Subcommand)]
pub enum Command {
    /// For providers: keep a verified copy of each donor's newest edition
    #[command(after_help = "Example:
  plnr sync https://plnr.example/plnr --into donor-900 --token-file 900.token --key 900.pub
  plnr sync --settings donors.toml --watch")]
    Sync(Sync),
    /// For routing teams: make one routing table from any number of donors' registers
    #[command(after_help = "Example:
  plnr export --from donor-900 --from 901=register.csv --ranges InquiryFullDownload.zip \\
      --carriers carriers.csv --as 022 --format prefixes --output routes.csv --max-change 5")]
    Export(export::Export),
}

#[derive(Args)]
pub struct Sync {
    /// The folder that holds manifest.json, such as https://plnr.example/plnr
    #[arg(required_unless_present = "settings")]
    url: Option<String>,
    /// The folder to keep plnr.csv in
    #[arg(long, required_unless_present = "settings", value_name = "DIR")]
    into: Option<PathBuf>,
    /// A TOML file that lists many donors, each with its url, into, token_file and key
    #[arg(long, value_name = "FILE")]
    #[arg(conflicts_with_all = ["url", "into", "token", "token_file", "key"])]
    settings: Option<PathBuf>,
    /// The provider's token [default: PLNR_TOKEN, unless the address has a password]
    #[arg(long)]
    token: Option<String>,
    /// A file that holds the token. It is read for every request
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// The donor's public key [default: pin the first one seen]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// Certificates to trust for HTTPS, in place of the built-in ones [default: SSL_CERT_FILE]
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// Exit with 1 if the newest edition on offer is overdue
    #[arg(long, conflicts_with = "watch")]
    fail_if_stale: bool,
    /// Keep running, and follow each new edition
    #[arg(long)]
    watch: bool,
    /// With --watch: seconds between looks at a mirror, or after a failure
    #[arg(long, default_value_t = 60, value_parser = value_parser!(u64).range(1..=86_400))]
    #[arg(value_name = "SECONDS")]
    interval: u64,
    /// A shell command to run after each update, given PLNR_FILE, PLNR_DONOR, PLNR_SERIAL, PLNR_DATE and PLNR_EPOCH
    #[arg(long, value_name = "COMMAND")]
    exec: Option<String>,
    /// How often to try again after a failure
    #[arg(long, default_value_t = 3, value_name = "COUNT")]
    retries: u32,
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    let done = match command {
        Command::Sync(args) => match &args.settings {
            Some(path) => sync_listed(context, &args, path),
            None => sync_one(context, &args),
        },
        Command::Export(args) => export::run(context, args),
    };
    done.map(|()| true)
}

impl Command {
    /// Whether it runs until it is stopped.
    pub fn is_endless(&self) -> bool {
        matches!(self, Self::Sync(sync) if sync.watch)
    }
}

impl Sync {
    /// `fallback` is the token for a donor that has neither a token nor a password.
    fn follower(&self, donor: SyncedDonor, fallback: Option<String>) -> Result<Follower> {
        let address = Remote::folder(&donor.url)?;
        let fallback = fallback.filter(|_| address.login().is_none());
        let token = match &donor.token_file {
            Some(path) => Some(Token::in_file(path)?),
            None => donor.token.or(fallback).map(Token::Text),
        };
        let authorities = donor.ca.or_else(|| self.ca.clone());
        let authorities = authorities.or_else(http_client::authorities_from_env);
        Ok(Follower {
            remote: Remote::new(address, token, authorities.as_deref())?,
            copy: LocalCopy::new(&donor.into),
            key: donor.key,
            command: self.exec.clone(),
            retries: self.retries,
            clock: Clock::system(),
        })
    }

    fn if_stale(&self) -> IfStale {
        match self.fail_if_stale {
            true => IfStale::Fail,
            false => IfStale::Warn,
        }
    }
}

fn sync_one(context: &Context, args: &Sync) -> Result<()> {
    let donor = SyncedDonor {
        url: args.url.clone().unwrap_or_default(),
        into: args.into.clone().unwrap_or_default(),
        token: args.token.clone(),
        token_file: args.token_file.clone(),
        key: args.key.clone(),
        ca: None,
    };
    let follower = args.follower(donor, env::var("PLNR_TOKEN").ok())?;
    let tell = |updated: &Updated| drop(context.print_result(updated, format_args!("{updated}\n")));
    match args.watch {
        true => follower.watch(
            Duration::from_secs(args.interval),
            FirstRefusal::Ends,
            &tell,
        ),
        false => sync::sync_one(&follower, args.if_stale(), &tell),
    }
}

fn sync_listed(context: &Context, args: &Sync, path: &Path) -> Result<()> {
    let list = DonorList::load(path)?;
    if list.synced.is_empty() {
        refuse!("{} has no [[donor]] to sync", path.display());
    }
    let mut followers = Vec::new();
    for donor in list.synced {
        let into = donor.into.clone();
        // Never PLNR_TOKEN: one donor's token must not go to the others.
        let mut follower = args
            .follower(donor, None)
            .map_err(|error| Error::Settings {
                path: path.into(),
                cause: format!("the donor that goes into {}: {error}", into.display()),
            })?;
        follower.command = follower.command.or_else(|| list.exec.clone());
        followers.push(follower);
    }
    // Their bars would overwrite each other.
    progress::show(followers.len() == 1 && io::stderr().is_terminal());
    let tell = |updated: &Updated| {
        let donor = updated.donor;
        drop(context.print_result(updated, format_args!("Donor {donor}: {updated}\n")));
    };
    match args.watch {
        true => sync::watch_all(&followers, Duration::from_secs(args.interval), &tell),
        false => sync::sync_all(&followers, args.if_stale(), &tell),
    }
}
