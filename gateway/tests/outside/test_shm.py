"""The C client, built as C and as C++, and the venue's system calls under `strace`."""

import os
import subprocess
import unittest
from pathlib import Path

from venue import PATIENCE, Venue

EXAMPLE = Path(__file__).parents[2] / "clients" / "first_fill.c"
ORDERS = 100_000


class SharedMemory(unittest.TestCase):
    def setUp(self):
        self.venue = Venue(shm=True)
        self.addCleanup(self.venue.close)

    def run_there(self, *command):
        return subprocess.run(
            command,
            cwd=self.venue.folder,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            check=False,
        )

    def test_the_c_client_trades_and_is_told_why_it_cannot(self):
        strict = ["-O2", "-Wall", "-Wextra", "-Werror", "-pedantic"]
        for compiler in (["gcc", "-std=c99"], ["g++", "-std=c++11", "-x", "c++"]):
            subprocess.check_call(
                [*compiler, *strict, EXAMPLE, "-o", self.venue.folder / "client"]
            )
            fills = self.run_there("./client", "rings", "SHARED", "secret").stdout
            self.assertEqual(fills, "B filled 100 at 10.05\nS filled 100 at 10.05\n")
        wrong = self.run_there("./client", "rings", "SHARED", "wrong")
        self.assertEqual(wrong.stderr, "rings: Permission denied\n")
        self.venue.kill()
        dead = self.run_there("./client", "rings", "SHARED", "secret")
        self.assertEqual(dead.stderr, "rings: Connection refused\n")
        self.venue.start()

    @unittest.skipIf(len(os.sched_getaffinity(0)) < 2, "the venue needs its own core")
    def test_orders_make_no_system_call(self):
        """What is left is a login, waking the threads that write files, and looks at those files."""
        counts = self.venue.folder / "counts"
        command = ["strace", "-c", "-o", counts, "-p", str(self.venue.process.pid)]
        strace = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        self.addCleanup(strace.kill)
        self.assertIn("attached", strace.stderr.readline())
        load = ["load", "--shm", "--config=venue.toml", f"--orders={ORDERS}"]
        core = f"--cores={self.other_core()}"
        report = self.run_there(os.environ["MIDPEG"], *load, core)
        # strace ends with the venue. A signal to it might be one that it inherited as ignored.
        self.venue.process.kill()
        strace.communicate(timeout=PATIENCE)
        self.assertEqual(report.returncode, 0, report.stderr)
        table = counts.read_text()
        self.assertLess(int(table.splitlines()[-1].split()[3]), ORDERS / 100, table)

    def other_core(self):
        taken = os.sched_getaffinity(self.venue.process.pid)
        return min(os.sched_getaffinity(0) - taken)
