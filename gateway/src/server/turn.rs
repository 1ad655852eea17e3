//! The gateway's loop. Each turn reads what has come, journals it, and only then sends.

use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use mio::Events;

use super::book::BookReading;
use super::ledger::Ledger;
use super::{MAIL, RETRANSMIT, Venue, requests};
use crate::error::{At, Error};
use crate::exchange::Input;
use crate::mail::{Mail, Request};
use crate::protocol::Moment;
use crate::waiting::{Idler, Waiting};

/// How often heartbeats, time-outs and the calendar are looked at.
const TICK_NS: u64 = 50_000_000;
/// Rings cannot wake a gateway that sleeps, so it looks at them this often.
const RING_NAP_NS: u64 = 1_000_000;
/// Looks at the rings between two looks at the clock.
const RING_POLLS: usize = 256;
/// A socket that has spoken is polled directly for this long, since the doorbell is slow.
const SOCKET_WATCH_NS: u64 = 2_000_000;
/// How often a journal that cannot be written is tried again.
const RETRY: Duration = Duration::from_millis(200);

/// Why a trading day ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DayEnd {
    Due,
    Asked,
}

impl Venue {
    pub(super) fn serve(&mut self, waiting: Waiting, stop: &AtomicBool) -> Result<(), Error> {
        let mut events = Events::with_capacity(256);
        let (mut idler, mut has_work, mut watch_until_ns) = (Idler::new(waiting), true, 0);
        let mut now = self.ledger.clock.read();
        while !stop.load(Ordering::Relaxed) {
            let (is_awake, steady_ns) =
                (has_work || !idler.should_sleep(), self.ledger.clock.steady_ns());
            let doorbell =
                self.doorbell.as_ref().filter(|_| is_awake && steady_ns >= watch_until_ns);
            if doorbell.is_some_and(|doorbell| !doorbell.has_rung()) {
                let polls = if has_work { 1 } else { RING_POLLS };
                has_work |= (0..polls).any(|_| self.clients.poll_rings());
            } else {
                let nap_ns = if is_awake { 0 } else { self.nap_ns(now) };
                match self.poll.poll(&mut events, Some(Duration::from_nanos(nap_ns))) {
                    Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                    outcome => outcome.at("cannot poll the sockets")?,
                }
                if events.iter().any(|event| event.token() != MAIL) {
                    watch_until_ns = steady_ns + nap_ns + SOCKET_WATCH_NS;
                } else if let Some(doorbell) = doorbell {
                    doorbell.arm();
                }
                self.note_events(&events);
                has_work |= self.clients.poll_rings() | !events.is_empty();
            }
            now = self.ledger.clock.read();
            if has_work {
                idler.reset();
            } else if self.nap_ns(now) > 0 {
                continue;
            }
            has_work = match self.turn(now) {
                Ok(has_more) => has_more,
                Err(error) => self.await_journal(error, stop).map(|()| true)?,
            };
        }
        Ok(())
    }

    /// How long nothing falls due.
    fn nap_ns(&self, now: Moment) -> u64 {
        let timer_ns = self.ledger.exchange.matching.next_due().0.saturating_sub(now.time.0);
        let tick_ns = self.next_tick_ns.saturating_sub(self.ledger.clock.steady_ns());
        timer_ns.min(tick_ns).min(if self.clients.has_ring_clients() {
            RING_NAP_NS
        } else {
            u64::MAX
        })
    }

    fn note_events(&mut self, events: &Events) {
        for event in events {
            match (event.token(), &mut self.itch) {
                (MAIL, _) => self.mailbox.is_ready = true,
                (RETRANSMIT, Some(itch)) => itch.has_requests = true,
                _ => self.clients.on_ready(event),
            }
        }
    }

