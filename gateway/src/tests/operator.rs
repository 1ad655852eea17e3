use std::io::Write;
use std::os::unix::fs::PermissionsExt;

use super::messages::*;
use super::rig::*;
use super::running::*;
use super::sockets::{from_fix_client, next_fix};
use crate::control;

#[test]
fn the_socket_is_the_owners_and_reaches_a_venue_however_deep_its_folder() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("deep".repeat(40));
    let (venue, journal) = (Running::start(&folder, ""), folder.join("journal"));
    let mode = journal.join("control.sock").metadata().unwrap().permissions().mode();
    assert_eq!(mode & 0o777, 0o600);
    assert_eq!(control(&journal, "bands ZVZZT 9 11").unwrap(), "ok");
    assert!(control(&journal, "book ZVZZT").unwrap().ends_with("bands 9.0000 to 11.0000"));
    let refusals = [
        ("bands ZVZZT 11 9", "lower band is above"),
        ("cancel 7", "no live order has the number 7"),
        ("disconnect bob", "BOB is not connected"),
        ("reset ALICE", "`end day` begins another"),
        ("reset NOBODY", "no port has the user"),
    ];
    for (line, why) in refusals {
        assert!(control(&journal, line).unwrap_err().to_string().contains(why), "{line}");
    }
    drop(venue);
    assert!(
        control(&journal, "status")
            .unwrap_err()
            .to_string()
            .ends_with("no venue is running on this journal")
    );
}

#[test]
fn the_operator_cancels_disconnects_and_resets() {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "");
    let mut alice = venue.log_in(OUCH42, 0);
    alice.ask(&enter42("A", b'B', 100, 1005, b'Y'));
    venue.tell("cancel 1");
    assert_eq!(alice.next(), "cancelled A 100 S");
    venue.tell("disconnect ALICE");
    read_to_close(alice.client.socket());

    for _ in 0..2 {
        let mut dave = venue.connect(FIX, &from_fix_client(FIX, 1, "35=A|98=0|108=300"));
        assert_eq!(next_fix(&mut dave), "35=A|34=1");
        venue.tell("reset DAVE");
        assert_eq!(next_fix(&mut dave), "35=5|34=2|58=the operator has reset the sequence numbers");
    }
}

#[test]
fn every_refusal_is_logged_in_words_with_the_clients_bytes_escaped() {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "");
    let mut alice = venue.log_in(OUCH42, 0);
    let peg = enter42("A\n\x1b[2J", b'B', 100, 1005, b'M');
    [&peg, &peg, &cancel42("GONE", 0)].into_iter().for_each(|message| alice.send(message));
    let mut dave = venue.connect(FIX, &from_fix_client(FIX, 1, "35=A|98=0|108=300|554=secret"));
    dave.write_all(&from_fix_client(FIX, 2, "35=D|11=Y|55=ZVZZT|54=1")).unwrap();
    dave.write_all(&from_fix_client(FIX, 3, "35=3|45=2|371=9882|58=No\r")).unwrap();
    venue.connect(RASH, &login("CAROL", "secret2", "", 1));
    for line in [
        r#"ALICE: order "A\n\x1b[2J" was refused: there is no quote to peg to"#,
        "was refused: its token has been used today",
        r#"ALICE: cancel of "GONE" was refused: no live order"#,
        r#"DAVE: message 2, of type "D", was rejected: Required tag missing (tag 38)"#,
        r#"rejects our message "2" at tag "9882": "No""#,
        "wrong user or password",
    ] {
        venue.await_log(line);
    }
    assert!(!venue.log().contains("secret"));
}

#[test]
fn a_flood_of_refusals_is_counted_and_hides_no_other_port() {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "");
    let mut alice = venue.log_in(OUCH42, 0);
    (0..5000).for_each(|_| alice.client.queue(b'U', &cancel42("GONE", 0)));
    alice.ask(&enter42("A", b'B', 100, 1005, b'Y'));
    venue.log_in(OUCH50, 0).ask(&enter50(7, (b'B', 0, 1005, b'Y'), &[]));
    venue.await_log("BOB: order 7 was refused: the size");
    venue.await_log("more lines about ALICE's refusals were left out");
    assert!(venue.log().lines().count() < 2000);
}
