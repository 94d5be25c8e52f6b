//! Writing one edition's files into a folder, as a stream, and syncing them.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    mem,
    path::Path,
};

use flate2::{Compression, read::GzEncoder};

use crate::{
    format::{EditionFacts, FileKind, Gzip, Layout, Visit, csv},
    register::Change,
    store::{Edition, PublicFile, Store},
    support::{
        digest::Hashing,
        disk,
        error::{IoContext, Result, refuse},
        progress,
    },
};

const CHUNK: usize = 1 << 20;
const CHECKSUMS: &str = "SHA256SUMS";

pub struct Writer<'a> {
    folder: &'a Path,
    facts: EditionFacts,
}

impl<'a> Writer<'a> {
    pub fn new(folder: &'a Path, store: &Store, edition: &Edition) -> Result<Self> {
        disk::create_folder(folder)?;
        let Edition {
            date,
            serial,
            counts,
            ..
        } = *edition;
        Ok(Self {
            folder,
            facts: EditionFacts {
                donor: store.identity()?.donor,
                date,
                serial,
                count: counts.total(),
            },
        })
    }

    /// The register, its gzip, the second layout and their checksums.
    pub fn full(
        &self,
        layout: Option<&Layout>,
        entries: impl FnOnce(Visit) -> Result<()>,
    ) -> Result<Vec<PublicFile>> {
        let facts = &self.facts;
        let gzip = Gzip::new(self.create(&self.name(".csv.gz"))?)
            .path_context("write into", self.folder)?;
        let mut csv = Output {
            gzip: Some(gzip),
            ..self.output(FileKind::Csv, &self.name(".csv"))?
        };
        csv.chunk.extend(csv::REGISTER_HEADER);
        let mut second = layout.map(|layout| self.second(layout)).transpose()?;
        let bar = progress::bar("writing", facts.count);
        let mut unshown = 0;
        entries(&mut |entries| {
            unshown += entries.len() as u64;
            if unshown > 65536 {
                bar.inc(mem::take(&mut unshown));
            }
            if let Some((layout, file)) = &mut second {
                for entry in entries {
                    layout.record(facts, *entry, &mut file.chunk)?;
                }
                file.pass_on_if_full()?;
            }
            csv::write_entries(&mut csv.chunk, facts.donor, entries);
            csv.pass_on_if_full()
        })?;
        let mut files = csv.finish()?;
        if let Some((layout, mut file)) = second {
            layout.trailer(facts, &mut file.chunk)?;
            files.extend(file.finish()?);
        }
        let sums: String = files
            .iter()
            .map(|it| format!("{}  {}\n", it.digest.sha256, it.name))
            .collect();
        files.extend(self.whole(FileKind::Checksums, CHECKSUMS, sums.into())?);
        disk::sync(self.folder).map(|()| files)
    }

    /// The delta and its gzip; the first edition has none.
    pub fn delta(&self, changes: impl Iterator<Item = Result<Change>>) -> Result<Vec<PublicFile>> {
        if self.facts.serial == 1 {
            return Ok(Vec::new());
        }
        let mut plain = self.output(FileKind::Delta, &self.name(".delta.csv"))?;
        let path = self.folder.join(&plain.name);
        let mut buffered = BufWriter::with_capacity(1 << 16, &mut plain.file);
        csv::write_delta(self.facts.donor, changes, &mut buffered)?;
        buffered.flush().path_context("write", &path)?;
        drop(buffered);
        let mut packed = self.output(FileKind::DeltaGz, &self.name(".delta.csv.gz"))?;
        let written = File::open(&path).path_context("read", &path)?;
        let mut encoder = GzEncoder::new(written, Compression::new(2));
        io::copy(&mut encoder, &mut packed.file).path_context("compress", &path)?;
        let files = [plain.finish()?, packed.finish()?].concat();
        disk::sync(self.folder).map(|()| files)
    }

    /// Writes a stored edition again: at least the files of the `wanted` kinds.
    pub fn again(&self, store: &Store, wanted: &[FileKind]) -> Result<Vec<PublicFile>> {
        let serial = self.facts.serial;
        let mut files = Vec::new();
        if wanted.iter().any(|kind| !kind.is_delta()) {
            let (_, layout) = store.rulebook(serial)?;
            files.extend(self.full(layout.as_ref(), |visit| store.stream_edition(serial, visit))?);
        }
        if wanted.iter().any(|kind| kind.is_delta()) {
            files.extend(self.delta(store.changes_in(serial)?)?);
        }
        Ok(files)
    }

    fn name(&self, ending: &str) -> String {
        format!("plnr-{}{ending}", self.facts.date)
    }