    /// Says whether work is left. Fails, having sent nothing, if the journal cannot be written.
    fn turn(&mut self, now: Moment) -> io::Result<bool> {
        if self.ledger.is_day_over(now) {
            return self.change_day(DayEnd::Due).map(|()| true);
        }
        let (ledger, mut asked, mut played) = (&mut self.ledger, Vec::new(), None);
        ledger.stopwatch.begin_turn();
        ledger.begin(now);
        self.clients.receive(ledger);
        for (mail, count) in self.mailbox.take() {
            match mail {
                Mail::News(symbol, news) => ledger.add(Input::Market(symbol, news)),
                Mail::Other(command) => ledger.add(Input::Other(bytemuck::bytes_of(&command))),
                Mail::Request(request, reply) => {
                    match requests::act(request, ledger, &mut self.clients) {
                        Ok(()) => asked.push((request, reply)),
                        Err(why) => drop(reply.send(Err(why))),
                    }
                }
            }
            played = count.or(played);
        }
        played.into_iter().for_each(|count| ledger.add(Input::Played(count)));
        let steady_ns = ledger.clock.steady_ns();
        let is_tick = steady_ns >= self.next_tick_ns;
        if is_tick {
            self.next_tick_ns = steady_ns + TICK_NS;
            self.clients.on_timer(ledger);
            ledger.log.count_left_out(steady_ns);
        }
        let had_inputs = ledger.commit()?;
        if is_tick {
            ledger.store.check_journal()?;
        }

        let mut has_more =
            self.clients.transmit(ledger) | self.mailbox.is_ready | !asked.is_empty();
        if let Some(itch) = &mut self.itch {
            has_more |= itch.transmit(&ledger.exchange.state, steady_ns);
        }
        ledger.stopwatch.end_turn(had_inputs);
        ledger.store.check_cache()?;
        for (request, reply) in asked {
            match request {
                Request::Book(symbol) => {
                    self.books.push(BookReading::new(symbol, reply, &self.ledger.exchange));
                    continue;
                }
                Request::EndDay => self.change_day(DayEnd::Asked)?,
                _ => {}
            }
            let answer = requests::finish(request, &mut self.ledger)?;
            let _ = reply.send(Ok(Box::new(|| answer)));
        }
        let Ledger { exchange, store, .. } = &mut self.ledger;
        self.books.retain_mut(|book| book.step(exchange));
        if had_inputs {
            store.tidy(exchange);
            if store.inputs_since_snapshot >= self.config.file.snapshot_every.into() {
                store.start_snapshot(exchange);
            }
        }
        Ok(has_more || !self.books.is_empty())
    }

    /// Goes on sending after the sessions have ended, for at most `idle_seconds`.
    pub(super) fn see_off(&mut self) {
        let mut events = Events::with_capacity(256);
        let deadline = Instant::now() + Duration::from_secs(self.config.file.idle_seconds.into());
        loop {
            self.clients.transmit(&mut self.ledger);
            let gives_up = Instant::now() >= deadline || self.ledger.store.check_cache().is_err();
            if !self.clients.close_served(gives_up, &mut self.ledger) {
                return;
            }
            let _ = self.poll.poll(&mut events, Some(Duration::from_nanos(RING_NAP_NS)));
            self.note_events(&events);
            self.clients.poll_rings();
        }
    }

    /// Ends the trading day, if that has not been done, and begins the next.
    pub(super) fn change_day(&mut self, cause: DayEnd) -> io::Result<()> {
        let ledger = &mut self.ledger;
        if let Some(day) = ledger.exchange.state.day.filter(|day| !day.is_over) {
            if cause == DayEnd::Asked {
                ledger.clock.skip_day(day.date);
            }
            let now = ledger.clock.read();
            ledger.begin(now);
            if cause == DayEnd::Asked {
                ledger.add(Input::SkipDay);
            }
            ledger.add(Input::EndDay);
            self.clients.end_day(ledger);
            ledger.commit()?;
            self.clients.transmit(ledger);
        }
        if let Some(itch) = &mut self.itch {
            itch.end_session(&mut ledger.exchange.state, ledger.clock.steady_ns());
        }
        ledger.begin_next_day(&self.config);
        ledger.commit()?;
        ledger.store.tidy(&mut ledger.exchange);
        let (day, session) =
            (ledger.exchange.state.day_number, &ledger.exchange.state.session_name);
        self.log.say(format_args!(
            "trading day {day} has begun, as session {}",
            session.escape_ascii()
        ));
        Ok(())
    }

    /// Takes nothing in and sends nothing out until the record in hand has been written.
    fn await_journal(&mut self, mut error: io::Error, stop: &AtomicBool) -> Result<(), Error> {
        self.ledger.store.check_cache().map_err(|loss| {
            Error(format!(
                "{loss}, so the venue has stopped; a restart makes it again from the journal"
            ))
        })?;
        let path = self.ledger.store.path();
        let path = path.display();
        self.log.warn(format_args!(
            "cannot write {path}: {error}; order entry has stopped until it can be written"
        ));
        loop {
            self.clients.drop_all();
            let mended = self.ledger.store.mend();
            if stop.load(Ordering::Relaxed) {
                return Err(error).at(format_args!("cannot write {path}"));
            }
            std::thread::sleep(RETRY);
            let outcome = mended.and_then(|()| {
                self.ledger.store.write()?;
                self.ledger.begin_afresh();
                self.ledger.commit()
            });
            match outcome {
                Ok(_) => break,
                Err(again) => error = again,
            }
        }
        self.log.say(format_args!("{path} can be written again; order entry has resumed"));
        Ok(())
    }
}
