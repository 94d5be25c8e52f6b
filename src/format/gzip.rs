//! The register as one gzip stream, compressed on a thread of its own.
//!
//! Each chunk is deflated by itself and ends on a byte boundary, so the pieces join into a single
//! member that any reader takes.

use std::{
    io::{self, Write},
    sync::mpsc::{self, Receiver, SyncSender},
    thread::{self, JoinHandle},
};

use flate2::Crc;

use super::deflate::deflate;

/// No name, no time, and an unknown system (RFC 1952).
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
/// An empty, final block (RFC 1951).
const LAST_BLOCK: [u8; 2] = [3, 0];
const CHUNKS_WAITING: usize = 8;

pub struct Gzip<W> {
    chunks: SyncSender<Vec<u8>>,
    thread: JoinHandle<io::Result<W>>,
}

impl<W: Write + Send + 'static> Gzip<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let (chunks, waiting) = mpsc::sync_channel(CHUNKS_WAITING);
        Ok(Self {
            chunks,
            thread: thread::Builder::new().spawn(|| compress(waiting, out))?,
        })
    }

    /// If the thread has stopped, `finish` tells why.
    pub fn add(&self, chunk: Vec<u8>) {
        let _ = self.chunks.send(chunk);
    }

    pub fn finish(self) -> io::Result<W> {
        drop(self.chunks);
        self.thread
            .join()
            .map_err(|_| io::Error::other("compression stopped"))?
    }
}

fn compress<W: Write>(chunks: Receiver<Vec<u8>>, mut out: W) -> io::Result<W> {
    let mut crc = Crc::new();
    out.write_all(&HEADER)?;
    for chunk in chunks {
        crc.update(&chunk);
        out.write_all(&deflate(&chunk))?;
    }
    out.write_all(
        &[
            &LAST_BLOCK[..],
            &crc.sum().to_le_bytes(),
            &crc.amount().to_le_bytes(),
        ]
        .concat(),
    )?;
    Ok(out)
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(500))]

        #[test]
        fn zlib_reads_back_any_bytes(
            lines in "([01]{0,26}\n|025550[0-9]{4},0?[0-9]{1,3},[A-F]?\n){0,40}",
            tail: Vec<u8>,
        ) {
            let bytes = [lines.as_bytes(), &tail].concat();
            let mut read = Vec::new();
            let stream = [deflate(&bytes), deflate(&bytes), vec![3, 0]].concat();
            flate2::read::DeflateDecoder::new(&stream[..]).read_to_end(&mut read).unwrap();
            prop_assert_eq!(read, bytes.repeat(2));
        }
    }
}
