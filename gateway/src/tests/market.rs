use std::net::UdpSocket;

use midpeg_feed::itch::{Body, Message};

use super::messages::*;
use super::rig::*;
use super::running::*;
use crate::wire::{Put, u16_at, u64_at};

const SESSION: &[u8; 10] = b"AWAY000001";

pub(super) fn udp() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

pub(super) fn receive(socket: &UdpSocket) -> (Vec<u8>, std::net::SocketAddr) {
    let mut buffer = [0; 2000];
    let (length, peer) = socket.recv_from(&mut buffer).unwrap();
    (buffer[..length].to_vec(), peer)
}

pub(super) fn messages_in(packet: &[u8]) -> Vec<Vec<u8>> {
    midpeg_feed::mold::Packet::parse(packet).unwrap().messages().map(<[u8]>::to_vec).collect()
}

#[test]
fn non_displayed_orders_leave_no_trace_until_they_trade() {
    let mut rig = Rig::new();
    let quiet = rig.exchange.state.itch.next_sequence();
    for display in *b"NnMWCc" {
        let name = char::from(display).to_string();
        assert_eq!(
            rig.send(OUCH42, &enter42(&name, b'B', 100, 1005, display)),
            format!("accepted {name} 100")
        );
    }
    rig.quote(1000, 1012);
    rig.send(OUCH42, &replace42("N", "R", 200, 1004, b'N'));
    rig.send(OUCH42, &cancel42("W", 0));
    assert_eq!(rig.exchange.state.itch.next_sequence(), quiet);

    rig.send(OTHER, &enter42("S", b'S', 100, 1005, b'N'));
    let reserve = enter50(1, (b'S', 900, 1010, b'A'), &[(5, &100u32.to_be_bytes())]);
    let reference = u64_at(&rig.answers(OUCH50, &reserve)[0], 36);
    let published =
        rig.exchange.state.itch.since(quiet).map(|bytes| Message::decode(&bytes).unwrap().body);
    let [trade, add] = published.collect::<Vec<_>>().try_into().unwrap();
    assert!(matches!(trade, Body::HiddenTrade { qty: 100, trade: 1, .. }));
    assert!(
        matches!(add, Body::Add { order, qty: 100, mpid: Some(mpid), .. } if order == reference && &mpid == b"BOB ")
    );
}

#[test]
fn itch_is_sent_live_and_again_on_request_after_a_restart() {
    let (folder, subscriber) = (tempfile::tempdir().unwrap(), udp());
    let top = format!("itch = {{ send = '{}', retransmit = 0 }}", subscriber.local_addr().unwrap());
    let venue = Running::start(folder.path(), &top);
    venue.log_in(OUCH42, 0).ask(&enter42("A", b'B', 100, 1005, b'Y'));
    let mut live = Vec::new();
    let heartbeat = loop {
        let (packet, _) = receive(&subscriber);
        assert_eq!(u64_at(&packet, 10), live.len() as u64 + 1);
        live.extend(messages_in(&packet));
        if u16_at(&packet, 18) == 0 && live.last().is_some_and(|last| last[0] == b'A') {
            break packet;
        }
    };
    assert_eq!(live.iter().map(|message| message[0]).collect::<Vec<_>>(), b"SRHRHSSA");
    drop(venue);

    let (venue, asker) = (Running::start(folder.path(), &top), udp());
    let session = &heartbeat[..10];
    for (session, first, count) in [
        (&SESSION[..], 1, 1),
        (session, 9, 1),
        (session, 0, 1),
        (session, u64::MAX, 9),
        (session, 2, 0),
        (session, 2, 500),
    ] {
        asker
            .send_to(Vec::new().bytes(session).u64(first).u16(count), venue.retransmit.unwrap())
            .unwrap();
    }
    let (answer, _) = receive(&asker);
    assert_eq!((u64_at(&answer, 10), messages_in(&answer)), (2, live[1..].to_vec()));
}

