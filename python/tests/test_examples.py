"""Each example shows what the textbook says it should."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from agreement import assert_agrees


def example(name):
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "examples" / f"{name}.py")))


def test_pivoting_makes_elimination_stable():
    elimination = example("elimination")
    assert_agrees(lambda A, b: elimination.solve(A, b, pivoting=True), {"A": (3, 3), "b": 3})
    without, with_pivoting = elimination.measured(pivoting=False), elimination.measured(pivoting=True)
    assert without.conclusion == "unstable" != with_pivoting.conclusion
    assert without.mixed.found > 1e4 * with_pivoting.mixed.found


def test_lu_of_size_50_has_its_termwise_proof():
    elimination = example("elimination")
    program, A = elimination.factored(50), np.random.default_rng(0).normal(size=(50, 50))
    assert program.proved and 49 <= program.grades["A"] <= 50
    assert np.array_equal(program(A), elimination.lu(A))


def test_only_householder_keeps_q_orthogonal():
    orthogonal = example("orthogonal")
    assert orthogonal.lost_orthogonality(orthogonal.gram_schmidt).absolute.found > 1e-8
    assert orthogonal.lost_orthogonality(orthogonal.householder).absolute.found < 1e-14


def test_kahan_s_error_does_not_grow_with_the_length():
    summation = example("summation")
    plain, kahan = summation.measured(summation.plain), summation.measured(summation.kahan)
    assert kahan.relative.found < 2 * kahan.epsilon < 10 * kahan.epsilon < plain.relative.found


def test_the_shift_keeps_a_softmax_from_overflowing():
    softmax = example("softmax")
    naive, shifted = softmax.bounded(softmax.naive), softmax.bounded(softmax.shifted)
    assert naive.absolute.proved is None
    assert any(hazard.kind == "overflow" and hazard.values for hazard in naive.hazards)
    assert shifted.absolute.found <= shifted.absolute.proved < 0.01


def test_numpy_s_matmul_passes_and_a_sloppy_one_fails():
    matmul = example("matmul")
    honest, sloppy = matmul.judged(np.matmul), matmul.judged(matmul.through_half)
    assert 0 < honest.backward.found < matmul.TOLERANCE < sloppy.backward.found
