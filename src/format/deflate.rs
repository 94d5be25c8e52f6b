//! Deflate (RFC 1951) for the register alone.
//!
//! A sorted register's line differs from the one above in a few digits. So this looks for matches
//! nowhere else, and uses one set of codes throughout. zlib is either three times as slow or nearly
//! twice as large on such lines. Any other bytes still come out right.
//!
//! The benchmark compiles this file too, so it uses nothing else of the crate. `gzip` has its test.

use std::{array, ops::RangeInclusive, sync::LazyLock};

const END_OF_BLOCK: usize = 256;
/// The literals, the end of the block, and the symbols for matches of 3 to 16 bytes.
const SYMBOLS: usize = 268;
const LONGEST: usize = 16;
/// What distance symbols 7 and 8 reach, which covers every line of a register.
const DISTANCES: RangeInclusive<usize> = 13..=24;

/// Bits to be sent lowest first, and how many.
type HuffmanCode = (u32, u32);

/// Short codes for digits, commas and the usual matches. Together they fill the code space exactly.
fn code_length(symbol: usize) -> u32 {
    match symbol {
        0x30..=0x39 | 0x2c => 4,
        262..=267 => 5,
        0x0a | 257..=258 | 260..=261 => 10,
        _ => 11,
    }
}

/// The canonical code for those lengths (3.2.2).
static CODES: LazyLock<[HuffmanCode; SYMBOLS]> = LazyLock::new(|| {
    let mut codes = [(0, 0); SYMBOLS];
    let mut next = 0;
    for length in 1..=15 {
        next <<= 1;
        for symbol in (0..SYMBOLS).filter(|symbol| code_length(*symbol) == length) {
            codes[symbol] = huffman(next, length);
            next += 1;
        }
    }
    codes
});

/// For each distance and length, a match's two symbols, each with its extra bits (3.2.5).
static MATCHES: LazyLock<Vec<[HuffmanCode; LONGEST + 1]>> = LazyLock::new(|| {
    let join =
        |(first, count): HuffmanCode, (second, more)| (first | second << count, count + more);
    let code = |distance: u32, length: usize| {
        let length = match length {
            ..11 => CODES[254 + length],
            _ => join(
                CODES[265 + (length - 11) / 2],
                ((length as u32 - 11) % 2, 1),
            ),
        };
        match distance {
            ..17 => join(length, ((distance - 13) << 1, 3)),
            _ => join(length, ((distance - 17) << 1 | 1, 4)),
        }
    };
    let of_distance = |distance| array::from_fn(|length| code(distance as u32, length));
    DISTANCES.map(of_distance).collect()
});

/// Huffman codes alone are sent highest bit first.
fn huffman(code: u32, length: u32) -> HuffmanCode {
    (code.reverse_bits() >> (32 - length), length)
}

/// Blocks that are not final and end on a byte boundary, so that the results can be joined.
pub fn deflate(lines: &[u8]) -> Vec<u8> {
    let codes = &*CODES;
    let matches = &MATCHES[..];
    let mut out = Bits {
        bytes: Vec::with_capacity(lines.len() / 4),
        ..Bits::default()
    };
    out.start_block();
    let mut at = 0;
    let mut start = 0;
    let mut distance = 0;
    while start < lines.len() {
        let end = line_end(lines, start, distance);
        let matches = matches.get(distance.wrapping_sub(*DISTANCES.start()));
        while at < end {
            let length = matches.map_or(0, |_| matching(lines, at, distance));
            if let Some(matches) = matches
                && length >= 3
            {
                out.put(matches[length]);
                at += length;
            } else {
                out.put(codes[usize::from(lines[at])]);
                at += 1;
            }
        }
        distance = end - start;
        start = end;
    }
    out.put(codes[END_OF_BLOCK]);
    out.align()
}

/// Most lines are as long as the one above, and a wrong guess only compresses less.
fn line_end(lines: &[u8], start: usize, likely: usize) -> usize {
    if likely > 0 && lines.get(start + likely - 1) == Some(&b'\n') {
        return start + likely;
    }
    let length = lines[start..].iter().position(|byte| *byte == b'\n');
    length.map_or(lines.len(), |length| start + length + 1)
}

/// How many bytes from `at`, up to 16, are the same as those `distance` before.
fn matching(lines: &[u8], at: usize, distance: usize) -> usize {
    let sixteen = |from: usize| {
        lines[from..]
            .first_chunk()
            .map(|bytes| u128::from_le_bytes(*bytes))
    };
    sixteen(at)
        .zip(sixteen(at - distance))
        .map_or(0, |(these, those)| {
            (these ^ those).trailing_zeros() as usize / 8
        })
}

#[derive(Default)]
struct Bits {
    bytes: Vec<u8>,
    waiting: u64,
    count: u32,
}

impl Bits {
    #[inline]
    fn put(&mut self, (bits, count): HuffmanCode) {
        self.waiting |= u64::from(bits) << self.count;
        self.count += count;
        if self.count >= 32 {
            self.bytes
                .extend_from_slice(&(self.waiting as u32).to_le_bytes());
            self.waiting >>= 32;
            self.count -= 32;
        }
    }

    /// The header of a block with its own codes (3.2.7).
    fn start_block(&mut self) {
        let distance_lengths = [0, 0, 0, 0, 0, 0, 0, 1, 1];
        for field in [
            (0b100, 3),
            (SYMBOLS as u32 - 257, 5),
            (distance_lengths.len() as u32 - 1, 5),
            (15, 4),
        ] {
            self.put(field);
        }
        // The lengths are sent plainly: no repeat symbols, and four bits for each of the others.
        [0; 3]
            .into_iter()
            .chain([4; 16])
            .for_each(|length| self.put((length, 3)));
        (0..SYMBOLS)
            .map(code_length)
            .chain(distance_lengths)
            .for_each(|length| self.put(huffman(length, 4)));
    }

    /// Ends with an empty stored block (3.2.4).
    fn align(mut self) -> Vec<u8> {
        self.put((0, 3));
        self.bytes
            .extend(&self.waiting.to_le_bytes()[..self.count.div_ceil(8) as usize]);
        self.bytes.extend([0, 0, 0xff, 0xff]);
        self.bytes
    }
}
