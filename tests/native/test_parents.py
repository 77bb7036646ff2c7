"""Calls of a parent's method."""

from csprun.native import Runnable
from csprun.native.kernel import start


class Root(Runnable):
    def digits(self, before, last=1):
        return 10 * before + last

    def run(self) -> int:
        return self.digits(9)


class Left(Root):
    def digits(self, before):
        return super().digits(10 * before + 2)


class Mixin:
    def digits(self, before):
        """A line of text may start
at the margin."""  # fmt: skip
        return super().digits(10 * before + 3, last=4)


class Both(Left, Mixin, Root):
    def __double(self, number):
        return 2 * number

    def run(self) -> int:
        return self.__double(super().run()) + Root.digits(self, 0, 5)


def test_super_follows_the_order_of_the_objects_class(compiled):
    assert [start(Left())(), start(Both())()] == [921, 2 * 9234 + 5]
