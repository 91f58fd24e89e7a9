"""The realtime feed of soak.py: a producer on loopback whose message changes when it is told to."""

import random
import threading
import time
from collections import Counter
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

CANCELED = 3
NO_SERVICE, DETOUR = 1, 4
DAY = 86_400

Run = dict[str, str]
Field = tuple[int, int | str | bytes]


def varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def encode(*fields: Field) -> bytes:
    """A protobuf message of these numbered fields."""
    encoded = b""
    for number, value in fields:
        if isinstance(value, int):
            encoded += varint(number << 3) + varint(value)
        else:
            body = value.encode() if isinstance(value, str) else value
            encoded += varint(number << 3 | 2) + varint(len(body)) + body
    return encoded


def busiest_feed(feeds: list[str], runs: list[Run]) -> tuple[str, list[Run]]:
    """The name for a source, and its runs under the ids that it knows them by."""
    if len(feeds) == 1:
        return "soak", runs
    name = Counter(run["trip_id"].partition(":")[0] for run in runs).most_common(1)[0][0]
    own = (run for run in runs if run["trip_id"].startswith(f"{name}:"))
    return name, [{**run, "trip_id": run["trip_id"].removeprefix(f"{name}:")} for run in own]


class Producer:
    def __init__(self, runs: list[Run], size: int, chance: random.Random) -> None:
        self.runs = runs
        self.size = min(size, len(runs))
        self.chance = chance
        self.published = 0
        self.statuses: Counter[int] = Counter()
        self.current = ('"0"', encode((1, encode((1, "2.0"), (3, int(time.time()))))))
        producer = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                tag, message = producer.current
                status = 304 if self.headers["If-None-Match"] == tag else 200
                producer.statuses[status] += 1
                self.send_response(status)
                self.send_header("ETag", tag)
                self.end_headers()
                self.wfile.write(message if status == 200 else b"")

            def log_message(self, *_: object) -> None:
                pass

        server = HTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{server.server_port}/feed.pb"
        threading.Thread(target=server.serve_forever, daemon=True).start()

    def publish(self) -> None:
        """Replaces all trip updates and alerts. Every tenth run has an alert in place of an update."""
        chosen = enumerate(self.chance.sample(self.runs, self.size))
        entities = (encode((1, str(n)), self.trip_update(run) if n % 10 else self.alert(run)) for n, run in chosen)
        header = encode((1, "2.0"), (3, int(time.time())))
        self.published += 1
        self.current = (f'"{self.published}"', encode((1, header), *((2, entity) for entity in entities)))

    def trip_update(self, run: Run) -> Field:
        if self.chance.random() < 0.1:
            return 3, encode((1, descriptor(run) + encode((4, CANCELED))))
        return 3, encode((1, descriptor(run)), (5, self.chance.randint(30, 900)))

    def alert(self, run: Run) -> Field:
        midnight = int(datetime.fromisoformat(run["date"]).replace(tzinfo=UTC).timestamp())
        period = encode((1, midnight - DAY), (2, midnight + 3 * DAY))
        text = encode((1, encode((1, f"Notice {self.published}"))))
        effect = self.chance.choice([NO_SERVICE, DETOUR])
        return 5, encode((1, period), (5, encode((4, descriptor(run)))), (7, effect), (10, text))


def descriptor(run: Run) -> bytes:
    return encode((1, run["trip_id"]), (2, run.get("start_time", "")), (3, run["date"].replace("-", "")))
