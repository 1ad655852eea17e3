//! `midpeg serve` and `midpeg load` as processes.

mod kills;

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use midpeg_gateway::client::SoupClient;
use midpeg_gateway::{Config, Endpoint};

use crate::harness::Scratch;

const PATIENCE: Duration = Duration::from_secs(60);
const USERS: [&str; 3] = ["ALICE", "BOB", "CAROL"];

fn configured(top: &str) -> Scratch {
    let port = |user| {
        format!("[[port]]\nprotocol = 'ouch42'\nlisten = 0\nuser = '{user}'\npassword = 'secret'\n")
    };
    let ports = USERS.map(port).concat();
    let scratch = Scratch::new();
    let text = format!(
        "journal = 'journal'\nclock = '10:00'\nsymbols = ['ZVZZT']\nwait = 'sleep'\n{top}\n{ports}"
    );
    scratch.write("venue.toml", text);
    scratch
}

/// Killed when dropped.
struct Served {
    process: Child,
    answers: BufReader<ChildStdout>,
    ports: Vec<Endpoint>,
    banner: String,
}

impl Served {
    fn start(scratch: &Scratch) -> Served {
        Served::spawn(scratch, scratch.command("serve --config venue.toml")).ready()
    }

    /// Its log is added to the file `log`.
    fn spawn(scratch: &Scratch, mut command: Command) -> Served {
        let log = std::fs::File::options().create(true).append(true).open(scratch.path("log"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log.unwrap());
        let mut process = command.spawn().unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        let ports = Config::load(&scratch.path("venue.toml")).unwrap().endpoints();
        Served { process, answers, ports, banner: String::new() }
    }

    fn ready(mut self) -> Served {
        while !self.banner.contains("Ready.") {
            assert!(self.answers.read_line(&mut self.banner).unwrap() > 0, "it did not start");
        }
        let addresses = self.banner.split_whitespace().filter_map(|word| word.parse().ok());
        self.ports.iter_mut().zip(addresses).for_each(|(port, address)| port.address = address);
        self
    }

    /// The answer to a typed command.
    fn tell(&mut self, line: &str) -> String {
        write!(self.process.stdin.as_ref().unwrap(), "{line}\nhelp\n").unwrap();
        let mut answer = String::new();
        while !answer.ends_with("save one now\n") {
            assert!(self.answers.read_line(&mut answer).unwrap() > 0);
        }
        answer.split("quote SYMBOL").next().unwrap().to_owned()
    }

    fn interrupt(mut self) -> Option<i32> {
        // SAFETY: a plain system call, on a child that has not been waited for.
        unsafe { libc::kill(self.process.id() as i32, libc::SIGINT) };
        self.process.wait().unwrap().code()
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// An OUCH 4.2 order whose token is `number`.
fn order(number: u32, side: u8, shares: u32, cents: u32, display: u8) -> Vec<u8> {
    let [shares, price, life] = [shares, cents * 100, 99_999].map(u32::to_be_bytes);
    let (head, symbol) = (format!("O{number:014}{}", side as char), b"ZVZZT   ");
    [head.as_bytes(), &shares, symbol, &price, &life, b"    ", &[display], b"AN\0\0\0\0N"].concat()
}

/// The next sequenced message, or `None` if the connection has ended.
fn next_message(client: &mut SoupClient) -> Option<Vec<u8>> {
    let start = Instant::now();
    loop {
        assert!(start.elapsed() < PATIENCE, "no message came");
        match client.next_packet().unwrap() {
            Some((b'S', message)) => return Some(message.to_vec()),
            Some(_) => {}
            None => client.fill().ok()?,
        }
    }
}

fn ask(client: &mut SoupClient, message: &[u8]) -> Option<Vec<u8>> {
    client.queue(b'U', message);
    client.flush().ok()?;
    next_message(client)
}

#[test]
fn the_demo_trades_a_peg_at_once_and_cleans_up() {
    let scratch = Scratch::new();
    scratch.write("venue.toml", scratch.ok("serve --example"));
    let mut demo = Served::spawn(&scratch, scratch.command("serve")).ready();
    let mut alice = SoupClient::log_in(&demo.ports[0], 0, PATIENCE).unwrap();
    assert_eq!(ask(&mut alice, &order(1, b'B', 100, 1010, b'W')).unwrap()[0], b'A');
    assert!(demo.tell("book ZVZZT").contains("buy       100     10.0500"));
    let journal = demo.banner.lines().find_map(|line| line.strip_prefix("journal")).unwrap();
    let journal = std::path::PathBuf::from(journal.trim());
    assert!(journal.exists());
    assert_eq!((demo.interrupt(), journal.exists()), (Some(0), false));
}

#[test]
fn a_running_venues_journal_replays_but_cannot_be_served_twice() {
    let scratch = configured("");
    let mut venue = Served::start(&scratch);
    venue.tell("quote ZVZZT 10.00 10.10");
    let mut alice = SoupClient::log_in(&venue.ports[0], 0, PATIENCE).unwrap();
    ask(&mut alice, &order(1, b'B', 100, 1010, b'M'));
    ask(&mut alice, &order(2, b'S', 60, 1000, b'N'));
    let events = scratch.ok("replay journal --inline --events -");
    assert!(events.ends_with(",trade,ZVZZT,2,sell,60,10.0500,1,\n"), "{events}");
    let story = scratch.ok("replay journal --explain 1");
    assert!(story.contains("midpoint") && story.contains("10.05"), "{story}");
    assert!(scratch.fails("serve --config venue.toml").contains("another venue is using it"));
}

#[test]
fn a_full_disk_stops_order_entry_until_there_is_room() {
    fn limit_files(process: u32, bytes: u64) -> std::io::Result<()> {
        let limit = libc::rlimit { rlim_cur: bytes, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: `limit` outlives the call, and the old limit is not asked for.
        let status = unsafe {
            libc::prlimit(process as i32, libc::RLIMIT_FSIZE, &limit, std::ptr::null_mut())
        };
        if status == 0 { Ok(()) } else { Err(std::io::Error::last_os_error()) }
    }

    for makes_room in [true, false] {
        let scratch = configured("");
        let mut command = scratch.command("serve --config venue.toml");
        // SAFETY: the closure makes one system call, and neither allocates nor locks.
        unsafe { command.pre_exec(|| limit_files(0, 8000)) };
        let mut venue = Served::spawn(&scratch, command).ready();
        let buy = |number| order(number, b'B', 100, 1000, b'Y');
        let mut alice = SoupClient::log_in(&venue.ports[0], 0, PATIENCE).unwrap();
        let accepted: Vec<_> =
            (0..1000).map_while(|number| ask(&mut alice, &buy(number))).collect();
        assert!((10..100).contains(&accepted.len()));
        assert!(SoupClient::log_in(&venue.ports[1], 0, PATIENCE).is_err());

        if makes_room {
            limit_files(venue.process.id(), libc::RLIM_INFINITY).unwrap();
        } else {
            assert_eq!(venue.interrupt(), Some(1));
            assert!(scratch.read("log").contains("order entry has stopped"));
            venue = Served::start(&scratch);
        }
        // The order that met the full disk was never acknowledged. It is live if its record was finished.
        let live = accepted.len() + usize::from(makes_room);
        assert!(venue.tell("book ZVZZT").contains(&format!("live orders {live}\n")));
        let mut alice = SoupClient::log_in(&venue.ports[0], 2, PATIENCE).unwrap();
        assert!(accepted.into_iter().all(|message| next_message(&mut alice) == Some(message)));
    }
}

#[test]
fn load_reports_latency_and_a_rate() {
    let scratch = configured("");
    let report = scratch.ok("load --orders 50");
    let count =
        |name| report.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next());
    assert_eq!(["order to ack", "blocking echo", "polling echo"].map(count), [Some("50"); 3]);

    scratch.write("venue.toml", scratch.read("venue.toml").replacen("ouch42", "ouch50", 1));
    let mut venue = Served::start(&scratch);
    let listen = format!("listen = '{}'", venue.ports[0].address);
    scratch.write("known.toml", scratch.read("venue.toml").replacen("listen = 0", &listen, 1));
    // A busy machine may not hold even this rate, and the client then stops early.
    let output =
        scratch.command("load --config known.toml --rate 30 --seconds 1").output().unwrap();
    let (said, status) =
        (String::from_utf8([output.stdout, output.stderr].concat()).unwrap(), venue.tell("status"));
    let is_held =
        said.contains("Held 30 orders/s") && status.contains("orders 30, live 0, trades 10");
    assert!(is_held || said.contains("30 orders/s was not held"), "{said}{status}");
    venue.tell("halt ZVZZT");
    assert!(scratch.fails("load --config known.toml").contains("rejected with code 7"));
}
