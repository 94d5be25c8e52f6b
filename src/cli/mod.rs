//! The command line: arguments in, one call, words out.
//!
//! Each group of commands has a file, with its flags and its handlers. A handler opens what
//! it needs, calls the folder that does the work, and prints the result as words or, with `--json`,
//! as one line of JSON. Results go to standard output, and all else to standard error. The exit code
//! is 0 for success, 1 for a failure and 2 for a mistake in the arguments.

mod admin;
mod args;
mod carriers;
mod demo;
mod export;
mod find;
mod intake;
mod mend;
mod preview;
mod provider;
mod recovery;
mod register;
#[cfg(test)]
mod tests;

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
    path::PathBuf,
    process::ExitCode,
};

use clap::{CommandFactory, Parser, Subcommand, builder::FalseyValueParser};
use serde::Serialize;
use tracing_subscriber::{filter::Targets, prelude::*};

use crate::{
    format::Manifest,
    home::{DataFolder, Home},
    report::Catalog,
    review::Forecaster,
    support::{
        clock::Clock,
        error::{Error, IoContext, Result},
        progress, terminal,
    },
};

/// Publishes Australia's Ported Local Number Register. Try `plnr demo`.
#[derive(Parser)]
#[command(version, next_help_heading = "Common", max_term_width = 120)]
#[command(after_help = "Example:\n  plnr demo\n  plnr help ingest")]
struct Arguments {
    /// The folder that holds the register
    #[arg(
        long,
        global = true,
        env = "PLNR_DATA",
        default_value = "plnr-data",
        value_name = "DIR"
    )]
    data: PathBuf,
    /// Print results as JSON
    #[arg(long, global = true)]
    json: bool,
    /// Write logs as JSON lines
    #[arg(long, global = true, env = "PLNR_LOG_JSON", value_parser = FalseyValueParser::new())]
    log_json: bool,
    /// error, warn, info, or debug for every request
    #[arg(
        long,
        global = true,
        env = "PLNR_LOG",
        default_value = "info",
        value_name = "LEVEL"
    )]
    log_level: tracing::Level,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Admin(admin::Command),
    #[command(flatten)]
    Recovery(recovery::Command),
    #[command(flatten)]
    Intake(intake::Command),
    #[command(flatten)]
    Register(register::Command),
    #[command(flatten)]
    Mend(mend::Command),
    #[command(flatten)]
    Find(find::Command),
    /// Load or list the carrier table, or merge one carrier into another
    #[command(subcommand, after_help = "Example:\n  plnr carriers load carriers.csv")]
    Carriers(carriers::Command),
    #[command(flatten)]
    Provider(Box<provider::Command>),
    /// Print a shell's completion script
    #[command(
        after_help = "Example:\n  plnr completions bash > ~/.local/share/bash-completion/completions/plnr"
    )]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
    /// Write a manual page for each command
    #[command(
        hide = true,
        after_help = "Example:\n  plnr manual-pages /usr/local/share/man/man1"
    )]
    ManualPages {
        /// An existing folder
        folder: PathBuf,
    },
}

/// What every command is given.
struct Context {
    forecaster: Forecaster,
    folder: DataFolder,
    json: bool,
    /// Who the audit log names.
    actor: String,
}

/// Whether a command that has told its result should exit with 0.
type Succeeded = bool;

pub fn main() -> ExitCode {
    terminal::detect();
    let arguments = Arguments::try_parse().unwrap_or_else(|error| exit_with(error));
    let serves = matches!(
        arguments.command,
        Command::Admin(admin::Command::Serve { .. } | admin::Command::Demo { .. })
    );
    start_logs(
        &arguments,
        serves || matches!(&arguments.command, Command::Provider(it) if it.is_endless()),
    );
    progress::show(!serves && io::stderr().is_terminal());
    let context = Context {
        forecaster: Forecaster::default(),
        folder: DataFolder::new(arguments.data),
        json: arguments.json,
        actor: format!("(command line, {})", system_user()),
    };
    match run(&context, arguments.command) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        // The reader has all that it wants, as with `plnr show | head`.
        Err(Error::Io { source, .. }) if source.kind() == io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Err(error) => {
            print_note(format_args!("error: {error}\n"));
            ExitCode::FAILURE
        }
    }
}

