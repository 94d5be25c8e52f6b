//! Reading the registers, the ranges and the carrier table that an export is given.

use std::{
    env,
    fs::File,
    path::{Path, PathBuf},
    str::FromStr,
};

use clap::Args;

use crate::{
    cli::{Context, args::EditionChoice, print_note},
    format::{Layout, Manifest, csv},
    provider::{
        export::{Finding, Findings, Job, Register, Sources},
        settings::{DonorFile, DonorList},
        sync::LocalCopy,
    },
    read::{self, ColumnChoices, Fault, ListOptions, ReadLog, Source},
    register::{Carrier, Donor, Moment, Number},
    support::{
        disk,
        display::quoted,
        error::{Error, IoContext, Result, refuse},
    },
};

#[derive(Args)]
pub struct SourceArgs {
    /// A folder kept by `plnr sync`, or CODE=FILE for any donor's register. Repeat it for each donor
    /// [default: the data folder's edition]
    #[arg(long, conflicts_with_all = ["date", "serial"], value_name = "PATH")]
    from: Vec<PathBuf>,
    /// Also take every donor in this settings file, which is the one that `sync` reads
    #[arg(long, conflicts_with_all = ["date", "serial"], value_name = "FILE")]
    settings: Option<PathBuf>,
    /// With one --from FILE: the donor's code
    #[arg(long, requires = "from", value_name = "CODE")]
    donor: Option<Donor>,
    /// The layout of that donor's file, as the patterns of a [layout] in TOML
    #[arg(long, requires = "from", value_name = "CODE=FILE")]
    layout: Vec<DonorPath>,
    /// Say what a column of the --from files is, or ignore it. Put CODE: in front for one donor's file
    #[arg(long, requires = "from", value_name = "HEADER=NAME")]
    column: Vec<String>,
    /// The ACMA's Register of Numbers, which says where numbers go that are not ported
    #[arg(long, value_name = "FILE")]
    ranges: Option<PathBuf>,
    /// A table of each carrier's code, route and acma_holder
    #[arg(long, value_name = "FILE")]
    carriers: Option<PathBuf>,
    /// Your carrier's code. A pending number then routes to its holder, if you are that or the donor
    #[arg(long = "as", value_name = "CODE")]
    router: Option<Carrier>,
    #[command(flatten)]
    edition: EditionChoice,
}

#[derive(Clone)]
struct DonorPath {
    donor: Donor,
    path: PathBuf,
}

impl FromStr for DonorPath {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let split = text.split_once('=').filter(|(_, path)| !path.is_empty());
        let (donor, path) = split.ok_or("give the donor's code and the file, as in 900=FILE")?;
        Ok(Self {
            donor: donor.parse()?,
            path: path.into(),
        })
    }
}

/// Where a register is.
enum Place {
    Synced(LocalCopy),
    File(DonorFile),
}

impl Place {
    fn path(&self) -> PathBuf {
        match self {
            Self::Synced(copy) => copy.register(),
            Self::File(file) => file.path.clone(),
        }
    }
}

impl SourceArgs {
    pub fn read(
        &self,
        context: &Context,
        job: &Job,
        now: Moment,
        found: &mut Findings,
    ) -> Result<Sources> {
        let places = self.places(found)?;
        let others = [&self.settings, &self.ranges, &self.carriers]
            .into_iter()
            .flatten();
        job.refuse_to_replace(places.iter().map(Place::path).chain(others.cloned()))?;
        // The small ones first, so that a mistake in them shows at once.
        let carriers = self
            .carriers
            .as_deref()
            .map(|it| clean(read::read_carriers(&open(it)?)?));
        let carriers = carriers.transpose()?;
        let holders = self
            .ranges
            .as_deref()
            .map(|it| clean(read::read_holders(&open(it)?)?));
        let holders = holders.transpose()?;
        let mut registers = Vec::new();
        for place in places {
            registers.push(match place {
                Place::Synced(copy) => self.read_synced(&copy, now, found)?,
                Place::File(file) => self.read_file(&file, now, found)?,
            });
        }
        if self.from.is_empty() && self.settings.is_none() {
            registers.push(self.read_own(context)?);
        }
        Ok(Sources {
            registers,
            holders,
            carriers,
        })
    }

    fn places(&self, found: &mut Findings) -> Result<Vec<Place>> {
        let places = self.from.iter().map(|path| self.place_of(path));
        let mut places = places.collect::<Result<Vec<_>>>()?;
        for DonorPath { donor, path } in &self.layout {
            let file = places.iter_mut().find_map(|place| match place {
                Place::File(file) if file.donor.carrier() == donor.carrier() => Some(file),
                _ => None,
            });
            let Some(file) = file else {
                refuse!("--layout names donor {donor}, which has no file. Give --from {donor}=FILE")
            };
            file.layout = Some(path.clone());
        }
        let Some(path) = &self.settings else {
            return Ok(places);
        };
        let list = DonorList::load(path)?;
        for copy in list.synced.iter().map(|it| LocalCopy::new(&it.into)) {
            // A new donor that is down must not hold up the others.
            if copy.is_empty() {
                let folder = copy.folder().display();
                let detail = format_args!(
                    "{folder} has no copy yet, so its ports are left out. Run `plnr sync`"
                );
                found.add(Finding::NotSynced, None, detail);
            } else {
                places.push(Place::Synced(copy));
            }
        }
        places.extend(list.files.into_iter().map(Place::File));
        Ok(places)
    }

