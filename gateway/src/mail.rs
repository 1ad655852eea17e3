//! What other threads send the gateway: market news, and the operator's requests.

use std::sync::{Arc, mpsc};

use midpeg_engine::{Command, OrderId, SymbolId};
use mio::Waker;

use crate::exchange::News;

/// A sender waits beyond this many, and one turn takes no more.
const CAPACITY: usize = 256;

pub(crate) enum Mail {
    News(SymbolId, News),
    /// From the other participants, on one of the venue's symbols.
    Other(Command),
    /// Answered once it, and all earlier mail, is in the journal.
    Request(Request, Reply),
}

/// Takes what will word the answer, on the asker's thread, or else a refusal.
pub(crate) type Reply = mpsc::Sender<Result<Box<dyn FnOnce() -> String + Send>, String>>;

/// What the operator asks for.
#[derive(Clone, Copy)]
pub(crate) enum Request {
    News(SymbolId, News),
    Cancel(OrderId),
    Disconnect(usize),
    Reset(usize),
    CloseMarket,
    EndDay,
    Book(SymbolId),
    Status,
    Stages,
    Snapshot,
}

/// The venue has stopped.
pub(crate) struct Closed;

#[derive(Clone)]
pub(crate) struct Post {
    sender: mpsc::SyncSender<(Mail, Option<u64>)>,
    waker: Arc<Waker>,
    venue: std::sync::Weak<()>,
}

impl Post {
    pub(crate) fn send(&self, mail: Mail) -> Result<(), Closed> {
        self.send_played(mail, None)
    }

    /// With the count of a capture's commands that have been played once this has.
    pub(crate) fn send_played(&self, mail: Mail, count: Option<u64>) -> Result<(), Closed> {
        self.sender.send((mail, count)).map_err(|_| Closed)?;
        self.wake()
    }

    pub(crate) fn wake(&self) -> Result<(), Closed> {
        self.waker.wake().map_err(|_| Closed)
    }

    pub(crate) fn check_open(&self) -> Result<(), Closed> {
        self.venue.upgrade().map(drop).ok_or(Closed)
    }
}

pub(crate) struct Mailbox {
    pub is_ready: bool,
    receiver: mpsc::Receiver<(Mail, Option<u64>)>,
    post: Post,
    _alive: Arc<()>,
}

impl Mailbox {
    pub(crate) fn new(waker: Waker) -> Mailbox {
        let (sender, receiver) = mpsc::sync_channel(CAPACITY);
        let alive = Arc::new(());
        let post = Post { sender, waker: Arc::new(waker), venue: Arc::downgrade(&alive) };
        Mailbox { is_ready: false, receiver, post, _alive: alive }
    }

    pub(crate) fn post(&self) -> Post {
        self.post.clone()
    }

    /// One turn's mail.
    pub(crate) fn take(&mut self) -> impl Iterator<Item = (Mail, Option<u64>)> {
        let next = || {
            let mail = self.is_ready.then(|| self.receiver.try_recv().ok()).flatten();
            self.is_ready = mail.is_some();
            mail
        };
        std::iter::from_fn(next).take(CAPACITY)
    }
}
