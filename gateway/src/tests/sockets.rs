use std::io::{Read, Write};
use std::net::TcpStream;

use super::messages::*;
use super::rig::*;
use super::running::*;
use crate::tagvalue::{Frame, next_frame};

#[test]
fn soup_replays_from_any_number_and_beats() {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "");
    let mut alice = venue.log_in(OUCH42, 1);
    assert_eq!(alice.next(), "system S");
    assert_eq!(alice.ask(&enter42("A", b'B', 100, 1005, b'Y')), "accepted A 100");
    assert_eq!(
        read_to_close(&venue.connect(OUCH42, &login("alice", "SECRET", "", 1))),
        b"\0\x02JS"
    );
    drop(alice);

    assert_eq!(venue.log_in(OTHER, 0).ask(&enter42("B", b'S', 60, 1005, b'Y')), "accepted B 60");
    let mut alice = venue.log_in(OUCH42, 2);
    assert_eq!([alice.next(), alice.next()], ["accepted A 100", "fill A 60 at 100500 A"]);
    alice.next_of_kind(b'H');
    drop(alice);
    for sequence in [0, 99] {
        assert_eq!(venue.log_in(OUCH42, sequence).client.next_sequence(), 4);
    }
    assert_eq!(
        read_to_close(&venue.connect(RASH, &login("CAROL", "secret", "OLD", 1))),
        b"\0\x02JS"
    );
}

#[test]
fn accounts_may_share_an_address() {
    let folder = tempfile::tempdir().unwrap();
    let mut venue = None;
    // Another test may take the address between our finding it free and the venue's binding it.
    eventually("a free address", || {
        let free = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let text = config_text("", "")
            .replace("'ouch42'\nlisten = 0", &format!("'ouch42'\nlisten = '{free}'"));
        venue = Running::open(folder.path(), &text).ok();
        venue.is_some()
    });
    let venue = venue.unwrap();
    assert_eq!(venue.ports[OUCH42].address, venue.ports[OTHER].address);
    for port in [OUCH42, OTHER] {
        assert_eq!(
            venue.log_in(port, 0).ask(&enter42("A", b'B', 100, 1005, b'Y')),
            "accepted A 100"
        );
    }
}

pub(super) fn from_fix_client(port: usize, sequence: u64, body: &str) -> Vec<u8> {
    let (msg_type, rest) = body.split_once('|').unwrap();
    let (user, time) = (USERS[port], utc_text(jiff::Timestamp::now().as_nanosecond() as u64));
    framed(&format!("{msg_type}|34={sequence}|49={user}|52={time}|56=NQPX|{rest}"))
}

pub(super) fn next_fix(socket: &mut TcpStream) -> String {
    let mut message = Vec::new();
    while !matches!(next_frame(&message), Frame::Whole(_)) {
        message.push(0);
        socket.read_exact(message.last_chunk_mut::<1>().unwrap()).unwrap();
    }
    brief_fix(&message, &[35, 34, 43, 36, 150, 340, 58])
}

#[test]
fn fix_numbers_and_resends_survive_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "");
    let logon = |sequence| from_fix_client(FIX, sequence, "35=A|98=0|108=300|554=secret");
    let mut dave = venue.connect(FIX, &logon(1));
    dave.write_all(&from_fix_client(FIX, 2, "35=D|11=A|55=ZVZZT|54=1|38=100|40=2|44=10.05"))
        .unwrap();
    assert_eq!([next_fix(&mut dave), next_fix(&mut dave)], ["35=A|34=1", "35=8|34=2|150=0"]);
    drop(venue);
    assert_eq!(next_fix(&mut dave), "35=5|34=3|58=the venue is stopping");

    let venue = Running::start(folder.path(), "");
    venue.log_in(OUCH42, 0).ask(&enter42("B", b'S', 100, 1005, b'Y'));
    let mut dave = venue.connect(FIX, &logon(3));
    dave.write_all(&from_fix_client(FIX, 4, "35=2|7=3|16=0")).unwrap();
    assert_eq!(
        [(); 4].map(|()| next_fix(&mut dave)),
        ["35=A|34=5", "35=4|34=3|43=Y|36=4", "35=8|34=4|43=Y|150=2", "35=4|34=5|43=Y|36=6"]
    );
    let mut erin = venue.connect(FLITE, &from_fix_client(FLITE, 1, "35=A|98=0|108=300"));
    assert_eq!([next_fix(&mut erin), next_fix(&mut erin)], ["35=A|34=1", "35=h|34=2|340=2"]);
}

#[test]
fn a_lost_connection_cancels_its_orders() {
    let folder = tempfile::tempdir().unwrap();
    let venue =
        Running::open(folder.path(), &config_text("", "cancel_on_disconnect = true")).unwrap();
    assert_eq!(venue.log_in(OUCH42, 0).ask(&enter42("A", b'B', 100, 1005, b'Y')), "accepted A 100");
    venue.await_book("live orders 0");
    assert_eq!(venue.log_in(OUCH42, 3).next(), "cancelled A 100 Z");
}

