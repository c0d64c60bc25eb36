"""Between arrays and lanes."""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin

from plant.arrays import Floats
from plant.lanes.arithmetic import operation
from plant.lanes.kinds import (
    DOUBLE,
    INDEX,
    INT32,
    LANES,
    MASK,
    SPAN,
    WIDTH,
    intrinsic,
    llvm_call,
    repeated,
    shuffled,
    typed,
)

Span = Any
"""Up to `WIDTH` neighbouring indices of an array's last axis."""

FITS_CACHE = 5000
"""Up to this many units, a group's own arrays stay in the processor's cache between steps, and need no `prefetch`."""

_AHEAD = 4 * WIDTH
_INDICES = ir.VectorType(INDEX, WIDTH)
_INDEX_TYPES = [SPAN, *(types.Tuple([types.intp] * count + [SPAN]) for count in (1, 2))]


def padded_zeros(*shape: int) -> Floats:
    """With the last axis rounded up to whole lanes, each of which lies in one cache line."""
    shape = (*shape[:-1], -(-shape[-1] // WIDTH) * WIDTH)
    store = np.zeros(np.prod(shape) + WIDTH)
    first = -store.ctypes.data // store.itemsize % WIDTH
    return store[first : first + store.size - WIDTH].reshape(shape)


def with_room(stack: Floats, count: int, *shape: int) -> Floats:
    """A stack of `padded_zeros` of this shape, with at least ``count`` entries. It begins with those of ``stack``."""
    if count <= len(stack):
        return stack
    larger = padded_zeros(count * 5 // 4 + 1, *shape)
    larger.reshape(-1)[: stack.size] = stack.reshape(-1)
    return larger


@intrinsic
def span(context: Any, start: Any, end: Any) -> Any:
    """The `WIDTH` indices from ``start``, as far as they lie before ``end``."""

    def emit(builder: Any, start: Any, end: Any) -> Any:
        mask = builder.icmp_signed(
            "<", _INDICES(list(range(WIDTH))), repeated(builder, builder.sub(end, start))
        )
        return cgutils.make_anonymous_struct(builder, [start, mask])

    return operation(SPAN(types.int64, types.int64), emit)


@intrinsic
def inside(context: Any, indices: Any) -> Any:
    """The mask of a span's lanes that lie before its end."""
    return operation(MASK(SPAN), lambda builder, indices: builder.extract_value(indices, 1))


@intrinsic
def only(context: Any, indices: Any, mask: Any) -> Any:
    """The span's lanes that are in the mask."""

    def emit(builder: Any, indices: Any, mask: Any) -> Any:
        return builder.insert_value(indices, builder.and_(builder.extract_value(indices, 1), mask), 1)

    return operation(SPAN(SPAN, MASK), emit)


def _index_type(array: Any, index: Any) -> Any:
    last = index.types[-1] if isinstance(index, types.Tuple) and len(index) else index
    axes = len(index) if isinstance(index, types.Tuple) else 1
    fits = isinstance(array, types.Array) and last == SPAN and array.ndim == axes
    return _INDEX_TYPES[axes - 1] if fits else None


def _access(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any, ir.VectorType, str]:
    """The address or addresses, the mask, the vector in memory, and the ending of the name of LLVM's function."""
    kind, array = signature.args[0], context.make_array(signature.args[0])(context, builder, values[0])
    *rows, indices = [values[1]] if kind.ndim == 1 else cgutils.unpack_tuple(builder, values[1])
    start, mask = (builder.extract_value(indices, k) for k in range(2))
    address = cgutils.get_item_pointer(context, builder, kind, array, [*rows, start])
    entry = context.get_data_type(kind.dtype)
    vector = ir.VectorType(entry, WIDTH)
    name = f"v{WIDTH}{'f' if isinstance(kind.dtype, types.Float) else 'i'}{8 * context.get_abi_sizeof(entry)}"
    if kind.layout == "C":
        return builder.bitcast(address, vector.as_pointer()), mask, vector, f"{name}.p0"
    stride = repeated(builder, builder.extract_value(array.strides, kind.ndim - 1))
    addresses = builder.mul(stride, _INDICES(list(range(WIDTH))))
    addresses = builder.add(addresses, repeated(builder, builder.ptrtoint(address, INDEX)))
    return (
        builder.inttoptr(addresses, ir.VectorType(entry.as_pointer(), WIDTH)),
        mask,
        vector,
        f"{name}.v{WIDTH}p0",
    )


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, mask, vector, name = _access(context, builder, signature, values)
    way = "load" if signature.args[0].layout == "C" else "gather"
    loaded = llvm_call(builder, f"masked.{way}.{name}", vector, address, INT32(1), mask, vector(None))
    if vector.element == DOUBLE:
        return loaded
    return (builder.sitofp if isinstance(vector.element, ir.IntType) else builder.fpext)(
        loaded, LANES.held_as
    )


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, mask, vector, name = _access(context, builder, signature, values)
    way = "store" if signature.args[0].layout == "C" else "scatter"
    stored = values[2] if vector.element == DOUBLE else builder.fptosi(values[2], vector)
    llvm_call(builder, f"masked.{way}.{name}", ir.VoidType(), stored, address, INT32(1), mask)
    return context.get_dummy_value()


typed(operator.getitem, lambda array, index: (at := _index_type(array, index)) and LANES(array, at))
typed(
    operator.setitem,
    lambda array, index, value: (at := _index_type(array, index)) and types.none(array, at, LANES),
)
for _index in _INDEX_TYPES:
    lower_builtin(operator.getitem, types.Array, _index)(_load)
    lower_builtin(operator.setitem, types.Array, _index, LANES)(_store)


@intrinsic
def put(context: Any, array: Any, indices: Any, rows: Any) -> Any:
    """``array[k, indices] = rows[k]`` for each entry of a tuple."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one = types.none(array, _INDEX_TYPES[1], LANES)
        for k, row in enumerate(cgutils.unpack_tuple(builder, values[2])):
            _store(
                context,
                builder,
                one,
                (values[0], context.make_tuple(builder, one.args[1], [INDEX(k), values[1]]), row),
            )
        return context.get_dummy_value()

    return (types.none(array, SPAN, rows), lower) if set(rows) == {LANES} else None


@intrinsic
def prefetch(context: Any, arrays: Any, start: Any) -> Any:
    """Start to load what a later pass will use of each array in a tuple, and of each row of a matrix.

    A processor follows only a few rows by itself.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for kind, value in zip(arrays, cgutils.unpack_tuple(builder, values[0]), strict=True):
            array = context.make_array(kind)(context, builder, value)
            rows, length = [INDEX(1), *cgutils.unpack_tuple(builder, array.shape)][-2:]
            with cgutils.for_range(builder, rows) as row:
                ahead = builder.add(builder.mul(row.index, length), builder.add(values[1], INDEX(_AHEAD)))
                address = builder.bitcast(builder.gep(array.data, [ahead]), cgutils.voidptr_t)
                llvm_call(builder, "prefetch.p0", ir.VoidType(), address, INT32(0), INT32(3), INT32(1))
        return context.get_dummy_value()

    return types.none(arrays, types.int64), lower


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """The columns of `WIDTH` vectors, whose length is a power of two up to `WIDTH`."""
    count = rows[0].type.count
    while (size := rows[0].type.count) < WIDTH:
        rows = [shuffled(builder, a, b, range(2 * size)) for a, b in zip(rows[::2], rows[1::2], strict=True)]
    for _ in range(count.bit_length() - 1):
        pairs = list(zip(rows[::2], rows[1::2], strict=True))
        rows = [shuffled(builder, a, b, range(odd, 2 * WIDTH, 2)) for odd in (0, 1) for a, b in pairs]
    return rows


def _each(builder: Any, lanes: Any) -> list[Any]:
    """The lanes as integers."""
    whole = builder.fptosi(lanes, ir.VectorType(INT32, WIDTH))
    return [builder.zext(builder.extract_element(whole, INT32(k)), INDEX) for k in range(WIDTH)]


def _run(builder: Any, data: Any, offset: Any, count: int) -> Any:
    """The address of ``count`` entries in a row."""
    entries = ir.VectorType(data.type.pointee, count)
    return builder.bitcast(builder.gep(data, [offset], inbounds=True), entries.as_pointer())


@intrinsic(prefer_literal=True)
def pick(context: Any, table: Any, index: Any, count: Any) -> Any:
    """The tuple of ``count`` entries in a row of ``table.flat``, from each lane's own index, a whole float.

    ``count`` is the constant 1, 2, 4 or 8.
    """
    if not isinstance(count, types.IntegerLiteral) or table.layout != "C":
        return None
    size, result = count.literal_value, LANES if index == LANES else types.float64

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(table)(context, builder, values[0]).data
        offsets = _each(builder, values[1]) if index == LANES else [builder.fptosi(values[1], INDEX)]
        runs = [builder.load(_run(builder, data, offset, size), align=4) for offset in offsets]
        if index == LANES:
            entries = _transposed(builder, runs)
        else:
            entries = [builder.extract_element(runs[0], INT32(k)) for k in range(size)]
        if isinstance(table.dtype, types.Integer):
            entries = [builder.sitofp(entry, context.get_value_type(result)) for entry in entries]
        return context.make_tuple(builder, signature.return_type, entries)

    return types.UniTuple(result, size)(table, result, count), lower


@intrinsic
def multiply(context: Any, out: Any, vectors: Any, matrices: Any, which: Any) -> Any:
    """For each lane k, ``out[:, k] = vectors[:, k] @ matrices[which[k]]``.

    ``out`` and ``vectors`` have `WIDTH` columns, and ``matrices`` comes from `padded_zeros`.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arrays = zip(signature.args[:3], values, strict=False)
        out, vectors, matrices = (context.make_array(kind)(context, builder, value) for kind, value in arrays)
        _, rows, columns = cgutils.unpack_tuple(builder, matrices.shape)
        starts = [builder.mul(own, builder.mul(rows, columns)) for own in _each(builder, values[3])]
        sums = [cgutils.alloca_once(builder, LANES.held_as) for _ in starts]
        with cgutils.for_range_slice(builder, INDEX(0), columns, INDEX(WIDTH)) as (first, _):
            for place in sums:
                builder.store(LANES.held_as(None), place)
            with cgutils.for_range(builder, rows) as row:
                along = builder.add(builder.mul(row.index, columns), first)
                for lane, (start, place) in enumerate(zip(starts, sums, strict=True)):
                    at = builder.add(builder.mul(row.index, INDEX(WIDTH)), INDEX(lane))
                    weight = repeated(builder, builder.load(builder.gep(vectors.data, [at])))
                    entries = builder.load(
                        _run(builder, matrices.data, builder.add(start, along), WIDTH), align=8
                    )
                    builder.store(builder.fadd(builder.load(place), builder.fmul(weight, entries)), place)
            for k, column in enumerate(_transposed(builder, [builder.load(place) for place in sums])):
                at = builder.mul(builder.add(first, INDEX(k)), INDEX(WIDTH))
                builder.store(column, _run(builder, out.data, at, WIDTH), align=8)
        return context.get_dummy_value()

    return types.none(out, vectors, matrices, LANES), lower


@intrinsic
def private(context: Any, record: Any) -> Any:
    """A copy of a record of constants on the stack, where LLVM can see that no store changes it."""

    def emit(builder: Any, address: Any) -> Any:
        copy = cgutils.alloca_once(builder, address.type.pointee)
        copy.align = 8
        cgutils.raw_memcpy(builder, copy, address, INDEX(1), record.size)
        return copy

    return operation(record(record), emit)
