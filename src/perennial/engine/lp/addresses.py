"""Handing arrays to compiled code by their address, so that one call can reach those of every stage.

An address does not keep its arrays alive. Whoever passes one on must hold them until the call ends.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from perennial.engine.lp.jit import entry


def _table_reader(number: Any) -> Any:
    """A function for compiled code, from an address and the counts of rows and columns to a table of such numbers."""
    kind = number[:, ::1]

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        table = context.make_array(kind)(context, builder)
        step = context.get_constant(types.intp, number.bitwidth // 8)
        data = builder.inttoptr(arguments[0], table.data.type)
        strides = [builder.mul(arguments[2], step), step]
        context.populate_array(table, data=data, shape=arguments[1:], strides=strides, itemsize=step, meminfo=None)
        return table._getvalue()

    return intrinsic(lambda _, address, rows, columns: (kind(types.int64, types.intp, types.intp), generate))


table_at = _table_reader(types.float64)
singles_at = _table_reader(types.float32)


@intrinsic
def _write_tuple(_: Any, value: Any, room: Any) -> Any:
    """Copy a tuple, as compiled code holds it, into an array of bytes if it fits. Gives its size."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        size = context.get_abi_sizeof(arguments[0].type)
        array = context.make_array(room)(context, builder, arguments[1])
        with builder.if_then(builder.icmp_signed(">=", array.nitems, array.nitems.type(size))):
            builder.store(arguments[0], builder.bitcast(array.data, arguments[0].type.as_pointer()))
        return context.get_constant(types.int64, size)

    return types.int64(value, room), generate


@entry
def _write(value: tuple, room: np.ndarray) -> int:
    return _write_tuple(value, room)


class Written:
    """A tuple that compiled code can read at `address`, by a `tuple_reader`, for as long as this lives."""

    def __init__(self, value: tuple) -> None:
        self._value = value
        self._bytes = np.zeros(_write(value, np.zeros(0, np.uint8)), np.uint8)
        _write(value, self._bytes)
        self.address: int = self._bytes.ctypes.data


def tuple_reader(example: Callable[[], tuple]) -> Any:
    """A function for compiled code, which reads back a tuple whose types are those of the example."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(builder.inttoptr(arguments[0], context.get_value_type(signature.return_type).as_pointer()))

    return intrinsic(lambda _, address: (numba.typeof(example())(types.int64), generate))
