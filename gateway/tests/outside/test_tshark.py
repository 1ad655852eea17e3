"""Wireshark's dissectors read a recorded OUCH 4.2 session."""

import struct
import subprocess
import unittest

from venue import Soup, Venue, cancel, order, replace

DECODE = ["-d", "tcp.port==15000,soupbintcp"]


class Tshark(unittest.TestCase):
    def setUp(self):
        self.venue = Venue()
        self.addCleanup(self.venue.close)

    def record_session(self):
        alice = Soup(self.venue, "ALICE")
        for message, answer in [
            (order("A", "S", 300, 1008), b"A"),
            (replace("A", "B", 400, 1007), b"U"),
            (b"MB             T" + struct.pack(">I", 350), b"M"),
            (order("C", "B", 100, 1007, "N"), b"E"),
            (cancel("B"), b"C"),
            (order("D", "B", 100, 1005, "?"), b"J"),
            (order("E", "B", 100, 1010), b"A"),
            (b"NE             ", b"I"),
        ]:
            alice.send(message)
            alice.expect(answer)
        alice.socket.close()
        # Wireshark has no layout for the client's Trade Now request.
        return [item for item in alice.packets if item[1][2:4] != b"UN"]

    def dissect(self, packets, *arguments):
        dump = "".join(
            f"{'I' if is_outbound else 'O'} 0000 {packet.hex(' ')}\n"
            for is_outbound, packet in packets
        )
        capture = self.venue.folder / "session.pcapng"
        make = ["text2pcap", "-q", "-D", "-T", "40000,15000", "-", capture]
        subprocess.run(make, input=dump, text=True, check=True, capture_output=True)
        read = ["tshark", "-r", capture, *DECODE, "-T", "fields", *arguments]
        return subprocess.check_output(read, text=True, stderr=subprocess.DEVNULL)

    def test_nothing_is_malformed(self):
        packets = self.record_session()
        fields = ["_ws.malformed", "_ws.expert.message", "ouch.packet_type"]
        fields += ["ouch.executed_shares", "ouch.execution_price"]
        text = self.dissect(packets, *(f"-e{field}" for field in fields))
        rows = [line.split("\t") for line in text.splitlines()]
        self.assertEqual([row[:2] for row in rows], [["", ""]] * len(packets))
        for (_, packet), row in zip(packets, rows, strict=True):
            self.assertEqual(bool(row[2]), packet[2:3] in b"SU", packet)
        fills = [(row[3], row[4]) for row in rows if row[3]]
        self.assertEqual(fills, [("100", "100700")] * 2)

    def test_a_cut_message_would_be_noticed(self):
        packets = self.record_session()
        accepted = next(packet for _, packet in packets if packet[2:4] == b"SA")
        cut = struct.pack(">H", 20) + accepted[2:22]
        text = self.dissect([*packets[:2], (False, cut)], "-eouch.packet_type")
        self.assertEqual(text.splitlines()[-1], "")
