"""QuickFIX as the initiator, by way of initiator.cpp. It validates with the venue's dictionary."""

import os
import shutil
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
UseDataDictionary=Y
DataDictionary=midpeg.xml
HeartBtInt=30
[SESSION]
BeginString=FIX.4.2
SenderCompID={user}
TargetCompID=NQPX
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
"""


class QuickFix(unittest.TestCase):
    def setUp(self):
        self.venue = Venue()
        self.addCleanup(self.venue.close)
        command = [os.environ["MIDPEG"], "serve", "--fix-dictionary"]
        (self.venue.folder / "midpeg.xml").write_bytes(subprocess.check_output(command))

    def connect(self, user="DAVE"):
        settings = self.venue.folder / "initiator.cfg"
        port = self.venue.address[user][1]
        settings.write_text(SETTINGS.format(user=user, port=port))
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

    def test_takes_every_kind_of_report(self):
        terms = "21=1|55=ZVZZT|54=1|40=2|44=10.01|9140=Y|47=A"
        exchanges = [
            (f"35=D|11=A|{terms}|38=300|18=f|1=X", "11=A 150=0"),
            (f"35=G|11=B|41=A|{terms}|38=200", "11=B 150=5"),
            ("35=F|11=C|41=A|55=ZVZZT|54=1", "35=9 39=0"),
            ("35=H|11=B|55=ZVZZT|54=1", "11=B 20=3"),
            ("35=H|11=NONE|55=ZVZZT|54=1", "20=3 103=5"),
            ("35=F|11=D|41=B|55=ZVZZT|54=1", "11=D 150=4"),
            ("35=F|11=E|41=NONE|55=ZVZZT|54=1", "35=9 102=1"),
            (f"35=D|11=F|{terms}|38=0", "11=F 150=8"),
            ("35=V|262=A", "35=j 380=3"),
        ]
        purge = ("35=PQ|11=P|22202=1|109=DAVE", "35=PR 22203=1")
        for user, more in (("DAVE", [purge]), ("ERIN", [])):
            self.connect(user)
            self.expect("logged on")
            for request, answer in exchanges + more:
                self.send(request)
                self.expect("in", answer)
            self.assertNotIn("|35=3|", self.client.communicate()[0])

    def test_a_new_day_starts_at_1_with_none_of_yesterdays_reports(self):
        for _ in range(2):
            self.connect()
            self.expect("logged on")
            self.send("35=D|11=A|21=1|55=ZVZZT|54=1|38=100|40=2|44=10.01")
            self.expect("in", "11=A 150=0 34=2")
            self.assertNotIn("|35=2|", self.client.communicate()[0])
            self.venue.tell("end day")
            # As QuickFIX does at its own StartTime.
            shutil.rmtree(self.venue.folder / "store")
