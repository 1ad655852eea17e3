//! A thread for work that would hold up trading.

use std::io;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

type Job = Box<dyn FnOnce() + Send>;

/// Does jobs in order. Dropping it waits for them.
///
/// It must be started before the gateway's thread is pinned, or it would share that core.
pub(super) struct Worker(Option<(Sender<Job>, JoinHandle<()>)>);

impl Worker {
    pub(super) fn start(name: &str) -> io::Result<Worker> {
        let (jobs, queue) = mpsc::channel::<Job>();
        let work = move || queue.into_iter().for_each(|job| job());
        Ok(Worker(Some((jobs, thread::Builder::new().name(name.into()).spawn(work)?))))
    }

    /// The result need not be waited for.
    pub(super) fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Receiver<T> {
        let (done, result) = mpsc::sync_channel(1);
        if let Some((jobs, _)) = &self.0 {
            let _ = jobs.send(Box::new(move || drop(done.send(job()))));
        }
        result
    }

    /// Has it give way to other threads when cores are short.
    pub(super) fn lower_priority(&self) {
        // SAFETY: a plain system call. Only on Linux does it apply to the calling thread alone.
        #[cfg(target_os = "linux")]
        self.run(|| unsafe { libc::nice(10) });
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if let Some((jobs, thread)) = self.0.take() {
            drop(jobs);
            let _ = thread.join();
        }
    }
}
