//! The transport with no rings: the feeder's own thread matches and records.

use anyhow::Result;
use midpeg_engine::{Command, Engine};

use super::intake::Transport;
use super::matching::{Desk, Matching};
use super::recorder::Recorder;
use crate::own::{Session, Venue};
use crate::system::tsc;

pub(super) struct Inline<'a, 'r, 's> {
    matching: Matching<'a, 'r>,
    session: Option<&'a mut Session<'s>>,
}

impl<'a, 'r, 's> Inline<'a, 'r, 's> {
    /// `number` is that of the first command.
    pub(super) fn new(
        engine: &'a mut Engine,
        Desk { stopwatch, held, session }: &'a mut Desk<'_, 's>,
        recorder: &'a mut Recorder<'r>,
        number: u64,
    ) -> Self {
        let recorder = Some(recorder);
        let matching = Matching { engine, stopwatch, held, recorder, number, is_due: false };
        Inline { matching, session: session.as_deref_mut() }
    }

    /// The input has ended: applies whatever was held back.
    pub(super) fn drain(&mut self) -> Result<()> {
        self.session.as_mut().map_or(Ok(()), |session| session.drain(&mut self.matching))
    }

    /// The run is over, whole or not.
    pub(super) fn close(mut self) -> Result<()> {
        if let Some(session) = &mut self.session {
            session.close(self.matching.engine);
        }
        self.matching.pass_on();
        self.collect().map(drop)
    }
}

impl Transport for Inline<'_, '_, '_> {
    fn offer(&mut self, commands: &[Command]) -> Result<usize> {
        let (Inline { matching, session }, mut rest) = (self, commands);
        while !rest.is_empty() {
            let mut run;
            (run, rest) =
                rest.split_at(if session.is_none() { matching.unwanted(rest) } else { 0 });
            while !run.is_empty() {
                let count = matching.apply_some(run);
                // Only the last of them can have been timed.
                matching.number += count as u64 - 1;
                matching.pass_on();
                (matching.number, run) = (matching.number + 1, &run[count..]);
            }
            if let Some(coming) = rest.get(Engine::PREFETCH_DISTANCE) {
                matching.engine.prefetch(coming);
            }
            let Some(command) = rest.split_off_first() else { break };
            match session {
                Some(session) => session.input(matching, command)?,
                None => _ = matching.apply(command),
            }
            matching.pass_on_if_due();
            matching.number += 1;
        }
        matching.pass_on();
        if let Some(recorder) = &mut matching.recorder {
            recorder.stopped_at = tsc::now();
        }
        Ok(commands.len())
    }

    fn collect(&mut self) -> Result<u64> {
        self.matching.recorder.as_mut().map_or(Ok(()), |recorder| recorder.check()).map(|()| 0)
    }
}
