//! A venue for the load client alone: `midpeg serve`, in a process of its own.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use midpeg_gateway::{Config, Endpoint};
use tempfile::TempDir;

/// The process is killed, and its journal removed, when this is dropped.
pub(crate) struct OwnVenue {
    pub port: Endpoint,
    process: Child,
    _folder: TempDir,
}

impl OwnVenue {
    pub(crate) const SYMBOL: &str = "ZVZZT";

    pub(crate) fn start(syncs: bool) -> Result<OwnVenue> {
        let folder = tempfile::Builder::new().prefix("midpeg-load-").tempdir()?;
        let path = folder.path().join("venue.toml");
        let (symbol, durability) = (OwnVenue::SYMBOL, if syncs { "power_loss" } else { "crash" });
        let text = format!(
            "journal = 'journal'\nclock = '10:00'\nsymbols = ['{symbol}']\ndurability = '{durability}'\n\
             [[port]]\nprotocol = 'ouch42'\nlisten = '127.0.0.1:0'\nuser = 'LOAD'\npassword = 'load'\n"
        );
        std::fs::write(&path, text)?;
        let port = Config::load(&path)?.endpoints().remove(0);
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["serve", "--config"]).arg(&path).env("NO_COLOR", "1");
        let process = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
        let mut venue = OwnVenue { port, process, _folder: folder };

        let banner = BufReader::new(venue.process.stdout.take().context("no pipe")?);
        let mut lines = banner.lines().map_while(Result::ok);
        let address = lines.find_map(|line| line.split_whitespace().nth(1)?.parse().ok());
        venue.port.address = address.context("the venue did not start")?;
        Ok(venue)
    }
}

impl Drop for OwnVenue {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
