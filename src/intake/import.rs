//! Loading the donor's existing register.

use std::fmt;

use serde::Serialize;

use crate::{
    home::Home,
    read::{ListOptions, ReadLog, RegisterFile, Source},
    register::{Entry, Number},
    support::{
        display::{counted, grouped, printable},
        error::{Result, refuse},
    },
};

#[derive(Debug, Default, Serialize)]
pub struct Imported {
    pub stored: bool,
    pub entries: usize,
    /// Rows that said the same as another.
    pub repeated: usize,
    /// The entries of an earlier import, which this one replaced.
    pub replaced: u64,
    #[serde(flatten)]
    pub log: ReadLog,
}

impl fmt::Display for Imported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", printable(&self.log.file))?;
        if !self.log.is_clean() {
            return f.write_str(&self.log.refusal());
        } else if !self.stored {
            let entries = counted(self.entries, "entry");
            let repeated = grouped(self.repeated);
            return write!(
                f,
                "{entries}, {repeated} repeated. Checked only: nothing was stored"
            );
        }
        write!(
            f,
            "imported {}, {} repeated",
            counted(self.entries, "entry"),
            grouped(self.repeated)
        )?;
        if self.replaced > 0 {
            write!(
                f,
                ", in place of the {} imported before",
                grouped(self.replaced)
            )?;
        }
        Ok(())
    }
}

pub fn import(
    home: &Home,
    source: &Source,
    options: &ListOptions,
    actor: &str,
) -> Result<Imported> {
    let store = &home.store;
    let _lock = home.folder.lock()?;
    if store.newest_edition()?.is_some() {
        refuse!(
            "an edition has been published, so it is too late to import. Change entries with `corrected` events"
        );
    }
    let (entries, mut imported) = read(home, source, options)?;
    imported.log.read_as = None;
    if !imported.log.is_clean() {
        return Ok(imported);
    }
    store.write(|| {
        let replaced = store.count_entries()?.total();
        store.import(entries.iter().copied())?;
        store.start_from_import(home.identity.start)?;
        let detail = format!("{}: {}", source.name, counted(entries.len(), "entry"));
        home.audit(actor, "import", detail)?;
        Ok(Imported {
            stored: true,
            replaced,
            ..imported
        })
    })
}

/// What `import` would find, and how it reads the file.
pub fn check_import(home: &Home, source: &Source, options: &ListOptions) -> Result<Imported> {
    Ok(read(home, source, options)?.1)
}

fn read(
    home: &Home,
    source: &Source,
    options: &ListOptions,
) -> Result<(Vec<(Number, Entry)>, Imported)> {
    let file = RegisterFile {
        source,
        options,
        donor: home.donor(),
        ranges: &home.settings.ranges,
    };
    let (found, log) = file.entries()?;
    let imported = Imported {
        entries: found.entries.len(),
        repeated: found.repeated,
        log,
        ..Imported::default()
    };
    Ok((found.entries, imported))
}
