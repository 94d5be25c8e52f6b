//! The commands that a network provider runs.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    path::Path,
    time::Duration,
};

use super::{Context, args, register::chosen_serial, stream_result};
use crate::{
    format::Visit,
    provider::{
        export,
        sync::{Follower, LocalCopy, Remote, Updated},
    },
    register::Donor,
    support::{
        disk::{self, Replacement},
        error::{IoContext, Result, refuse},
    },
};

pub fn sync(context: &Context, args: args::Sync) -> Result<()> {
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

pub fn export(context: &Context, args: &args::Export) -> Result<()> {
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
