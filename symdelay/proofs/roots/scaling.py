"""Scales and rough inverses. A poor one can cost a proof, but cannot make one false."""

import numpy as np
from flint import acb, acb_mat, arb, ctx
from scipy.linalg.lapack import dgebal

DOUBLE_BITS = 64  # up to which an inverse in doubles will do
_FLOOR = 1e-150  # for an entry in balancing, which cannot move a row of zeros


def exponent(x: arb | acb) -> float:
    """About log₂|x|, whatever its range."""
    size = x.abs_upper()
    if size.is_zero() or not size.is_finite():
        return -np.inf
    mantissa, power = size.man_exp()
    return int(mantissa.bit_length() + power)


def two_to(power: int) -> arb:
    return arb((1, int(power)))


def levelling(sizes: np.ndarray) -> np.ndarray:
    """Whole x with `sizes`[i, j] - x[i] + x[j] ≤ 0 off the diagonal, as far as the cycles allow."""
    sizes, levels = np.where(np.eye(len(sizes)), 0, sizes), np.zeros(len(sizes))
    for _ in sizes:
        levels = (sizes + levels).max(axis=1)
    return levels.astype(int)


def balancing(sizes: np.ndarray) -> np.ndarray:
    """Powers of two d that make the norm of `sizes`[i, j]·d[j]/d[i] small."""
    apart = np.where(np.eye(len(sizes)), 0, np.clip(np.nan_to_num(sizes), _FLOOR, 1 / _FLOOR))
    return dgebal(apart, scale=1, permute=0)[3]


def doubles(matrix: acb_mat) -> np.ndarray:
    return np.array(list(map(complex, matrix.entries()))).reshape(matrix.nrows(), -1)


def identity(size: int) -> acb_mat:
    return acb_mat(size, size, 1)


def rough_inverse(matrix: acb_mat) -> acb_mat:
    """Exact entries near those of the inverse; zeros if it has none."""
    size = matrix.nrows()
    try:
        if ctx.prec > DOUBLE_BITS:
            return matrix.mid().solve(identity(size), algorithm="approx").mid()
        return acb_mat(size, size, np.nan_to_num(np.linalg.inv(doubles(matrix))).ravel().tolist())
    except (ZeroDivisionError, np.linalg.LinAlgError):
        return acb_mat(size, size)
