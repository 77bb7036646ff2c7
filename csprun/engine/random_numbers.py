"""Random numbers that are the same on every machine, compiled or not."""

import hashlib

from csprun.native import Compiled, shifted_left


def shuffled(count: int, seed: int) -> list[int]:
    """The numbers below `count`, which seed 0 leaves in order. No library's generator is used, as it might change."""
    if seed == 0:
        return list(range(count))
    return sorted(range(count), key=lambda k: hashlib.sha256(f"{seed}/{k}".encode()).digest())


class RandomNumbers(Compiled):
    """The xorshift generator of Marsaglia, "Xorshift RNGs", 2003."""

    state: int

    def __init__(self, seed: int, stream: int = 0) -> None:
        self.restart(seed, stream)

    def restart(self, seed: int, stream: int = 0) -> None:
        """Not compiled. The two are hashed, so that neighbouring seeds or streams give unrelated numbers."""
        text = f"{int(seed)}:{stream}" if stream else str(int(seed))
        digest = hashlib.sha256(text.encode()).digest()
        self.state = int.from_bytes(digest[:7]) | 1

    def below(self, limit: int) -> int:
        state = self.state
        state ^= shifted_left(state, 13)
        state ^= (state >> 7) & ((1 << 57) - 1)
        state ^= shifted_left(state, 17)
        self.state = state
        return ((state >> 8) & ((1 << 56) - 1)) % limit
