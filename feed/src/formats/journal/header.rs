//! The settings under which a journal was written.

use midpeg_engine::{Edition, Hours, Revision, Settings, Time};

use super::{MAGIC, NEW_HEADER, VERSION, put_record};
use crate::input::text::parse_time;

/// The settings that decide what the inputs do, as names and values in a fixed order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// No name holds `=`, and neither a name nor a value holds a line end.
    pub settings: Vec<(String, String)>,
}

impl Header {
    /// The value of one setting.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.settings.iter().find(|setting| setting.0 == name).map(|setting| setting.1.as_str())
    }

    /// The symbols, in order of their ids.
    pub fn symbols(&self) -> impl Iterator<Item = &str> {
        self.get("symbols").unwrap_or_default().split(' ')
    }

    /// How many ports there are.
    pub fn ports(&self) -> usize {
        self.get("ports").and_then(|count| count.parse().ok()).unwrap_or(0)
    }

    /// Which of the venue's trading days the file holds, from 1.
    pub fn day(&self) -> u32 {
        self.get("day").and_then(|day| day.parse().ok()).unwrap_or(1)
    }

    /// The reading of the rules that the venue followed; `None` if this build does not know it.
    pub fn revision(&self) -> Option<Revision> {
        match self.get("revision") {
            None => Some(Revision::V1),
            Some("2") => Some(Revision::V2),
            Some("3") => Some(Revision::V3),
            Some(_) => None,
        }
    }

    /// The engine's settings; `None` if they are unreadable.
    pub fn engine(&self) -> Option<Settings> {
        let hours = |text: &str| {
            let (open, close) = text.split_once('-')?;
            Some(Hours { open: parse_time(open).ok()?, close: parse_time(close).ok()? })
        };
        let mut settings = Settings::default();
        settings.edition = match self.get("rules")? {
            "2015" => Edition::Y2015,
            "2021" => Edition::Y2021,
            "2023" => Edition::Y2023,
            _ => return None,
        };
        settings.system_hours = hours(self.get("hours")?)?;
        settings.market_hours = self.get("market_hours").map_or(Some(Hours::MARKET), hours)?;
        settings.hold_ns = u64::from(self.get("hold_ms")?.parse::<u32>().ok()?) * 1_000_000;
        settings.limit_protection = self.get("limit_protection") == Some("true");
        Some(settings)
    }

    /// A journal with no inputs yet.
    pub fn encode(&self) -> Vec<u8> {
        let mut file = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
        put_record(&mut file, 0, Time(0), &[], &self.as_inputs()[1..]);
        file
    }

    /// The inputs of a record that puts these settings in force.
    pub fn as_inputs(&self) -> Vec<u8> {
        let lines = self.settings.iter().map(|(name, value)| format!("{name}={value}\n"));
        [&[NEW_HEADER], lines.collect::<String>().as_bytes()].concat()
    }

    pub(super) fn decode(text: &[u8]) -> Option<Header> {
        let setting =
            |line: &str| line.split_once('=').map(|(name, value)| (name.into(), value.into()));
        let settings = str::from_utf8(text).ok()?.lines().map(setting).collect::<Option<_>>()?;
        Some(Header { settings })
    }
}