/// Runs `abuse` while a good client trades, and checks that the good one misses nothing.
fn while_trading(abuse: impl FnOnce(&Running) + Send) {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "login_seconds = 3\nidle_seconds = 3");
    let mut good = venue.log_in(OTHER, 0);
    std::thread::scope(|scope| {
        let abuser = scope.spawn(|| abuse(&venue));
        for number in 0.. {
            let is_last = abuser.is_finished();
            let (buy, sell) = (format!("B{number}"), format!("S{number}"));
            good.send(&enter42(&buy, b'B', 100, 1005, b'Y'));
            good.send(&enter42(&sell, b'S', 100, 1005, b'Y'));
            let last = [(); 4].map(|()| good.next())[3].clone();
            assert_eq!(last, format!("fill {sell} 100 at 100500 R"));
            if is_last {
                break;
            }
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
    });
}

#[test]
fn bad_logins_and_bad_bytes_are_dropped() {
    while_trading(|venue| {
        let answer = |port, bytes: &[u8]| read_to_close(&venue.connect(port, bytes));
        assert_eq!(answer(OUCH42, &login("ALICE", "secreT2", "", 1)), b"\0\x02JA");
        assert_eq!(answer(OUCH42, &login("BOB", "secret", "", 1)), b"\0\x02JA");
        assert_eq!(answer(FIX, &from_fix_client(FIX, 1, "35=A|98=0|108=30|554=SECRET")), b"");
        venue.await_log("was not let in: wrong user or password");
        let early = packet(b'U', &enter42("A", b'B', 100, 1005, b'Y'));
        for bytes in [&b"GET / HTTP/1.1\r\n\r\n"[..], b"\xFF\xFFU", b"\0\0", &early] {
            assert_eq!([answer(OUCH42, bytes), answer(FIX, bytes)], [b""; 2]);
        }
        assert_eq!(answer(FIX, b"8=FIX.4.2\x019=999999\x01"), b"");
        for (bytes, why) in
            [(&b"\x04\x01U"[..], "longer than 1024"), (b"\0\x03UO?", "wrong length")]
        {
            answer(RASH, &[&login("CAROL", "secret", "", 0), bytes].concat());
            venue.await_log(why);
        }
    });
}

/// Both ends of every connection are in this process, whose usual limit is 1,024 files.
fn allow_more_files() {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` is valid for both calls.
    unsafe {
        libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit);
        limit.rlim_cur = limit.rlim_cur.max(limit.rlim_max.min(4096));
        libc::setrlimit(libc::RLIMIT_NOFILE, &limit);
    }
}

#[test]
fn half_a_packet_and_500_idle_connections_time_out() {
    allow_more_files();
    while_trading(|venue| {
        let logged_in =
            venue.connect(RASH, &[&login("CAROL", "secret", "", 0)[..], b"\0\x31UO"].concat());
        eventually("CAROL's login", || venue.tell("status").contains("rash   connected"));
        let idle: Vec<_> = (0..500).map(|index| venue.connect(index % 5, b"")).collect();
        let half = venue.connect(OUCH42, &login("ALICE", "secret", "", 1)[..20]);
        assert_eq!(venue.log_in(OUCH42, 1).next(), "system S");
        assert!(idle.iter().chain([&half]).all(|socket| read_to_close(socket).is_empty()));
        read_to_close(&logged_in);
        for why in ["too many wait to log in", "no login", "CAROL is out: no heartbeat"] {
            venue.await_log(why);
        }
    });
}

#[test]
fn a_client_that_never_reads_is_dropped_and_loses_nothing() {
    while_trading(|venue| {
        let mut deaf = venue.log_in(OUCH50, 0);
        // Accepted echoes the options, so these fill the socket's buffers with few orders.
        let filler = [(24, &[0u8, 1][..]); 190];
        let order = |number| patched(enter50(number, (b'B', 1, 1, b'Y'), &filler), 26, b"3");
        let (start, mut numbers) = (std::time::Instant::now(), 1..);
        while deaf.client.flush().is_ok() {
            assert!(start.elapsed() < PATIENCE);
            numbers.by_ref().take(50).for_each(|number| deaf.client.queue(b'U', &order(number)));
        }
        venue.await_log("BOB is out: it has stopped reading");
        let mut again = venue.log_in(OUCH50, 2);
        for number in 1..=100 {
            assert_eq!(again.next(), format!("accepted {number} 1"));
            assert_eq!(again.next(), format!("cancelled {number} 1 I"));
        }
    });
}

#[test]
fn the_operator_quotes_halts_and_lists() {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "");
    let mut alice = venue.log_in(OUCH42, 0);
    venue.tell("QUOTE zvzzt $10 10.10");
    alice.ask(&enter42("A", b'B', 100, 1009, b'M'));
    alice.ask(&enter42("B", b'S', 200, 1012, b'Y'));
    let book = "\
ZVZZT: away 10.0000 x 10.1000, NBBO 10.0000 x 10.1000, live orders 2
side     open      ranked    shown          at      order  user
buy       100     10.0500        0           -          1  ALICE
sell      200     10.1200      200     10.1200          2  ALICE";
    assert_eq!(venue.tell("book ZVZZT"), book);
    venue.tell("halt ZVZZT");
    assert_eq!(alice.next(), "cancelled A 100 H");
    venue.tell("resume ZVZZT");
    venue.tell("quote ZVZZT - 10.10");
    assert_eq!(alice.ask(&enter42("C", b'B', 100, 1009, b'M')), "rejected C O");
    for line in ["quote IBM 1 2", "quote ZVZZT 0 1", "quote ZVZZT 1 x", "quote ZVZZT 1", "sell"] {
        assert!(venue.operator.execute(line).is_err(), "{line}");
    }
}
