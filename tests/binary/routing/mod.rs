//! What a routing team runs: `sync` on a bad day, and `export` from many donors into real switches.

mod following;
mod switches;
mod tables;
