"""A venue process and a bare OUCH 4.2 client, for the tests beside this file."""

import os
import re
import socket
import struct
import subprocess
import tempfile
from pathlib import Path

PATIENCE = 60
ACCOUNTS = {
    "ALICE": "ouch42",
    "BOB": "ouch42",
    "CAROL": "rash",
    "DAVE": "fix",
    "ERIN": "flite",
}


class Venue:
    """Trades ZVZZT, whose away quote starts at 10.00 x 10.10."""

    def __init__(self, shm: bool = False) -> None:
        """With `shm`, SHARED has the shared-memory port `rings`, and nothing is published."""
        self.shm = shm
        self.scratch = tempfile.TemporaryDirectory()
        self.folder = Path(self.scratch.name)
        self.feed = socket.socket(type=socket.SOCK_DGRAM)
        self.feed.bind(("127.0.0.1", 0))
        self.feed.settimeout(PATIENCE)
        lines = [
            "journal = 'journal'\nclock = '10:00'\nsymbols = ['ZVZZT']\nwait = 'sleep'",
            "idle_seconds = 120",
            f"itch = {{ send = {self.feed.getsockname()[1]}, retransmit = 0 }}",
        ]
        for user, protocol in ACCOUNTS.items():
            lines.append(f"[[port]]\nprotocol = '{protocol}'\nlisten = 0")
            lines.append(f"user = '{user}'\npassword = 'secret'")
        if shm:
            lines[:3] = [lines[0].replace("'sleep'", "'spin'")]
            lines.append("[[port]]\nprotocol = 'ouch42'\nshm = 'rings'")
            lines.append("user = 'SHARED'\npassword = 'secret'")
        (self.folder / "venue.toml").write_text("\n".join(lines))
        self.start()
        self.tell("quote ZVZZT 10.00 10.10")

    def start(self) -> None:
        command = [os.environ["MIDPEG"], "serve", "--config", "venue.toml"]
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            command, cwd=self.folder, stdin=pipe, stdout=pipe, text=True
        )
        ports = re.findall(r"127\.0\.0\.1:(\d+)", self.read_through("Ready."))
        names = [*ACCOUNTS] if self.shm else [*ACCOUNTS, "itch", "retransmit"]
        self.address = {
            name: ("127.0.0.1", int(port))
            for name, port in zip(names, ports, strict=True)
        }

    def read_through(self, mark: str) -> str:
        assert self.process.stdout
        text = ""
        while mark not in text:
            line = self.process.stdout.readline()
            assert line, "the venue has exited"
            text += line
        return text

    def tell(self, command: str) -> str:
        print(f"{command}\nhelp", file=self.process.stdin, flush=True)
        return self.read_through("save one now").partition("quote SYMBOL")[0]

    def kill(self) -> None:
        self.process.kill()
        self.process.communicate()

    def close(self) -> None:
        self.kill()
        self.feed.close()
        self.scratch.cleanup()


class Soup:
    """A logged-in connection that keeps every packet, as (is_outbound, bytes)."""

    def __init__(self, venue: Venue, user: str) -> None:
        self.socket = socket.create_connection(venue.address[user], PATIENCE)
        self.packets: list[tuple[bool, bytes]] = []
        self.send(f"{user:6}{'secret':10}{'':10}{1:20}".encode(), b"L")

    def send(self, message: bytes, kind: bytes = b"U") -> None:
        packet = struct.pack(">H", len(message) + 1) + kind + message
        self.packets.append((True, packet))
        self.socket.sendall(packet)

    def read(self, length: int) -> bytes:
        data = b""
        while len(data) < length:
            more = self.socket.recv(length - len(data))
            assert more, "the venue closed the connection"
            data += more
        return data

    def expect(self, kind: bytes, at: int = 0) -> bytes:
        """Reads up to the next sequenced message that has `kind` at offset `at`."""
        while True:
            length = self.read(2)
            body = self.read(int.from_bytes(length, "big"))
            self.packets.append((False, length + body))
            if body.startswith(b"S") and body[1 + at :].startswith(kind):
                return body[1:]


def order(token: str, side: str, shares: int, cents: int, display: str = "Y") -> bytes:
    return (
        f"O{token:14}{side}".encode()
        + struct.pack(">I8sII", shares, b"ZVZZT   ", cents * 100, 99_999)
        + f"    {display}AN\0\0\0\0N".encode()
    )


def replace(old: str, new: str, shares: int, cents: int) -> bytes:
    terms = struct.pack(">III2sI", shares, cents * 100, 99_999, b"YN", 0)
    return f"U{old:14}{new:14}".encode() + terms


def cancel(token: str, leave: int = 0) -> bytes:
    return f"X{token:14}".encode() + struct.pack(">I", leave)


def rash_primary_peg(token: str, side: str, shares: int, shown: int) -> bytes:
    unset = f"{0:010}N+{0:010}A{0:06}INET{'':32}"
    terms = f"{shares:06}ZVZZT   {0:010}99999    Y{0:06}{shown:06}R+{0:010}"
    return f"O{token:14}{side}{terms}{unset}".encode()
