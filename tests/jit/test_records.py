"""Inline methods, and parts that are not set."""

import pytest

from lpdec.jit import Record, inline, kernel


class Doubler(Record):
    value: int

    @inline
    def factor(self):
        return 2

    def step(self):
        self.value *= self.factor()


class Tripler(Doubler):
    @inline
    def factor(self):
        return 3


class Holder(Record):
    part: Doubler
    is_used: bool


@kernel
def read(part) -> int:
    return part.value


@kernel
def read_part(holder):
    return read(holder.part) if holder.is_used else -1


@pytest.mark.parametrize(("kind", "result"), [(Doubler, 10), (Tripler, 15)])
def test_an_inherited_method_calls_the_inline_methods_of_its_own_class(kind, result):
    record = kind()
    record.value = 5
    record.step()
    assert record.value == result


def test_nothing_is_compiled_for_a_part_that_is_not_set():
    holder = Holder()
    assert read_part(holder) == -1 and not read.overloads
    holder.is_used = True
    with pytest.raises(TypeError, match="read was given a part of a record that is not set"):
        read_part(holder)
    holder.part = Doubler()
    holder.part.value = 7
    assert read_part(holder) == 7
