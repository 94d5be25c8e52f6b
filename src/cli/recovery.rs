//! Finding damage, and coming back from it.

use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde_json::json;

use super::{Context, Succeeded, print_note};
use crate::{
    admin::{
        self,
        backup::{self, Purpose},
    },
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
    #[command(after_help = "Example:\n  plnr --data /tmp/trial restore --trial plnr.tar")]
    Restore {
        /// A file that `plnr backup` wrote
        file: PathBuf,
        /// Only to try the backup: use a new key, no webhook and no drop folder
        #[arg(long)]
        trial: bool,
    },
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    let done = match command {
        Command::Verify { repair } => return verify(context, repair),
        Command::Rebuild { discard_from } => rebuild(context, discard_from),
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

fn restore(context: &Context, file: &Path, purpose: Purpose) -> Result<()> {
    let newest = backup::restore(
        &context.folder,
        Clock::system(),
        &context.actor,
        file,
        purpose,
    )?;
    let home = context.open_leniently()?;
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
            "Before you serve: ingest every event since the backup, repeat each retraction since, and check `plnr token list`"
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
