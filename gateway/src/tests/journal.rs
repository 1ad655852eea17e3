use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use midpeg_feed::journal::{Reader, put_record};
use tempfile::TempDir;

use super::messages::*;
use super::rig::*;
use super::running::*;
use crate::Config;
use crate::log::Log;
use crate::store::{Folder, Method, Store, Survey};

pub(super) fn journal(folder: &Path) -> PathBuf {
    folder.join("journal/inputs.journal")
}

pub(super) fn cache(folder: &Path) -> PathBuf {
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
    let folder = traded();
    edit(&cache(folder.path()).join("snapshot"), |bytes| flip_middle(bytes));
    check_recovery(folder.path(), "fails its checksum");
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
        ("symbols = ['ZXZZT', 'IBM']", "", "`symbols` had ZVZZT"),
        ("market_hours = '09:00-16:00'", "", "`market_hours` was 09:30:00-16:00:00"),
        ("preset = 'psx'", "", "`limit_protection` was false"),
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
fn symbols_and_ports_may_be_added_anywhere() {
    let folder = traded();
    let listed_later = patched(enter42("EARLY", b'B', 100, 1001, b'Y'), 20, b"AAA  ");
    assert_eq!(
        Running::start(folder.path(), "").log_in(OTHER, 0).ask(&listed_later),
        "rejected EARLY S"
    );
    let first = "[[port]]\nprotocol = 'ouch42'\nlisten = 0\nuser = 'GRACE'\npassword = 'secret'";
    let text = config_text(&format!("symbols = ['AAA', 'ZXZZT', 'ZVZZT']\n{first}"), "");
    for (name, live) in [("ONE", 2), ("TWO", 3)] {
        let venue = Running::open(folder.path(), &text).unwrap();
        assert_eq!(venue.ports[0].user, "GRACE");
        let entry = patched(listed_later.clone(), 1, &token(name));
        assert_eq!(venue.log_in(0, 0).ask(&entry), format!("accepted {name} 100"));
        assert!(venue.tell("status").contains(&format!("live {live},")));
        assert!(venue.tell("book ZVZZT").ends_with("1  ALICE"));
        drop(venue);
        fs::remove_dir_all(cache(folder.path())).unwrap();
    }
    let without = config_text("symbols = ['AAA', 'ZXZZT', 'ZVZZT']", "");
    assert!(refusal(folder.path(), &without).contains("it had the ouch42 port GRACE"));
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
    forge(folder.path(), |inputs| grow_order(inputs, &enter42("B", b'S', 60, 1005, b'Y')[..20]));
    assert!(refusal(folder.path(), &config_text("", "")).contains("give other results"));
}

/// Changes each record's inputs, checksums and all.
fn forge(folder: &Path, change: impl Fn(&mut [u8])) {
    edit(&journal(folder), |bytes| {
        let (header, mut reader) = Reader::open(&bytes[..]).unwrap();
        let mut forged = header.encode();
        for number in 1.. {
            let Some(record) = reader.next_record().unwrap() else { break };
            let (mut inputs, commands) =
                (record.inputs.to_vec(), record.commands().collect::<Vec<_>>());
            change(&mut inputs);
            put_record(&mut forged, number, record.time, &commands, &inputs);
        }
        *bytes = forged;
    });
}

/// Adds a share to the OUCH 4.2 order that starts so.
fn grow_order(inputs: &mut [u8], start: &[u8]) {
    if let Some(at) = inputs.windows(start.len()).position(|window| window == start) {
        inputs[at + 19] += 1;
    }
}

#[test]
fn a_version_1_journal_is_checked_by_its_commands_and_not_by_the_order_of_its_events() {
    let (folder, text) = (with_golden("v1.journal"), config_text("", ""));
    // The digest follows the tag that opens each record.
    forge(folder.path(), |inputs| inputs[1] ^= 1);
    Running::open(folder.path(), &text).unwrap().await_log("some events in another order");
    let folder = with_golden("v1.journal");
    forge(folder.path(), |inputs| grow_order(inputs, b"OMPPO"));
    assert!(refusal(folder.path(), &text).contains("give other results"));
}

fn golden(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name)
}