    fn second<'l>(&self, layout: &'l Layout) -> Result<(&'l Layout, Output<'a>)> {
        let name = layout.file_name(&self.facts)?;
        let ours =
            [".csv", ".csv.gz", ".delta.csv", ".delta.csv.gz"].map(|ending| self.name(ending));
        if ours.contains(&name) || name == CHECKSUMS || name.ends_with(".minisig") {
            refuse!(
                "layout.name gives {name}, the name of another published file. Change it in plnr.toml"
            );
        }
        let mut file = self.output(FileKind::Layout, &name)?;
        layout.header(&self.facts, &mut file.chunk)?;
        Ok((layout, file))
    }

    fn whole(&self, kind: FileKind, name: &str, bytes: Vec<u8>) -> Result<Vec<PublicFile>> {
        Output {
            chunk: bytes,
            ..self.output(kind, name)?
        }
        .finish()
    }

    fn output(&self, kind: FileKind, name: &str) -> Result<Output<'a>> {
        let folder = self.folder;
        let facts = self.facts;
        let file = self.create(name)?;
        Ok(Output {
            folder,
            facts,
            kind,
            name: name.into(),
            file,
            gzip: None,
            chunk: Vec::new(),
        })
    }

    fn create(&self, name: &str) -> Result<Hashing<File>> {
        disk::create(&self.folder.join(name), disk::SHARED).map(Hashing::new)
    }
}

/// A file, and for the register its gzip, written a chunk at a time.
struct Output<'a> {
    folder: &'a Path,
    facts: EditionFacts,
    kind: FileKind,
    name: String,
    file: Hashing<File>,
    gzip: Option<Gzip<Hashing<File>>>,
    chunk: Vec<u8>,
}

impl Output<'_> {
    /// A chunk ends with the line that fills it. The gzip's bytes depend on that, and a lost gzip
    /// can be written again only if they stay the same.
    fn pass_on_if_full(&mut self) -> Result<()> {
        while let Some(beyond @ [_, ..]) = self.chunk.get(CHUNK - 1..) {
            let line_end = beyond.iter().position(|byte| *byte == b'\n');
            self.pass_on(line_end.map_or(self.chunk.len(), |at| CHUNK + at))?;
        }
        Ok(())
    }

    fn pass_on(&mut self, length: usize) -> Result<()> {
        let mut chunk = mem::replace(&mut self.chunk, Vec::with_capacity(CHUNK + CHUNK / 32));
        self.chunk.extend_from_slice(&chunk[length..]);
        chunk.truncate(length);
        self.file
            .write_all(&chunk)
            .path_context("write", &self.folder.join(&self.name))?;
        if let Some(gzip) = &self.gzip {
            gzip.add(chunk);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Vec<PublicFile>> {
        self.pass_on(self.chunk.len())?;
        let seal = |kind, name: String, file: io::Result<Hashing<File>>| {
            let path = self.folder.join(&name);
            let (file, digest) = file.path_context("write", &path)?.finish();
            file.sync_all().path_context("write", &path)?;
            Ok(PublicFile {
                serial: self.facts.serial,
                kind,
                name,
                digest,
            })
        };
        let plain = seal(self.kind, self.name.clone(), Ok(self.file));
        let packed = self
            .gzip
            .map(|gzip| seal(FileKind::CsvGz, format!("{}.gz", self.name), gzip.finish()));
        [plain].into_iter().chain(packed).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        register::{Carrier, Entry, Indicator, Number},
        testing::{Rig, day},
    };

    #[test]
    fn the_gzip_is_the_same_however_the_entries_are_handed_over() {
        let rig = Rig::new("2026-03-02");
        rig.run(day("2026-03-02"));
        let store = &rig.home.store;
        let edition = store.newest_edition().unwrap().unwrap();
        let folder = tempfile::tempdir().unwrap();
        let blocks = [25550, 27010, 35550, 37010, 75550, 77010, 85550];
        let numbers = blocks.map(|it| it * 10_000..(it + 1) * 10_000);
        // Each mark adds a byte, so that a line ends just short of a chunk, at its end, or just beyond.
        for marks in 6..=8 {
            let entry = |(at, number)| {
                let indicator = Indicator::from_index(usize::from(at < marks))?;
                let carrier = Carrier::new(11)?;
                Some((Number::new(number)?, Entry { carrier, indicator }))
            };
            let numbers = numbers.clone().into_iter().flatten();
            let entries: Vec<_> = numbers.enumerate().filter_map(entry).collect();
            let [singly, at_once] = [1, entries.len()].map(|size| {
                let folder = folder.path().join(format!("{marks}-{size}"));
                let writer = Writer::new(&folder, store, &edition).unwrap();
                let files = writer.full(None, |visit| entries.chunks(size).try_for_each(visit));
                Vec::from_iter(files.unwrap().into_iter().map(|it| it.digest))
            });
            assert_eq!(singly, at_once, "{marks}");
        }
    }
}
