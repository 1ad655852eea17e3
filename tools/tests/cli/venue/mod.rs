//! `midpeg serve` and `midpeg load` as processes.

mod deliveries;
mod kills;
mod operating;

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use midpeg_gateway::client::SoupClient;
use midpeg_gateway::{Config, Endpoint};
use midpeg_ringbuf::shared::Link;

use crate::harness::Scratch;

const PATIENCE: Duration = Duration::from_secs(60);
const USERS: [&str; 3] = ["ALICE", "BOB", "CAROL"];

fn kills() -> u32 {
    std::env::var("MIDPEG_KILLS").map_or(8, |kills| kills.parse().unwrap())
}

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

/// Makes CAROL's port shared memory.
fn with_shm(scratch: Scratch) -> Scratch {
    let text = scratch
        .read("venue.toml")
        .replace("listen = 0\nuser = 'CAROL'", "shm = 'rings'\nuser = 'CAROL'");
    scratch.write("venue.toml", text);
    scratch
}

trait Stream: Read + Write + Send {}

impl<S: Read + Write + Send> Stream for S {}

type Client = SoupClient<Box<dyn Stream>>;

/// Rings that wait as a socket does, until the venue dies.
struct Blocking(Link);

impl Blocking {
    fn wait(
        &mut self,
        mut attempt: impl FnMut(&mut Link) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            let is_alive = self.0.is_peer_alive();
            match attempt(&mut self.0) {
                Err(error) if error.kind() == ErrorKind::WouldBlock && is_alive => {
                    std::thread::sleep(Duration::from_micros(100));
                }
                Err(_) => return Err(ErrorKind::BrokenPipe.into()),
                done => return done,
            }
        }
    }
}

impl Read for Blocking {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.wait(|link| link.read(buffer))
    }
}

impl Write for Blocking {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.wait(|link| link.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn log_in_to(port: &Endpoint, session: Option<[u8; 10]>, sequence: u64) -> io::Result<Client> {
    let stream: Box<dyn Stream> = match &port.shm {
        Some(path) => Box::new(Blocking(Link::attach(path)?)),
        None => Box::new(SoupClient::connect(port, PATIENCE)?.socket().try_clone()?),
    };
    SoupClient::over(stream).enter(&port.user, &port.password, session, sequence, PATIENCE)
}

fn log_in(port: &Endpoint, sequence: u64) -> Client {
    log_in_to(port, None, sequence).unwrap()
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

    fn spawn(scratch: &Scratch, mut command: Command) -> Served {
        command.stdin(Stdio::piped());
        Served::spawn_reading(scratch, command)
    }

    /// Its log is added to the file `log`.
    fn spawn_reading(scratch: &Scratch, mut command: Command) -> Served {
        let log = std::fs::File::options().create(true).append(true).open(scratch.path("log"));
        command.stdout(Stdio::piped()).stderr(log.unwrap());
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

    /// How many it has taken on all its days.
    fn orders(&mut self) -> u32 {
        self.tell("status")
            .split(": orders ")
            .nth(1)
            .unwrap()
            .split(',')
            .next()
            .unwrap()
            .parse()
            .unwrap()
    }

    fn session(&mut self) -> [u8; 10] {
        self.tell("status").split("session ").nth(1).unwrap().as_bytes()[..10].try_into().unwrap()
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
fn next_message(client: &mut Client) -> Option<Vec<u8>> {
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

fn ask(client: &mut Client, message: &[u8]) -> Option<Vec<u8>> {
    client.queue(b'U', message);
    client.flush().ok()?;
    next_message(client)
}

#[test]
fn the_demo_fills_a_first_order_and_cleans_up() {
    let scratch = Scratch::new();
    scratch.write("venue.toml", scratch.ok("serve --example"));
    let mut demo = Served::spawn(&scratch, scratch.command("serve")).ready();
    let mut alice = log_in(&demo.ports[0], 0);
    while !demo.tell("book ZVZZT").contains("sell") {}
    assert_eq!(ask(&mut alice, &order(1, b'B', 100, 1100, b'Y')).unwrap()[0], b'A');
    assert_eq!(next_message(&mut alice).unwrap()[0], b'E');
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
    let mut alice = log_in(&venue.ports[0], 0);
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

    for (makes_room, port) in [(true, 0), (false, 0), (true, 2), (false, 2)] {
        let scratch = if port == 2 { with_shm(configured("")) } else { configured("") };
        // The file of rings must fit too.
        let limit = if port == 2 { 140_000 } else { 8000 };
        let mut command = scratch.command("serve --config venue.toml");
        // SAFETY: the closure makes one system call, and neither allocates nor locks.
        unsafe { command.pre_exec(move || limit_files(0, limit)) };
        let mut venue = Served::spawn(&scratch, command).ready();
        let buy = |number| order(number, b'B', 100, 1000, b'Y');
        let mut alice = log_in(&venue.ports[port], 0);
        let accepted: Vec<_> =
            (0..2000).map_while(|number| ask(&mut alice, &buy(number))).collect();
        assert!((limit / 800..limit / 80).contains(&(accepted.len() as u64)));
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
        let mut alice = log_in(&venue.ports[port], 2);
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

#[test]
fn load_compares_shared_memory_with_its_echo_and_tcp() {
    let summary: serde_json::Value =
        serde_json::from_str(&Scratch::new().ok("load --shm --orders 30 --summary -")).unwrap();
    for row in ["shm_ack", "shm_echo", "tcp_ack"].map(|name| &summary[name]) {
        let times = ["p50", "p99", "p99.9"].map(|name| row[name].as_u64().unwrap());
        assert!(row["count"] == 30 && times[0] > 0 && times.is_sorted(), "{summary}");
    }
}

#[test]
fn load_gives_a_rates_percentiles_beside_an_echos_and_the_venues_stages() {
    for transport in ["", "--shm"] {
        // The figures come whether or not a busy machine holds the rate.
        let command = format!("load {transport} --rate 2e2 --seconds 1 --summary -");
        let output = Scratch::new().command(&command).output().unwrap();
        let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(summary["rate"] == 200 && summary["held"] == output.status.success(), "{summary}");
        for row in ["due_to_ack", "echo"].map(|name| &summary[name]) {
            let times = ["p50", "p90", "p99", "p99.9"].map(|name| row[name].as_u64().unwrap());
            assert!(times[0] > 0 && times.is_sorted(), "{summary}");
        }
        let stages = ["decode", "journal", "match", "encode"].map(|name| &summary["stages"][name]);
        assert!(stages.iter().all(|ns| ns.as_u64() > Some(0)), "{summary}");
    }
}
