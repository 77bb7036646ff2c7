"""Random numbers that are the same on every machine, compiled or not."""

import hashlib

from csprun.native import Compiled, shifted_left


class RandomNumbers(Compiled):
    """The xorshift generator of Marsaglia, "Xorshift RNGs", 2003."""

    state: int

    def __init__(self, seed: int) -> None:
        self.restart(seed)

    def restart(self, seed: int) -> None:
        """Not compiled. The seed is hashed, so that neighbouring seeds give unrelated numbers."""
        digest = hashlib.sha256(str(int(seed)).encode()).digest()
        self.state = int.from_bytes(digest[:7]) | 1

    def below(self, limit: int) -> int:
        state = self.state
        state ^= shifted_left(state, 13)
        state ^= (state >> 7) & ((1 << 57) - 1)
        state ^= shifted_left(state, 17)
        self.state = state
        return ((state >> 8) & ((1 << 56) - 1)) % limit
