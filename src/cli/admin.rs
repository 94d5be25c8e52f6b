//! Setting a register up and looking after it.

use std::path::Path;

use serde_json::json;

use super::{Context, Succeeded, args, print_note};
use crate::{
    admin,
    admin::{OldKey, backup},
    daemon::{self, Runs},
    format::SigningKey,
    home::{Home, Settings},
    intake::{self, Source},
    publish::Timetable,
    report::{Table, row},
    store::Identity,
    support::{
        clock::Clock,
        display::{counted, printable},
        error::Result,
    },
    web::Server,
};

pub fn init(context: &Context, args: args::Init) -> Result<()> {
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

pub fn serve(context: &Context, listen: &str, runs: Runs) -> Result<()> {
    let server = Server::bind(&context.folder, Clock::system(), listen)?;
    context.print_result(
        &json!({ "url": server.url() }),
        format_args!("Serving {}\n", server.url()),
    )?;
    daemon::serve(server, runs)
}

pub fn token(context: &Context, command: args::Token) -> Result<()> {
    let home = context.open()?;
    match command {
        args::Token::Add { name, role } => {
            let token = home.add_token(&context.actor, &name, role)?;
            context.print_result(
                &json!({ "name": name, "role": role, "token": token }),
                format_args!("{token}\n"),
            )
        }
        args::Token::List => {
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
        args::Token::Revoke { name } => {
            home.revoke_token(&context.actor, &name)?;
            context.print_result(
                &json!({ "revoked": name }),
                format_args!("Revoked {name}\n"),
            )
        }
    }
}

pub fn ranges(context: &Context, command: args::Ranges) -> Result<Succeeded> {
    let home = context.open()?;
    let args::Ranges::Load { file, holder } = command else {
        let ranges = &home.settings.ranges;
        if ranges.as_slice().is_empty() {
            print_note("No ranges are set, so every geographic number counts as the donor's\n");
        }
        let lines: String = ranges
            .as_slice()
            .iter()
            .map(|range| format!("{range}\n"))
            .collect();
        return context.print_result(ranges, lines).map(|()| true);
    };
    let (ranges, log) = intake::read_ranges(&Source::open(&file, context.folder.root())?, &holder)?;
    print_note(&log);
    if log.is_clean() {
        Settings::write_ranges(&context.folder, &ranges)?;
        let numbers: u64 = ranges
            .as_slice()
            .iter()
            .map(|range| u64::from(range.width()))
            .sum();
        let loaded = format!(
            "{} of {}",
            counted(ranges.as_slice().len(), "range"),
            counted(numbers, "number")
        );
        home.audit(
            &context.actor,
            "load ranges",
            format!("{loaded}, from {}", log.file),
        )?;
        context.print_result(&ranges, format_args!("The donor now has {loaded}\n"))?;
    }
    Ok(log.is_clean())
}

pub fn key(context: &Context, command: &args::Key) -> Result<()> {
    let home = context.open()?;
    let key = match command {
        args::Key::Show => SigningKey::read(&context.folder.key())?.public()?,
        args::Key::Rotate { compromised } => {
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

pub fn verify(context: &Context, repair: bool) -> Result<Succeeded> {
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
        Some(_) if repair || found.database_is_damaged => {
            format!("{faults} in {checked}. Restore the newest sound backup\n")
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

pub fn backup(context: &Context, file: &Path) -> Result<()> {
    backup::backup(&context.open()?, &context.actor, file)?;
    let file = file.to_string_lossy();
    context.print_result(
        &json!({ "file": file }),
        format_args!("Backed up to {file}. It holds the signing key, so keep it private\n"),
    )
}

pub fn restore(context: &Context, file: &Path) -> Result<()> {
    let newest = backup::restore(&context.folder, Clock::system(), &context.actor, file)?;
    let epoch = context.open()?.store.epoch()?;
    let reach = newest.map_or("no edition".into(), |it| {
        format!("editions up to {}", it.date)
    });
    context.print_result(
        &json!({ "epoch": epoch, "serial": newest.map(|it| it.serial), "date": newest.map(|it| it.date) }),
        format_args!(
            "Restored {reach}, in the new epoch {epoch}.\n\
             Before you serve: ingest every event since the backup, and check `plnr token list`.\n"
        ),
    )
}
