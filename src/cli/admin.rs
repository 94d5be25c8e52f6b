//! Setting a register up and looking after it.

use std::path::{Path, PathBuf};

use chrono::NaiveDate;
use clap::{Args, Subcommand};
use serde_json::json;

use super::{
    Context, Succeeded,
    args::{LISTEN, one_of},
    print_note,
};
use crate::{
    admin,
    admin::{
        OldKey,
        backup::{self, Purpose},
    },
    daemon::{self, Runs},
    format::Manifest,
    home::Home,
    intake::{parse_date, parse_range},
    publish::Timetable,
    register::{Donor, NumberRange, Serial},
    report::{Catalog, Status, Table, health::Severity, row},
    store::{Identity, Role},
    support::{
        clock::Clock,
        display::{counted, printable},
        error::Result,
    },
    web::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// Serve a scratch register with weeks of made-up traffic
    Demo {
        #[arg(long, default_value = LISTEN, value_name = "ADDR")]
        listen: String,
    },
    /// Start a new register
    Init(Init),
    /// Run the website, the API and the nightly run
    Serve {
        #[arg(long, default_value = LISTEN, env = "PLNR_LISTEN", value_name = "ADDR")]
        listen: String,
        /// Publish only when told to
        #[arg(long)]
        no_schedule: bool,
    },
    /// Show the last edition and what needs attention; fails if providers lack the right register
    #[command(after_help = "Example:\n  plnr status --strict")]
    Status {
        /// Fail whenever anything needs attention
        #[arg(long)]
        strict: bool,
    },
    /// Add, list and revoke access tokens
    #[command(subcommand)]
    Token(Token),
    /// Show or replace the key that signs the manifest
    #[command(subcommand)]
    Key(Key),
    /// Replay the journal, and check the database, files and signature against it
    Verify {
        /// Write missing or damaged files again
        #[arg(long)]
        repair: bool,
    },
    /// Make the register again from its journal, in a new epoch
    #[command(after_help = "Example:\n  plnr rebuild --discard-from 412")]
    Rebuild {
        /// Leave out the editions from this one on, which a wrong clock published
        #[arg(long, value_name = "SERIAL")]
        discard_from: Option<Serial>,
    },
    /// Post or remove a notice on the providers' front page
    #[command(
        subcommand,
        after_help = "Example:\n  plnr notice post \"Tonight's edition will be late\""
    )]
    Notice(Notice),
    /// Write the database, settings and key to one file, even while serving
    Backup { file: PathBuf },
    /// Rebuild a register from a backup, in an empty data folder and a new epoch
    #[command(after_help = "Example:\n  plnr --data /tmp/trial restore --trial plnr.tar")]
    Restore {
        /// A file that `plnr backup` wrote
        file: PathBuf,
        /// Only to try the backup: use a new key, no webhook and no drop folder
        #[arg(long)]
        trial: bool,
    },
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

#[derive(Subcommand)]
pub enum Notice {
    /// Post a notice, in place of any that is there
    #[command(after_help = "Example:\n  plnr notice post \"Tonight's edition will be late\"")]
    Post {
        /// Plain text, of up to 500 characters
        text: String,
    },
    /// Take the notice down
    #[command(after_help = "Example:\n  plnr notice remove")]
    Remove,
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    let done = match command {
        Command::Status { strict } => {
            return status(
                context,
                if strict {
                    Severity::Attention
                } else {
                    Severity::Failing
                },
            );
        }
        Command::Verify { repair } => return verify(context, repair),
        Command::Demo { listen } => super::demo::demo(context, &listen),
        Command::Init(args) => init(context, args),
        Command::Serve {
            listen,
            no_schedule,
        } => serve(
            context,
            &listen,
            if no_schedule {
                Runs::ByHandOnly
            } else {
                Runs::Scheduled
            },
        ),
        Command::Token(command) => token(context, command),
        Command::Key(command) => key(context, &command),
        Command::Rebuild { discard_from } => rebuild(context, discard_from),
        Command::Notice(command) => notice(context, command),
        Command::Backup { file } => backup(context, &file),
        Command::Restore { file, trial } => restore(
            context,
            &file,
            if trial {
                Purpose::Trial
            } else {
                Purpose::Service
            },
        ),
    };
    done.map(|()| true)
}

