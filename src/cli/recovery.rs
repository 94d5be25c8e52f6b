//! Finding damage, and coming back from it.

use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde_json::json;

use super::{Context, Succeeded, print_note};
use crate::{
    admin::{
        self, backup,
        restore::{self, Purpose, Restored, Sources},
    },
    home::Home,
    register::Serial,
    support::{
        clock::Clock,
        display::{counted, printable},
        error::Result,
    },
};

#[derive(Subcommand)]
pub enum Command {
    /// Replay the journal, and check the database, files and signature against it
    #[command(after_help = "Example:\n  plnr verify --repair")]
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
    /// Write the database, settings and key to one file, even while serving
    #[command(after_help = "Example:\n  plnr backup /var/backups/plnr.tar")]
    Backup {
        /// Where to write it; an earlier backup of that name is replaced
        file: PathBuf,
    },
    /// Bring a register back from a backup, in an empty data folder and a new epoch
    #[command(
        after_help = "Example:\n  plnr --data /tmp/trial restore --trial plnr.tar\n  plnr restore plnr.tar --database replica.db"
    )]
    Restore {
        /// A file that `plnr backup` wrote
        file: PathBuf,
        /// Take only the key and the settings from the backup, and the database from this replica
        #[arg(long, value_name = "FILE")]
        database: Option<PathBuf>,
        /// Only to try the backup: use a new key, and no webhook, witness or drop folder
        #[arg(long)]
        trial: bool,
    },
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    let done = match command {
        Command::Verify { repair } => return verify(context, repair),
        Command::Rebuild { discard_from } => rebuild(context, discard_from),
        Command::Backup { file } => backup(context, &file),
        Command::Restore {
            file,
            database,
            trial,
        } => restore(
            context,
            Sources {
                backup: &file,
                database: database.as_deref(),
            },
            if trial {
                Purpose::Trial
            } else {
                Purpose::Service
            },
        ),
    };
    done.map(|()| true)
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

fn backup(context: &Context, file: &Path) -> Result<()> {
    let replaced = backup::backup(&context.open_leniently()?, &context.actor, file)?;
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

fn restore(context: &Context, from: Sources, purpose: Purpose) -> Result<()> {
    let Restored { newest, loss } = restore::restore(
        &context.folder,
        Clock::system(),
        &context.actor,
        from,
        purpose,
    )?;
    let home = context.open_leniently()?;
    let (store, epoch) = (&home.store, home.store.epoch()?);
    let key = home.signing_key()?.public()?.to_string();
    let reach = newest.map_or("no edition".into(), |it| {
        format!("editions up to {}", it.date)
    });
    let last_delivery = store
        .event(store.last_seq()?)?
        .map(|it| store.delivery(it.delivery))
        .transpose()?;
    let end = last_delivery
        .as_ref()
        .map_or("It has no event".into(), |it| {
            let (source, actor) = (printable(&it.source), printable(&it.actor));
            format!(
                "Its events end with delivery {}, {source}, which came from {actor} on {}",
                it.id,
                it.received_at.plain()
            )
        });
    if let Some(loss) = loss {
        print_note(format_args!(
            "warning: the witness {loss}, so providers have seen more than this has. Before you serve, check that \
             no other machine has taken over, and send again what is missing\n"
        ));
    }
    let next = match (purpose, from.database) {
        (Purpose::Trial, _) => {
            "This is a trial: it has a key of its own, no webhook and no drop folder"
        }
        (Purpose::Service, None) => {
            // Nothing in a backup can tell what became of its key afterwards.
            print_note(format_args!(
                "warning: the signing key is again the backup's, {key}. If you have rotated it since, \
                 above all as compromised, run `plnr key rotate --compromised` before you serve\n"
            ));
            "It cannot know of any later event, retraction, edition or change of tokens.\n\
             Before you serve: ingest every event since the backup, repeat each retraction since, and check `plnr token list`"
        }
        (Purpose::Service, Some(_)) => {
            warn_of_an_old_backup(&home, &key)?;
            "It cannot know of the last seconds before the loss. Have each feed send again from a minute before that"
        }
    };
    context.print_result(
        &json!({
            "epoch": epoch,
            "serial": newest.map(|it| it.serial),
            "date": newest.map(|it| it.date),
            "key": key,
            "trial": purpose == Purpose::Trial,
            "last_delivery": last_delivery.as_ref().map(|it| it.id),
            "last_received": last_delivery.map(|it| it.received_at),
        }),
        format_args!("Restored {reach}, in the new epoch {epoch}.\n{end}.\n{next}.\n"),
    )
}

/// A replica's database can tell what has changed since the backup of the key and the settings.
fn warn_of_an_old_backup(home: &Home, key: &str) -> Result<()> {
    if home.store.rotated_to()?.is_some_and(|it| it != key) {
        print_note(
            "warning: the key has been rotated since this backup, so providers will refuse what it signs. \
             Start again with a newer backup, or run `plnr key rotate --compromised` and give each the new key\n",
        );
    }
    if let Some(newest) = home.store.newest_edition()? {
        let (mut rules, layout) = home.store.rulebook(newest.serial)?;
        rules.version = home.rules().version;
        if (rules, layout) != (home.rules(), home.settings.layout.clone()) {
            print_note(
                "warning: the backup's ranges, calendar, periods or layout are not those of the newest edition. \
                 Check plnr.toml before you publish\n",
            );
        }
    }
    Ok(())
}
