//! A sorted list that can be longer than memory allows.
//!
//! Items gather in memory. Each time that there are enough, they are sorted and written to a
//! nameless file as one *stretch*. Reading merges the stretches, and can be done many times at once.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    env,
    fs::File,
    io::{self, Write},
    ops::Range,
    os::unix::fs::FileExt,
    slice, vec,
};

use serde::{Serialize, de::DeserializeOwned};

use super::error::{IoContext, Result};

pub struct Spool<T> {
    recent: Vec<T>,
    /// How many items make a stretch.
    room: usize,
    file: Option<File>,
    /// Where each stretch's blocks lie in the file.
    stretches: Vec<Vec<Range<u64>>>,
    len: u64,
}

/// A spool that is complete, and so can be read.
pub struct Sorted<T>(Spool<T>);

impl<T> Default for Spool<T> {
    fn default() -> Self {
        Self::new(1 << 19)
    }
}

impl<T> Spool<T> {
    /// With `room` for so many items in memory.
    pub fn new(room: usize) -> Self {
        Self {
            recent: Vec::new(),
            room,
            file: None,
            stretches: Vec::new(),
            len: 0,
        }
    }
}

impl<T: Ord + Serialize> Spool<T> {
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.recent.len() == self.room {
            self.write_stretch()
                .context("write a scratch file in TMPDIR or /var/tmp")?;
        }
        self.recent.push(item);
        self.len += 1;
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn sorted(mut self) -> Sorted<T> {
        self.recent.sort();
        Sorted(self)
    }

    fn write_stretch(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(scratch_file()?),
        };
        let mut end = file.metadata()?.len();
        let mut blocks = Vec::new();
        self.recent.sort();
        for block in self.recent.chunks(self.room.isqrt()) {
            let bytes = postcard::to_stdvec(block).map_err(io::Error::other)?;
            file.write_all(&bytes)?;
            blocks.push(end..end + bytes.len() as u64);
            end += bytes.len() as u64;
        }
        self.stretches.push(blocks);
        self.recent.clear();
        Ok(())
    }
}

/// Where SQLite puts its own: `/tmp` is often memory.
fn scratch_file() -> io::Result<File> {
    let folder = env::var_os("TMPDIR").unwrap_or("/var/tmp".into());
    tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile())
}

impl<T: Ord + Clone + DeserializeOwned> Sorted<T> {
    pub fn count(&self) -> u64 {
        self.0.len
    }

    pub fn iter(&self) -> Box<dyn Iterator<Item = Result<T>> + '_> {
        let recent = self.0.recent.iter().cloned().map(Ok);
        let Some(file) = &self.0.file else {
            return Box::new(recent);
        };
        let written = self.0.stretches.iter().map(|blocks| -> Source<T> {
            Box::new(Stretch {
                file,
                blocks: blocks.iter(),
                block: Vec::new().into_iter(),
            })
        });
        let sources: Vec<_> = written.chain([Box::new(recent) as Source<T>]).collect();
        Box::new(Merge {
            owing: (0..sources.len()).collect(),
            sources,
            heads: BinaryHeap::new(),
        })
    }
}

/// Visits each key of two sorted lists, with what each has for it. Neither may have a key twice.
pub fn pair_up<T: Ord + Clone + DeserializeOwned, K: Ord>(
    [left, right]: [&Sorted<T>; 2],
    key: impl Fn(&T) -> K,
    mut visit: impl FnMut(Option<T>, Option<T>) -> Result<()>,
) -> Result<()> {
    let mut lists = [left.iter(), right.iter()];
    let mut heads = [lists[0].next().transpose()?, lists[1].next().transpose()?];
    while let Some(least) = heads.iter().flatten().map(&key).min() {
        let mut take = |at: usize| -> Result<Option<T>> {
            let head = heads[at].take_if(|it| key(it) == least);
            if head.is_some() {
                heads[at] = lists[at].next().transpose()?;
            }
            Ok(head)
        };
        visit(take(0)?, take(1)?)?;
    }
    Ok(())
}

type Source<'a, T> = Box<dyn Iterator<Item = Result<T>> + 'a>;

struct Stretch<'a, T> {
    file: &'a File,
    blocks: slice::Iter<'a, Range<u64>>,
    block: vec::IntoIter<T>,
}

impl<T: DeserializeOwned> Iterator for Stretch<'_, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        if self.block.len() == 0 {
            match read_block(self.file, self.blocks.next()?).context("read a scratch file") {
                Ok(block) => self.block = block.into_iter(),
                Err(error) => return Some(Err(error)),
            }
        }
        self.block.next().map(Ok)
    }
}

fn read_block<T: DeserializeOwned>(file: &File, place: &Range<u64>) -> io::Result<Vec<T>> {
    let mut bytes = vec![0; (place.end - place.start) as usize];
    file.read_exact_at(&mut bytes, place.start)?;
    postcard::from_bytes(&bytes).map_err(io::Error::other)
}

struct Merge<'a, T> {
    sources: Vec<Source<'a, T>>,
    /// The next item of each source, but for those that are `owing` one.
    heads: BinaryHeap<Reverse<(T, usize)>>,
    owing: Vec<usize>,
}

impl<T: Ord> Iterator for Merge<'_, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        while let Some(at) = self.owing.pop() {
            match self.sources[at].next() {
                Some(Ok(item)) => self.heads.push(Reverse((item, at))),
                Some(Err(error)) => return Some(Err(error)),
                None => {}
            }
        }
        let Reverse((item, at)) = self.heads.pop()?;
        self.owing.push(at);
        Some(Ok(item))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_length_comes_back_sorted_and_twice() {
        let mut random = fastrand::Rng::with_seed(540);
        for length in 0..64 {
            let mut items: Vec<u16> = (0..length).map(|_| random.u16(..40)).collect();
            let mut spool = Spool::new(16);
            items.iter().for_each(|it| spool.push(*it).unwrap());
            let sorted = spool.sorted();
            items.sort();
            for _ in 0..2 {
                assert_eq!(sorted.iter().collect::<Result<Vec<_>>>().unwrap(), items);
            }
        }
    }
}
