//! The last messages of a session, and of the day before.

use std::io::{Read, Write};
use std::net::TcpStream;

use super::messages::*;
use super::rig::*;
use super::running::*;
use super::sockets::{from_fix_client, next_fix};
use crate::client::SoupClient;

const LOGON: &str = "35=A|98=0|108=300";
/// Their answers are more than the sockets between a venue and a client hold.
const ORDERS: u32 = 8000;

/// BOB's connection, once he has entered the orders and read nothing.
fn far_behind(venue: &Running) -> Trader {
    let mut bob = venue.log_in(OUCH50, 0);
    // Accepted echoes the options.
    let filler = [(24, &[0u8, 1][..]); 190];
    (1..=ORDERS).for_each(|number| bob.send(&enter50(number, (b'B', 1, 900, b'Y'), &filler)));
    eventually("the orders", || venue.tell("status").contains(&format!("live {ORDERS},")));
    bob
}

/// Reads the answers to them, with heartbeats in between.
fn catch_up(bob: &mut Trader) {
    for number in 1..=ORDERS {
        assert_eq!(bob.next(), format!("accepted {number} 1"));
        if number % 100 == 0 {
            bob.client.queue(b'R', &[]);
            // A venue that is stopping has gone once the rest is in this socket.
            let _ = bob.client.flush();
        }
    }
}

#[test]
fn a_client_that_is_behind_gets_everything_when_its_session_ends() {
    for command in ["end day", "disconnect BOB"] {
        let folder = tempfile::tempdir().unwrap();
        let venue = Running::start(folder.path(), "idle_seconds = 60");
        let mut bob = far_behind(&venue);
        venue.tell(command);
        catch_up(&mut bob);
        if command == "end day" {
            (1..=ORDERS).for_each(|_| assert!(bob.next().starts_with("cancelled")));
            assert_eq!(bob.next(), "system E");
            bob.next_of_kind(b'Z');
        }
        assert!(!venue.log().contains("gave up"));
    }
}

#[test]
fn a_venue_that_is_stopping_finishes_sending() {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "idle_seconds = 60");
    let mut bob = far_behind(&venue);
    let stopped = venue.watch_for("BOB is out: the venue is stopping");
    std::thread::scope(|scope| {
        scope.spawn(|| drop(venue));
        eventually("the stop", stopped);
        catch_up(&mut bob);
    });
}

#[test]
fn a_client_that_is_given_up_on_is_logged() {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "idle_seconds = 60");
    drop(far_behind(&venue));
    drop(venue);
    let venue = Running::start(folder.path(), "idle_seconds = 2");
    let _bob = venue.log_in(OUCH50, 1);
    venue.tell("end day");
    venue.await_log("BOB: gave up on 127.0.0.1");
    venue.await_log("with messages unsent: it has stopped reading");
}

fn fix_to_close(mut socket: TcpStream) -> Vec<String> {
    let mut messages = Vec::new();
    while socket.peek(&mut [0]).unwrap() > 0 {
        messages.push(next_fix(&mut socket));
    }
    assert_eq!(socket.read(&mut [0]).unwrap(), 0);
    messages
}

#[test]
fn a_client_that_was_away_fetches_the_day_before_even_after_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let mut venue = Running::start(folder.path(), "");
    let previous =
        |more: &str| from_fix_client(FIX, 9, &format!("35=A|57=PREVIOUS|{more}98=0|108=300"));
    assert_eq!(read_to_close(&venue.connect(FIX, &previous(""))), b"");
    let session = enter_many(&venue, 1).client.session();
    let mut dave = venue.connect(FIX, &from_fix_client(FIX, 1, LOGON));
    dave.write_all(&from_fix_client(FIX, 2, "35=D|11=A|55=ZVZZT|54=1|38=100|40=2|44=9")).unwrap();
    assert_eq!([next_fix(&mut dave), next_fix(&mut dave)], ["35=A|34=1", "35=8|34=2|150=0"]);
    drop(dave);
    venue.await_log("ALICE is out");
    venue.await_log("DAVE is out");
    venue.tell("end day");

    for _ in 0..2 {
        let _today = venue.log_in(OUCH42, 0);
        let fetch = |password| {
            let client = SoupClient::connect(&venue.ports[OUCH42], PATIENCE)?;
            client.enter("ALICE", password, Some(session), 3, PATIENCE)
        };
        let mut alice = Trader { client: fetch("secret").unwrap(), port: OUCH42 };
        alice.send(&enter42("IGNORED", b'B', 100, 900, b'Y'));
        assert_eq!([alice.next(), alice.next()], ["cancelled 0 100 T", "system E"]);
        alice.next_of_kind(b'Z');
        assert!(fetch("wrong").is_err());

        let expected = [
            "35=A|34=4",
            "35=8|34=3|43=Y|150=4|58=T",
            "35=4|34=4|43=Y|36=5",
            "35=5|34=5|58=the trading day has ended",
        ];
        assert_eq!(fix_to_close(venue.connect(FIX, &previous("369=2|"))), expected);
        assert_eq!(fix_to_close(venue.connect(FIX, &previous("")))[2], "35=8|34=2|43=Y|150=0");
        assert_eq!(read_to_close(&venue.connect(FIX, &previous("554=wrong|"))), b"");
        assert!(venue.tell("status").contains("live 0,"));
        drop(venue);
        venue = Running::start(folder.path(), "");
    }
}
