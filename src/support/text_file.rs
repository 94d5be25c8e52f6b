//! Reading a small file that a person wrote, in whichever encoding their editor chose.

use std::{fs::File, io::Read, path::Path};

use encoding_rs::{UTF_8, WINDOWS_1252};

use super::error::{IoContext, Result, refuse};

const LIMIT_MB: u64 = 16;

/// UTF-8, UTF-16 with its byte-order mark, or else Windows-1252.
pub fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take((LIMIT_MB << 20) + 1).read_to_end(&mut bytes))
        .path_context("read", path)?;
    if bytes.len() as u64 > LIMIT_MB << 20 {
        refuse!(
            "{} is larger than the limit of {LIMIT_MB} MB. Check that it is the right file",
            path.display()
        );
    }
    let unmarked = str::from_utf8(&bytes).map_or(WINDOWS_1252, |_| UTF_8);
    // A byte-order mark overrides the encoding that `decode` is called on.
    Ok(unmarked.decode(&bytes).0.into_owned())
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_of_notepads_encodings_gives_the_same_text() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let utf16 =
            |unit: fn(u16) -> [u8; 2]| "\u{feff}Café".encode_utf16().flat_map(unit).collect();
        let forms: [Vec<u8>; 5] = [
            "Café".into(),
            "\u{feff}Café".into(),
            b"Caf\xe9".into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ];
        for bytes in forms {
            std::fs::write(&file, bytes).unwrap();
            assert_eq!(super::read(file.path()).unwrap(), "Café");
        }
    }
}
