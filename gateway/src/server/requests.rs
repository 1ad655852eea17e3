//! What the gateway does for the operator: first in the batch, and then once that is in the journal.

use std::fmt::Write;

use midpeg_feed::text::format_time;

use super::clients::Clients;
use super::ledger::Ledger;
use crate::exchange::{Exchange, Input, PortInput};
use crate::mail::Request;
use crate::store::Store;

/// Adds the request's inputs to the batch, or says why not.
pub(super) fn act(
    request: Request,
    ledger: &mut Ledger,
    clients: &mut Clients,
) -> Result<(), String> {
    let setup = ledger.exchange.setup.clone();
    match request {
        Request::News(symbol, news) => ledger.add(Input::Market(symbol, news)),
        Request::Cancel(id) => {
            ledger.exchange.symbol_of(id).ok_or(format!("no live order has the number {id}"))?;
            ledger.add(Input::Cancel(id));
        }
        Request::Disconnect(port) if !ledger.exchange.state.ports[port].is_connected => {
            return Err(format!("{} is not connected", setup.accounts[port].user));
        }
        Request::Disconnect(port) => clients.end(port, "disconnected by the operator", ledger),
        Request::Reset(port) if !setup.accounts[port].protocol.is_fix() => {
            return Err(
                "SoupBinTCP's numbers belong to the day's session: `end day` begins another".into(),
            );
        }
        Request::Reset(port) => {
            // The Logout goes out under the old numbers, so the reset itself waits for `finish`.
            clients.end(port, "the operator has reset the sequence numbers", ledger);
        }
        Request::CloseMarket => {
            let day = ledger.exchange.state.day.filter(|day| day.is_in_market_hours());
            day.ok_or("it is outside market hours")?;
            ledger.add(Input::CloseMarket);
        }
        Request::EndDay
        | Request::Book(_)
        | Request::Status
        | Request::Stages
        | Request::Snapshot => {}
    }
    Ok(())
}

/// Does the rest, after the batch's answers have been sent.
pub(super) fn finish(request: Request, ledger: &mut Ledger) -> std::io::Result<String> {
    let Ledger { exchange, store, log, stopwatch, .. } = ledger;
    match request {
        Request::Stages => return Ok(stopwatch.report()),
        Request::Status => return Ok(status(exchange, store)),
        Request::Snapshot => store.start_snapshot(exchange),
        Request::Reset(port) => {
            let now = exchange.state.now;
            log.log.say(format_args!(
                "{}'s sequence numbers are reset",
                exchange.setup.accounts[port].user
            ));
            ledger.begin(now);
            ledger.add(Input::Port(port, PortInput::Reset));
            ledger.commit()?;
        }
        _ => {}
    }
    Ok("ok".to_owned())
}

fn status(exchange: &Exchange, store: &Store) -> String {
    let state = &exchange.state;
    let mut text = format!(
        "{}: orders {}, live {}, trades {}, ITCH messages {}, journal bytes {}, day {}, session {}",
        format_time(state.now.time),
        state.last_order,
        exchange.live_orders(),
        state.last_match,
        state.itch.next_sequence() - 1,
        store.len(),
        state.day_number,
        state.session_name.escape_ascii(),
    );
    for (account, port) in exchange.setup.accounts.iter().zip(&state.ports) {
        let _ = write!(
            text,
            "\n{:6} {:6} {:12} next sequence number {}",
            account.user,
            account.protocol.name(),
            if port.is_connected { "connected" } else { "disconnected" },
            port.stream.next_sequence(),
        );
    }
    text
}
