"""The exchange clock: standing, or running at any speed."""


class Clock:
    def __init__(self, time_ns: int, wall_ns: int, *, skip_closed: bool) -> None:
        self.speed: float = 0
        self.skip_closed = skip_closed
        self.set(time_ns, wall_ns)

    def set(self, time_ns: int, wall_ns: int) -> None:
        self._time_ns, self._wall_ns = time_ns, wall_ns

    def read(self, wall_ns: int) -> int:
        if not self.speed:
            return self._time_ns
        return self._time_ns + int((wall_ns - self._wall_ns) * self.speed)