fn init(context: &Context, args: Init) -> Result<()> {
    let clock = Clock::system();
    let identity = Identity {
        donor: args.donor,
        start: args.start.unwrap_or(clock.now().day()),
    };
    let home = Home::init(
        &context.folder,
        clock,
        identity,
        &args.name,
        &args.range.into(),
    )?;
    home.audit(&context.actor, "init", format!("donor {}", args.donor))?;
    let folder = context.folder.root().display();
    let first = Timetable::of(&home, None).next_date();
    context.print_result(
        &json!({ "donor": args.donor, "data": folder.to_string(), "first_edition": first }),
        format_args!(
            "Made donor {}'s register in {folder}. Its first edition will be dated {first}.\n\
             Next: look over {}, and load any existing register with `plnr import FILE`.\n",
            args.donor,
            context.folder.settings().display()
        ),
    )
}

fn serve(context: &Context, listen: &str, runs: Runs) -> Result<()> {
    let server = Server::bind(&context.folder, Clock::system(), listen)?;
    context.print_result(
        &json!({ "url": server.url() }),
        format_args!("Serving {}\n", server.url()),
    )?;
    daemon::serve(server, runs)
}

/// For work that a slip in the settings must not stop.
fn open_leniently(context: &Context) -> Result<Home> {
    let home = Home::open_leniently(&context.folder, Clock::system())?;
    if let Some(fault) = &home.settings_fault {
        print_note(format_args!("warning: {fault}\n"));
    }
    Ok(home)
}

fn token(context: &Context, command: Token) -> Result<()> {
    let home = open_leniently(context)?;
    match command {
        Token::Add { name, role } => {
            let token = home.add_token(&context.actor, &name, role)?;
            context.print_result(
                &json!({ "name": name, "role": role, "token": token }),
                format_args!("{token}\n"),
            )
        }
        Token::List => {
            let tokens = home.store.tokens()?;
            let rows = tokens.iter().map(|it| {
                row![
                    it.name.as_str(),
                    it.role.as_str(),
                    it.created_at,
                    it.revoked_at
                ]
            });
            context.print_result(
                &tokens,
                Table::new(&["name", "role", "created", "revoked"], rows),
            )
        }
        Token::Revoke { name } => {
            home.revoke_token(&context.actor, &name)?;
            context.print_result(
                &json!({ "revoked": name }),
                format_args!("Revoked {name}\n"),
            )
        }
    }
}

fn key(context: &Context, command: &Key) -> Result<()> {
    let home = open_leniently(context)?;
    let key = match command {
        Key::Show => home.signing_key()?.public()?,
        Key::Rotate { compromised } => {
            let old_key = if *compromised {
                OldKey::Compromised
            } else {
                OldKey::Trusted
            };
            let key = admin::rotate_key(&home, &context.actor, old_key)?;
            print_note(
                "The key is replaced. Send this public key to every provider, and take a backup\n",
            );
            key
        }
    };
    context.print_result(&json!({ "key": key.to_string() }), key.file())
}

fn verify(context: &Context, repair: bool) -> Result<Succeeded> {
    let found = admin::verify(&context.open()?, repair.then_some(&context.actor))?;
    let repaired = found.repaired.iter().map(|it| format!("repaired: {it}\n"));
    let mut words: String = repaired
        .chain(found.faults.iter().map(|it| printable(it) + "\n"))
        .collect();
    let checked = format!(
        "{} and {}",
        counted(found.editions, "edition"),
        counted(found.files, "file")
    );
    let faults = counted(found.faults.len(), "fault");
    words += &match found.faults.first() {
        None => format!("OK: {checked} agree with the journal\n"),
        Some(_) if repair || found.needs_rebuild => {
            format!(
                "{faults} in {checked}. Run `plnr rebuild`, or restore the newest sound backup\n"
            )
        }
        Some(_) => format!("{faults} in {checked}. Run `plnr verify --repair`\n"),
    };
    let printed = context.print_result(&found, words);
    if found.faults.is_empty() {
        printed.map(|()| true)
    } else {
        Ok(false)
    }
}

