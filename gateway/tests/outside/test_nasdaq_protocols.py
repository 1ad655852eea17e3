"""Nasdaq's own OUCH client. It brings the session and the codec; the layouts are declared here."""

# mypy: disable-error-code="call-arg"

import asyncio
import unittest

from nasdaq_protocols import common, ouch  # type: ignore
from venue import PATIENCE, Venue

CHAR, U32, U64 = common.CharAscii, common.UnsignedIntBE, common.UnsignedLongBE
TOKEN, SYMBOL, FIRM = (common.FixedAsciiString(length) for length in (14, 8, 4))


def layout(**types):
    return [common.Field(name, kind) for name, kind in types.items()]


ORDER = layout(token=TOKEN, side=CHAR, shares=U32, symbol=SYMBOL, price=U32)
TERMS = layout(life=U32, firm=FIRM, display=CHAR)
FLAGS = layout(capacity=CHAR, iso=CHAR, minimum=U32, cross=CHAR)


class Enter(ouch.Message, indicator=ord("O"), direction="incoming"):
    class BodyRecord(common.Record):
        Fields = ORDER + TERMS + FLAGS


class Accepted(ouch.Message, indicator=ord("A"), direction="outgoing"):
    class BodyRecord(common.Record):
        Fields = layout(time=U64) + ORDER + TERMS + layout(reference=U64) + FLAGS
        Fields += layout(state=CHAR, weight=CHAR)


class Executed(ouch.Message, indicator=ord("E"), direction="outgoing"):
    class BodyRecord(common.Record):
        Fields = layout(time=U64, token=TOKEN, shares=U32, price=U32)
        Fields += layout(liquidity=CHAR, match=U64)


def enter(**values):
    message = Enter()
    usual = {"symbol": "ZVZZT", "life": 99_999, "firm": "", "minimum": 0}
    flags = {"capacity": "A", "iso": "N", "cross": "N"}
    for name, value in (usual | flags | values).items():
        setattr(message, name, value)
    return message


class NasdaqProtocols(unittest.IsolatedAsyncioTestCase):
    async def test_trades_an_mppo(self):
        venue = Venue()
        self.addCleanup(venue.close)
        alice, bob = [
            await ouch.connect_async(venue.address[user], user, "secret", "")
            for user in ("ALICE", "BOB")
        ]

        async def answer(session):
            return await asyncio.wait_for(session.receive_message(), PATIENCE)

        mppo = enter(token="MPPO", side="B", shares=300, price=101_000, display="W")
        alice.send_message(mppo)
        accepted = await answer(alice)
        self.assertEqual(
            (accepted.token, accepted.display, accepted.firm, accepted.state),
            ("MPPO", "W", "ALIC", "L"),
        )
        sell = enter(token="SELL", side="S", shares=200, price=100_000, display="N")
        bob.send_message(sell)
        self.assertIsInstance(await answer(bob), Accepted)
        fills = [await answer(alice), await answer(bob)]
        self.assertEqual(
            [(f.token, f.shares, f.price, f.liquidity, f.match) for f in fills],
            [("MPPO", 200, 100_500, "k", 1), ("SELL", 200, 100_500, "m", 1)],
        )
        await alice.close()
        await bob.close()
