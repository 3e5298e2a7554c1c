"""Holds a traced program to the function that it came from."""

import warnings

import numpy as np

import bean


def flat(result):
    if isinstance(result, (tuple, list)):
        return np.concatenate([flat(part) for part in result])
    return np.asarray(result, dtype=complex).ravel()


def draw(random, shape, low=-2, high=2):
    numbers = random.uniform(low, high, shape)
    return numbers if np.ndim(numbers) else float(numbers)


def assert_agrees(function, shapes, rows=40, make=draw, tolerance=1e-9, **options):
    """On each random row, the program gives what the function returns, or nothing finite if the function raises."""
    program, random, returned = bean.trace(function, shapes, **options), np.random.default_rng(0), 0
    for _ in range(rows):
        arguments = [make(random, shape) for shape in shapes.values()]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = flat(program(*arguments))
            try:
                expected = flat(function(*arguments))
            except (Exception, SystemExit):
                assert not np.isfinite(found).all(), arguments
                continue
        returned += 1
        scale = np.max(np.abs(expected), initial=0, where=np.isfinite(expected))
        np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance * scale, err_msg=repr(arguments))
    assert returned > 0
    return program