#[test]
fn a_live_feed_sets_the_quote_and_its_gaps_are_mended() {
    let (folder, server) = (tempfile::tempdir().unwrap(), udp());
    let top = format!("away = {{ listen = 0, retransmit = '{}' }}", server.local_addr().unwrap());
    let venue = Running::start(folder.path(), &top);
    let head = |kind| [&[kind, 0, 1][..], &[0; 8]].concat();
    let add = |order, side, units| {
        head(b'A').u64(order).u8(side).u32(100).bytes(b"ZVZZT   ").u32(units).clone()
    };
    let mold = |sequence, message: &[u8]| {
        SESSION.to_vec().u64(sequence).u16(1).u16(message.len() as u16).bytes(message).clone()
    };
    let send = |packet: &[u8]| server.send_to(packet, venue.away.unwrap()).unwrap();

    send(b"not MoldUDP64");
    send(&mold(1, &add(1, b'B', 100_000)));
    venue.await_book("away 10.0000 x -");
    send(&mold(3, &add(3, b'B', 100_100)));
    let (request, asker) = receive(&server);
    assert_eq!(&request, SESSION.to_vec().u64(2).u16(2));
    venue.await_book("away - x -");
    server.send_to(&mold(2, &add(2, b'S', 101_000)), asker).unwrap();
    server.send_to(&mold(3, &add(3, b'B', 100_100)), asker).unwrap();
    venue.await_book("away 10.0100 x 10.1000");

    send(&mold(4, head(b'H').bytes(b"ZVZZT   H T1  ")));
    send(&mold(5, head(b'D').u64(3)));
    venue.await_book("away 10.0000 x 10.1000");
    assert_eq!(venue.log_in(OUCH42, 0).ask(&enter42("A", b'B', 100, 1005, b'Y')), "rejected A H");
    send(SESSION.to_vec().u64(6).u16(0xFFFF));
    venue.await_book("away - x -");
}

#[test]
fn a_capture_plays_at_its_speed_and_continues_after_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let rows = "time,action,symbol,bid,ask
09:00:00,quote,ZVZZT,9.00,9.10
09:00:01,quote,ZVZZT,10.00,10.10
09:30:00,quote,IBM,180.00,180.10
09:30:00,quote,ZXZZT,20.00,20.10
15:00:00,halt,ZVZZT,,
15:00:01,quote,ZVZZT,11.00,11.10
";
    std::fs::write(folder.path().join("quotes.csv"), rows).unwrap();
    let top =
        |speed| format!("capture = {{ files = ['quotes.csv'], from = '09:30', speed = {speed} }}");
    let venue = Running::start(folder.path(), &top("1"));
    eventually("the second symbol", || venue.tell("book ZXZZT").contains("away 20.0000"));
    assert!(venue.tell("book ZVZZT").contains("away 10.0000 x 10.1000"));
    drop(venue);

    let venue = Running::start(folder.path(), &top("inf"));
    venue.await_log("the capture has ended after 2 updates");
    assert!(venue.tell("book ZVZZT").contains("away 11.0000 x 11.1000"));
    assert_eq!(venue.log_in(OUCH42, 0).ask(&enter42("A", b'B', 100, 1005, b'Y')), "rejected A H");
    drop(venue);

    let earlier = Running::start(folder.path(), &top("inf").replace("09:30", "08:00"));
    earlier.await_log("the capture has ended after 5 updates");
}

#[test]
fn a_generated_market_fills_a_first_order_and_moves_its_quote() {
    let folder = tempfile::tempdir().unwrap();
    let venue = Running::start(folder.path(), "market = { rate = 300, price = 50 }");
    venue.await_book("(market)");
    let mut alice = venue.log_in(OUCH42, 0);
    for (name, side, cents) in [("B", b'B', 5100), ("S", b'S', 4900)] {
        assert_eq!(alice.ask(&enter42(name, side, 1, cents, b'Y')), format!("accepted {name} 1"));
        assert!(alice.next().starts_with(&format!("fill {name} 1 at ")));
    }
    let away = || venue.tell("book ZXZZT").split(',').next().unwrap().to_owned();
    let first = away();
    eventually("another quote", || away() != first);
    drop(venue);

    std::fs::remove_dir_all(folder.path().join("journal/cache")).unwrap();
    assert!(Running::start(folder.path(), "").tell("status").contains("live 0,"));
}

#[test]
fn a_captures_orders_are_other_participants_across_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let rows = "time,action,symbol,id,side,qty,price,bid,ask
09:30:00,quote,ZVZZT,,,,,10.00,10.10
09:30:00,new,ZVZZT,offer,sell,300,10.08,,
15:00:00,new,ZVZZT,taker,sell,40,10.02,,
15:00:01,cancel,ZVZZT,offer,,,,,
";
    std::fs::write(folder.path().join("day.csv"), rows).unwrap();
    let top = |speed| format!("market = {{ files = ['day.csv'], speed = {speed} }}");
    let venue = Running::start(folder.path(), &top("1"));
    venue.await_book("sell      300     10.0800      300     10.0800          1  (market)");
    let mut alice = venue.log_in(OUCH42, 0);
    alice.ask(&enter42("A", b'B', 100, 1008, b'Y'));
    assert_eq!(alice.next(), "fill A 100 at 100800 R");
    alice.ask(&enter42("B", b'B', 100, 1003, b'Y'));
    drop(venue);

    let venue = Running::start(folder.path(), &top("inf"));
    assert_eq!(venue.log_in(OUCH42, 5).next(), "fill B 40 at 100300 A");
    venue.await_book("live orders 1\n");
}
