"""The `itchfeed` package decodes the venue's feed, and the book that it gives is the venue's."""

import os
import random
import socket
import struct
import subprocess
import unittest
from collections import Counter

from itch.parser import MessageParser  # type: ignore
from venue import PATIENCE, Soup, Venue, cancel, order, rash_primary_peg, replace


def trade(venue):
    """Orders of all kinds, under a moving quote."""
    dice = random.Random(1)
    alice, carol = Soup(venue, "ALICE"), Soup(venue, "CAROL")
    for number in range(1, 1000):
        token, earlier = str(number), str(number - dice.randint(1, 20))
        side, shares = dice.choice("BS"), 50 * dice.randint(1, 6)
        cents = dice.randint(995, 1007) + (8 if side == "S" else 0)
        alice.send(order(token, side, shares, cents, dice.choice("YYYAPNMWC")))
        changes = [cancel(earlier), cancel(earlier, 25)]
        alice.send(dice.choice([*changes, replace(earlier, f"R{token}", 400, cents)]))
        alice.expect(f"{token:14}".encode(), at=9)
        if number % 20 == 0:
            carol.send(rash_primary_peg(token, side, 500, 100))
            carol.expect(f"{token:14}".encode(), at=9)
            bid, ask = dice.randint(998, 1004), dice.randint(1006, 1012)
            venue.tell(f"quote ZVZZT {bid / 100} {ask / 100}")
    alice.send(order("LAST", "B", 0, 1000))
    alice.expect(b"LAST", at=9)
    alice.socket.close()
    carol.socket.close()


def subscribe(venue):
    """The whole feed as length-prefixed messages. Every third live packet is lost on purpose."""
    count = int(venue.tell("status").partition("ITCH messages ")[2].split(",")[0])
    blocks = {}

    def take(packet):
        sequence, messages = struct.unpack(">QH", packet[10:20])
        rest = packet[20:]
        for number in range(sequence, sequence + messages):
            length = 2 + int.from_bytes(rest[:2], "big")
            blocks[number], rest = rest[:length], rest[length:]

    live = [venue.feed.recv(2000) for _ in range(30)]
    del live[::3]
    for packet in live:
        take(packet)
    with socket.socket(type=socket.SOCK_DGRAM) as asker:
        asker.settimeout(PATIENCE)
        asker.connect(venue.address["retransmit"])
        for number in range(1, count + 1):
            if number not in blocks:
                asker.send(live[0][:10] + struct.pack(">QH", number, 10))
                take(asker.recv(2000))
    return b"".join(blocks[number] for number in range(1, count + 1))


def levels(orders):
    """Shares by side and price, since a reserve order may show as two."""
    shares = Counter()
    for side, size, price in orders:
        shares[side, price] += size
    return +shares


def rebuild(data):
    """The displayed book, the trades, and the types seen."""
    orders, trades, kinds = {}, [], set()
    for message in MessageParser().parse_stream(data):
        kind = message.message_type.decode()
        kinds.add(kind)
        if kind in "AF":
            side = "buy" if message.buy_sell_indicator == b"B" else "sell"
            entry = [side, message.shares, message.price]
            orders[message.order_reference_number] = entry
        elif kind in "EC":
            orders[message.order_reference_number][1] -= message.executed_shares
            trades.append((message.match_number, message.executed_shares))
        elif kind == "X":
            orders[message.order_reference_number][1] -= message.cancelled_shares
        elif kind == "D":
            del orders[message.order_reference_number]
        elif kind == "P":
            trades.append((message.match_number, message.shares))
    return levels(orders.values()), trades, kinds


class Itchfeed(unittest.TestCase):
    def test_the_rebuilt_book_is_the_displayed_book(self):
        venue = Venue()
        self.addCleanup(venue.close)
        trade(venue)
        rows = [line.split() for line in venue.tell("book ZVZZT").splitlines()[2:]]
        shown = [row for row in rows if row[3] != "0"]
        self.assertTrue(20 < len(shown) < len(rows))
        book = levels((r[0], int(r[3]), int(r[4].replace(".", ""))) for r in shown)

        live_book, live_trades, kinds = rebuild(subscribe(venue))
        self.assertEqual(live_book, book)
        self.assertLessEqual(set("SRHAFEXDP"), kinds)

        replay = [os.environ["MIDPEG"], "replay", "journal", "--itch", "-", "--quiet"]
        file = subprocess.check_output(replay, cwd=venue.folder)
        self.assertEqual(rebuild(file)[:2], (book, live_trades))