fn rebuild(context: &Context, discard_from: Option<Serial>) -> Result<()> {
    let rebuilt = admin::rebuild(&context.open()?, &context.actor, discard_from)?;
    let discarded = match rebuilt.discarded {
        0 => String::new(),
        count => format!(
            "Discarded {}. No event is lost: `plnr publish` takes in those that wait.\n",
            counted(count, "edition")
        ),
    };
    context.print_result(
        &rebuilt,
        format_args!(
            "Rebuilt {}, in the new epoch {}. Each provider's sync takes the full file.\n{discarded}",
            counted(rebuilt.editions, "edition"),
            rebuilt.epoch
        ),
    )
}

fn notice(context: &Context, command: Notice) -> Result<()> {
    let home = open_leniently(context)?;
    match command {
        Notice::Post { text } => {
            let notice = home.post_notice(&context.actor, &text)?;
            context.print_result(&json!({ "notice": notice }), "The notice is posted\n")
        }
        Notice::Remove => {
            home.remove_notice(&context.actor)?;
            context.print_result(&json!({ "notice": null }), "No notice is posted now\n")
        }
    }
}

fn backup(context: &Context, file: &Path) -> Result<()> {
    let replaced = backup::backup(&open_leniently(context)?, &context.actor, file)?;
    let file = file.to_string_lossy();
    let earlier = if replaced {
        ", replacing the backup that was there"
    } else {
        ""
    };
    context.print_result(
        &json!({ "file": file, "replaced": replaced }),
        format_args!(
            "Backed up to {file}{earlier}. It holds the signing key, so keep it private\n"
        ),
    )
}

fn restore(context: &Context, file: &Path, purpose: Purpose) -> Result<()> {
    let newest = backup::restore(
        &context.folder,
        Clock::system(),
        &context.actor,
        file,
        purpose,
    )?;
    let home = open_leniently(context)?;
    let epoch = home.store.epoch()?;
    let key = home.signing_key()?.public()?.to_string();
    let reach = newest.map_or("no edition".into(), |it| {
        format!("editions up to {}", it.date)
    });
    let next = match purpose {
        Purpose::Trial => "This is a trial: it has a key of its own, no webhook and no drop folder",
        Purpose::Service => {
            // Nothing in a backup can tell what became of its key afterwards.
            print_note(format_args!(
                "warning: the signing key is again the backup's, {key}. If you have rotated it since, \
                 above all as compromised, run `plnr key rotate --compromised` before you serve\n"
            ));
            "Before you serve: ingest every event since the backup, and check `plnr token list`"
        }
    };
    context.print_result(
        &json!({
            "epoch": epoch,
            "serial": newest.map(|it| it.serial),
            "date": newest.map(|it| it.date),
            "key": key,
            "trial": purpose == Purpose::Trial,
        }),
        format_args!("Restored {reach}, in the new epoch {epoch}.\n{next}.\n"),
    )
}

fn status(context: &Context, least: Severity) -> Result<Succeeded> {
    let home = Home::open_leniently(&context.folder, Clock::system())?;
    let manifest = Manifest::read(&home.folder.public())
        .unwrap_or(None)
        .map(|it| it.0);
    let catalog = Catalog::load(&home.store, &home.settings.ranges, manifest.as_ref())?;
    let status = Status::of(&home, &catalog)?;
    let printed = context.print_result(&status, &status);
    if status.passes(least) {
        printed.map(|()| true)
    } else {
        Ok(false)
    }
}
