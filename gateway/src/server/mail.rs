//! What other threads send the gateway: market news, and the operator's questions.

use std::sync::{Arc, mpsc};

use midpeg_engine::SymbolId;
use mio::Waker;

use crate::exchange::News;
use crate::operator::Question;

/// A sender waits beyond this many, and one turn takes no more.
const CAPACITY: usize = 256;

pub(crate) enum Mail {
    News(SymbolId, News),
    /// With the count of the capture's commands that have now been played.
    Captured(SymbolId, News, u64),
    /// Answered once all earlier mail is in the journal.
    Question(Question, mpsc::Sender<String>),
}

/// The venue has stopped.
pub(crate) struct Closed;

#[derive(Clone)]
pub(crate) struct Post {
    sender: mpsc::SyncSender<Mail>,
    waker: Arc<Waker>,
    venue: std::sync::Weak<()>,
}

impl Post {
    pub(crate) fn send(&self, mail: Mail) -> Result<(), Closed> {
        self.sender.send(mail).map_err(|_| Closed)?;
        self.waker.wake().map_err(|_| Closed)
    }

    pub(crate) fn check_open(&self) -> Result<(), Closed> {
        self.venue.upgrade().map(drop).ok_or(Closed)
    }
}

pub(super) struct Mailbox {
    pub is_ready: bool,
    receiver: mpsc::Receiver<Mail>,
    post: Post,
    _alive: Arc<()>,
}

impl Mailbox {
    pub(super) fn new(waker: Waker) -> Mailbox {
        let (sender, receiver) = mpsc::sync_channel(CAPACITY);
        let alive = Arc::new(());
        let post = Post { sender, waker: Arc::new(waker), venue: Arc::downgrade(&alive) };
        Mailbox { is_ready: false, receiver, post, _alive: alive }
    }

    pub(super) fn post(&self) -> Post {
        self.post.clone()
    }

    /// One turn's mail.
    pub(super) fn take(&mut self) -> impl Iterator<Item = Mail> {
        let next = || {
            let mail = self.is_ready.then(|| self.receiver.try_recv().ok()).flatten();
            self.is_ready = mail.is_some();
            mail
        };
        std::iter::from_fn(next).take(CAPACITY)
    }
}
