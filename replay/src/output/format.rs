//! What an output's name promises.

use std::ffi::OsStr;
use std::io;
use std::path::Path;

/// Extensions of formats that no output has.
const FOREIGN: [&str; 31] = [
    "7z", "arrow", "avro", "br", "bz2", "db", "feather", "h5", "hdf5", "ipc", "lz4", "npy", "npz",
    "ods", "orc", "parquet", "pdf", "pickle", "pkl", "png", "pq", "sqlite", "svg", "tar", "tgz",
    "tsv", "xls", "xlsx", "xml", "xz", "zip",
];

/// Extensions that say what a file holds, and so suit only some outputs.
const TELLING: [&str; 11] =
    ["csv", "dbn", "hlog", "htm", "html", "itch", "json", "jsonl", "mpc", "pcap", "pcapng"];

/// What an output holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Format {
    Csv,
    Json,
    Html,
    HdrLog,
    Itch,
    Capture,
}

impl Format {
    fn name_and_extensions(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Format::Csv => ("CSV", &["csv"]),
            Format::Json => ("JSON", &["json"]),
            Format::Html => ("HTML", &["html", "htm"]),
            Format::HdrLog => ("an HdrHistogram log", &["hlog", "csv"]),
            Format::Itch => ("an ITCH file", &["itch"]),
            Format::Capture => ("a native capture", &["mpc"]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Zstd,
}

fn last_extension(path: &Path) -> String {
    path.extension().and_then(OsStr::to_str).unwrap_or_default().to_ascii_lowercase()
}

pub(super) fn compression(path: &Path) -> Option<Compression> {
    match last_extension(path).as_str() {
        "gz" | "gzip" => Some(Compression::Gzip),
        "zst" | "zstd" => Some(Compression::Zstd),
        _ => None,
    }
}

/// The extension in small letters, behind that of any compression.
pub fn extension(path: &Path) -> String {
    match compression(path) {
        Some(_) => last_extension(&path.with_extension("")),
        None => last_extension(path),
    }
}

/// Refuses a name that promises something other than `format`, or than any that is written.
pub fn check_name(path: &Path, format: Option<Format>) -> io::Result<()> {
    let promised = extension(path);
    let is_in = |extensions: &[&str]| extensions.contains(&promised.as_str());
    let cause = match format.map(Format::name_and_extensions) {
        Some((name, ours)) if (is_in(&FOREIGN) || is_in(&TELLING)) && !is_in(ours) => {
            format!("this output is {name}, not .{promised}; name it .{}", ours[0])
        }
        None if is_in(&FOREIGN) => format!("midpeg writes no .{promised} files; use another name"),
        _ => return Ok(()),
    };
    let message =
        format!("cannot write {}: {cause}, and add .gz or .zst to compress it", path.display());
    Err(io::Error::new(io::ErrorKind::InvalidInput, message))
}