/// What every port was sent, by an exchange recovered from the journal in `folder`.
fn transcript(folder: &Path) -> String {
    let config = Config::parse(&config_text("", ""), folder).unwrap();
    let (lock, log) = (Folder::lock(config.journal()).unwrap(), Log::start(|_| {}).unwrap());
    let mut survey = Survey::take(&lock, &log).unwrap().unwrap();
    let (_, exchange) = Store::open(lock, &mut survey, &config, Method::Write, &log).unwrap();
    let lines = exchange.state.ports.iter().enumerate().flat_map(|(port, state)| {
        state
            .stream
            .since(1)
            .map(move |message| format!("{} {}\n", USERS[port], brief(port, &message)))
    });
    lines.collect()
}

fn with_golden(name: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("journal")).unwrap();
    fs::copy(golden(name), journal(folder.path())).unwrap();
    folder
}

/// The files must stay as they are. A new format gets a new file beside them.
#[test]
fn a_journal_of_each_version_still_opens() {
    for version in ["v1", "v2", "v3"] {
        let folder = with_golden(&format!("{version}.journal"));
        let expected = fs::read_to_string(golden(&format!("{version}.txt"))).unwrap();
        assert_eq!(transcript(folder.path()), expected);
    }
}

/// Starts on a release's journal, wherever the upgrade of that was cut, and checks the book.
fn upgraded(version: &str, top: &str) -> (TempDir, String) {
    let mut text = config_text(&format!("symbols = ['ZVZZT']\n{top}"), "");
    text.truncate(text.rfind("[[port]]").unwrap());
    let book = fs::read_to_string(golden(&format!("{version}-corrected.book.txt"))).unwrap();
    let folder = with_golden(&format!("{version}-corrected.journal"));
    let check = || {
        assert_eq!(Running::open(folder.path(), &text).unwrap().tell("book ZVZZT"), book.trim_end())
    };
    let old_len = fs::metadata(journal(folder.path())).unwrap().len() as usize;
    assert!(
        refusal(folder.path(), &text.replace("clock = '10:00'", "hold_ms = 5")).contains("hold_ms")
    );
    check();
    let upgraded = fs::read(journal(folder.path())).unwrap();
    assert_eq!(upgraded[8..12], midpeg_feed::journal::VERSION.to_le_bytes());
    for length in (old_len..upgraded.len()).step_by(150) {
        fs::remove_dir_all(cache(folder.path())).unwrap();
        fs::write(journal(folder.path()), &upgraded[..length]).unwrap();
        check();
    }
    (folder, text)
}

/// Version 0.1 wrote it, and its orders met clauses that have since been corrected.
#[test]
fn a_version_1_journal_keeps_its_book_wherever_its_upgrade_is_cut() {
    let (folder, text) = upgraded("v1", "");
    // The corrected rules hold from now on: a Post-Only order measures from its limit.
    let venue = Running::open(folder.path(), &text).unwrap();
    let mut alice = venue.log_in(OUCH42, 0);
    alice.ask(&enter42("NEW", b'B', 100, 1007, b'P'));
    assert_eq!(alice.next(), "fill NEW 100 at 100500 R");
}

/// Version 0.2 wrote it. It has a reserve in three parts, and a refused replace that cancelled its order.
#[test]
fn a_version_2_journal_keeps_its_book_wherever_its_upgrade_is_cut() {
    upgraded("v2", "preset = 'psx'");
}

/// Version 0.2 wrote it from seeded replaces of every kind. Each record's hash checks those before it.
#[test]
fn a_version_2_journals_replaces_get_the_answers_that_they_had() {
    let folder = with_golden("v2-amended.journal");
    Running::start(folder.path(), "").await_log("recovered 20 live orders");
}

#[test]
fn a_start_that_is_refused_after_the_journal_is_read_changes_nothing() {
    let (folder, ahead) = (tempfile::tempdir().unwrap(), config_text("", ""));
    let venue = Running::open(folder.path(), &ahead).unwrap();
    (0..2).for_each(|_| drop(venue.tell("end day")));
    enter_many(&venue, 1500);
    drop(venue);
    // It has a torn end to drop, a snapshot to remove and pages to write.
    edit(&journal(folder.path()), |bytes| bytes.extend(b"torn"));
    edit(&cache(folder.path()).join("snapshot"), |bytes| flip_middle(bytes));
    fs::remove_file(cache(folder.path()).join("stream1-3")).unwrap();
    assert!(refusal(folder.path(), &ahead.replace("clock = '10:00'", "")).contains("set `clock`"));
}
