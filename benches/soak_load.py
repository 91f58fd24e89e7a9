"""The clients of soak.py: keep-alive connections on one thread, each asking again once it is answered."""

import itertools
import os
import re
import select
import socket
import time
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode, urlsplit

# The id of a base, and the number of the last batch.
State = tuple[bytes, int]

COLUMNS = "from to depart until arrive_by max_duration max_transfers next previous radius stops"
LENGTH = re.compile(rb"content-length: (\d+)")
BASE = re.compile(rb"tripbase-base: (\w+)")
SEQUENCE = re.compile(rb"tripbase-sequence: (\d+)")
TICKS_PER_MS = 10


def fingerprint(answer: bytes) -> int:
    """Of the JSON from its journeys on, which is the same from the server and from `batch`."""
    return zlib.crc32(memoryview(answer)[answer.find(b'"journeys":') :])


@dataclass
class Client:
    connection: socket.socket
    row: int = 0
    sent: float = 0
    received: bytes = b""


class Load:
    def __init__(self, url: str, rows: list[dict[str, str]], server_pid: int) -> None:
        self.address = (urlsplit(url).hostname, urlsplit(url).port)
        self.server = Path(f"/proc/{server_pid}")
        queries = (urlencode({name: row[name] for name in COLUMNS.split() if row.get(name)}) for row in rows)
        requests = (f"GET /v1/route?{query} HTTP/1.1\r\nhost: soak\r\n\r\n".encode() for query in queries)
        self.requests = itertools.cycle(enumerate(requests))
        self.clients: dict[int, Client] = {}
        self.poll = select.epoll()
        # How often each row got an answer with each fingerprint.
        self.answers: defaultdict[State, Counter[tuple[int, int]]] = defaultdict(Counter)
        self.failures: Counter[str] = Counter()
        self.latencies: Counter[int] = Counter()
        # The server's RssAnon in bytes, once a second.
        self.heap: list[int] = []
        self.seconds = self.cpu_seconds = self.server_cpu_seconds = 0.0

    def run(self, connections: int, done: Callable[[], bool]) -> None:
        start, cpu_start = time.monotonic(), time.thread_time()
        for _ in range(connections):
            self.connect()
        while not done():
            self.heap.append(int((self.server / "status").read_text().split("RssAnon:")[1].split()[0]) << 10)
            while time.monotonic() < start + len(self.heap):
                for descriptor, _ in self.poll.poll(0.1):
                    self.receive(self.clients[descriptor])
        end = time.monotonic()
        self.seconds, self.cpu_seconds = end - start, time.thread_time() - cpu_start
        user, system = (self.server / "stat").read_text().rpartition(")")[2].split()[11:13]
        self.server_cpu_seconds = (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
        for client in self.clients.values():
            client.connection.close()
            if end - client.sent > 10:
                self.failures["no answer"] += 1

    def connect(self) -> None:
        client = Client(socket.create_connection(self.address))
        self.clients[client.connection.fileno()] = client
        self.poll.register(client.connection, select.EPOLLIN)
        self.ask(client)

    def ask(self, client: Client) -> None:
        client.row, request = next(self.requests)
        client.sent, client.received = time.monotonic(), b""
        client.connection.sendall(request)

    def receive(self, client: Client) -> None:
        try:
            more = client.connection.recv(1 << 16)
        except ConnectionError:
            more = b""
        if not more:
            self.failures["connection closed"] += 1
            self.clients.pop(client.connection.fileno()).connection.close()
            self.connect()
            return
        client.received += more
        head, _, body = client.received.partition(b"\r\n\r\n")
        length = LENGTH.search(head)
        if not body or not length or len(body) < int(length[1]):
            return
        self.latencies[int((time.monotonic() - client.sent) * 1000 * TICKS_PER_MS)] += 1
        base, sequence = BASE.search(head), SEQUENCE.search(head)
        if head.startswith(b"HTTP/1.1 200") and base and sequence:
            self.answers[base[1], int(sequence[1])][client.row, fingerprint(body)] += 1
        else:
            self.failures[body.decode()] += 1
        self.ask(client)

    def latency_ms(self, percent: int) -> float:
        ticks, rank = sorted(self.latencies), self.latencies.total() * percent / 100
        counts = itertools.accumulate(self.latencies[tick] for tick in ticks)
        return next(tick for tick, count in zip(ticks, counts, strict=True) if count >= rank) / TICKS_PER_MS
