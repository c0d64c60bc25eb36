"""Each operation on lanes, against NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant.arrays import build_record
from plant.compiled import compiled
from plant.lanes import (
    WIDTH,
    bits,
    finite,
    floor,
    inside,
    largest,
    multiply,
    padded_zeros,
    pick,
    private,
    span,
    spread,
    summed,
    where,
)

GUARD = 77.0


@compiled(error_model="numpy")
def _arithmetic(constants, a, b, out):
    scale = private(constants[0]).scale
    for start in range(0, a.size, WIDTH):
        i = span(start, a.size)
        x, y = a[i], b[i]
        out[0, i], out[1, i], out[2, i] = (x - y) * scale + 1, 2 / -x, abs(floor(x))
        out[3, i], out[4, i] = min(x, y), max(0.5, y)
        out[5, i] = where(((x < y) & finite(y)) | ~(x >= 0), x, 3.0)


@given(st.lists(st.tuples(*[st.floats(width=32)] * 2), min_size=1, max_size=20))
def test_it_computes_what_python_does_and_writes_nothing_past_the_end(pairs):
    (x, y), out = np.array(pairs).T.copy(), np.full((6, len(pairs) + WIDTH), GUARD)
    _arithmetic(build_record(scale=4.0), x, y, out)
    with np.errstate(all="ignore"):
        expected = [(x - y) * 4 + 1, 2 / -x, abs(np.floor(x)), [min(*pair) for pair in pairs]]
    expected += [[max(0.5, one) for one in y], np.where(((x < y) & np.isfinite(y)) | ~(x >= 0), x, 3.0)]
    np.testing.assert_array_equal(out[:, : len(pairs)], expected)
    assert (out[:, len(pairs) :] == GUARD).all()


@compiled
def _copy(source, target):
    sums, top, count = spread(0.0), spread(0.0), 0
    for start in range(0, source.size, WIDTH):
        i = span(start, source.size)
        target[i] = source[i]
        sums, top, count = sums + source[i], max(top, source[i]), bits(inside(i))
    return summed(sums), largest(top), count


@pytest.mark.parametrize(("kind", "stride"), [(float, 3), (np.float32, 1), (bool, 1), (np.int16, -2)])
def test_any_array_of_numbers_is_read(kind, stride):
    source, target = (np.arange(40) % 7).astype(kind)[::stride][:11], np.zeros(40, int)[::stride][:11]
    assert _copy(source, target) == (source.sum(), source.max(), 0b111)
    assert (target == source).all()


@compiled
def _tables(table, index, vectors, matrices, picked, products):
    i = span(0, WIDTH)
    picked[0, i], picked[1, i], picked[2, i], picked[3, i] = pick(table, index[i], 4)
    picked[4, i], picked[5, i] = pick(table, index[i], 2)
    picked[6, i] = pick(table, index[i], 1)[0]
    multiply(products, vectors, matrices, index[i])
    return pick(table, index[3], 2)


@given(seed=st.integers(0, 10**6), rows=st.integers(1, 12), columns=st.integers(1, 20))
def test_each_lane_reads_its_own_entries_and_matrix(seed, rows, columns):
    random, matrices = np.random.default_rng(seed), padded_zeros(20, rows, columns)
    table, index, vectors = (
        random.random((6, 4)),
        random.integers(20, size=WIDTH),
        random.random((rows, WIDTH)),
    )
    matrices[..., :columns] = random.random((20, rows, columns))
    picked, products = np.zeros((7, WIDTH)), np.zeros((matrices.shape[2], WIDTH))
    single = _tables(table, index, vectors, matrices, picked, products)
    assert (picked == table.ravel()[np.add.outer([0, 1, 2, 3, 0, 1, 0], index)]).all()
    assert single == tuple(picked[:2, 3])
    assert products == pytest.approx(np.einsum("rk,krc->ck", vectors, matrices[index]))
    assert matrices.ctypes.data % 64 == 0
