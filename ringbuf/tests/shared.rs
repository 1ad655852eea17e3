//! Rings in a file, with a peer that behaves and with one that does not.

#![cfg(all(target_os = "linux", not(loom)))]

use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use fastrand::Rng;
use midpeg_ringbuf::shared::Link;
use tempfile::TempDir;

fn host(slots: u32) -> (TempDir, PathBuf, Link) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("link");
    let link = Link::create(&path, slots, 0o600).unwrap();
    (folder, path, link)
}

#[test]
fn bytes_arrive_whole_and_in_order_in_any_pieces() {
    let (_folder, path, mut host) = host(8);
    let mut guest = Link::attach(&path).unwrap();
    let mut random = Rng::with_seed(1);
    let sent: Vec<u8> = (0..200_000).map(|_| random.u8(..)).collect();
    let (mut rest, mut pieces, mut received) = (&sent[..], random.fork(), Vec::<u8>::new());
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while !rest.is_empty() {
                match guest.write(&rest[..pieces.usize(1..300).min(rest.len())]) {
                    Ok(length) => rest = &rest[length..],
                    Err(_) => std::thread::yield_now(),
                }
            }
        });
        let mut buffer = [0; 300];
        loop {
            match host.read(&mut buffer[..random.usize(1..300)]) {
                Ok(0) => break,
                Ok(length) => received.extend(&buffer[..length]),
                Err(_) => std::thread::yield_now(),
            }
        }
    });
    assert!(received == sent);
    assert_eq!(host.write(b"x").unwrap_err().kind(), ErrorKind::BrokenPipe);
}

/// Clients in other languages rely on these bytes.
#[test]
fn the_file_has_the_documented_layout() {
    let (_folder, path, mut host) = host(2);
    let mut guest = Link::attach(&path).unwrap();
    guest.write_all(b"up").unwrap();
    host.read_exact(&mut [0; 2]).unwrap();
    host.write_all(b"down").unwrap();
    let mut expected = vec![0; 512 + 4 * 64];
    let [one, version, slots] = [&1u64.to_ne_bytes()[..], &1u32.to_ne_bytes(), &2u32.to_ne_bytes()];
    let stamps = [2u64, 4].map(|length| (1 << 8 | length).to_ne_bytes());
    let parts: [(usize, &[u8]); 9] = [
        (0, b"MIDPEGSM"),
        (8, version),
        (12, slots),
        (136, one),
        (256, one),
        (512, b"up"),
        (568, &stamps[0]),
        (640, b"down"),
        (696, &stamps[1]),
    ];
    for (at, bytes) in parts {
        expected[at..at + bytes.len()].copy_from_slice(bytes);
    }
    assert_eq!(std::fs::read(&path).unwrap(), expected);
    // That file must stay as it is. A new layout gets a new version, and a file beside it.
    #[cfg(target_endian = "little")]
    assert_eq!(expected, include_bytes!("golden/v1.rings"));
}

#[test]
fn a_file_serves_one_guest_once_and_tells_who_is_alive() {
    let (_folder, path, host) = host(2);
    let refusal = || Link::attach(&path).unwrap_err().kind();
    assert!(!host.has_guest() && !host.is_peer_alive());
    let guest = Link::attach(&path).unwrap();
    assert!(host.has_guest() && host.is_peer_alive() && guest.is_peer_alive());
    assert_eq!(refusal(), ErrorKind::ResourceBusy);
    drop(guest);
    assert_eq!((host.is_peer_alive(), refusal()), (false, ErrorKind::ResourceBusy));
    drop(host);
    assert_eq!(refusal(), ErrorKind::ConnectionRefused);
    File::options().write(true).open(&path).unwrap().write_all_at(&9u32.to_ne_bytes(), 8).unwrap();
    assert!(Link::attach(&path).unwrap_err().to_string().contains("version 9"));
}

#[test]
fn a_file_that_is_cut_short_is_an_error() {
    let (_folder, path, mut host) = host(1024);
    let mut guest = Link::attach(&path).unwrap();
    File::options().write(true).open(&path).unwrap().set_len(0).unwrap();
    assert_eq!(host.read(&mut [0; 8]).unwrap_err().kind(), ErrorKind::InvalidData);
    assert_eq!(guest.write(b"x").unwrap_err().kind(), ErrorKind::InvalidData);
    assert!(!host.is_at(&path));
}

#[test]
fn whatever_the_memory_holds_a_read_gives_at_most_one_ring() {
    for seed in 0..50 {
        let (_folder, path, mut host) = host(4);
        let (file, mut random) =
            (File::options().write(true).open(&path).unwrap(), Rng::with_seed(seed));
        for _ in 0..300 {
            let near = random.u64(..12);
            let word =
                [u64::MAX, near, near << 8 | random.u64(..256), random.u64(..)][random.usize(..4)];
            file.write_all_at(&word.to_ne_bytes(), 8 * random.u64(18..128)).unwrap();
            assert!(host.read(&mut [0; 1000]).unwrap_or(0) <= 4 * 56);
            let _ = host.write(&[0; 1000]);
        }
    }
}
