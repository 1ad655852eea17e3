//! Messages here are laid out by hand, from the specifications, and not by the crate's encoders.

mod acceptance;
mod amendments;
mod beliefs;
mod captured;
mod config;
mod days;
mod files;
mod fix;
mod fix_session;
mod fuzz;
mod journal;
mod market;
mod messages;
mod operator;
mod ouch;
mod parting;
mod protections;
mod rash;
mod rig;
mod running;
mod shm;
mod sockets;

use std::path::PathBuf;

/// A folder of outside data.
fn data(name: &str) -> PathBuf {
    let root = std::env::var_os("MIDPEG_DATA").expect("MIDPEG_DATA names the data folder");
    // A relative path is meant from the workspace.
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("..").join(root).join(name)
}

/// The files in a folder of outside data that have this extension.
fn data_files(name: &str, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(data(name)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}
