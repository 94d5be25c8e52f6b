//! The commands that a network provider runs.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use clap::{Args, Subcommand, value_parser};

use super::{Context, Succeeded, args::EditionChoice, find::chosen_serial, stream_result};
use crate::{
    format::Visit,
    provider::{
        export,
        export::ExportFormat,
        sync::{Follower, LocalCopy, Remote, Updated},
    },
    register::Donor,
    support::{
        disk::{self, Replacement},
        error::{IoContext, Result, refuse},
    },
};

#[derive(Subcommand)]
pub enum Command {
    /// For providers: keep a verified copy of a donor's newest edition
    Sync(Sync),
    /// Print a routing table from an edition or a synced copy
    Export(Export),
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

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    let done = match command {
        Command::Sync(args) => sync(context, args),
        Command::Export(args) => export(context, &args),
    };
    done.map(|()| true)
}

impl Command {
    /// Whether it runs until it is stopped.
    pub fn is_endless(&self) -> bool {
        matches!(self, Self::Sync(sync) if sync.watch)
    }
}

fn sync(context: &Context, args: Sync) -> Result<()> {
    let from_file = args
        .token_file
        .map(|path| fs::read_to_string(&path).path_context("read", &path))
        .transpose()?;
    let token = from_file
        .or(args.token)
        .map(|token| token.trim().to_owned())
        .filter(|token| !token.is_empty());
    let authorities = args
        .ca
        .as_deref()
        .filter(|_| args.url.starts_with("https:"));
    let remote = Remote::new(&args.url, token, authorities)?;
    let copy = LocalCopy::new(&args.into);
    let follower = Follower {
        remote,
        copy,
        key: args.key,
        command: args.exec,
        retries: args.retries,
    };
    let mut print_result =
        |updated: &Updated| drop(context.print_result(updated, format_args!("{updated}\n")));
    if args.watch {
        follower.watch(Duration::from_secs(args.interval), &mut print_result)
    } else {
        follower.once(&mut print_result)
    }
}

fn export(context: &Context, args: &Export) -> Result<()> {
    let write = |donor, entries: &dyn Fn(Visit) -> Result<()>| match &args.output {
        None => stream_result(|out| export::export(args.format, donor, entries, out)),
        Some(path) => {
            let _turn = disk::lock(disk::parent(path))?;
            let mut file = Replacement::new(path, disk::SHARED)?;
            let mut out = BufWriter::with_capacity(1 << 16, &mut file);
            export::export(args.format, donor, entries, &mut out)?;
            out.flush().path_context("write", path)?;
            drop(out);
            file.commit()
        }
    };
    if let Some(path) = &args.from {
        let (file, donor) = open_register(path, args.donor)?;
        return write(donor, &|visit| LocalCopy::each_entry(&file, path, visit));
    }
    let (home, catalog) = context.open_with_catalog()?;
    let serial = chosen_serial(&catalog, &args.which)?;
    write(catalog.donor, &|visit| {
        home.store.each_entry_at(serial, visit)
    })
}

fn open_register(path: &Path, donor: Option<Donor>) -> Result<(File, Donor)> {
    match donor {
        _ if path.is_dir() => LocalCopy::new(path).open_whole(),
        Some(donor) => Ok((File::open(path).path_context("read", path)?, donor)),
        None if path.ends_with("plnr.csv") => LocalCopy::new(disk::parent(path)).open_whole(),
        None => refuse!(
            "{} is not a synced folder. For a downloaded edition, also give --donor CODE",
            path.display()
        ),
    }
}
