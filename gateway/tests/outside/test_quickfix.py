"""QuickFIX as the initiator, by way of initiator.cpp."""

import os
import subprocess
import unittest

from venue import PATIENCE, Soup, Venue, order

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
FileStorePath=store
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
UseDataDictionary=N
HeartBtInt=30
[SESSION]
BeginString=FIX.4.2
SenderCompID=DAVE
TargetCompID=NQPX
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
"""


class QuickFix(unittest.TestCase):
    def connect(self):
        settings = self.venue.folder / "initiator.cfg"
        settings.write_text(SETTINGS.format(port=self.venue.address["DAVE"][1]))
        command = ["timeout", str(PATIENCE), os.environ["INITIATOR"], settings]
        pipe = subprocess.PIPE
        self.client = subprocess.Popen(
            command, cwd=self.venue.folder, stdin=pipe, stdout=pipe, text=True
        )
        self.addCleanup(self.client.terminate)

    def send(self, fields):
        print(fields, file=self.client.stdin, flush=True)

    def expect(self, start, fields=""):
        """Reads up to the next line with this start and these fields."""
        for line in self.client.stdout:
            self.assertNotIn("|35=3|", line, "QuickFIX rejected a message")
            wanted = (f"|{field}|" in line for field in fields.split())
            if line.startswith(start) and all(wanted):
                return
        self.fail(f"never saw: {start} {fields}")

    def sell(self, token, shares):
        alice = Soup(self.venue, "ALICE")
        alice.send(order(token, "S", shares, 1000, "N"))
        alice.expect(f"{token:14}".encode(), at=9)
        alice.socket.close()

    def test_trades_a_peg_and_recovers_by_resend(self):
        self.venue = Venue()
        self.addCleanup(self.venue.close)
        self.connect()
        self.expect("logged on")
        self.send("35=D|11=PEG|21=1|55=ZVZZT|54=1|38=300|40=P|18=M|9140=N")
        self.expect("in", "11=PEG 150=0")
        self.venue.tell("quote ZVZZT 10.00 10.04")
        self.sell("FIRST", 100)
        self.expect("in", "11=PEG 150=1 32=100 31=10.0200 9882=k")

        # Both sides have something to resend: a fill that the client was not there for, and an
        # order that it sent while the venue was dead.
        self.venue.kill()
        self.send("35=D|11=LATE|21=1|55=ZVZZT|54=1|38=100|40=2|44=9.00")
        self.client.communicate()
        self.venue.start()
        self.sell("SECOND", 200)
        self.connect()
        self.expect("out", "35=2")
        self.expect("in", "11=PEG 43=Y 150=2 32=200 14=300")
        self.expect("in", "11=LATE 150=0")
        self.assertIn("35=5", self.client.communicate()[0])
