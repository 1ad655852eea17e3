//! What is done to a running venue's files.

use std::fs;
use std::path::Path;

use super::days::days;
use super::journal::{cache, journal};
use super::messages::*;
use super::rig::*;
use super::running::*;

/// A shared-memory port makes the journal a mapped file.
const JOURNAL_KINDS: [&str; 2] =
    ["", "[[port]]\nprotocol = 'rash'\nshm = 'rings'\nuser = 'GRACE'\npassword = 'secret'"];

fn start(folder: &Path, last_port: &str) -> Running {
    Running::open(folder, &(config_text("idle_seconds = 600", "") + last_port)).unwrap()
}

/// Says whether an order of FRANK's is acknowledged.
fn takes_an_order(venue: &Running) -> bool {
    let order = packet(b'U', &enter42("LATE", b'B', 100, 900, b'Y'));
    let bytes = [login("FRANK", "secret", "", 0), order, packet(b'O', &[])].concat();
    read_to_close(&venue.connect(OTHER, &bytes)).windows(4).any(|bytes| bytes == b"LATE")
}

#[test]
fn a_journal_that_is_removed_is_put_back() {
    let harms: [fn(&Path); 3] = [
        |folder| fs::remove_file(journal(folder)).unwrap(),
        |folder| fs::rename(journal(folder), folder.join("moved")).unwrap(),
        |folder| fs::rename(folder.join("journal"), folder.join("moved")).unwrap(),
    ];
    for (harm, kind) in harms.into_iter().flat_map(|harm| JOURNAL_KINDS.map(|kind| (harm, kind))) {
        let folder = tempfile::tempdir().unwrap();
        let venue = start(folder.path(), kind);
        let _alice = enter_many(&venue, 2);
        harm(folder.path());
        venue.await_log("inputs.journal was removed, and has been put back");
        venue.await_log("order entry has resumed");
        assert!(takes_an_order(&venue));
        drop(venue);
        fs::remove_dir_all(cache(folder.path())).unwrap();
        assert!(start(folder.path(), kind).tell("status").contains("live 3,"));
    }
}

#[test]
fn a_journal_that_is_cut_or_replaced_stops_order_entry() {
    let harms: [(fn(&Path), _); 2] = [
        (|path| fs::write(path, "").unwrap(), "something else has cut it short"),
        (
            |path| {
                fs::copy(path, path.with_extension("copy")).unwrap();
                fs::rename(path.with_extension("copy"), path).unwrap();
            },
            "another file has taken its place",
        ),
    ];
    for ((harm, cause), kind) in
        harms.into_iter().flat_map(|harm| JOURNAL_KINDS.map(|kind| (harm, kind)))
    {
        let folder = tempfile::tempdir().unwrap();
        let venue = start(folder.path(), kind);
        let _alice = enter_many(&venue, 2);
        harm(&journal(folder.path()));
        venue.await_log(&format!("inputs.journal: {cause}; order entry has stopped"));
        assert!(!takes_an_order(&venue));
        assert!(venue.end(true).unwrap_err().to_string().ends_with(cause));
    }
}

#[test]
fn a_day_is_kept_beside_a_file_that_has_its_name() {
    let folder = tempfile::tempdir().unwrap();
    drop(start(folder.path(), ""));
    let backup = fs::read(journal(folder.path())).unwrap();
    for orders in 1..=3 {
        fs::remove_dir_all(cache(folder.path())).unwrap();
        fs::write(journal(folder.path()), &backup).unwrap();
        let venue = start(folder.path(), "");
        enter_many(&venue, orders);
        venue.tell("end day");
    }
    let mut kept = days(folder.path());
    kept.sort();
    let orders =
        |path| fs::read(path).unwrap().windows(8).filter(|&text| text == b"ZVZZT   ").count();
    assert_eq!(kept.iter().map(orders).collect::<Vec<_>>(), [3, 1, 2]);
}

#[test]
fn a_cache_file_that_is_cut_stops_the_venue_and_a_restart_makes_it_again() {
    let folder = tempfile::tempdir().unwrap();
    let pages = cache(folder.path()).join("stream1-1");
    enter_many(&start(folder.path(), ""), 2000);
    let venue = start(folder.path(), "");
    fs::write(&pages, "").unwrap();
    assert_eq!(read_to_close(&venue.connect(OUCH42, &login("ALICE", "secret", "", 1))), b"");
    let error = venue.end(false).unwrap_err().to_string();
    assert!(error.contains("stream1-1 is cut short, so the venue has stopped"), "{error}");

    let venue = start(folder.path(), "");
    venue.await_log("the snapshot is no use");
    let mut alice = venue.log_in(OUCH42, 2);
    (0..2000).for_each(|number| assert_eq!(alice.next(), format!("accepted {number} 100")));
}

/// The second is made from the first, and both by a thread that has only the journal.
#[test]
fn a_large_book_is_listed_whole_and_its_snapshots_restart_it() {
    let folder = tempfile::tempdir().unwrap();
    let (venue, snapshot) = (start(folder.path(), ""), cache(folder.path()).join("snapshot"));
    let (mut alice, mut saved) = (enter_many(&venue, 5000), None);
    for cancelled in [0..1000, 1000..1500] {
        cancelled.clone().for_each(|number| alice.send(&cancel42(&number.to_string(), 0)));
        cancelled.for_each(|number| assert_eq!(alice.next(), format!("cancelled {number} 100 U")));
        eventually("a new snapshot", || {
            venue.tell("snapshot");
            fs::read(&snapshot).ok() != saved
        });
        saved = fs::read(&snapshot).ok();
    }
    let book = venue.tell("book ZVZZT");
    let ids = book.lines().skip(2).map(|row| row.split_whitespace().nth(5).unwrap().parse());
    assert!(ids.eq((1501..=5000).map(Ok::<u32, _>)));
    drop(venue);
    fs::write(&snapshot, saved.unwrap()).unwrap();

    let venue = start(folder.path(), "");
    venue.await_log("since the snapshot");
    assert_eq!(venue.tell("book ZVZZT"), book);
    let mut alice = venue.log_in(OUCH42, 0);
    alice.send(&enter42("0", b'B', 100, 900, b'Y'));
    assert_eq!(alice.ask(&enter42("NEW", b'B', 100, 900, b'Y')), "accepted NEW 100");
}
