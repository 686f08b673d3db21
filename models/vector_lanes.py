"""A numba type that holds one number for each of 16 replications, in vector registers.

LLVM splits each operation over whatever registers the CPU has. Every operation here is exactly
rounded and none is fused, so all CPUs give the same bits. The compiler's own vectoriser is not
used, because it gives up on generators and on rings that may overlap.

This is the one file that rests on numba's internals. Kernels reach it through `simulation.lanes`.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, is_not_null
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_jitable,
    register_model,
    type_callable,
)
from numpy.typing import NDArray

LANES = 16

_ITEM_BYTES = 8

_F = TypeVar("_F", bound=Callable[..., Any])


def lanewise(function: _F) -> _F:
    """Compile a helper into the kernels that call it. It may not allocate arrays."""
    # Without the runtime no references are counted, which would cost more than the work.
    return cast(_F, register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function))


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, element: Any) -> None:
        self.dtype, self.vector = dtype, ir.VectorType(element, LANES)
        super().__init__(name=f"Lanes({dtype})")


register_model(_LanesType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, kind.vector))

_FLOATS = _LanesType(types.float64, ir.DoubleType())
_WORDS = _LanesType(types.uint64, ir.IntType(64))
_MASK = _LanesType(types.boolean, ir.IntType(1))
_HOLDING = {types.float64: _FLOATS, types.uint64: _WORDS}


def _widen(context: Any, builder: Any, value: Any, given: Any, wanted: _LanesType) -> Any:
    """A scalar stands for the same value in every lane."""
    if isinstance(given, _LanesType):
        return value
    scalar, index = context.cast(builder, value, given, wanted.dtype), ir.IntType(32)
    first = builder.insert_element(wanted.vector(ir.Undefined), scalar, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, LANES)(None))


def _define_binary(operation: Any, kind: _LanesType, result: _LanesType, emit: Any) -> None:
    def typer(left: Any, right: Any) -> _LanesType | None:
        fits = all(side == kind or isinstance(side, types.Number) for side in (left, right))
        return result if fits and kind in (left, right) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sides = zip(values, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *side, kind) for side in sides))

    type_callable(operation)(lambda context: typer)
    for sides in ((kind, kind), (kind, types.Number), (types.Number, kind)):
        lower_builtin(operation, *sides)(lower)


def _define_operators() -> None:
    build = ir.IRBuilder
    bitwise = {"and": build.and_, "or": build.or_, "xor": build.xor}
    instructions = {
        _FLOATS: {"add": build.fadd, "sub": build.fsub, "mul": build.fmul, "truediv": build.fdiv},
        _WORDS: {"add": build.add, "lshift": build.shl, "rshift": build.lshr, **bitwise},
        _MASK: bitwise,
    }
    for kind, named in instructions.items():
        for name, emit in named.items():
            for operation in (f"__{name}__", f"__i{name}__"):
                _define_binary(getattr(operator, operation), kind, kind, emit)
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
        compare = partial(_compare, sign)
        _define_binary(getattr(operator, name), _FLOATS, _MASK, compare)
    type_callable(operator.invert)(lambda context: lambda mask: _MASK if mask == _MASK else None)
    lower_builtin(operator.invert, _MASK)(lambda _, builder, __, values: builder.not_(values[0]))


def _compare(sign: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_ordered(sign, left, right)


_define_operators()


def _primitive(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a kernel's function of one that maps argument types to a signature and its code."""
    return cast(Callable[..., Any], intrinsic(function))


def _row(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _HOLDING[kind.dtype].vector.as_pointer()), [row])


@_primitive
def load(typing: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous array, seen as shape (rows, LANES). The index is not checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, array, *values), align=_ITEM_BYTES)

    return _HOLDING[array.dtype](array, types.intp), emit


@_primitive
def store(typing: Any, array: Any, row: Any, lanes: Any) -> Any:
    """Overwrite the row that `load` would read."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _row(context, builder, array, *values[:2]), align=_ITEM_BYTES)

    return types.none(array, types.intp, _HOLDING[array.dtype]), emit


@_primitive
def everywhere(typing: Any, value: Any) -> Any:
    """One float or truth value in all lanes."""
    kind = _MASK if isinstance(value, types.Boolean) else _FLOATS

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _widen(context, builder, values[0], kind.dtype, kind)

    return kind(kind.dtype), emit


@_primitive
def where(typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes of the mask, and `other` in the rest."""
    return chosen(mask, chosen, chosen), lambda _, builder, __, values: builder.select(*values)


@_primitive
def anywhere(typing: Any, mask: Any) -> Any:
    """Whether the mask is true in any lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return is_not_null(builder, builder.bitcast(values[0], ir.IntType(LANES)))

    return types.boolean(_MASK), emit


@_primitive
def reinterpret(typing: Any, lanes: Any) -> Any:
    """The bits of floats as words, or the reverse."""
    kind = _WORDS if lanes == _FLOATS else _FLOATS
    return kind(lanes), lambda _, builder, __, values: builder.bitcast(values[0], kind.vector)


@_primitive
def sqrt(typing: Any, lanes: Any) -> Any:
    """The square root of each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(_FLOATS.vector, [_FLOATS.vector])
        name = f"llvm.sqrt.v{LANES}f64"
        return builder.call(get_or_insert_function(builder.module, shape, name), values)

    return _FLOATS(_FLOATS), emit


@lanewise
def _formula(given: Any) -> Any:
    return sqrt(given) * 3.0 - given / 2.0


def exercise(floats: NDArray[np.float64], words: NDArray[np.uint64]) -> bool:
    """A kernel that uses every primitive. Each array has two rows, and the second is written."""
    given, bits = load(floats, 0), load(words, 0)
    middle = (given > 2.0) & ~(given >= 9.0)
    store(floats, 1, where(middle, _formula(given), everywhere(-1.0)))
    store(words, 1, (reinterpret(given) >> np.uint64(5)) ^ (bits + bits))
    return bool(anywhere(middle) and not anywhere(given < 0.0))


def agrees_with_numpy(compiled: Callable[..., bool]) -> bool:
    """Whether the compiled `exercise` gives the right bits."""
    given, bits = np.arange(LANES, dtype=np.float64), np.arange(LANES, dtype=np.uint64)
    floats, words = np.stack([given, given]), np.stack([bits, bits])
    middle = (given > 2.0) & (given < 9.0)
    return (
        compiled(floats, words)
        and np.array_equal(floats[1], np.where(middle, np.sqrt(given) * 3.0 - given / 2.0, -1.0))
        and np.array_equal(words[1], (given.view(np.uint64) >> np.uint64(5)) ^ (bits + bits))
    )
