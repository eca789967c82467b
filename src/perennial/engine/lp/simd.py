"""WIDTH numbers as one value in compiled code. LLVM maps it to whatever vector registers the processor has.

The kernel's loops are a few vectors long. Left to the compiler, they would spend their time choosing among
versions of themselves. Arithmetic and comparisons work on vectors, and a plain number stands for WIDTH copies.
Single precision has vectors of its own, twice as long, which only add, multiply and compare.
Places count elements from the start of an array, and nothing checks them.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from perennial.engine.lp.sizes import SINGLES, WIDTH

Vector = Any
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self, number: Any, length: int) -> None:
        self.number = number
        self.length = length
        super().__init__(f"perennial.vector({number}, {length})")


class _MaskType(types.Type):
    def __init__(self, length: int) -> None:
        self.length = length
        super().__init__(f"perennial.mask({length})")


_vector = _VectorType(types.float64, WIDTH)
_mask = _MaskType(WIDTH)
_singles = _VectorType(types.float32, SINGLES)
_singles_mask = _MaskType(SINGLES)


@register_model(_VectorType)
def _vector_model(manager: Any, kind: _VectorType) -> Any:
    element = manager.lookup(kind.number).get_value_type()
    return models.PrimitiveModel(manager, kind, ir.VectorType(element, kind.length))


@register_model(_MaskType)
def _mask_model(manager: Any, kind: _MaskType) -> Any:
    return models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), kind.length))


def _spread(context: Any, builder: Any, kind: Any, value: Any, wanted: _VectorType = _vector) -> Any:
    if isinstance(kind, _VectorType | _MaskType):
        return value
    empty = context.get_value_type(wanted)(None)
    first = builder.insert_element(empty, context.cast(builder, value, kind, wanted.number), _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, wanted.length)(None))


def _elementwise(build: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = zip(signature.args, arguments, strict=True)
        wanted = _singles if _singles in signature.args else _vector
        return build(builder, *(_spread(context, builder, kind, value, wanted) for kind, value in operands))

    return generate


def _define(function: Any, result: Any, build: Callable[..., Any], operand: Any = _vector) -> None:
    type_callable(function)(lambda _: lambda left, right: result if operand in (left, right) else None)
    for pair in ((type(operand), type(operand)), (type(operand), types.Number), (types.Number, type(operand))):
        lower_builtin(function, *pair)(_elementwise(build))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(symbol, left, right), left, right)


for _name, _build in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _function in (_name, f"i{_name}"):
        for _kind in (_vector, _singles):
            _define(getattr(operator, _function), _kind, getattr(ir.IRBuilder, _build), _kind)
for _name, _symbol in {"lt": "<", "le": "<=", "eq": "==", "ne": "!=", "ge": ">=", "gt": ">"}.items():
    _define(getattr(operator, _name), _mask, _comparison(_symbol))
_define(operator.gt, _singles_mask, _comparison(">"), _singles)
_define(operator.and_, _mask, ir.IRBuilder.and_, _mask)
_define(operator.or_, _mask, ir.IRBuilder.or_, _mask)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, length: int = WIDTH) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    place = context.cast(builder, arguments[1], signature.args[1], types.intp)
    element = context.get_data_type(signature.args[0].dtype)
    return builder.bitcast(builder.gep(data, [place]), ir.VectorType(element, length).as_pointer())


@intrinsic
def load(_: Any, array: Any, place: Any) -> Any:
    """WIDTH numbers, which may be stored in single precision or as signed integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        loaded = builder.load(_address(context, builder, signature, arguments), align=4)
        if array.dtype == types.float32:
            return builder.fpext(loaded, _DOUBLES)
        return loaded if array.dtype == types.float64 else builder.sitofp(loaded, _DOUBLES)

    return _vector(array, place), generate


@intrinsic
def load_singles(_: Any, array: Any, place: Any) -> Any:
    """SINGLES numbers, which stay in single precision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, SINGLES), align=4)

    return _singles(array, place), generate


@intrinsic
def store(_: Any, array: Any, place: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _spread(context, builder, value, arguments[2])
        builder.store(vector, _address(context, builder, signature, arguments), align=8)

    return types.void(array, place, value), generate


@intrinsic
def copies(_: Any, number: Any) -> Any:
    return _vector(number), _elementwise(lambda _, value: value)


@intrinsic
def counting(_: Any, start: Any) -> Any:
    """start, start + 1, ..."""
    return _vector(start), _elementwise(
        lambda builder, value: builder.fadd(value, _DOUBLES([*map(float, range(WIDTH))]))
    )


@intrinsic
def where(_: Any, mask: Any, if_so: Any, if_not: Any) -> Any:
    return _vector(mask, if_so, if_not), _elementwise(ir.IRBuilder.select)


@intrinsic
def smaller(_: Any, left: Any, right: Any) -> Any:
    return _vector(left, right), _elementwise(_extreme("<"))


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    return _vector(left, right), _elementwise(_extreme(">"))


@intrinsic
def magnitude(_: Any, vector: Any) -> Any:
    def build(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{WIDTH}f64"), [value])

    return _vector(vector), _elementwise(build)


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """The mask as an integer, whose lowest bit is the first element."""

    def build(builder: Any, value: Any) -> Any:
        return builder.zext(builder.bitcast(value, ir.IntType(value.type.count)), ir.IntType(64))

    return types.uint64(mask), _elementwise(build)


@intrinsic
def lowest_bit(_: Any, number: Any) -> Any:
    """The place of the lowest 1 in an integer that is not 0."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


def _across(combine: Callable[..., Any]) -> Any:
    """A function that folds a vector in halves, down to one number."""

    def build(builder: Any, value: Any) -> Any:
        while half := value.type.count // 2:
            places = [ir.VectorType(_INDEX, half)(list(range(start, start + half))) for start in (0, half)]
            value = combine(builder, *(builder.shuffle_vector(value, value, place) for place in places))
        return builder.extract_element(value, _INDEX(0))

    return intrinsic(lambda _, vector: (types.float64(vector), _elementwise(build)))


total = _across(ir.IRBuilder.fadd)
least = _across(_extreme("<"))
most = _across(_extreme(">"))
