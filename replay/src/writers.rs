//! The files that are written from events, as observers.

use anyhow::Result;
use midpeg_engine::{Command, Event, Settings};
use midpeg_feed::{EventWriter, Names, itch};

use crate::observer::{Observer, is_row};
use crate::output::{Output, grouped};
use crate::summary::Summary;

impl Observer for EventWriter<Output> {
    fn event(&mut self, event: &Event) -> Result<()> {
        if is_row(event) { Ok(self.write(event)?) } else { Ok(()) }
    }

    fn finish(self: Box<Self>, _: &mut Summary) -> Result<()> {
        Ok(EventWriter::finish(*self)?.finish()?)
    }
}

/// The venue's public feed. The engine must [report its display](Settings::report_display).
pub(crate) struct ItchFile {
    writer: itch::FileWriter<Output>,
    names: Names,
}

impl ItchFile {
    pub(crate) fn new(out: Output, settings: &Settings, names: &Names) -> ItchFile {
        ItchFile { writer: itch::FileWriter::new(out, settings), names: names.clone() }
    }
}

impl Observer for ItchFile {
    fn wants_commands(&self) -> bool {
        true
    }

    fn wants_orders_and_quotes(&self) -> bool {
        false
    }

    /// A subscriber's book is made of every order so far.
    fn wants_lead_in(&self) -> bool {
        true
    }

    fn command(&mut self, command: &Command) -> Result<()> {
        Ok(self.writer.command(command, self.names.symbol(command.symbol()))?)
    }

    fn event(&mut self, event: &Event) -> Result<()> {
        self.events(std::slice::from_ref(event))
    }

    fn events(&mut self, events: &[Event]) -> Result<()> {
        Ok(self.writer.events(events, |symbol| self.names.symbol(symbol))?)
    }

    fn finish(self: Box<Self>, summary: &mut Summary) -> Result<()> {
        if self.writer.left_out() > 0 {
            let count = grouped(self.writer.left_out());
            summary.warnings.push(format!(
                "{count} orders and trades are priced too high for ITCH, and are left out of it"
            ));
        }
        Ok(self.writer.finish()?.finish()?)
    }
}
