//! The register as one gzip stream, compressed on several cores.
//!
//! Each chunk is deflated by itself and ends on a byte boundary, so the pieces join into a single
//! member that any reader takes. The bytes do not depend on the number of cores.

use std::{
    collections::VecDeque,
    io::{self, Write},
    thread::{self, JoinHandle},
};

use flate2::Crc;

use super::deflate::deflate;

/// No name, no time, and an unknown system (RFC 1952).
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
/// An empty, final block (RFC 1951).
const LAST_BLOCK: [u8; 2] = [3, 0];
const CHUNKS_IN_FLIGHT: usize = 4;

pub struct Gzip<W> {
    out: W,
    crc: Crc,
    in_flight: VecDeque<JoinHandle<Vec<u8>>>,
}

impl<W: Write> Gzip<W> {
    pub fn new(mut out: W) -> io::Result<Self> {
        out.write_all(&HEADER)?;
        Ok(Self { out, crc: Crc::new(), in_flight: VecDeque::new() })
    }

    pub fn add(&mut self, chunk: Vec<u8>) -> io::Result<()> {
        self.crc.update(&chunk);
        self.in_flight.push_back(thread::Builder::new().spawn(move || deflate(&chunk))?);
        self.drain_to(CHUNKS_IN_FLIGHT)
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.drain_to(0)?;
        let end = [&LAST_BLOCK[..], &self.crc.sum().to_le_bytes(), &self.crc.amount().to_le_bytes()];
        self.out.write_all(&end.concat())?;
        Ok(self.out)
    }

    fn drain_to(&mut self, left: usize) -> io::Result<()> {
        for work in self.in_flight.drain(..self.in_flight.len().saturating_sub(left)) {
            self.out.write_all(&work.join().map_err(|_| io::Error::other("compression stopped"))?)?;
        }
        Ok(())
    }
}
