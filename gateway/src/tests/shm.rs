//! The shared-memory port. Its sessions are SoupBinTCP's, which `sockets` and `fuzz` cover.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Path, PathBuf};

use fastrand::Rng;
use midpeg_ringbuf::shared::Link;

use super::messages::*;
use super::rig::*;
use super::running::*;
use crate::ShmClient;

/// ALICE's port is shared memory.
fn text(more: &str) -> String {
    config_text("", "cancel_on_disconnect = true").replacen(
        "listen = 0",
        &format!("shm = 'alice'\n{more}"),
        1,
    )
}

fn start(folder: &Path) -> (Running, PathBuf) {
    (Running::open(folder, &text("")).unwrap(), folder.join("alice"))
}

fn log_in(path: &Path, sequence: u64) -> ShmClient {
    let mut client = None;
    eventually("a login", || {
        client = ShmClient::log_in(path, "ALICE", "secret", sequence).ok();
        client.is_some()
    });
    client.unwrap()
}

fn next(client: &mut ShmClient) -> String {
    let mut text = None;
    eventually("a message", || {
        text = client.poll().unwrap().map(|message| brief(OUCH42, message));
        text.is_some()
    });
    text.unwrap()
}

#[test]
fn it_logs_in_trades_replays_and_cancels_on_disconnect_as_tcp_does() {
    let folder = tempfile::tempdir().unwrap();
    let (venue, path) = start(folder.path());
    assert!(
        ShmClient::log_in(&path, "ALICE", "wrong", 0).unwrap_err().to_string().contains("password")
    );
    let mut alice = log_in(&path, 0);
    assert!(
        ShmClient::log_in(&path, "ALICE", "secret", 0).unwrap_err().to_string().contains("already")
    );
    alice.send(&enter42("A", b'B', 100, 1005, b'Y')).unwrap();
    assert_eq!(next(&mut alice), "accepted A 100");
    venue.log_in(OTHER, 0).ask(&enter42("B", b'S', 60, 1005, b'Y'));
    let (session, sequence) = (alice.session(), alice.next_sequence());
    drop(alice);
    venue.await_book("live orders 0");
    drop(venue);
    assert!(!path.exists());

    let (venue, _) = start(folder.path());
    let mut alice = ShmClient::resume(&path, "ALICE", "secret", session, sequence).unwrap();
    assert_eq!([next(&mut alice), next(&mut alice)], ["fill A 60 at 100500 A", "cancelled A 40 Z"]);
    venue.tell("end day");
    assert_eq!(next(&mut alice), "system E");
    assert_eq!(alice.poll().unwrap_err().kind(), ErrorKind::UnexpectedEof);
}

#[test]
fn the_end_of_a_day_is_told_whole_though_it_is_longer_than_a_ring() {
    let folder = tempfile::tempdir().unwrap();
    let (venue, path) = start(folder.path());
    let mut alice = log_in(&path, 0);
    let names: Vec<_> = (0..3000).map(|number| number.to_string()).collect();
    for batch in names.chunks(500) {
        batch.iter().for_each(|name| alice.send(&enter42(name, b'B', 100, 1005, b'Y')).unwrap());
        batch.iter().for_each(|name| assert_eq!(next(&mut alice), format!("accepted {name} 100")));
    }
    venue.tell("end day");
    names.iter().for_each(|name| assert_eq!(next(&mut alice), format!("cancelled {name} 100 T")));
    assert_eq!(next(&mut alice), "system E");
    eventually("the end", || alice.poll().is_err_and(|end| end.to_string().contains("has ended")));
}

#[test]
fn its_file_is_the_owners_and_replaces_no_other() {
    for (more, mode) in [("", 0o600), ("shm_mode = 660", 0o660), ("shm_mode = 0o666", 0o666)] {
        let folder = tempfile::tempdir().unwrap();
        let _venue = Running::open(folder.path(), &text(more)).unwrap();
        assert_eq!(
            folder.path().join("alice").metadata().unwrap().permissions().mode() & 0o777,
            mode
        );
        let second = Running::open(folder.path(), &text("").replace("'journal'", "'second'"));
        assert!(second.err().unwrap().to_string().ends_with("another port or venue is serving it"));
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("alice"), "a letter to Alice").unwrap();
    let error = Running::open(folder.path(), &text("")).err().unwrap();
    assert!(error.to_string().ends_with("not a file of midpeg's rings"));
    assert_eq!(fs::read(folder.path().join("alice")).unwrap(), b"a letter to Alice");
}

#[test]
fn a_client_that_stops_reading_stalls_no_one_and_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (venue, path) = start(folder.path());
    let mut deaf = log_in(&path, 0);
    for number in 0..3000 {
        let entry = enter42(&number.to_string(), b'B', 1, 1001, b'Y');
        eventually("room", || deaf.send(&entry).is_ok());
    }
    assert_eq!(venue.log_in(OTHER, 0).ask(&enter42("B", b'S', 1, 1009, b'Y')), "accepted B 1");
    (0..3000).for_each(|number| assert_eq!(next(&mut deaf), format!("accepted {number} 1")));
}

#[test]
fn whatever_is_done_to_the_file_the_venue_goes_on() {
    let folder = tempfile::tempdir().unwrap();
    let (venue, path) = start(folder.path());
    let mut frank = venue.log_in(OTHER, 0);
    for seed in super::fuzz::seeds(12) {
        let (mut random, mut opened) = (Rng::with_seed(seed), None);
        eventually("a free file", || {
            opened = File::options().write(true).open(&path).ok().zip(Link::attach(&path).ok());
            opened.is_some()
        });
        let (file, mut link) = opened.unwrap();
        let _ = link.write(&login("ALICE", "secret", "", 1));
        for number in 0..40 {
            let mut request = packet(b'U', &super::fuzz::request(&mut random, OUCH42, number));
            if random.u8(..20) == 0 {
                super::fuzz::mangle(&mut random, &mut request);
            }
            let _ = link.write(&request);
            if random.u8(..8) == 0 {
                let bytes: Vec<u8> = (0..random.usize(..100)).map(|_| random.u8(..)).collect();
                file.write_all_at(&bytes, random.u64(..4000)).unwrap();
            }
        }
        if seed % 2 == 0 {
            file.set_len(random.u64(..3) * 4096).unwrap();
        }
        let name = format!("F{seed}");
        let elsewhere = patched(enter42(&name, b'B', 1, 1001, b'Y'), 20, b"ZXZZT");
        assert_eq!(frank.ask(&elsewhere), format!("accepted {name} 1"));
    }
    drop(log_in(&path, 0));
    fs::remove_file(&path).unwrap();
    log_in(&path, 0);
}
