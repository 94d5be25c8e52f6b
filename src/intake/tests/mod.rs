mod records;
mod refusals;
mod tables;
mod values;

use crate::testing::Rig;

/// A register whose clock is well after every sample's events.
fn rig() -> Rig {
    let mut rig = Rig::new("2026-03-02");
    rig.set(r#"ranges = ["0255500000-0255509999", "0370100000-0370109999"]"#);
    rig.set_time("2026-12-01 09:00");
    rig
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::copy(
        &mut flate2::read::GzEncoder::new(bytes.as_ref(), flate2::Compression::fast()),
        &mut packed,
    )
    .unwrap();
    packed
}