/// Prints help, or a mistake in the arguments. `clap` wraps neither usage lines nor mistakes.
fn exit_with(answer: clap::Error) -> ! {
    let words = answer.render().to_string();
    let fitted = terminal::wrapped(words.clone());
    if fitted.lines().count() == words.lines().count() {
        answer.exit()
    }
    match answer.use_stderr() {
        true => print_note(words),
        false => drop(io::stdout().write_all(fitted.as_bytes())),
    }
    std::process::exit(answer.exit_code())
}

/// Asks the system, since `USER` is unset under cron and in containers, and anyone can set it.
/// Under sudo it also names the person: `alice as plnr`.
fn system_user() -> String {
    let uid = uzers::get_effective_uid();
    let user = match uzers::get_user_by_uid(uid) {
        Some(user) => user.name().to_string_lossy().into_owned(),
        None => format!("uid {uid}"),
    };
    match std::env::var("SUDO_USER") {
        Ok(person) if !person.is_empty() && person != user => format!("{person} as {user}"),
        _ => user,
    }
}

fn run(context: &Context, command: Command) -> Result<Succeeded> {
    match command {
        Command::Admin(command) => admin::run(context, command),
        Command::Recovery(command) => recovery::run(context, command),
        Command::Intake(command) => intake::run(context, command),
        Command::Register(command) => register::run(context, command),
        Command::Mend(command) => mend::run(context, command),
        Command::Find(command) => find::run(context, command),
        Command::Carriers(command) => carriers::run(context, command),
        Command::Provider(command) => provider::run(context, *command),
        Command::ManualPages { folder } => clap_mangen::generate_to(Arguments::command(), &folder)
            .path_context("write into", &folder)
            .map(|()| true),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "plnr", &mut script);
            io::stdout()
                .write_all(&script)
                .context("write the script")
                .map(|()| true)
        }
    }
}

impl Context {
    fn open(&self) -> Result<Home> {
        Home::open(&self.folder, Clock::system())
    }

    /// For work that a slip in the settings must not stop.
    fn open_leniently(&self) -> Result<Home> {
        let home = Home::open_leniently(&self.folder, Clock::system())?;
        if let Some(fault) = &home.settings_fault {
            print_note(format_args!("warning: {fault}\n"));
        }
        Ok(home)
    }

    fn open_with_catalog(&self) -> Result<(Home, Catalog)> {
        let home = self.open()?;
        let manifest = Manifest::read(&self.folder.public())?.map(|it| it.0);
        let catalog = Catalog::load(&home.store, &home.settings.ranges, manifest.as_ref())?;
        Ok((home, catalog))
    }

    /// Prints a result: one line of JSON, or `words`.
    fn print_result(&self, result: &impl Serialize, words: impl Display) -> Result<()> {
        let mut out = io::stdout().lock();
        match self.json {
            true => serde_json::to_writer(&mut out, result)
                .map_err(io::Error::from)
                .and_then(|()| writeln!(out)),
            false => write!(out, "{}", terminal::wrapped(words.to_string())),
        }
        .context("write the result")
    }
}

/// Streams a long result.
fn stream_result<T>(
    write: impl FnOnce(&mut io::BufWriter<io::StdoutLock>) -> Result<T>,
) -> Result<T> {
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let done = write(&mut out)?;
    out.flush().context("write the result").map(|()| done)
}

fn print_note(words: impl Display) {
    let words = match io::stderr().is_terminal() {
        true => terminal::wrapped(words.to_string()),
        false => words.to_string(),
    };
    let _ = io::stderr().write_all(words.as_bytes());
}

fn start_logs(arguments: &Arguments, timed: bool) {
    let logs = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    let logs = match (arguments.log_json, timed) {
        (true, _) => logs.json().flatten_event(true).boxed(),
        (false, true) => logs.boxed(),
        (false, false) => logs.without_time().boxed(),
    };
    // Only our own: a library's logs could show a header, and so a token.
    tracing_subscriber::registry()
        .with(logs)
        .with(Targets::new().with_target("plnr", arguments.log_level))
        .init();
}
