"""What the bots think a security is worth, as it wanders through the day.

The path is a function of the seed, the symbol and the time, and keeps no state. So a clock may
jump to any point of it, and a restart finds it where it was.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from hashlib import blake2b

from ...core.security import Security
from ...core.state import State
from ...rules.scale import exact_price

_MILLION = 1_000_000
# Seconds between a wave's turning points, and its height. As in a random walk, a wave four times
# as long is twice as high.
_WAVES = ((16_384, 16), (4096, 8), (1024, 4), (256, 2), (64, 1))
_OVERNIGHT_HEIGHT = 12
_TEMPERS = (2, 2, 3, 3, 3, 4, 4, 8)  # most days are quiet, and a few run to a limit
_SCALE = 300  # makes an ordinary day's move about a fifth of the band
_WIDEST_BAND_PPM = 100_000
_BOND_BAND_PPM = 5_000
_HIGHEST_GEARING = 5
_WIDEST_BASIS_PPM = 2000
_BASIS_DAYS = 10  # over which it closes, up to maturity
_HIGHEST_WALK = _OVERNIGHT_HEIGHT + 2 * sum(height for _, height in _WAVES)


def fair_value(
    state: State, security: Security, second: int, seed: int, has_bars: Callable[[Security], bool]
) -> int:
    """As a price, at `second` of today. It may be off the tick, or beyond the limits."""
    future = security.instrument.future
    if future is not None and (index := state.indices.get(future.underlying)) is not None:
        days = min(max((future.maturity - state.today).days, 0), _BASIS_DAYS)
        walk = _walk(f"{seed} {state.today} {security.symbol}", second)
        basis_ppm = walk * _WIDEST_BASIS_PPM * days // (_HIGHEST_WALK * _MILLION * _BASIS_DAYS)
        return exact_price(index.value, security.rules.scale) * (_MILLION + basis_ppm) // _MILLION
    warrant, underlying = security.instrument.warrant, state.underlying_of(security)
    if warrant is None or underlying is None:
        move_ppm = _move_ppm(state, security, second, seed)
    else:
        if has_bars(underlying):
            move_ppm = underlying.price * _MILLION // underlying.reference - _MILLION
        else:
            move_ppm = _move_ppm(state, underlying, second, seed)
        # At the money, a warrant moves half as far as the shares that it stands for.
        gearing = Fraction(underlying.reference, 2 * security.reference) / Fraction(warrant.ratio)
        move_ppm = int(move_ppm * min(gearing, _HIGHEST_GEARING))
    return security.reference * (_MILLION + move_ppm) // _MILLION


def _move_ppm(state: State, security: Security, second: int, seed: int) -> int:
    day = f"{seed} {state.today}"
    own = f"{day} {security.symbol}"
    open_s = security.rules.phases[0].start_s if security.rules.phases else 0
    elapsed_s = max(second - open_s, 0)
    follows_market = security.instrument.kind in ("etf", "fund")
    temper = 0 if follows_market else _TEMPERS[_draw(own, 0, 1) % len(_TEMPERS)]
    walk = temper * _walk(own, elapsed_s) + 2 * _walk(day, elapsed_s)
    return walk * _band_ppm(security) // (_SCALE * _MILLION)


def _band_ppm(security: Security) -> int:
    if security.instrument.kind == "bond":
        return _BOND_BAND_PPM
    band = security.rules.band
    return _WIDEST_BAND_PPM if band is None else min(int(band * 10_000), _WIDEST_BAND_PPM)


def _walk(key: str, elapsed_s: int) -> int:
    total = _OVERNIGHT_HEIGHT * _draw(key, 0, 0)
    for period_s, height in _WAVES:
        turn, into_s = divmod(elapsed_s, period_s)
        before, after = _draw(key, period_s, turn), _draw(key, period_s, turn + 1)
        now = before + (after - before) * into_s // period_s
        total += height * (now - _draw(key, period_s, 0))
    return total


@lru_cache(maxsize=8192)
def _draw(key: str, period_s: int, turn: int) -> int:
    """Evenly from minus a million to a million."""
    digest = blake2b(f"{key} {period_s} {turn}".encode(), digest_size=8).digest()
    return int.from_bytes(digest) % (2 * _MILLION + 1) - _MILLION
