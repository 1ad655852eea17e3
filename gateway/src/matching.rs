//! The way to the engine: over the rings to its own thread, or by a call.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use midpeg_engine::pipeline::{Input, Matcher, Output, Pipeline, Report};
use midpeg_engine::{Command, Engine, Event, Settings, Time};

use crate::waiting::{Idler, Waiting};

const RING_CAPACITY: usize = 1 << 14;
const MATCHER_GONE: &str = "the matching thread has panicked";
/// The matcher wakes the gateway after a batch, but not when it fills the event ring within one.
const GATEWAY_NAP: Duration = Duration::from_millis(1);

type Query = Box<dyn FnOnce(&Engine) + Send>;

pub(crate) struct Matching {
    route: Route,
    /// The commands since the last journal record, of which the first `sent` have gone.
    commands: Vec<Command>,
    sent: usize,
    events: VecDeque<Event>,
    next_due: Time,
}

enum Route {
    Call(Box<Engine>),
    Rings(Box<Rings>),
}

/// The thread ends when this is dropped.
struct Rings {
    input: Input,
    output: Output,
    queries: mpsc::Sender<Query>,
    thread: WakeOnDrop,
    idler: Idler,
    sent: u64,
    applied: u64,
}

struct WakeOnDrop(JoinHandle<()>);

impl Drop for WakeOnDrop {
    fn drop(&mut self) {
        self.0.thread().unpark();
    }
}

impl Matching {
    pub(crate) fn new(engine: Engine) -> Matching {
        Matching {
            next_due: engine.next_due(),
            route: Route::Call(Box::new(engine)),
            commands: Vec::new(),
            sent: 0,
            events: VecDeque::new(),
        }
    }

    /// Moves the engine to a thread of its own, which first calls `on_start`.
    /// From now on only the calling thread may use this.
    pub(crate) fn spawn(
        &mut self,
        waiting: Waiting,
        on_start: impl FnOnce() + Send + 'static,
    ) -> io::Result<()> {
        let Route::Call(engine) = &mut self.route else { return Ok(()) };
        let engine = std::mem::replace(&mut **engine, Engine::new(Settings::default()));
        let Pipeline { input, matcher, output } = Pipeline::new(engine, RING_CAPACITY);
        let (queries, asked) = mpsc::channel();
        let gateway = thread::current();
        let thread = thread::Builder::new().name("matcher".into()).spawn(move || {
            on_start();
            run_matcher(matcher, &asked, waiting, &gateway);
        })?;
        let thread = WakeOnDrop(thread);
        let rings = Rings {
            input,
            output,
            queries,
            thread,
            idler: Idler::new(waiting),
            sent: 0,
            applied: 0,
        };
        self.route = Route::Rings(Box::new(rings));
        Ok(())
    }

    pub(crate) fn submit(&mut self, command: Command) {
        self.commands.push(command);
    }

    /// Lets the matcher start on what has been submitted, and gives all that to `record`.
    pub(crate) fn end_batch(&mut self, record: impl FnOnce(&[Command])) {
        self.send();
        record(&self.commands);
        self.commands.clear();
        self.sent = 0;
    }

    /// Waits until all that was submitted has been applied.
    pub(crate) fn catch_up(&mut self) {
        self.send();
        if let Route::Rings(rings) = &mut self.route {
            rings.idler.reset();
            while rings.applied < rings.sent {
                rings.drain(&mut self.events, &mut self.next_due);
            }
        }
    }

    pub(crate) fn next_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// No timer falls due before this, as of the last [`catch_up`](Matching::catch_up).
    pub(crate) fn next_due(&self) -> Time {
        self.next_due
    }

    /// Reads the engine, on its own thread, once it has caught up.
    pub(crate) fn inspect<T: Send + 'static>(
        &mut self,
        read: impl FnOnce(&Engine) -> T + Send + 'static,
    ) -> T {
        self.catch_up();
        match &mut self.route {
            Route::Call(engine) => read(engine),
            Route::Rings(rings) => {
                let (reply, answer) = mpsc::channel();
                let query = move |engine: &Engine| drop(reply.send(read(engine)));
                rings.queries.send(Box::new(query)).expect(MATCHER_GONE);
                rings.thread.0.thread().unpark();
                rings.idler.reset();
                loop {
                    match answer.try_recv() {
                        Err(mpsc::TryRecvError::Empty) if !rings.idler.should_sleep() => {}
                        early => return early.or_else(|_| answer.recv()).expect(MATCHER_GONE),
                    }
                }
            }
        }
    }

    fn send(&mut self) {
        let mut unsent = &self.commands[self.sent..];
        self.sent = self.commands.len();
        match &mut self.route {
            Route::Call(engine) => {
                for command in unsent {
                    engine.apply(command, &mut |event| self.events.push_back(event));
                }
                self.next_due = engine.next_due();
            }
            Route::Rings(rings) => {
                rings.idler.reset();
                while !unsent.is_empty() {
                    let count = rings.input.send(unsent).expect(MATCHER_GONE);
                    rings.thread.0.thread().unpark();
                    rings.sent += count as u64;
                    unsent = &unsent[count..];
                    if !unsent.is_empty() {
                        rings.drain(&mut self.events, &mut self.next_due);
                    }
                }
            }
        }
    }
}

impl Rings {
    /// Takes what the matcher has reported, or else waits a moment.
    fn drain(&mut self, events: &mut VecDeque<Event>, due: &mut Time) {
        let count = self.output.drain(|report| match report {
            Report::Event { event, .. } => events.push_back(event),
            Report::Progress { applied, next_due } => (self.applied, *due) = (applied, next_due),
            _ => {}
        });
        if count > 0 {
            self.idler.reset();
        } else if self.idler.should_sleep() {
            thread::park_timeout(GATEWAY_NAP);
        }
        assert!(count > 0 || !self.output.is_finished(), "{MATCHER_GONE}");
    }
}

fn run_matcher(
    mut matcher: Matcher,
    queries: &mpsc::Receiver<Query>,
    waiting: Waiting,
    gateway: &thread::Thread,
) {
    let mut idler = Idler::new(waiting);
    loop {
        if matcher.poll() > 0 {
            gateway.unpark();
            idler.reset();
        } else if let Ok(query) = queries.try_recv() {
            query(matcher.engine());
            idler.reset();
        } else if matcher.is_finished() {
            return;
        } else if idler.should_sleep() {
            thread::park();
        }
    }
}