    fn place_of(&self, path: &Path) -> Result<Place> {
        let file = |donor, path| {
            Place::File(DonorFile {
                donor,
                path,
                layout: None,
                columns: self.columns_of(donor),
            })
        };
        if let Some(text) = path
            .to_str()
            .filter(|it| it.contains('=') && !path.exists())
        {
            let DonorPath { donor, path } = (text.parse())
                .map_err(|cause| Error::Refused(format!("--from {text}: {cause}")))?;
            if path.is_dir() {
                refuse!(
                    "{} is a folder. Give a synced one without a code, or name the file in it",
                    path.display()
                );
            }
            return Ok(file(donor, path));
        }
        let copy = match self.donor {
            Some(donor) if !path.is_dir() => return Ok(file(donor, path.into())),
            _ if path.is_dir() || !path.exists() => LocalCopy::new(path),
            _ if path.ends_with("plnr.csv") => LocalCopy::new(disk::parent(path)),
            _ => refuse!(
                "{0} is not a synced folder. For a file, give its donor too: --from CODE={0}",
                path.display()
            ),
        };
        if copy.is_empty() {
            refuse!(
                "there is no synced copy in {0}. Run `plnr sync URL --into {0}` first",
                copy.folder().display()
            );
        }
        Ok(Place::Synced(copy))
    }

    fn columns_of(&self, donor: Donor) -> Vec<String> {
        let if_theirs = |choice: &String| {
            let split = choice.split_once(':');
            match split.and_then(|(code, rest)| Some((code.parse::<Carrier>().ok()?, rest))) {
                Some((carrier, rest)) => (carrier == donor.carrier()).then(|| rest.into()),
                None => Some(choice.clone()),
            }
        };
        self.column.iter().filter_map(if_theirs).collect()
    }

    fn read_own(&self, context: &Context) -> Result<Register> {
        let (home, catalog) = context.open_with_catalog()?;
        let serial = self.edition.serial_in(&catalog)?;
        let mut register = Register::new(catalog.donor, context.folder.root(), self.router);
        home.store.each_entry_at(serial, register.visitor())?;
        Ok(register)
    }

    fn read_synced(&self, copy: &LocalCopy, now: Moment, found: &mut Findings) -> Result<Register> {
        let (file, state) = copy.open_whole()?;
        if let Some(overdue) = state.overdue(now) {
            let detail = format_args!("donor {}: {overdue}", state.donor);
            found.add(Finding::Stale, None, detail);
        }
        let mut register = Register::new(state.donor, copy.folder(), self.router);
        csv::read_register(&file, &copy.register(), register.visitor())?;
        Ok(register)
    }

    fn read_file(&self, file: &DonorFile, now: Moment, found: &mut Findings) -> Result<Register> {
        let DonorFile {
            donor,
            path,
            layout,
            ..
        } = file;
        let plain = path.metadata().ok().filter(|it| it.is_file());
        if let Some(changed) = plain.as_ref().and_then(|it| it.modified().ok()) {
            let changed = Moment::from(chrono::DateTime::<chrono::Utc>::from(changed));
            if now > changed.plus(Manifest::PRESUMED_LIFE) {
                let detail = format_args!(
                    "donor {donor}: {} is stale: it last changed on {}. Fetch it again",
                    path.display(),
                    changed.day()
                );
                found.add(Finding::Stale, None, detail);
            }
        }
        // An edition as `plnr` writes it needs no sniffing and no sorting.
        if plain.is_some() && layout.is_none() {
            let mut register = Register::new(*donor, path, self.router);
            let opened = File::open(path).path_context("read", path)?;
            if csv::read_register(&opened, path, register.visitor()).is_ok() {
                return Ok(register);
            }
        }
        self.read_any_table(file)
    }

    fn read_any_table(&self, file: &DonorFile) -> Result<Register> {
        let layout = file.layout.as_deref().map(Layout::load).transpose()?;
        let choice = |text: &String| {
            let unfit = |cause| Error::Refused(format!("the column {}: {cause}", quoted(text)));
            text.parse().map_err(unfit)
        };
        let options = ListOptions {
            needs_carrier: true,
            layout: layout.map(|layout| (layout, file.donor)),
            columns: ColumnChoices {
                choices: file.columns.iter().map(choice).collect::<Result<_>>()?,
                ..ColumnChoices::default()
            },
        };
        let source = open(&file.path)?;
        let mut register = Register::new(file.donor, &file.path, self.router);
        let log = read::read_list(&source, &options, "reading", |listing, _| {
            if let Some(entry) = listing.entry() {
                register.add_range(listing.numbers, entry);
            }
        })?;
        clean(((), log))?;
        match register.sort() {
            Ok(()) => Ok(register),
            Err(number) => clean((register, name_dispute(&source, &options, number)?)),
        }
    }
}

/// Reads the file again for the lines that disagree about `number`, which the register did not keep.
fn name_dispute(source: &Source, options: &ListOptions, number: Number) -> Result<ReadLog> {
    let mut first = None;
    let log = read::read_list(source, options, "checking", |listing, log| {
        if listing.numbers.contains(number) {
            let (line, entry) = *first.get_or_insert((log.line(), listing.entry()));
            if entry != listing.entry() {
                let cause = format!("line {line} says otherwise of {number}");
                log.bad(
                    Some("number"),
                    Fault::new(cause, "Ask the donor which is right"),
                );
            }
        }
    })?;
    if log.is_clean() {
        refuse!("{} changed while it was read. Try again", log.file);
    }
    Ok(log)
}

fn open(path: &Path) -> Result<Source> {
    Source::open(path, &env::temp_dir())
}

/// What was read, unless the file had a bad row.
fn clean<T>((read, log): (T, ReadLog)) -> Result<T> {
    print_note(&log);
    match log.is_clean() {
        true => Ok(read),
        false => Err(Error::Refused(format!(
            "{} cannot be used, so no table was written",
            log.file
        ))),
    }
}
