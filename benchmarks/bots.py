"""What the demonstration's bots cost: disk while it runs, and time in a long clock move.

The last figure is for a year of made-up daily bars in 30 stocks, at a large stock's volume.

Real time is simulated, in the event loop's own steps, so an hour takes seconds.
"""

import tempfile
import time
from datetime import datetime
from pathlib import Path
from random import Random

from vnxsim.cli.logs import configure_logs
from vnxsim.config.configuration import Configuration, demonstration, load_configuration
from vnxsim.config.public_holidays import public_holidays
from vnxsim.journal.disk import Disk
from vnxsim.rules.times import DAY_NS, SECOND_NS, date_of, to_ns
from vnxsim.rules.trading_days import Calendar
from vnxsim.server.startup import assemble, built_in_acceptor

_START_NS = to_ns(datetime(2026, 12, 21, 10))
_STEPS_A_SECOND = 20


class Demonstration:
    def __init__(self, data: Path, configuration: Configuration | None = None) -> None:
        self.data, self.wall_ns = data, _START_NS
        configuration = configuration or demonstration(_START_NS)
        self.sequencer, _ = assemble(
            configuration, data, Disk(), lambda: self.wall_ns, built_in_acceptor
        )

    def bytes_on_disk(self) -> int:
        return sum(path.stat().st_size for path in self.data.rglob("*") if path.is_file())

    def megabytes_an_hour(self, speed: float, seconds: int) -> float:
        self.sequencer.set_speed(speed)
        before = self.bytes_on_disk()
        for _ in range(seconds * _STEPS_A_SECOND):
            self.wall_ns += SECOND_NS // _STEPS_A_SECOND
            self.sequencer.begin()
            self.sequencer.commit()
        return (self.bytes_on_disk() - before) / 1e6 * 3600 / seconds

    def seconds_to_move(self, days: int) -> float:
        started, goal_ns = time.process_time(), self.sequencer.time_ns + days * DAY_NS
        while self.sequencer.time_ns < goal_ns:
            self.sequencer.move_clock(self.sequencer.time_ns + DAY_NS, goal_ns)
            self.sequencer.commit()
        return time.process_time() - started


def year_of_bars(folder: Path) -> Path:
    """Writes a configuration and its files."""
    random, first = Random(1), date_of(_START_NS)
    calendar, symbols = Calendar(public_holidays(first.year)), [f"S{n:02}" for n in range(30)]
    rows = ["symbol,date,open,high,low,close,volume"]
    for symbol in symbols:
        close, day = 30_000, first
        while (day - first).days < 365:
            path = [close + 100 * random.randint(-4, 4) for _ in range(4)]
            close, volume = path[-1], 100 * random.randint(10_000, 200_000)
            rows.append(f"{symbol},{day},{path[0]},{max(path)},{min(path)},{close},{volume}")
            day = calendar.shift(day, 1)
    (folder / "bars.csv").write_text("\n".join(rows))
    listed = "".join(f"{symbol},HOSE,30000\n" for symbol in symbols)
    (folder / "instruments.csv").write_text(f"symbol,market,reference\n{listed}")
    config = folder / "vnxsim.toml"
    config.write_text(
        f'[exchange]\ninstruments = "instruments.csv"\n[clock]\nstart = "{first}T08:00"\n'
        '[bots]\nprices = "bars.csv"\n'
    )
    return config


def main() -> None:
    configure_logs()
    with tempfile.TemporaryDirectory() as folder:
        for speed, seconds in ((1, 3600), (60, 600), (3600, 120)):
            market = Demonstration(Path(folder, str(speed)))
            print(f"speed {speed}: {market.megabytes_an_hour(speed, seconds):.0f} MB an hour")
            market.sequencer.journal.close()
        market = Demonstration(Path(folder, "move"))
        print(f"a move of a year: {market.seconds_to_move(365):.1f} s of processor time")
        market.sequencer.journal.close()
        market = Demonstration(Path(folder, "bars"), load_configuration(year_of_bars(Path(folder))))
        print(f"a year of bars: {market.seconds_to_move(365):.1f} s of processor time")
        market.sequencer.journal.close()


if __name__ == "__main__":
    main()
