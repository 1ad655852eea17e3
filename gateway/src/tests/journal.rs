use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use midpeg_feed::journal::{Reader, put_record};
use tempfile::TempDir;

use super::messages::*;
use super::rig::*;
use super::running::*;
use crate::Config;
use crate::config::Durability;
use crate::server::Log;
use crate::store::{Folder, Store};

fn journal(folder: &Path) -> PathBuf {
    folder.join("journal/inputs.journal")
}

fn cache(folder: &Path) -> PathBuf {
    folder.join("journal/cache")
}

/// A stopped venue that had a fill, and has A's 40 shares resting.
fn traded() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "durability = 'power_loss'");
    venue.tell("quote ZVZZT 10.00 10.10");
    venue.log_in(OUCH42, 0).ask(&enter42("A", b'B', 100, 1005, b'Y'));
    venue.log_in(OTHER, 0).ask(&enter42("B", b'S', 60, 1005, b'Y'));
    folder
}

/// Starts it again, and checks its book, a stream and its tokens.
fn check_recovery(folder: &Path, logged: &str) {
    let venue = Running::start(folder, "");
    venue.await_log(logged);
    let mut alice = venue.log_in(OUCH42, 1);
    assert_eq!(
        [(); 3].map(|()| alice.next()),
        ["system S", "accepted A 100", "fill A 60 at 100500 A"]
    );
    assert_eq!(alice.ask(&cancel42("A", 0)), "cancelled A 40 U");
    let mut frank = venue.log_in(OTHER, 0);
    frank.send(&enter42("B", b'S', 60, 1005, b'Y'));
    assert_eq!(frank.ask(&enter42("C", b'S', 10, 1005, b'M')), "accepted C 10");
}

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths =
        [folder.join("journal"), cache(folder)].map(fs::read_dir).into_iter().flatten().flatten();
    paths
        .map(|entry| entry.unwrap().path())
        .map(|path| (path.clone(), fs::read(path).unwrap_or_default()))
        .collect()
}

/// Why it will not start, which must change nothing.
fn refusal(folder: &Path, text: &str) -> String {
    let before = files(folder);
    let error = Running::open(folder, text).err().unwrap().to_string();
    assert!(files(folder) == before);
    error
}

fn edit(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

fn flip_middle(bytes: &mut [u8]) {
    bytes[bytes.len() / 2] ^= 1;
}

#[test]
fn a_restart_is_the_same_from_a_snapshot_or_without() {
    check_recovery(traded().path(), "recovered 1 live orders: 0 inputs since the snapshot");
    let folder = traded();
    fs::remove_dir_all(cache(folder.path())).unwrap();
    check_recovery(folder.path(), "inputs since the start");
    for name in ["snapshot", "stream1", "stream1.index"] {
        let folder = traded();
        edit(&cache(folder.path()).join(name), |bytes| flip_middle(bytes));
        check_recovery(folder.path(), "fails its checksum");
    }
}

#[test]
fn a_torn_last_record_is_dropped() {
    let folder = traded();
    edit(&journal(folder.path()), |bytes| bytes.truncate(bytes.len() - 3));
    check_recovery(folder.path(), "dropped a torn last record");
    Running::start(folder.path(), "").await_log("since the snapshot");
}

#[test]
fn damage_stops_the_start_and_changes_nothing() {
    let (folder, text) = (traded(), config_text("", ""));
    let (path, sound) = (journal(folder.path()), fs::read(journal(folder.path())).unwrap());
    edit(&path, |bytes| bytes[sound.len() - 150] ^= 1);
    assert!(refusal(folder.path(), &text).contains("inputs.journal: damaged at byte"));
    fs::write(&path, &sound[..sound.len() - 250]).unwrap();
    assert!(refusal(folder.path(), &text).contains("records before its snapshot"));
    fs::remove_file(&path).unwrap();
    assert!(refusal(folder.path(), &text).contains("it is missing"));
    fs::write(&path, sound).unwrap();
    check_recovery(folder.path(), "since the snapshot");
}

#[test]
fn other_settings_are_refused() {
    let folder = traded();
    let cases = [
        ("rules = 2021", "", "`rules` was 2023 and is now 2021"),
        ("hours = '04:00-20:00'", "", "`hours` was 08:00:00-17:00:00 and is now 04:00:00-20:00:00"),
        ("hold_ms = 5", "", "`hold_ms` was 1000"),
        ("symbols = ['ZXZZT', 'ZVZZT']", "", "`symbols` was ZVZZT ZXZZT"),
        ("symbol.ZXZZT.tick = 0.005", "", "`symbol 2 tick` was 0.01"),
        ("", "trade_now = true", "`port 1 trade_now` was false"),
    ];
    for (top, each_port, expected) in cases {
        let error = refusal(folder.path(), &config_text(top, each_port));
        assert!(error.contains(expected), "{error}");
    }
    assert!(
        Running::open(folder.path(), &config_text("", "").replace("secret", "changed")).is_ok()
    );
}

#[test]
fn a_second_venue_cannot_open_the_journal() {
    let folder = tempfile::tempdir().unwrap();
    let _first = Running::start(folder.path(), "");
    let error = Running::open(folder.path(), &config_text("", "")).err().unwrap();
    assert!(error.to_string().ends_with("another venue is using it"));
}

/// An order's size is changed, checksums and all, as if the rules now gave another result.
#[test]
fn a_replay_that_would_give_other_results_is_refused() {
    let folder = traded();
    fs::remove_dir_all(cache(folder.path())).unwrap();
    edit(&journal(folder.path()), |bytes| {
        let (header, mut reader) = Reader::open(&bytes[..]).unwrap();
        let (mut forged, order) = (header.encode(), enter42("B", b'S', 60, 1005, b'Y'));
        for number in 1.. {
            let Some(record) = reader.next_record().unwrap() else { break };
            let mut inputs = record.inputs.to_vec();
            if let Some(at) = inputs.windows(order.len()).position(|window| window == order) {
                inputs[at + 19] += 1;
            }
            put_record(&mut forged, number, record.time, &[], &inputs);
        }
        *bytes = forged;
    });
    assert!(refusal(folder.path(), &config_text("", "")).contains("give other results"));
}

fn golden(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name)
}

/// What every port was sent, by an exchange recovered from the journal in `folder`.
fn transcript(folder: &Path) -> String {
    let config = Config::parse(&config_text("", ""), folder).unwrap();
    let (lock, log) = (Folder::lock(config.journal()).unwrap(), Log::start(|_| {}).unwrap());
    let (_, exchange) = Store::open(lock, &config.setup, Durability::Crash, &log).unwrap();
    let lines = exchange.state.ports.iter().enumerate().flat_map(|(port, state)| {
        state
            .stream
            .since(1)
            .map(move |message| format!("{} {}\n", USERS[port], brief(port, message)))
    });
    lines.collect()
}

/// The file must stay as it is. A new format gets a new file beside it.
#[test]
fn a_version_1_journal_still_opens() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("journal")).unwrap();
    fs::copy(golden("v1.journal"), journal(folder.path())).unwrap();
    assert_eq!(transcript(folder.path()), fs::read_to_string(golden("v1.txt")).unwrap());
}
